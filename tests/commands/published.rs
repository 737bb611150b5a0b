//! Data as it is published: dzn, JSON and plain numbers. Also `random`, which stands in for it.

use crate::support::{Folder, Run, convert, lines, same};

/// The figures were computed apart from this code, from the definition in docs/modelling.md.
#[test]
fn random_is_the_same_in_every_release() {
    same(
        "x 1 2 / x * int(1e9 * random(1)) / x * int(1e9 * random(-7, 0, 3))",
        "x 1 2 / x * 34011701 / x * 653726228",
    );
    same(
        "x 1..300 / int(9 * random(x, 5))",
        "x 1..300 / r[i] = int(9 * random(i, 5)) for i in 1..300 / r[x]",
    );
    same("x 1 2 / x * int(99 * random(0.1 * 30))", "x 1 2 / x * int(99 * random(3))");
    convert(lines("x 1 2 / int(9 * random(x/2))"), &[])
        .refused(&["`random(0.5)` has an argument that is not a whole"]);
    convert(lines("x 1 2 / x * int(9 * random(0.7 * i, 2)) for i in 1..2"), &[]).refused(&["not a whole"]);
}

#[test]
fn random_is_well_mixed() {
    let text = "m\nx 0..99\ny 0..99\n1 + int(10 * random(x, y)) + 10 * int(10 * random(x + 1, y))\n";
    let (written, mut counts) = (convert(text, &[]).output(), [0_u32; 101]);
    written
        .lines()
        .skip(3)
        .for_each(|row| counts[row.rsplit(' ').next().unwrap().parse::<usize>().unwrap()] += 1);
    // One cost is the default, and has no rows.
    assert_eq!(counts.iter().filter(|count| (60..140).contains(*count)).count(), 99, "{counts:?}");
}

#[test]
fn len_is_the_length_of_a_list() {
    same("w[3] = 7 / w[4] = 1 / w[5] = 2 / x[1..len(w)] 0 1 / len(x) * x[3]", "x[1..3] 0 1 / 3 * x[3]");
    convert(lines("w[1..2, 1..1] = 1 2 / x 1..len(w)"), &[]).refused(&["`w` is not a set"]);
}

fn with_data(model: &str, (file, content): (&str, &str), flags: &[&str]) -> Run {
    Folder::new().with("m.cp", lines(model)).with(file, content).cp2wcsp(&[&["m.cp"], flags].concat())
}

/// Checks that a `model` means with the whole `file` what `written_out` does.
#[track_caller]
fn means(model: &str, file: (&str, &str), written_out: &str) {
    let run = with_data(model, file, &["--strict", "--data", file.0]);
    assert_eq!(run.output(), convert(lines(written_out), &[]).output());
}

const DZN: (&str, &str) = (
    "d.dzn",
    "% A comment; with marks\nn = 3; /* and * another */ fee = [1.5, -2e0, 4,];\nok = [true, false, true];\n\
     far = [| 1, 2 | 3, 4 | 5, 6 |]; S = 1..n; shifted = array2d(0..1, S, [1, 2, 3, 4, 5, 6]);\n\
     flat = array2d(rows, columns, [1, 2, 3, 4]); after = [{2, 3}, {}, 1..2];\n\
     colour = {red, 'dark blue'}; likes = [red, red, 'dark blue']; i = 7; x = 5; abs = 1; sum2 = 1 + 2",
);

#[test]
fn dzn_gives_the_names_that_the_model_has() {
    means("x 1..n / 4 + fee[x] * ok[x]", DZN, "f[1..3] = 1.5 0 4 / x 1..3 / 4 + f[x]");
    means("n 9 / x 1..n / y 1 2 / far[x, y]", DZN, "x 1..3 / y 1 2 / 2 * x + y - 2");
    means("far[0..n-1, 0..1] = / x 0..2 / far[x, 1]", DZN, "x 0..2 / 2 * x + 2");
    means("x S / shifted[0, x] + abs(x)", DZN, "x 1..3 / 2 * x");
    means("flat[1..2, 1..2] = / x 1 2 / flat[x, i] for i in 2..2", DZN, "x 1..2 / 2 * x");
    means(
        "x 1..3 / y 1..3 / 5 * after[x, y]",
        DZN,
        "x 1..3 / y 1..3 / 5 * (x == 1 && y > 1 || x == 3 && y < 3)",
    );
    means("after[1..3, 0..4] = / y 0..4 / 5 * after[1, y]", DZN, "y 0..4 / 5 * (y == 2 || y == 3)");
    means(
        "colour = {} / likes[1..3] colour = / x colour / soft(2, x == likes[3])",
        DZN,
        "x 1..2 / soft(2, x == 2)",
    );
    let check = with_data("x 1..n / x", DZN, &["--check", "--data", "d.dzn"]);
    assert!(check.stderr.starts_with("d.dzn: gives n; ignores fee, ok, far,"), "{check:?}");
}

#[test]
fn json_gives_them_too() {
    let json = r#"{"n": 2, "w": [[0.1, 2], [3, 4]], "day": ["Mon", "Tue"], "s": [{"set": ["Mon", {"e": "Tue"}]}, {"set": []}], "other": {}}"#;
    means("x 0..n-1 / 10 * w[x, 0]", ("d.json", json), "x 0..1 / 1 + 29 * x");
    means(
        "w[day, 1..2] = / s[0..1, day] = / x day / w[x, 2] + s[0, x]",
        ("d.json", json),
        "x 1..2 / 2 * x + 1",
    );
    for (file, flag) in
        [(("d.json", json), "v=d.json[n]"), (("d.json", "2"), "v=d.json"), (("d.dzn", "v=2;"), "v=d.dzn")]
    {
        assert_eq!(
            with_data("x 1..v / x", file, &["--data", flag]).output(),
            convert(lines("x 1..2 / x"), &[]).output()
        );
    }
}

#[test]
fn plain_numbers_come_in_order() {
    let file = ("g.col", "c 9 a comment\n# 9\np edge 3 2\r\n  % 9\ne 1 2.5, x1 -3e0;\ncapacity (+4)");
    let run = with_data("x 0..len(raw)-1 / 2 * raw[x] + 6", file, &["--data", "raw=g.col[numbers]"]);
    assert_eq!(run.output(), convert(lines("r[0..5] = 12 10 8 11 0 14 / x 0..5 / r[x]"), &[]).output());
    let column = with_data(
        "r[1..2] = / x 1 2 / r[x]",
        ("t.csv", "id,numbers\n1,5\n2,7\n"),
        &["--data", "r=t.csv[numbers]"],
    );
    assert!(column.output().ends_with("1 0 5 1\n1 7\n"));
}

#[test]
fn published_data_with_a_mistake_is_refused() {
    for (model, file, flags, message) in [
        ("x 1..sum2 / x", DZN, &[][..], "d.dzn:6:95: error: this value cannot be read at `+`"),
        ("x 1..n / x", DZN, &["-D", "n=2"], "d.dzn:2:1: error: `n` is given twice"),
        ("y 1..2 / y", DZN, &[], "the model has none of the names in this file"),
        (
            "after[1..3, 1..2] = / x 1 2 / after[1, x]",
            DZN,
            &[],
            "has the member `3`, which its last subscript lacks",
        ),
        ("far[1..2, 1..3] = / x 1 2 / far[1, x]", DZN, &[], "has the shape [2, 3] here, but is given [3, 2]"),
        ("x 1..n / x", ("d.dzn", "int: n = 3;"), &[], "d.dzn:1:1: error: expected a name, `=` and a value"),
        ("x 1..n / x", ("d.dzn", "n = 1; n = 2;"), &[], "`n` is given twice"),
        ("x s / x", ("d.dzn", "s = 1..9000000000;"), &[], "`s` cannot be read as data"),
        (
            "x 0 1 / w[x, 0]",
            ("d.json", "{\n\"w\": [[1], []]}"),
            &[],
            "d.json:2:1: error: `w` has rows of different lengths",
        ),
        ("x 0 1 / w[x]", ("d.json", "{\"w\": [1, 9007199254740993]}"), &[], "within 2^53"),
        ("x 0 1 / w[x]", ("d.json", "{\n\"w\": [1"), &[], "d.json:2:1: error: this is not valid JSON"),
    ] {
        with_data(model, file, &[flags, &["--data", file.0]].concat()).refused(&[message]);
    }
    with_data("x 0 1 / r[x]", ("r.txt", "1 2\n3-4"), &["--data", "r=r.txt[numbers]"])
        .refused(&["r.txt:2:1: error: `3-4` is neither"]);
}
