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
        "s = {\"1\", \"7\", \"a\\\"b\"} / y s / soft(1, y == \"1\") / soft(1, y == \"7\") / soft(1, y == \"a\\\"b\")",
        "y 1..3 / soft(1, y == 1) / soft(1, y == 2) / soft(1, y == 3)",
    );
    same_with_days(
        "early 3 / y duty / hard(y != early) / hard(y != \"early\")",
        "y 1..3 / hard(y != 3) / hard(y != 2)",
    );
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
    let sets = "end = {Tue, Mon, Sun} / x[day] 0 1 / y[end] 0 1";
    same_with_days(&format!("{sets} / x[Mon] + 2 * y[Mon]"), "x[1..3] 0 1 / y[1..3] 0 1 / x[1] + 2 * y[2]");
    refused_with_days(
        &format!("{sets} / x[1] == Mon"),
        &["`Mon` is number 1 of `day`, but number 2 of `end`"],
    );
    same_with_days("start = {Mon} / x day / hard(x == Mon)", "x 1..3 / hard(x == 1)");
}

#[test]
fn a_subset_has_the_numbers_of_the_larger_set() {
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
fn a_member_has_one_number_wherever_it_is_used() {
    let week = "day = {Mon, Tue, Wed, Thu} / mid = {Tue, Wed} / x[day] 0 1";
    same(&format!("{week} / hard(x[d + 1]) for d in mid"), "x[1..4] 0 1 / hard(x[3]) / hard(x[4])");
    same(&format!("{week} / y[mid] 0 1 / y[d] for d in day if d in mid"), "x[1..6] 0 1 / x[5] / x[6]");
    // The larger set may come later.
    let (sets, plain) = (
        "shift = {early, late} / y shift / duty = {off, early, late} / x duty / b 0 1",
        "y 2 3 / x 1..3 / b 0 1",
    );
    for (short, long) in [
        ("hard(x == (b ? y : off))", "hard(x == (b ? y : 1))"),
        ("hard(x == max(y, early))", "hard(x == max(y, 2))"),
        ("last[s] = s for s in shift / hard(x == last[late])", "hard(x == 3)"),
        ("z shift / y z -1 sgcc var 5 1 late 1 1", "z 2 3 / y z -1 sgcc var 5 1 3 1 1"),
    ] {
        same(&format!("{sets} / {short}"), &format!("{plain} / {long}"));
    }
}

#[test]
fn a_set_of_numbers_is_those_numbers() {
    let folder = Folder::new()
        .with(
            "m.cp",
            lines("hour = {} / fee[hour] = / start hour / soft(100, start >= 10) / minimize(fee[start])"),
        )
        .with("fees.csv", "hour,fee\n8,5\n9,1\n10,7\n11,4\n");
    let expected =
        convert(lines("start 8..11 / soft(100, start >= 10) / w[8..11] = 5 1 7 4 / w[start]"), &[]);
    assert_eq!(folder.cp2wcsp(&["m.cp", "--data", "fee=fees.csv"]).output(), expected.output());
    same(
        "site = {900000001, -3, \"70\"} / rent[site] = 4 5 6 / home[1..2] = 70 -3 / x site / rent[x] + rent[home[1]] + (x > 0)",
        "x 1..3 / x + 9 + (x != 2)",
    );
    same("s = {\"007\", 8} / x s / x", "x 1 2 / x");
    same("s = {2..8 by 3} + {1} / x s / x", "x 2 5 8 1 / x");
}

#[test]
fn a_circuit_goes_through_the_members_in_their_order() {
    let plain = "n[1..3] 1..3 / hard(circuit(n[1..3]))";
    same("s = {30, 10, 20} / n[s] s / hard(circuit(n[s]))", plain);
    same("all = {a, b, c, d, e} / s = {a, c, e} / n[s] s / hard(circuit(n[a], n[c], n[e]))", plain);
    convert(lines("s = {30, 10, 20} / n[s] s / hard(circuit(n[10], n[20], n[30]))"), &[])
        .refused(&["`next[s]`"]);
}

#[test]
fn unions_and_comprehensions() {
    let sets = "van = {v1, v2} / order = {a, b, c} / stop = van + order + {a, depot} / w[order] = 3 9 7";
    let with_sets = |short: &str, long: &str| same(&format!("{sets} / {short}"), long);
    with_sets("x[stop] 0 1 / w[o] * x[o] for o in order", "x[1..6] 0 1 / 3 * x[3] / 9 * x[4] / 7 * x[5]");
    with_sets("heavy = {o for o in order / if w[o] > 5} / y heavy / y * len(heavy)", "y 4 5 / y * 2");
    with_sets("none = {o for o in order if w[o] > 9} / y 0 1 / z[none] 0 1 / y + sum(z[none])", "y 0 1 / y");
    for list in ["both = {van, order}", "y 0 1 / y * s for s in {van, order}"] {
        convert(lines(&format!("{sets} / {list}")), &[]).refused(&["van + order"]);
    }
}

#[test]
fn numbers_that_could_be_others_are_refused() {
    let rivals = "a = {p, q, r} / b = {r, q, s} / both = {q, r} / x[both] 0 1";
    same(&format!("{rivals} / x[m] for m in both if m != q"), "x[1..2] 0 1 / x[2]");
    for formula in ["x[m] * m for m in both", "x[2]", "y both / hard(y > 2)", "y both / y"] {
        convert(lines(&format!("{rivals} / {formula}")), &[]).refused(&["different ones", "a + b"]);
    }
    same(&format!("{rivals} / all = a + b / x[m] * m for m in both"), "x[1..2] 0 1 / x[1] * 2 / x[2] * 3");
    let mixed = "order = {101, 102} / stop = {depot} + order / y order";
    same(&format!("{mixed} / hard(y == \"102\")"), "y 1 2 / hard(y == 2)");
    convert(lines(&format!("{mixed} / hard(y == 102)")), &[]).refused(&["in quotes"]);
}

#[test]
fn unrelated_sets_are_not_compared() {
    for formula in
        ["x[d] == d for d in day", "alldiff(x[day], d) for d in day", "max(x[Mon], d) > 1 for d in day"]
    {
        let (condition, loops) = formula.split_once(" for").unwrap();
        refused_with_days(
            &format!("x[day] duty / hard({condition}) for{loops}"),
            &["unrelated to", "`+` before"],
        );
    }
    refused_with_days("x duty / hard(x != Tue)", &["`Tue` is not a member of `duty`"]);
    same_with_days("x duty / y day / hard(+x == +y)", "x 1..3 / y 1..3 / hard(x == y)");
}

#[test]
fn an_answer_with_positions_is_read_by_its_labels() {
    let model =
        "room = {103, 101} / duty = {off, early, late} / shift = {early, late} / on[room] shift / best room";
    let folder = Folder::new()
        .with("m.cp", lines(model))
        .with("old.sol", "m\non[1] 1  # 103: early\non[2] 2  # 101: late\nbest 2  # 101\n");
    let today = "m\n# cost 0\non[103] 2  # 103: early\non[101] 3  # 101: late\nbest 101  # 101\n";
    let json = folder.solution2cp(&["m.cp", "--json"], today).output();
    for answer in
        [&folder.read("old.sol"), r#"{"name":"m","values":{"on[1]":1,"on[2]":2,"best":2}}"#, today, &json]
    {
        assert_eq!(folder.solution2cp(&["m.cp"], answer).output(), today);
    }
    folder.cp2wcsp(&["old.sol", "m.cp"]).refused(&["the positions of the members", "solution2cp"]);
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
    refused_with_days("x duty / x == \"late shif\"", &["not a member of `duty`", "`late shift`"]);
    refused_with_days("x duty / x == erly", &["undefined variable `erly`", "did you mean `early`"]);
    refused_with_days("x[d] 0 1 for d in dya", &["`dya` is not a set", "did you mean `day`"]);
    refused_with_days("n 3 / x 0 1 / sum(x for i in n)", &["`n` is not a set", "1..n"]);
    refused_with_days("x 0 1 / x + day", &["several values"]);
    refused_with_days("x 0 1 / x + day[1]", &["`day` is a set, not an array"]);
    refused_with_days("x 0 1 / x + day for day in 1..2", &["would hide a set"]);
    refused_with_days("day 0 1", &["already defined on line 2, as a set"]);
    refused_with_days("s = {a b, c} / x s / x == c", &["`a b` is not one name"]);
    refused_with_days("s = {a, 007}", &["`007` is not one name"]);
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
