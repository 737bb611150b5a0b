//! The forms in which a solution is printed.

use serde_json::json;

use crate::support::{Folder, Run, lines};

const MODEL: &str = "n 2 / crew = {\"=SUM(1)\", \"Zoë, 東\"} / duty = {off, on} / x[crew, 1..n] duty / boss crew / pay[crew] -10 5";
const VALUES: &str = "x[1,1] 1\nx[1,2] 2\nx[2,1] 2\nx[2,2] 2\nboss 2\npay[1] -10\npay[2] 5\n";

fn show(model: &str, values: &str, flags: &[&str]) -> Run {
    Folder::new().with("m.cp", lines(model)).solution2cp(&[&["m.cp"], flags].concat(), values)
}

#[test]
fn the_plain_form_has_names_and_pins_its_model() {
    let plain = show(MODEL, VALUES, &[]).output();
    for line in ["n 2", "x[2,1] 2  # Zoë, 東, 1: on", "boss 2  # Zoë, 東", "pay[1] -10  # =SUM(1)"] {
        assert!(plain.lines().any(|printed| printed == line), "{plain}");
    }
    assert_eq!(show(MODEL, &plain, &[]).output(), plain);
    let folder = Folder::new()
        .with("m.cp", lines(&format!("{MODEL} / pay[boss] + x[boss, 1]")))
        .with("pins.cp", plain);
    assert_eq!(folder.cp2wcsp(&["--strict", "pins.cp", "m.cp"]).output(), "m 0 1 1 8\n0 7 0\n");
}

#[test]
fn grids() {
    let expected = "m\n# cost 0\n\nx        1    2\n=SUM(1)  off  on\nZoë, 東  on   on\n\nboss  Zoë, 東\n\npay\n=SUM(1)  -10\nZoë, 東    5\n";
    assert_eq!(show(MODEL, VALUES, &["--table"]).output(), expected);
    let (model, values) = ("y[k, i, j] 0..99 for k in 0..1, i in 1..2, j in i..2", "0 1 2 30 40 50");
    let expected = "y[0]  1  2\n1     0  1\n2        2\n\ny[1]   1   2\n1     30  40\n2         50\n";
    assert_eq!(show(model, values, &["--table"]).output(), format!("m\n# cost 0\n\n{expected}"));
    assert_eq!(
        show(model, values, &["--json"]).json()["arrays"]["y"]["values"],
        json!([[[0, 1], [null, 2]], [[30, 40], [null, 50]]])
    );
}

#[test]
fn a_long_diagonal_is_a_list() {
    let (model, values) = ("d[i, i] 0 1 for i in 1..200", "1 ".repeat(200));
    assert!(show(model, &values, &["--table"]).output().ends_with("\n200, 200  1\n"));
    assert!(show(model, &values, &["--json"]).json()["arrays"]["d"]["values"].is_null());
}

#[test]
fn one_long_table() {
    let rows = "x,'=SUM(1),1,off\nx,'=SUM(1),2,on\nx,\"Zoë, 東\",1,on\nx,\"Zoë, 東\",2,on\nboss,,,\"Zoë, 東\"\npay,'=SUM(1),,-10\npay,\"Zoë, 東\",,5\n";
    assert_eq!(show(MODEL, VALUES, &["--csv"]).output(), format!("variable,crew,subscript 2,value\n{rows}"));
    let both = show("x 1 2 / x", "0\n1\n", &["--csv", "--all", "--explain"]);
    assert_eq!(both.stdout, "solution,variable,value\n1,x,1\n2,x,2\n");
    assert!(both.stderr.ends_with("# total 2\n"));
    assert_eq!(show(MODEL, VALUES, &["--csv", "--table"]).status, Some(2));
}

#[test]
fn arrays_in_json() {
    let crews = json!(["=SUM(1)", "Zoë, 東"]);
    let x = json!({"sets": ["crew", null], "labels": [crews, [1, 2]], "values": [[1, 2], [2, 2]], "names": [["off", "on"], ["on", "on"]]});
    let pay = json!({"sets": ["crew"], "labels": [crews], "values": [-10, 5]});
    assert_eq!(show(MODEL, VALUES, &["--json"]).json()["arrays"], json!({"x": x, "pay": pay}));
}
