//! Sets, their members, and the names that messages give.

use crate::support::{Folder, convert, lines, same};

const DAYS: &str = "day = {Mon, Tue, \"Wed #3\"} / duty = {off, early, \"late shift\"}";

#[track_caller]
fn same_with_days(short: &str, long: &str) {
    same(&format!("{DAYS} / {short}"), long);
}

#[track_caller]
fn refused_with_days(text: &str, words: &[&str]) {
    let run = convert(lines(&format!("{DAYS} / {text}")), &[]);
    run.refused(words);
    assert_eq!(run.stderr.matches("error:").count(), 1, "{}", run.stderr);
}

#[test]
fn a_set_stands_for_its_range() {
    same_with_days("x[day] duty / hard(alldiff(x[day]))", "x[1..3] 1..3 / hard(alldiff(x[1..3]))");
    same_with_days(
        "x[d] 0..d for d in day / sum(x[d] for d in day)",
        "x[1] 0 1 / x[2] 0..2 / x[3] 0..3 / sum(x[1..3])",
    );
    same_with_days("y duty / z 0 duty / y * z * len(day)", "y 1..3 / z 0..3 / y * z * 3");
    same_with_days("y duty 0 / y + sum(day)", "y 1 2 3 0 / y + 6");
    same_with_days("w[day] = 4 5 / 6 / y day / w[y]", "y 1..3 / y + 3");
    same_with_days("x[day] duty / x[day] -1 salldiff var 5", "x[1..3] 1..3 / x[1..3] -1 salldiff var 5");
    same_with_days("x[day] duty / x[day] 0 / 1 1 1 7", "x[1..3] 1..3 / x[1..3] 0 / 1 1 1 7");
    same("s = { # some / a, b, / \"c, d}\" / } / x s / x * len(s)", "x 1..3 / x * 3");
}

#[test]
fn a_member_stands_for_its_number() {
    let long = "x[1..3] 1..3 / soft(2, x[1] == 2) / soft(2, x[3] == 3) / soft(2, x[2] == 1)";
    let short = "soft(2, x[Mon] == early) / soft(2, x[\"Wed #3\"] == \"late shift\") # a \"comment / soft(2, x[\"Tue\"] == off)";
    same_with_days(&format!("x[day] duty / {short}"), long);
    same_with_days("y off \"late shift\" / z early..3 / y * z", "y 1 3 / z 2 3 / y * z");
    same(
        "s = {\"1\", \"7\", \"a\\\"b\"} / y s / y == \"1\" / y == \"7\" / y == \"a\\\"b\"",
        "y 1..3 / y == 1 / y == 2 / y == 3",
    );
    same_with_days("early 3 / y duty / y == early / y == \"early\"", "y 1..3 / y == 3 / y == 2");
    same_with_days(
        "x[day] duty / x[day] -1 sgcc var 5 2 off 1 1 \"late shift\" 0 1",
        "x[1..3] 1..3 / x[1..3] -1 sgcc var 5 2 1 1 1 3 0 1",
    );
}

#[test]
fn constants_are_items_of_a_domain() {
    same("red 4 / green 7 / colour red green / colour", "colour 4 7 / colour");
    same("red 4 / n = 2 / colour 0 red n / colour", "colour 0 4 2 / colour");
    same("colour 7 / red 4 / green 7 / colour red green / x 0 1 / x * colour", "x 0 1 / x * 7");
}

#[test]
fn a_member_of_two_sets() {
    let sets = "end = {Tue, Mon} / x[day] 0 1 / y[end] 0 1";
    same_with_days(&format!("{sets} / x[Mon] + 2 * y[Mon]"), "x[1..3] 0 1 / y[1..2] 0 1 / x[1] + 2 * y[2]");
    refused_with_days(
        &format!("{sets} / x[1] == Mon"),
        &["`Mon` is number 1 of `day`, but number 2 of `end`"],
    );
    same_with_days("start = {Mon} / x day / x == Mon", "x 1..3 / x == 1");
}

#[test]
fn a_subset_is_matched_by_name() {
    let with_subsets = |short: &str, long: &str| {
        let sets =
            "duty = {off, early, noon, late} / shift = {early, late} / back = {late, noon, early, off}";
        same(&format!("{sets} / {short}"), long);
    };
    with_subsets(
        "x[1..2] duty / hard(count(x[p] == s for p in 1..2) >= 1) for s in shift",
        "x[1..2] 1..4 / hard(x[1] == s || x[2] == s) for s in 2..4 by 2",
    );
    with_subsets("x duty / hard(x != late) / hard(early <= x)", "x 1..4 / hard(x != 4) / hard(2 <= x)");
    with_subsets("y shift / hard(y != late) / hard(y > off)", "y 1..2 / hard(y != 2) / 0 * y");
    with_subsets(
        "x duty / y shift / hard(y < x) / hard(alldiff(x, y))",
        "x 1..4 / y 1..2 / hard(2*y < x) / hard(x != 2*y)",
    );
    with_subsets("w[duty] = 5 6 7 8 / y shift / z back / w[y] / w[z]", "y 1..2 / z 1..4 / 4 + 2*y / 9 - z");
    with_subsets(
        "x[duty] 0 1 / sum(x[shift]) / x[s] for s in back",
        "x[1..4] 0 1 / x[2] + x[4] / x[5 - s] for s in 1..4",
    );
    with_subsets(
        "w[duty] = 0 0 0 0 / v[d] = d for d in duty / y 0 1 / y * v[s] for s in shift",
        "y 0 1 / y * 2 / y * 4",
    );
}

#[test]
fn comparing_unrelated_sets_is_warned_of() {
    for formula in ["x[d] == d for d in day", "x[Mon] != Tue", "hard(alldiff(x[day], Mon))"] {
        let run = convert(lines(&format!("{DAYS} / x[day] duty / {formula}")), &[]);
        assert!(
            run.stderr.contains("warning: this compares a member of `duty` with one of `day`"),
            "{run:?}"
        );
    }
}

#[test]
fn a_subscript_from_the_wrong_set() {
    let wrong = ["this subscript of `x` runs over `day`, but is given a member of `duty`"];
    for formula in ["x[s] for s in duty", "sum(x[duty])", "y duty / x[y]", "x[x[1]]", "x[duty] 0 1"] {
        refused_with_days(&format!("x[day] duty / {formula}"), &wrong);
    }
    refused_with_days("w[d] = d for d in day / y 0 1 / y * w[off]", &["`off` is not a member of `day`"]);
    same_with_days(
        "other = {off, early, \"late shift\"} / x[duty] 0 1 / x[s] for s in other",
        "x[1..3] 0 1 / x[s] for s in 1..3",
    );
}

#[test]
fn mistakes_with_sets() {
    refused_with_days("x duty / x == \"late shif\"", &["a member of no set", "`\"late shift\"`"]);
    refused_with_days("x duty / x == erly", &["undefined variable `erly`", "did you mean `early`"]);
    refused_with_days("x[d] 0 1 for d in dya", &["`dya` is not a set", "did you mean `day`"]);
    refused_with_days("n 3 / x 0 1 / sum(x for i in n)", &["`n` is not a set", "1..n"]);
    refused_with_days("x 0 1 / x + day", &["several values"]);
    refused_with_days("x 0 1 / x + day[1]", &["`day` is a set, not an array"]);
    refused_with_days("x 0 1 / x + day for day in 1..2", &["would hide a set"]);
    refused_with_days("day 0 1", &["already defined on line 2, as a set"]);
    refused_with_days("s = {a b, c} / x s / x == c", &["`a b` is not one name"]);
    refused_with_days("s = {a, 2}", &["`2` is not one name"]);
    refused_with_days("s = {a, b, a}", &["the member `a` is repeated"]);
    refused_with_days("s = {a, b / x[s] 0 1", &["never closed"]);
}

#[test]
fn messages_and_explanations_give_names() {
    refused_with_days("x[day] 0 1 / 1/(x[d] + d - 3) for d in day", &["for d = Tue"]);
    refused_with_days("x 0 1 / 1/(x + s - 4) for s in early..\"late shift\"", &["for s = late shift"]);
    refused_with_days("x 0 1 / 1/(x + s - 3) for s in early..3", &["for s = 2"]);
    let model = lines(&format!("{DAYS} / x[day] duty / soft(4, x[d] != s) for d in day, s in 3..3"));
    let (folder, values) = (Folder::new().with("m.cp", model), "x[1] 1\nx[2] 1\nx[3] 3\n");
    assert!(
        folder.solution2cp(&["m.cp", "--explain"], values).output().contains("(d = Wed #3, s = 3) costs 4")
    );
    let item = &folder.solution2cp(&["m.cp", "--explain", "--json"], values).json()["constraints"][0];
    assert_eq!(item["indexes"].to_string(), r#"{"d":3,"s":3}"#);
    assert_eq!(item["names"].to_string(), r#"{"d":"Wed #3"}"#);
}
