//! Each `NAME.cp` in `tests/ok` converts to `NAME.wcsp`, and each in `tests/err` is refused. Either prints
//! `NAME.stderr`, if there is one, and has the library `NAME.awk`, if there is one. Those named `script_`
//! are where cp2wcsp.awk is wrong. Each in `tests/flat` has the passes of `NAME.flat`, under the flags on its first line.
//!
//! `CP2WCSP_BLESS=1` rewrites the expected files. Read the difference before you keep it.

use std::path::Path;

use crate::support::{CP2WCSP, Folder, Run, project_files, run};

fn convert(model: &Path, flags: &[&str]) -> Run {
    let library = model.with_extension("awk");
    let mut command = Folder::new().command(CP2WCSP, flags);
    command.current_dir(model.parent().unwrap()).arg(model.file_name().unwrap());
    if library.exists() {
        command.arg("--lib").arg(library.file_name().unwrap());
    }
    run(&mut command, "")
}

/// Collects the differences from the expected files, so that one run shows them all.
#[derive(Default)]
struct Snapshots {
    mismatches: Vec<String>,
}

impl Snapshots {
    fn compare(&mut self, model: &Path, extension: &str, found: &str) {
        let path = model.with_extension(extension);
        if std::env::var_os("CP2WCSP_BLESS").is_some() && (path.exists() || !found.is_empty()) {
            std::fs::write(&path, found).unwrap();
        }
        let expected = std::fs::read_to_string(&path).unwrap_or_default();
        if found != expected {
            self.mismatches.push(format!("--- {}\n{expected}+++ found\n{found}", path.display()));
        }
    }

    fn require(&mut self, model: &Path, holds: bool, otherwise: &str) {
        if !holds {
            self.mismatches.push(format!("{} {otherwise}\n", model.display()));
        }
    }

    fn finish(self) {
        assert!(
            self.mismatches.is_empty(),
            "{} differ:\n{}",
            self.mismatches.len(),
            self.mismatches.join("\n")
        );
    }
}

#[test]
fn good_models_convert() {
    let mut snapshots = Snapshots::default();
    for model in project_files("tests/ok", "cp") {
        let run = convert(&model, &[]);
        snapshots.require(&model, run.status == Some(0), "is refused");
        snapshots.compare(&model, "stderr", &run.stderr);
        snapshots.compare(&model, "wcsp", &run.stdout);
    }
    snapshots.finish();
}

#[test]
fn bad_models_are_refused() {
    let mut snapshots = Snapshots::default();
    for model in project_files("tests/err", "cp") {
        let run = convert(&model, &[]);
        let is_refused = run.status == Some(1) && run.stdout.is_empty() && run.stderr.contains(": error: ");
        snapshots.require(&model, is_refused, "is not refused with an error");
        snapshots.compare(&model, "stderr", &run.stderr);
    }
    snapshots.finish();
}

#[test]
fn each_pass_gives_its_flat_form() {
    let mut snapshots = Snapshots::default();
    for model in project_files("tests/flat", "cp") {
        let text = std::fs::read_to_string(&model).unwrap();
        let flags = text.lines().next().unwrap().split(' ').skip(1);
        snapshots.compare(
            &model,
            "flat",
            &convert(&model, &flags.chain(["--dump-flat"]).collect::<Vec<_>>()).output(),
        );
    }
    snapshots.finish();
}

#[test]
fn check_says_the_same_and_writes_nothing() {
    for model in [project_files("tests/ok", "cp"), project_files("tests/err", "cp")].concat() {
        let (checked, converted) = (convert(&model, &["--check", "-j1"]), convert(&model, &[]));
        assert_eq!(
            (checked.status, checked.stderr, &checked.stdout[..]),
            (converted.status, converted.stderr, "")
        );
    }
}

#[test]
fn quiet_hides_warnings_and_strict_makes_them_errors() {
    for warnings in project_files("tests/ok", "stderr") {
        let model = warnings.with_extension("cp");
        let (quiet, strict) = (convert(&model, &["-q"]), convert(&model, &["--strict"]));
        assert_eq!(quiet.stderr, "");
        assert_eq!(quiet.output(), std::fs::read_to_string(model.with_extension("wcsp")).unwrap());
        strict.refused(&[&std::fs::read_to_string(&warnings).unwrap().replace(": warning: ", ": error: ")]);
    }
}
