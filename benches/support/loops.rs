//! Seeded models that are written with loops and data, each bound by one step of expanding them.

use cp2wcsp::{Decomposition, Format};
use fastrand::Rng;

use super::workloads::{Workload, joined};

fn decomposed(name: &'static str, lines: &[&str]) -> Workload {
    let text = format!("{name}\n{}\n", lines.join("\n"));
    Workload { name, text, decompose: Some(Decomposition::Native), ..Workload::default() }
}

/// A line that gives `count` numbers to the `target`.
fn data(target: &str, count: usize, mut draw: impl FnMut(&mut Rng) -> i32) -> String {
    let mut rng = Rng::with_seed(target.bytes().map(u64::from).sum());
    format!("{target} = {}", joined(0..count, " ", |_| draw(&mut rng).to_string()))
}

/// A million small constraints from one line.
pub fn repeated() -> Workload {
    let lines = ["x[1..2000] 0..3", "soft(j % 9, x[i] != x[i + j]) for i in 1..1000, j in 1..1000"];
    Workload { decompose: None, ..decomposed("repeated", &lines) }
}

/// Four million turns of a loop whose `if` is rarely true.
pub fn rare_pairs() -> Workload {
    let clash = data("clash[1..2000, 1..2000]", 4_000_000, |rng| i32::from(rng.u32(..500) == 0));
    let apart = "soft(2, slot[a] != slot[b]) for a in 1..2000, b in 1..2000 if a != b && clash[a, b]";
    decomposed("rare_pairs", &[&clash, "slot[1..2000] 1..6", apart])
}

/// Sums over a matrix of two million numbers, of which one in fifty is not 0.
pub fn sparse_rows() -> Workload {
    let usage = |rng: &mut Rng| if rng.u32(..50) == 0 { rng.i32(1..10) } else { 0 };
    let usage = data("usage[1..1000, 1..2000]", 2_000_000, usage);
    let room = "hard(sum(usage[r, c] * take[c] for c in 1..2000) <= 40) for r in 1..1000";
    decomposed("sparse_rows", &[&usage, "take[1..2000] 0 1", room, "maximize(sum(take[1..2000]))"])
}

/// An objective of 300,000 terms, whose variables come from data.
pub fn long_objective() -> Workload {
    let from = data("from[1..300000]", 300_000, |rng| rng.i32(1..=20_000));
    let to = data("to[1..300000]", 300_000, |rng| rng.i32(20_001..=40_000));
    let weight = data("weight[1..300000]", 300_000, |rng| rng.i32(1..100));
    let objective = "minimize(sum(weight[k] * abs(x[from[k]] - x[to[k]]) for k in 1..300000))";
    decomposed("long_objective", &[&from, &to, &weight, "x[1..40000] 1..3", objective])
}

/// Two million numbers, which variables look up.
pub fn looked_up() -> Workload {
    let price = data("price[1..5000, 1..20, 1..20]", 2_000_000, |rng| rng.i32(-5000..5000));
    let objective = "minimize(sum(price[k, x[k], x[k + 1]] for k in 1..5000))";
    decomposed("looked_up", &[&price, "x[1..5001] 1..20", objective])
}

/// 15,000 counts of six variables each.
pub fn windows() -> Workload {
    let limit = "soft(3, count(x[m, k] == 2 for k in t..t+5) <= 2) for m in 1..500, t in 1..30";
    decomposed("windows", &["x[1..500, 1..35] 0..2", limit])
}

/// An assignment of 300 by 300 in Booleans, whose rows become variables.
pub fn assignment() -> Workload {
    let price = data("price[1..300, 1..300]", 90_000, |rng| rng.i32(1..1000));
    let rows = "hard(sum(gets[p, 1..300]) == 1) for p in 1..300";
    let columns = "hard(sum(gets[1..300, t]) <= 1) for t in 1..300";
    let objective = "minimize(sum(price[p, t] * gets[p, t] for p in 1..300, t in 1..300))";
    decomposed("assignment", &[&price, "gets[1..300, 1..300] 0 1", rows, columns, objective])
}

/// One of 20,000 variables, which another variable chooses.
pub fn chosen() -> Workload {
    decomposed("chosen", &["level[1..20000] 0..7", "pick 1..20000", "hard(level[pick] > 3)"])
}

/// 10,000 sets, each with a variable that a formula compares with a member.
pub fn many_sets() -> Workload {
    let set = |k| format!("kind{k} = {{low{k}, high{k}}}\npart{k} kind{k}\nsoft(2, part{k} == low{k})");
    decomposed("many_sets", &[&joined(0..10_000, "\n", set)])
}

/// A flow shop of 2,000 jobs on 20 machines, whose times have a million values each.
pub fn flow_shop() -> Workload {
    let lasts = data("lasts[1..2000, 1..20]", 40_000, |rng| rng.i32(1..100));
    let order = "hard(start[j, m] + lasts[j, m] <= start[j, m + 1]) for j in 1..2000, m in 1..19";
    let apart = "hard(nooverlap((start[j, m], lasts[j, m]) for j in 1..2000)) for m in 1..20";
    let objective = "minimize(max(start[j, 20] + lasts[j, 20] for j in 1..2000))";
    let lines = [&lasts, "start[1..2000, 1..20] 0..1000000", order, apart, objective];
    Workload { format: Format::Cpsat, ..decomposed("flow_shop", &lines) }
}

/// A CSV file of four million prices, with names for its rows and columns.
pub fn spreadsheet() -> Workload {
    let mut rng = Rng::with_seed(1);
    let mut table = format!("town,{}\n", joined(0..2000, ",", |site| format!("site {site}")));
    for town in 0..2000 {
        let prices = joined(0..2000, ",", |_| format!("{}.{:02}", rng.u32(..1000), rng.u32(..100)));
        table += &format!("town {town},{prices}\n");
    }
    let lines = ["town = {}", "site = {}", "data[town, site] =", "x site", "minimize(data[1, x])"];
    Workload { table, ..decomposed("spreadsheet", &lines) }
}

/// A linear program of 360,000 variables with wide ranges.
pub fn shipping() -> Workload {
    let cost = data("cost[1..600, 1..600]", 360_000, |rng| rng.i32(1..500));
    let lines = [
        &cost,
        "x[1..600, 1..600] 0..900",
        "hard(sum(x[a, 1..600]) <= 900) for a in 1..600",
        "hard(sum(x[1..600, b]) >= 300 + b) for b in 1..600",
        "minimize(sum(cost[a, b] * x[a, b] for a in 1..600, b in 1..600))",
    ];
    Workload { format: Format::Lp, ..decomposed("shipping", &lines) }
}

/// 40,000 numbers of data, each the least of 200.
pub fn detours() -> Workload {
    let by_way_of =
        "d[a, b] = min(abs(a - k) + abs(k - b) + k * k % 11 for k in 1..200) for a in 1..200, b in 1..200";
    decomposed("detours", &[by_way_of, "x[1..2] 1..200", "d[x[1], x[2]]"])
}
