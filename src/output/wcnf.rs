//! The Max-SAT format of 2022, in which `h` starts a hard clause and a weight a soft one.
//!
//! A variable of two values is one Boolean, and any other has a Boolean for each value. A row of a table is one clause. A default
//! that costs is a clause for each prefix of the rows: the next variable takes an index with which some row goes on.

use super::text::Text;
use crate::base::Error;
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
    let exact = || write(network, tuning, &mut Text::new(&mut std::io::sink(), &Default::default()));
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

struct Writer<'w, 'a> {
    out: &'w mut Text<'a>,
    ub: Option<u64>,
    /// By variable: its first Boolean, and how many values it has.
    booleans: Vec<(i64, i64)>,
    /// The number that the next Boolean gets.
    next: i64,
    total_weight: u128,
}

/// Returns the sum of the weights.
pub(super) fn write(network: &Network, tuning: &Tuning, out: &mut Text) -> Result<u128, Error> {
    let problem = &network.problem;
    let mut writer = Writer { out, ub: problem.ub, booleans: Vec::new(), next: 1, total_weight: 0 };
    writer.out.put("c ").put(problem.name()).end_line()?;
    writer.variables(&problem.variables)?;
    let (mut replay, mut indexes, mut costs) = (Replay::new(network, tuning), Vec::new(), Vec::new());
    let mut latest = None;
    for function in problem.functions.iter() {
        let default = network.tables.get(function.definition).expect("keywords have been flattened").default;
        if latest.replace(function.definition) != Some(function.definition) {
            indexes.clear();
            costs.clear();
            let listed = replay.for_each_row(function.definition, |tuple, cost| {
                indexes.extend_from_slice(tuple);
                costs.push(cost);
            });
            listed.map_err(|finding| finding.into_error(&problem.text))?;
        }
        let (scope, arity) = (function.scope, function.scope.len());
        let rows = || (0..costs.len()).map(|row| &indexes[row * arity..][..arity]);
        for (tuple, &cost) in rows().zip(&costs).filter(|(_, cost)| **cost != Cost::ZERO) {
            writer.clause(cost, scope, tuple, [])?;
        }
        if default != Cost::ZERO {
            let mut sorted: Vec<_> = rows().collect();
            sorted.sort_unstable();
            writer.default(default, scope, &sorted)?;
        }
    }
    Ok(writer.total_weight)
}

impl Writer<'_, '_> {
    fn variables(&mut self, variables: &Variables) -> Result<(), Error> {
        for &id in variables.indexed() {
            let domain = variables.domain(id);
            self.booleans.push((self.next, domain.size().into()));
            for index in u32::from(domain.size() == 2)..domain.size() {
                self.out
                    .put("c ")
                    .number(self.next)
                    .put(" ")
                    .put(variables.name(id))
                    .put(" = ")
                    .number(domain.value(index));
                if domain.size() == 2 {
                    self.out.put(", else ").number(domain.value(0));
                }
                self.out.end_line()?;
                self.next += 1;
            }
        }
        for (first, count) in self.booleans.clone().into_iter().filter(|&(_, count)| count > 2) {
            self.hard(first..first + count)?;
            for later in first + 1..first + count {
                if count <= MAX_PAIRED {
                    (first..later).try_for_each(|earlier| self.hard([-earlier, -later]))?;
                    continue;
                }
                let has_earlier = self.next;
                self.next += 1;
                self.hard([1 - later, has_earlier])?;
                self.hard([-has_earlier, -later])?;
                if later > first + 1 {
                    self.hard([1 - has_earlier, has_earlier])?;
                }
            }
        }
        Ok(())
    }

    fn hard(&mut self, literals: impl IntoIterator<Item = i64>) -> Result<(), Error> {
        self.clause(Cost::FORBIDDEN, &[], &[], literals)
    }

    #[inline]
    fn literal(&self, variable: u32, index: u32) -> i64 {
        match self.booleans[variable as usize] {
            (only, 2) if index == 0 => -only,
            (only, 2) => only,
            (first, _) => first + i64::from(index),
        }
    }

    /// The clause that fails where the first variables of `scope` have the indexes of `prefix`, and no `escape` holds.
    #[inline]
    fn clause(
        &mut self,
        cost: Cost,
        scope: &[u32],
        prefix: &[u32],
        escapes: impl IntoIterator<Item = i64>,
    ) -> Result<(), Error> {
        if cost.forbids(self.ub) {
            self.out.put("h ");
        } else {
            self.total_weight += u128::from(cost.or(0));
            self.out.number(cost.or(0)).put(" ");
        }
        for (&variable, &index) in scope.iter().zip(prefix) {
            let literal = self.literal(variable, index);
            self.out.number(-literal).put(" ");
        }
        for literal in escapes {
            self.out.number(literal).put(" ");
        }
        self.out.put("0").end_row()
    }

    /// Pays `cost` for every tuple but the `rows`, which are in order.
    fn default(&mut self, cost: Cost, scope: &[u32], rows: &[&[u32]]) -> Result<(), Error> {
        if rows.is_empty() {
            // Not every solver takes an empty clause, so this has a Boolean that is never true.
            self.next += 1;
            self.hard([1 - self.next])?;
            return self.clause(cost, &[], &[], [self.next - 1]);
        }
        for (length, &variable) in scope.iter().enumerate() {
            for alike in rows.chunk_by(|a, b| a[..length] == b[..length]) {
                let mut escapes: Vec<_> =
                    alike.iter().map(|row| self.literal(variable, row[length])).collect();
                escapes.dedup();
                if (escapes.len() as i64) < self.booleans[variable as usize].1 {
                    self.clause(cost, scope, &alike[0][..length], escapes)?;
                }
            }
        }
        Ok(())
    }
}
