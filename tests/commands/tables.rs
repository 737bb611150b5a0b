//! Random tables, in every layout, against a plain reading of the specification.

use fastrand::Rng;

use crate::support::{convert, joined};

type Row = (Vec<i64>, i64);

fn random_cost(rng: &mut Rng) -> i64 {
    match rng.u8(..10) {
        0 => rng.i64(-3..3),
        1 => rng.i64(0..i64::MAX) >> rng.u8(..63),
        _ => rng.i64(0..12_000),
    }
}

/// Mostly in order, with a few repeated, moved or outside their domains.
fn random_rows(rng: &mut Rng, domains: &[&Vec<i64>]) -> Vec<Row> {
    let tuples = domains.iter().fold(vec![Vec::new()], |shorter: Vec<Vec<i64>>, domain| {
        shorter
            .iter()
            .flat_map(|start| domain.iter().map(move |&value| [&start[..], &[value]].concat()))
            .collect()
    });
    let mut rows: Vec<_> =
        tuples.into_iter().filter_map(|tuple| (rng.u8(..9) > 0).then(|| (tuple, random_cost(rng)))).collect();
    for _ in 0..rng.usize(..3).min(rows.len()) {
        let mut tuple = rows[rng.usize(..rows.len())].0.clone();
        tuple[rng.usize(..domains.len())] += rng.i64(0..2);
        rows.insert(rng.usize(..rows.len()), (tuple, random_cost(rng)));
    }
    rows
}

/// The default, and the rows as indexes.
fn expected(domains: &[&Vec<i64>], default: i64, rows: &[Row]) -> (i64, Vec<(Vec<usize>, i64)>) {
    let mut kept: Vec<(Vec<usize>, i64)> = Vec::new();
    for (values, cost) in rows {
        let indexes = values
            .iter()
            .zip(domains)
            .map(|(value, domain)| Some((domain.iter().position(|other| other == value)?, domain.len())));
        let Some(indexes) = indexes.collect::<Option<Vec<_>>>() else { continue };
        let tuple: Vec<_> =
            indexes.into_iter().filter(|&(_, size)| size > 1).map(|(index, _)| index).collect();
        match kept.iter_mut().find(|row| row.0 == tuple) {
            Some(row) => row.1 = (*cost).max(-1),
            None => kept.push((tuple, (*cost).max(-1))),
        }
    }
    let default = kept.first().filter(|row| row.0.is_empty()).map_or(default.max(-1), |row| row.1);
    kept.retain(|row| row.1 != default);
    (default, kept)
}

#[test]
fn random_tables() {
    for mut rng in (0..60).map(Rng::with_seed) {
        let domain =
            |(size, step): (i64, i64)| (0..size).map(|index| (index - size / 8) * step).collect::<Vec<_>>();
        let domains = [(1, 1), (2, 1), (3, 1), (12, 1), (7, 5), (4, 100_003), (300, 37)].map(domain);
        let mut text = format!(
            "m 77\n{}\n",
            joined(7, "\n", |v| format!(
                "x{v} {}",
                joined(domains[v].len(), " ", |i| domains[v][i].to_string())
            ))
        );
        let mut wcsp = String::new();
        for _ in 0..20 {
            let arity = rng.usize(1..6);
            let mut scope = rng.choose_multiple(0..if arity < 3 { 7 } else { 6 }, arity);
            rng.shuffle(&mut scope);
            let of_scope: Vec<_> = scope.iter().map(|&variable| &domains[variable]).collect();
            let (default, rows) = (rng.i64(-2..3), random_rows(&mut rng, &of_scope));

            text +=
                &format!("{} {default}\n", joined(arity, " ", |position| format!("x{}", scope[position])));
            let tidiness = [1, 30, 1000][rng.usize(..3)];
            for (values, cost) in &rows {
                let layouts = [("", " ", ""), ("  ", "\t", " "), ("", "   ", " # note"), ("\n", ".0 ", "")];
                let (lead, blank, end) = layouts[if rng.usize(..tidiness) == 0 { rng.usize(..4) } else { 0 }];
                text += &format!(
                    "{lead}{}{blank}{cost}{end}\n",
                    joined(arity, blank, |position| values[position].to_string())
                );
            }

            let (default, kept) = expected(&of_scope, default, &rows);
            let written = |cost: i64| if cost < 0 { 77 } else { cost };
            let indexes: String = scope
                .iter()
                .filter(|&&variable| variable > 0)
                .map(|variable| format!("{} ", variable - 1))
                .collect();
            wcsp +=
                &format!("{} {indexes}{} {}\n", indexes.matches(' ').count(), written(default), kept.len());
            for (tuple, cost) in kept {
                wcsp += &format!(
                    "{} {}\n",
                    joined(tuple.len(), " ", |position| tuple[position].to_string()),
                    written(cost)
                );
            }
        }
        assert!(
            convert(&text, &["-q"]).output() == format!("m 6 300 20 77\n2 3 12 7 4 300\n{wcsp}"),
            "{text}"
        );
    }
}

#[test]
fn a_formula_of_integers_ends_a_long_table() {
    let rows = joined(200, "\n", |value| format!("{value} 1"));
    for formula in ["9 - 2", "9-2", "9 -2 - 0"] {
        let text = format!(
            "m 99\nx {}\nx 0\n{rows}\n{formula}\n{}\n",
            joined(200, " ", |value| value.to_string()),
            "\n".repeat(300)
        );
        assert!(convert(text, &[]).output().ends_with("199 1\n0 7 0\n"), "{formula}");
    }
}

#[test]
fn names_that_start_alike_are_different_variables() {
    let names = ["abcdef", "abcdefg", "abcdefgh", "abcdefgi", "abcdefghijklmnop"];
    let text = format!(
        "m\n{}\n{}",
        joined(5, "\n", |v| format!("{} 0 1", names[v])),
        joined(10, " * ", |v| names[(9 - v) % 5].to_owned())
    );
    assert!(convert(text, &[]).output().ends_with("5 4 3 2 1 0 0 1\n1 1 1 1 1 1\n"));
}
