//! Data from CSV files.

use crate::support::{Folder, Run, convert, lines, project};

const GRID: &str =
    "crew = {a, \"b c\"} / day = {Mon, Tue, Wed} / w[crew, day] = / p crew / d day / minimize(w[p, d])";
const NUMBERS: &str = "1.5 -2 3000 4 5.25 6";
const COLUMN: &str = "item = {a, b, c} / w[item] = / p item / minimize(w[p])";

fn with_table(model: &str, table: impl AsRef<[u8]>) -> Run {
    Folder::new().with("m.cp", lines(model)).with("t.csv", table).cp2wcsp(&["m.cp", "--data", "w=t.csv"])
}

/// Checks that the `table` gives, without a warning, what the `numbers` do after the `=`.
#[track_caller]
fn reads(model: &str, table: impl AsRef<[u8]>, numbers: &str) {
    let run = with_table(model, &table);
    assert_eq!(run.stderr, "");
    let listed = convert(lines(&model.replace("] = /", &format!("] = {numbers} /"))), &[]);
    assert_eq!(run.output(), listed.output(), "{}", String::from_utf8_lossy(table.as_ref()));
}

fn with_ranges(model: &str) -> String {
    let (_, rest) = model.split_once("w[").unwrap();
    format!("w[{rest}").replace("crew", "1..2").replace("day", "1..3").replace("item", "1..3")
}

#[test]
fn grids_as_spreadsheets_save_them() {
    let tables = [
        "1.5,-2,3000\n4,5.25,6",
        "Mon,Tue,Wed\n1.5,-2,3000\n4,5.25,6\n",
        "a,1.5,-2,3000\nb c,4,5.25,6\n",
        ",Mon,Tue,Wed\r\na,1.5,-2,\"3,000\"\r\n\"b c\",4,5.25,6\r\n",
        "\u{feff}Wishes, May;;;\n;;;\ncrew;Mon;Tue;Wed;\na;1,5;-2;3.000;\n;;;\nb c;4;5,25;6;\n",
        "crew,Mon,Tue,Wed,Remarks\na,1.5,-2,3000,checked\nb c,4,5.25,6,\n",
        "crew,Mon,Tue,Wed,Remarks\na,1.5,-2,3000,checked\nb c,4,5.25,6,to ask\n",
        "sep=|\ncrew|Mon|Tue|Wed\na|1.5|-2|3 000\nb c|4|5.25|6\n",
        "\tMon\tTue\tWed\ra\t1,5\t−2\t3000\rb c\t4\t5,25\t6\r",
    ];
    for table in tables {
        reads(GRID, table, NUMBERS);
        reads(&with_ranges(GRID), table, NUMBERS);
    }
    let utf16: Vec<_> = format!("\u{feff}{}", tables[4]).encode_utf16().flat_map(u16::to_le_bytes).collect();
    reads(GRID, utf16, NUMBERS);
}

#[test]
fn labels_give_the_order() {
    reads(GRID, "who, WED ,mon,Tue\nB C,6,4,5.25\na,3000,1.5,-2\n", NUMBERS);
    reads(GRID, "day,b c,a\nMon,4,1.5\nTue,5.25,-2\nWed,6,3000\n", NUMBERS);
    reads(GRID, "Wed,crew,Mon,Tue\n6,b c,4,5.25\n3000,a,1.5,-2\n", NUMBERS);
    reads(&with_ranges(GRID), ",3,1,2\n2,6,4,5.25\n1,3000,1.5,-2\n", NUMBERS);
}

#[test]
fn long_tables() {
    let rows = "b c,Wed,6\na,Mon,1.5\na,Tue,-2\na,Wed,3000\nb c,Mon,4\nb c,Tue,5.25\n";
    reads(GRID, rows, NUMBERS);
    reads(GRID, format!("crew,day,wish\n{rows}"), NUMBERS);
    reads(GRID, "w,day,crew\n6,Wed,b c\n1.5,Mon,a\n-2,Tue,a\n3000,Wed,a\n4,Mon,b c\n5.25,Tue,b c\n", NUMBERS);
    reads(&with_ranges(GRID), "2,3,6\n1,1,1.5\n1,2,-2\n1,3,3000\n2,1,4\n2,2,5.25\n", NUMBERS);
    reads(
        "w[1..2, 0..0, 1..2] = / p 1 2 / w[p, 0, p]",
        "i,j,k,v\n2,0,2,4\n1,0,1,1\n1,0,2,2\n2,0,1,3\n",
        "1 2 3 4",
    );
}

#[test]
fn rows_and_columns() {
    for table in [
        "7,8.5,9",
        "7\n8.5\n9\n",
        "7\n8,5\n9\n",
        "a,b,c\n7,8.5,9\n",
        "name,cost\na,7\nb,8.5\nc,9\n",
        "v,w\n1,7\n1,8.5\n1,9\n",
    ] {
        reads(COLUMN, table, "7 8.5 9");
        reads(&with_ranges(COLUMN), table, "7 8.5 9");
    }
    reads(COLUMN, "size;item;w\n1;c;9\n2;a;7\n3;b;8,5\n", "7 8.5 9");
    reads(&with_ranges(COLUMN), "3,9\n1,7\n2,8.5\n", "7 8.5 9");
}

#[test]
fn other_definitions_and_none() {
    let expected = convert(lines("p 1 2 / 10 * p"), &[]).output();
    for (model, table) in [
        ("w = 1 / p 1 2 / w * p", "10"),
        ("w 1 / p 1 2 / w * p", "w\n10\n"),
        ("p 1 2 / w * p", "10"),
        ("p 1 2 / w[p]", "0,10,20"),
        ("p 1 2 / w[p - 1, 1]", "1,10\n2,20\n"),
        ("s = {a, b} / w[i, j] = 0 for j in s, i in s if i != j / p s / w[p, 1]", ",a,b\nb,20,0\na,10,0\n"),
        ("w = {} / p w / 10 * p", "w\nfirst\nsecond\n"),
    ] {
        assert_eq!(with_table(model, table).output(), expected, "{model}");
    }
}

#[test]
fn an_open_set_takes_the_labels() {
    let table = ",Mon,Tue,Wed\nb c,4,5.25,6\na,1.5,-2,3000\n";
    let expected = convert(
        lines("p 1 2 / d 1..3 / w[1..2, 1..3] = 4 5.25 6 1.5 -2 3000 / hard(p == 2) / minimize(w[p, d])"),
        &[],
    );
    for head in [
        "crew = {} / day = {} / w[crew, day] = / p crew / d day",
        "crew = {} / p crew / day = {Mon, Tue, Wed} / d day / w[crew, day] =",
        "crew = {} / p 1..len(crew) / n = 3 / d 1..n / w[crew, 1..n] =",
    ] {
        assert_eq!(
            with_table(&format!("{head} / hard(p == a) / minimize(w[p, d])"), table).stdout,
            expected.stdout,
            "{head}"
        );
    }
    let roster = project().join("examples/roster.cp");
    let run = Folder::new().cp2wcsp(&[roster.to_str().unwrap()]);
    run.refused(&["`crew` has no members", "--data wish=FILE"]);
    assert_eq!(run.stderr.matches("error:").count(), 1);
}

#[test]
fn a_mistake_is_at_its_cell() {
    for (table, place, cause) in [
        (",Mon,Tue,Wed\na,1,,3\nb c,4,5,6\n", "2:5", "the cell for `a`, `Tue` is empty"),
        (",Mon,Tue,Wed\na,1,2,3\nb c,4,NA,6\n", "3:7", "`NA` for `b c`, `Tue` is not a number"),
        (",Mon,Tue,Wed\na,1,2,3\nb c,4,5,6,7\nd,1,1,1\n", "3:11", "more cells"),
        (",Mon,Tue,Wen\na,1,2,3\nb c,4,5,6\n", "1:10", "`Wen` is not a member of `day`"),
        (",Mon,Tue,Wed\na,1,2,3\nA,4,5,6\n", "3:1", "the label `A` is repeated"),
        (",Mon,Wed\na,1,2\nb c,4,5\n", "1:6", "`Tue` is not among them"),
        ("1,2,3\n4,5,6\n7,8,9\n", "3:1", "needs 2 rows, but this table has 3"),
        ("a,Mon,1\na,Tue,1\na,Wed,1\nb c,Mon,1\nb c,Wed,1\n", "5:1", "no row for `b c`, `Tue`"),
        ("a,Mon,1\na,Tue,1\na,Wed,1\nb c,Mon,1\na,Tue,2\n", "5:1", "this row repeats `a`, `Tue`"),
        (",Mon,Tue,Wed\na,1,2,3\n\"b\nc\",4,5\n", "4:7", "is empty"),
        (",Mon,Tue,Wed\na,1,2,3\n\"b\" \"c,4,x,6\n", "3:10", "`x` for"),
        ("", "1:1", "no numbers"),
        ("PK\x03\x04\0\0", "1:1", "save it as CSV"),
    ] {
        let run = with_table(GRID, table);
        run.refused(&[&format!("t.csv:{place}: error"), cause]);
        assert_eq!(run.stderr.matches("error:").count(), 1, "{}", run.stderr);
    }
    with_table(COLUMN, "x,y\n4,1\n4,2\n9,3\n").refused(&["several columns have numbers"]);
    with_table("s = {a, b} / x[s] 0 1 / x[i] * w[i] for i in s", "1,2,3").refused(&["`w[s] =`"]);
}

#[test]
fn a_table_is_never_overwritten() {
    let folder = Folder::new().with("m.cp", lines(COLUMN)).with("t.csv", "1,2,3");
    folder.cp2wcsp(&["m.cp", "--data", "w=t.csv", "-o", "t.csv"]).refused(&["t.csv"]);
    assert_eq!(folder.read("t.csv"), "1,2,3");
    assert_eq!(folder.cp2wcsp(&["m.cp", "--data", "1=t.csv"]).status, Some(2));
}
