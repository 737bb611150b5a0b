//! The examples in the README and in `docs/`.
//!
//! A `console` block has commands after `$ `, each followed by what it prints.

use crate::support::{Folder, project, project_files};

fn check(needs_solver: bool) {
    let mut checked = 0;
    for page in [project_files("docs", "md"), vec![project().join("README.md")]].concat() {
        let text = std::fs::read_to_string(&page).unwrap();
        let blocks = text.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
        for block in blocks
            .filter(|block| (block.contains("$ toulbar2") || block.contains("$ cpsolve")) == needs_solver)
        {
            let examples = ["cp", "awk", "csv", "xlsx", "dat"]
                .map(|extension| project_files("examples", extension))
                .concat();
            let folder = examples.iter().fold(Folder::new(), |folder, path| {
                folder.with(
                    &format!("examples/{}", path.file_name().unwrap().display()),
                    std::fs::read(path).unwrap(),
                )
            });
            for step in format!("\n{block}").split("\n$ ").skip(1) {
                let (command, expected) = step.split_once('\n').unwrap_or((step, ""));
                let printed = folder.shell(&format!("exec 2>&1; {command}")).stdout;
                assert_eq!(printed.trim_end(), expected.trim_end(), "{}: {command}", page.display());
                checked += 1;
            }
        }
    }
    assert!(checked > 0);
}

#[test]
#[cfg(unix)]
fn examples_print_what_they_show() {
    check(false);
}

#[test]
#[ignore = "needs toulbar2"]
fn examples_with_the_solver_print_what_they_show() {
    check(true);
}
