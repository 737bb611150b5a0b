//! The Max-SAT format of 2022, in which `h` starts a hard clause and a weight a soft one.
//!
//! A variable of two values is one Boolean, and any other has a Boolean for each value. A row of a table is one clause. A default
//! that costs is a clause for each prefix of the rows: the next variable takes an index with which some row goes on.

use std::sync::Arc;

use super::buffer::Buffer;
use super::sections::Sections;
use crate::base::diagnostic::{Finding, Report};
use crate::base::tuning::Tuning;
use crate::expr::math::Cost;
use crate::problem::{CostFunction, Variables};
use crate::tabulate::{Network, Replay};

/// The Booleans of up to so many values exclude each other in pairs. More get a chain of Booleans for "an earlier one holds".
const MAX_PAIRED: i64 = 6;

pub(super) fn check(network: &Network, tuning: &Tuning, report: &mut Report) {
    check_weights(network, tuning, report);
    check_bound(network, report);
}

/// The format keeps the sum of all the weights below 2^63.
fn check_weights(network @ Network { problem, tables, .. }: &Network, tuning: &Tuning, report: &mut Report) {
    let most = |function: CostFunction| {
        let table = tables.get(function.definition)?;
        Some(table.largest as f64 * (table.rows + 1) as f64 * (function.scope.len() + 1) as f64)
    };
    let exact = || {
        let (encoding, mut total) = (Encoding::new(network), 0);
        let all = encoding.clauses(network, tuning, 0..problem.functions.len(), |_, cost, _| {
            total += if cost.forbids(problem.ub) { 0 } else { u128::from(cost.or(0)) }
        });
        all.map(|()| total)
    };
    if problem.functions.iter().filter_map(most).sum::<f64>() >= 2_f64.powi(62)
        && exact().is_ok_and(|total| total > i64::MAX as u128)
    {
        let cause = "the weights of this model's clauses add up to 2^63 or more, which wcnf does not allow";
        report.error(
            Finding::new(problem.outline.name, cause).help("scale the costs down, or lower the precision"),
        );
    }
}

/// Warns if the given upper bound forbids a total that no one clause does.
fn check_bound(Network { problem, tables, .. }: &Network, report: &mut Report) {
    let largest = problem
        .functions
        .iter()
        .filter_map(|function| tables.get(function.definition))
        .map(|table| table.largest);
    let Some(ub) = problem.ub else { return };
    let (total, soft) = largest.fold((0, 0), |(total, soft), it| {
        (total + u128::from(it.min(ub.saturating_sub(1))), soft + usize::from(it > 0))
    });
    if total >= ub.into() && (soft > 1 || ub == 0) {
        report.warn(
            Finding::new(
                problem.outline.name,
                "wcnf cannot bound the total, so it allows solutions that reach the upper bound",
            )
            .help("check the optimum against the bound, or give --ub -1"),
        );
    }
}

/// The numbers of the Booleans.
struct Encoding {
    /// By variable: its first Boolean, how many values it has, and the first Boolean of its chain.
    variables: Vec<(i64, i64, i64)>,
    /// The functions that cost the same on every tuple. Not every solver takes an empty clause, so each has a Boolean that is
    /// never true, from `first_false` on.
    constants: Vec<usize>,
    first_false: i64,
}

pub(super) fn sections<'a>(network: &'a Network, tuning: &'a Tuning) -> Sections<'a> {
    let (problem, variables, mut sections) =
        (&network.problem, &network.problem.variables, Sections::default());
    let shared = Arc::new(Encoding::new(network));
    let (count, booleans) = (variables.indexed().len(), shared.first_false as usize);
    sections.text(format!("c {}\n", problem.name()));
    let encoding = shared.clone();
    sections.list(count, 3 * booleans, move |out, variable| encoding.comments(out, variables, variable));
    let encoding = shared.clone();
    sections.list(count, 3 * booleans, move |out, variable| encoding.exactly_one(out, variable));
    sections.runs(problem.functions.len(), network.weight(), move |out, run| {
        shared.clauses(network, tuning, run, |line, cost, literals| {
            out.credit(line);
            clause(
                out,
                if cost.forbids(problem.ub) { Cost::FORBIDDEN } else { cost },
                literals.iter().copied(),
            );
        })
    });
    sections
}

#[inline]
fn clause(out: &mut Buffer, cost: Cost, literals: impl IntoIterator<Item = i64>) {
    match cost {
        Cost::FORBIDDEN => _ = out.text("h "),
        _ => out.number(cost.or(0), b' '),
    }
    literals.into_iter().for_each(|literal| out.signed(literal, b' '));
    out.text("0").end_row();
}

impl Encoding {
    fn new(Network { problem, tables, .. }: &Network) -> Self {
        let (all, mut next) = (&problem.variables, 1);
        let mut take = |count: i64| {
            next += count;
            next - count
        };
        let sizes = all.indexed().iter().map(|&id| i64::from(all.domain(id).size()));
        let mut variables: Vec<_> =
            sizes.map(|size| (take(if size == 2 { 1 } else { size }), size, 0)).collect();
        for (_, size, chain) in variables.iter_mut().filter(|variable| variable.1 > MAX_PAIRED) {
            *chain = take(*size - 1);
        }
        let is_constant = |&number: &usize| {
            tables
                .get(problem.functions.get(number).definition)
                .is_some_and(|it| it.rows == 0 && it.default != Cost::ZERO)
        };
        Self {
            variables,
            constants: (0..problem.functions.len()).filter(is_constant).collect(),
            first_false: take(0),
        }
    }

    fn comments(&self, out: &mut Buffer, variables: &Variables, variable: usize) {
        let (id, (first, size, _)) = (variables.at(variable as u32), self.variables[variable]);
        let domain = variables.domain(id);
        for (number, index) in (first..).zip(u32::from(size == 2)..domain.size()) {
            out.text("c ")
                .integer(number)
                .text(" ")
                .text(variables.name(id))
                .text(" = ")
                .integer(domain.value(index));
            if size == 2 {
                out.text(", else ").integer(domain.value(0));
            }
            out.text("\n");
        }
    }

    fn exactly_one(&self, out: &mut Buffer, variable: usize) {
        let (first, size @ 3.., chain) = self.variables[variable] else { return };
        clause(out, Cost::FORBIDDEN, first..first + size);
        let mut hard = |literals: [i64; 2]| clause(out, Cost::FORBIDDEN, literals);
        for (later, has_earlier) in (first + 1..first + size).zip(chain..) {
            if size <= MAX_PAIRED {
                (first..later).for_each(|earlier| hard([-earlier, -later]));
                continue;
            }
            hard([1 - later, has_earlier]);
            hard([-has_earlier, -later]);
            if later > first + 1 {
                hard([1 - has_earlier, has_earlier]);
            }
        }
    }

    #[inline]
    fn literal(&self, variable: u32, index: u32) -> i64 {
        match self.variables[variable as usize] {
            (only, 2, _) if index == 0 => -only,
            (only, 2, _) => only,
            (first, ..) => first + i64::from(index),
        }
    }

    /// Visits the line, the cost and the literals of each clause of the functions with these `numbers`.
    #[inline]
    fn clauses(
        &self,
        network: &Network,
        tuning: &Tuning,
        numbers: std::ops::Range<usize>,
        mut visit: impl FnMut(u32, Cost, &[i64]),
    ) -> Result<(), Finding> {
        let (mut replay, mut latest) = (Replay::new(network, tuning), None);
        let (mut indexes, mut costs, mut literals) = (Vec::new(), Vec::new(), Vec::new());
        for number in numbers {
            let CostFunction { origin, scope, definition, .. } = network.problem.functions.get(number);
            let default = network.tables.get(definition).expect("keywords have been flattened").default;
            if latest.replace(definition) != Some(definition) {
                indexes.clear();
                costs.clear();
                replay.for_each_row(definition, |tuple, cost| {
                    indexes.extend_from_slice(tuple);
                    costs.push(cost);
                })?;
            }
            // The clause that fails where the first variables have the indexes of `prefix`, and no escape holds.
            let mut add = |cost: Cost, prefix: &[u32], escapes: &[i64]| {
                literals.clear();
                literals.extend(
                    scope.iter().zip(prefix).map(|(&variable, &index)| -self.literal(variable, index)),
                );
                literals.extend_from_slice(escapes);
                visit(origin.line, cost, &literals);
            };
            let rows = || (0..costs.len()).map(|row| &indexes[row * scope.len()..][..scope.len()]);
            rows()
                .zip(&costs)
                .filter(|(_, cost)| **cost != Cost::ZERO)
                .for_each(|(tuple, &cost)| add(cost, tuple, &[]));
            if default == Cost::ZERO {
                continue;
            }
            if let Ok(position) = self.constants.binary_search(&number) {
                let never = self.first_false + position as i64;
                add(Cost::FORBIDDEN, &[], &[-never]);
                add(default, &[], &[never]);
            }
            let (mut sorted, mut escapes) = (rows().collect::<smallvec::SmallVec<[_; 16]>>(), Vec::new());
            sorted.sort_unstable();
            for (length, &variable) in scope.iter().enumerate() {
                for alike in sorted.chunk_by(|a, b| a[..length] == b[..length]) {
                    escapes.clear();
                    escapes.extend(alike.iter().map(|row| self.literal(variable, row[length])));
                    escapes.dedup();
                    if (escapes.len() as i64) < self.variables[variable as usize].1 {
                        add(default, &alike[0][..length], &escapes);
                    }
                }
            }
        }
        Ok(())
    }
}
