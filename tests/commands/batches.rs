//! `--out-dir`.

use crate::support::{Folder, PAIR, PAIR_WCSP};

fn with_models() -> Folder {
    Folder::new().with("CP/a.cp", PAIR).with("CP/b.1.txt", PAIR.replace("pair", "b")).with("CP/c", PAIR)
}

#[test]
fn each_file_is_converted_on_its_own() {
    let folder = with_models();
    let run = folder.cp2wcsp(&["--out-dir", "deep/WCSP", "CP/a.cp", "CP/b.1.txt", "CP/c"]);
    assert_eq!((run.status, &run.stderr[..]), (Some(0), "cp2wcsp: 3 of 3 files converted\n"));
    assert_eq!(folder.list("deep/WCSP"), ["a.wcsp", "b.1.wcsp", "c.wcsp"]);
    assert_eq!(
        [folder.read("deep/WCSP/a.wcsp"), folder.read("deep/WCSP/b.1.wcsp")],
        [PAIR_WCSP.to_owned(), PAIR_WCSP.replace("pair", "b")]
    );
}

#[test]
fn names_follow_format_and_compression() {
    let folder = with_models().with("CP/d.cp.gz", PAIR);
    folder
        .cp2wcsp(&["--out-dir", "out", "--format", "cfn", "--compress", "xz", "CP/a.cp", "CP/d.cp.gz"])
        .output();
    assert_eq!(folder.list("out"), ["a.cfn.xz", "d.cfn.xz"]);
}

#[test]
fn a_bad_file_does_not_stop_the_rest() {
    let folder = with_models().with("CP/bad.cp", "m\nhard(z)\n");
    let run =
        folder.cp2wcsp(&["--out-dir", "out", "--stats=json", "CP/bad.cp", "CP/a.cp", "CP/absent.cp", "CP/c"]);
    run.refused(&[
        "CP/bad.cp:2:6: error",
        "cannot read CP/absent.cp",
        "2 of 4 files converted, 2 failed:\n  CP/bad.cp\n  CP/absent.cp",
    ]);
    assert_eq!(folder.list("out"), ["a.wcsp", "c.wcsp"]);
    let lines = run.stderr.lines().filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok());
    let mut outcomes: Vec<_> =
        lines.map(|stats| format!("{} {}", stats["files"][0].as_str().unwrap(), stats["ok"])).collect();
    outcomes.sort();
    assert_eq!(outcomes, ["CP/a.cp true", "CP/absent.cp false", "CP/bad.cp false", "CP/c true"]);
}

#[test]
fn clashes_are_refused_beforehand() {
    let folder = with_models().with("other/a.txt", PAIR).with("CP/e.wcsp", PAIR);
    folder
        .cp2wcsp(&["--out-dir", "out", "CP/c", "CP/a.cp", "other/a.txt"])
        .refused(&["CP/a.cp and other/a.txt", "a.wcsp"]);
    folder.cp2wcsp(&["--out-dir", "CP", "CP/c", "CP/e.wcsp"]).refused(&["also an input"]);
    folder.cp2wcsp(&["--out-dir", "out", "--check", "CP/c"]).output();
    assert_eq!((folder.list("."), folder.list("CP").len()), (vec!["CP".to_owned(), "other".to_owned()], 4));
}
