//! Times and dates: in a model, in its tables and in its answers.

use super::readings::{attempt, holds, table};
use crate::support::{Folder, convert, lines};

#[test]
fn a_kind_is_a_whole_number() {
    for (model, claim) in [
        (
            "a = \"7:30\"",
            "a == 450 && \"25:00\" == 1500 && \"1970-01-03\" == 2 && \"1970-01-02 00:05\" == 1445",
        ),
        ("w[1..2] time = \"7:30\" \"3:30 pm\"", "w[2] - w[1] == \"8:00\""),
        ("day = {\"2027-02-28\", \"2027-03-01\"}", "count(d + 1 in day for d in day) == 1"),
        (
            "day = {\"2027-03-01\"} / first[1..1] date = \"2027-02-20\"",
            "all(d >= first[1] && d > \"2026-12-31\" for d in day)",
        ),
        ("slot = {\"9:00\"..\"10:00\" by 30} / w[slot] = 4 5 6", "w[\"09:30\"] == 5"),
        ("time = 7 / x time", "x == 7"),
    ] {
        let run = convert(lines(&format!("{model} / probe 0 1 / 7 * probe * ({claim})")), &[]);
        assert!(holds(&run), "{model}: {}", run.stderr);
    }
}

#[test]
fn files_may_spell_them_as_they_like() {
    let folder = table("day;w / 28.2.2027;4 / 1.3.2027;5")
        .with("u.csv", "day,u\n3/1/2027,07:30:00\n2/28/2027,7:05 PM\n");
    let claim = "w[\"2027-02-28\" + 1] == 5 && u[\"2027-03-01\"] == 450 && u[\"2027-02-28\"] == \"19:05\"";
    let run = attempt(&folder, "day = {} / w[day] = / u[day] time =", claim, "w=t.csv & u=u.csv");
    assert!(holds(&run), "{}", run.stderr);
}

#[test]
fn mistakes_are_errors() {
    for (model, rows, words) in [
        ("s = {} / w[s] time =", "s,w / a,7:30:15", &["t.csv:2:3", "whole minutes"][..]),
        ("s = {} / w[s] time =", "s,w / a,7:30 / b,9", &["t.csv:3:3", "`9` is not a time"]),
        ("s = {} / w[s] =", "s,w / a,7:30", &["t.csv:2:3", "`w[...] time =`"]),
        ("s = {\"2027-03-01\"} / w[s] =", "s,w / 2027-03-02,4", &["t.csv:2:1", "its members are"]),
        (
            "s = {} / w[s] = / x s / hard(x == 2)",
            "s,w / 2027-03-01,4 / 2027-03-02,4",
            &["not their positions", "2027-03-02"],
        ),
        (
            "s = {} / w[s] time = / x s / hard(x == w[x])",
            "s,w / 2027-03-01,4:00",
            &["this is a time, but stands beside a date"],
        ),
        ("w[1..1] = / x[1..2] time", "4", &["needs its values"]),
    ] {
        attempt(&table(rows), model, "1", "w=t.csv").refused(words);
    }
}

#[test]
fn answers_show_them_and_are_read_back() {
    let model = "day = {\"2027-02-28\", \"2027-03-01\"} / up[day] time \"6:00\"..\"9:00\" by 30 / minimize(sum(up[day]))";
    let folder = Folder::new()
        .with("m.cp", lines(model))
        .with("plan", "up[2027-02-28] 7:30\nup[\"2027-03-01\"] 360\n");
    let print =
        |flags: &[&str], answer| folder.solution2cp(&[flags, &["m.cp", answer]].concat(), "").output();
    assert!(print(&[], "plan").contains("up[20877] 450  # 2027-02-28: 7:30\n"));
    assert!(print(&["--csv"], "plan").contains("up,2027-03-01,6:00\n"));
    assert!(print(&["--json"], "plan").contains(r#""values":{"up[20877]":450,"#));
    for flags in [&[][..], &["--csv"], &["--json"]] {
        std::fs::write(folder.path("again"), print(flags, "plan")).unwrap();
        assert_eq!(print(&["--table"], "again"), print(&["--table"], "plan"));
    }
}
