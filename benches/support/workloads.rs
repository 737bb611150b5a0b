//! Seeded models, each bound by one thing.

use std::fmt::Write;

use cp2wcsp::{Decomposition, Format, InputFormat};
use fastrand::Rng;

#[derive(Default)]
pub struct Workload {
    pub name: &'static str,
    pub text: String,
    pub library: &'static str,
    /// A CSV file for the array `data`.
    pub table: String,
    pub decompose: Option<Decomposition>,
    pub format: Format,
    /// The format of the text, unless that is cp.
    pub from: Option<InputFormat>,
    /// Of every variable.
    pub values: Vec<i32>,
    pub variables: usize,
    /// For each formula, its scope and the numbers in it.
    pub instances: Vec<(Vec<usize>, Vec<i32>)>,
}

struct Shape {
    variables: usize,
    values: Vec<i32>,
    constraints: usize,
    arity: usize,
}

fn shape(variables: usize, values: impl IntoIterator<Item = i32>, constraints: usize, arity: usize) -> Shape {
    Shape { variables, values: values.into_iter().collect(), constraints, arity }
}

pub fn joined<T>(
    items: impl IntoIterator<Item = T>,
    separator: &str,
    text: impl FnMut(T) -> String,
) -> String {
    items.into_iter().map(text).collect::<Vec<_>>().join(separator)
}

fn equalities(variables: &[String], values: &[i32], operator: &str) -> String {
    joined(variables.iter().zip(values), operator, |(variable, value)| format!("{variable} == {value}"))
}

/// `numbers` draws the numbers of one constraint, and `line` writes it on the given variables.
fn generate(
    name: &'static str,
    Shape { variables, values, constraints, arity }: Shape,
    mut numbers: impl FnMut(&mut Rng) -> Vec<i32>,
    line: impl Fn(&[String], &[i32]) -> String,
) -> Workload {
    let (mut rng, domain) = (Rng::with_seed(1), joined(&values, " ", i32::to_string));
    let mut text =
        format!("{name}\n{}\n", joined(0..variables, "\n", |variable| format!("x{variable} {domain}")));
    let mut instances = Vec::new();
    for _ in 0..constraints {
        let mut scope = Vec::new();
        while scope.len() < arity {
            let variable = rng.usize(..variables);
            scope.extend((!scope.contains(&variable)).then_some(variable));
        }
        let (names, numbers): (Vec<_>, _) =
            (scope.iter().map(|variable| format!("x{variable}")).collect(), numbers(&mut rng));
        _ = writeln!(text, "{}", line(&names, &numbers));
        instances.push((scope, numbers));
    }
    Workload { name, text, values, variables, instances, ..Workload::default() }
}

/// Many small tables, of which many are the same.
pub fn separation() -> Workload {
    let numbers = |rng: &mut Rng| vec![rng.i32(1..5), rng.i32(1..400)];
    generate("separation", shape(500, (0..40).map(|k| 14 * k + k % 3), 15_000, 2), numbers, |x, n| {
        format!("soft({}, abs({} - {}) > {})", n[0], x[0], x[1], n[1])
    })
}

/// Large tables with few rows.
pub fn knapsack() -> Workload {
    let numbers = |rng: &mut Rng| (0..5).map(|_| rng.i32(5..70)).collect();
    generate("knapsack", shape(30, 0..28, 24, 5), numbers, |x, n| {
        format!(
            "hard({} == 2400)",
            joined(x.iter().zip(n), " + ", |(variable, weight)| format!("{weight}*{variable}"))
        )
    })
}

/// Integer arithmetic that nothing can skip.
pub fn checksum() -> Workload {
    let numbers = |rng: &mut Rng| vec![rng.i32(2..50), rng.i32(0..3001)];
    generate("checksum", shape(30, 1..=40, 50, 4), numbers, |x, n| {
        let [a, b, c, d] = x else { unreachable!() };
        format!("hard((({a}*{} + {b}*{c}) * ({d} + {a}) + {b}*{d}*{c}) % 3001 != {})", n[0], n[1])
    })
}

/// Floating point that nothing can skip.
pub fn geometry() -> Workload {
    generate(
        "geometry",
        shape(30, 1..=50, 20, 4),
        |rng| vec![rng.i32(1..9), rng.i32(20..60)],
        |x, n| {
            let [a, b, c, d] = x else { unreachable!() };
            format!("soft({}, abs(sqrt({a}*{b} + {c}*{d}) - {}) > {a} / 1000)", n[0], n[1])
        },
    )
}

/// Thousands of costs, and nearly every tuple a row.
pub fn products() -> Workload {
    generate(
        "products",
        shape(30, 0..100, 10, 3),
        |rng| vec![rng.i32(2..90)],
        |x, n| format!("abs({} * {} - {} * {})", x[0], x[1], n[0], x[2]),
    )
}

/// A user's function with a loop.
pub fn coprime() -> Workload {
    let workload = generate(
        "coprime",
        shape(30, 1..=100, 4, 3),
        |rng| vec![rng.i32(2..50)],
        |x, n| format!("hard(gcd({} * {} + {}, {} * {} + {}) < 90)", x[0], x[1], n[0], x[2], x[2], x[0]),
    );
    Workload {
        library: "function gcd(a, b,  rest) { while (b != 0) { rest = a % b; a = b; b = rest } return a }",
        ..workload
    }
}

/// A user's array, read at another place by every tuple.
pub fn array_reads() -> Workload {
    let workload = generate(
        "array_reads",
        shape(30, 0..150, 12, 3),
        |rng| vec![rng.i32(50..200), rng.i32(0..997)],
        |x, n| format!("hard(tariff({} * {} + {} * {}) != {})", x[0], x[1], n[0], x[2], n[1]),
    );
    Workload {
        library: "BEGIN { for (k = 0; k < 60000; k++) TARIFF[k] = k * (k + 3) % 997 }\nfunction tariff(k) { return TARIFF[k] }",
        ..workload
    }
}

/// Thousands of tables, each a weight times a user's matrix.
pub fn flows() -> Workload {
    let workload = generate(
        "flows",
        shape(150, 0..50, 2500, 2),
        |rng| vec![rng.i32(1..2000)],
        |x, n| format!("{} * length_of({}, {})", n[0], x[0], x[1]),
    );
    Workload {
        library: "BEGIN { for (a = 0; a < 50; a++) for (b = 0; b < 50; b++) L[a, b] = (a * a + 7 * b) % 89 }\nfunction length_of(a, b) { return L[a, b] }",
        ..workload
    }
}

/// A user's function on strings.
pub fn sevens() -> Workload {
    let workload = generate(
        "sevens",
        shape(30, 1..=80, 3, 3),
        |rng| vec![rng.i32(1..500)],
        |x, n| format!("hard(sevens({} * {} * {} + {}) < 3)", x[0], x[1], x[2], n[0]),
    );
    Workload {
        library: r#"function sevens(n,  k, count) { n = n ""; for (k = 1; k <= length(n); k++) count += substr(n, k, 1) + 0 == 7; return count }"#,
        ..workload
    }
}

/// Millions of costs, which are provably all different.
pub fn ranks() -> Workload {
    generate(
        "ranks",
        shape(3, 0..160, 1, 3),
        |_| Vec::new(),
        |x, _| format!("(({} * 160 + {}) * 160 + {}) * 1001", x[0], x[1], x[2]),
    )
}

/// Millions of costs that must be counted, and are too far apart for an array.
pub fn scattered() -> Workload {
    let cost = |x: &[String], _: &[i32]| {
        format!("({} * {} * 25601 + {} * 7919) * 1001 % 4000000007", x[0], x[1], x[2])
    };
    generate("scattered", shape(3, 0..160, 1, 3), |_| Vec::new(), cost)
}

/// Tiny formulas of one template, nearly all different.
pub fn pixels() -> Workload {
    let numbers = |rng: &mut Rng| vec![rng.i32(1..300), rng.i32(0..6), rng.i32(1..700)];
    generate("pixels", shape(100_000, 0..6, 200_000, 1), numbers, |x, n| {
        format!("min({} * abs({} - {}), {})", n[0], x[0], n[1], n[2])
    })
}

/// One table of a million rows, in no order.
pub fn shuffled_table() -> Workload {
    let numbers = |rng: &mut Rng| {
        let mut tuples = Vec::from_iter(0..1_000_000);
        rng.shuffle(&mut tuples);
        tuples
    };
    generate("shuffled_table", shape(3, 0..100, 1, 3), numbers, |x, tuples| {
        let row = |tuple: &i32| {
            format!("{} {} {} {}", tuple / 10_000, tuple / 100 % 100, tuple % 100, 1 + tuple % 83)
        };
        format!("{} 0\n{}", x.join(" "), joined(tuples, "\n", row))
    })
}

/// 10^10 tuples, of which 10! are rows.
pub fn permutations() -> Workload {
    generate(
        "permutations",
        shape(10, 0..10, 1, 10),
        |_| Vec::new(),
        |x, _| format!("hard(alldiff({}))", x.join(", ")),
    )
}

/// Formulas of 10 KB, no two the same.
pub fn long_formulas() -> Workload {
    generate(
        "long_formulas",
        shape(100, 0..6, 100, 4),
        |rng| (0..800).map(|_| rng.i32(0..6)).collect(),
        |x, n| format!("hard({})", joined(n.chunks(4), " || ", |values| equalities(x, values, " && "))),
    )
}

/// Tiny formulas, which recur.
pub fn clauses() -> Workload {
    let numbers = |rng: &mut Rng| vec![rng.i32(1..500), rng.i32(0..2), rng.i32(0..2), rng.i32(0..2)];
    generate("clauses", shape(3000, 0..2, 200_000, 3), numbers, |x, n| {
        format!("soft({}, {})", n[0], equalities(x, &n[1..], " || "))
    })
}

/// Tables that are given as rows.
pub fn given_tables() -> Workload {
    generate(
        "given_tables",
        shape(100, 0..40, 1000, 2),
        |rng| (0..1600).map(|_| rng.i32(0..900)).collect(),
        |x, n| {
            format!(
                "{} 0\n{}",
                x.join(" "),
                joined(n.iter().enumerate(), "\n", |(tuple, cost)| format!(
                    "{} {} {cost}",
                    tuple / 40,
                    tuple % 40
                ))
            )
        },
    )
}

/// One formula over all the variables, which only decomposition can convert.
fn natural(name: &'static str, variables: usize, size: i32, formula: &str) -> Workload {
    let mut workload = generate(name, shape(variables, 0..size, 0, 0), |_| Vec::new(), |_, _| String::new());
    _ = writeln!(workload.text, "{formula}");
    Workload { decompose: Some(Decomposition::Tables), ..workload }
}

pub fn queens() -> Workload {
    let different =
        |slope: i32| format!("alldiff({})", joined(0..200, ", ", |row| format!("x{row} + {}", slope * row)));
    natural("queens", 200, 200, &format!("hard({})", joined(-1..=1, " && ", different)))
}

pub fn cost_terms() -> Workload {
    let mut rng = Rng::with_seed(1);
    let term = |_| format!("{} * abs(x{} - x{})", rng.u8(1..50), rng.usize(..5000), rng.usize(..5000));
    natural("cost_terms", 5000, 5, &joined(0..100_000, " + ", term))
}

pub fn cardinality() -> Workload {
    natural("cardinality", 2000, 2, &format!("hard({} <= 1000)", joined(0..2000, " + ", |x| format!("x{x}"))))
}
