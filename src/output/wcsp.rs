//! The wcsp format.

use super::buffer::Buffer;
use super::costs::CostScale;
use super::dialect::{Dialect, Punctuation};
use crate::expr::math::{Cost, MAX_EXACT};
use crate::problem::keyword::{Keyword, Metric, Parameter};
use crate::tabulate::{Network, Sharing, Table};

pub(super) struct Wcsp<'a> {
    pub network: &'a Network,
    pub sharing: &'a Sharing,
}

impl Wcsp<'_> {
    /// The solver multiplies a keyword's cost unchecked. One that might overflow forbids just as ub does.
    fn keyword_cost(&self, cost: Cost) -> u64 {
        let (written, ub) = (cost.or(self.network.hard_cost()), self.network.ub);
        if written > MAX_EXACT as u64 { written.min(ub) } else { written }
    }

    fn scope(&self, out: &mut Buffer, function: usize) {
        let scope = self.network.problem.functions.get(function).scope;
        out.number(scope.len() as u64, b' ');
        for &variable in scope.iter() {
            out.number(variable, b' ');
        }
    }
}

/// Ends a line on which every word has a space after it.
pub(super) fn end_line(out: &mut Buffer) {
    out.drop_separator(b' ');
    out.text("\n");
}

impl Dialect for Wcsp<'_> {
    fn punctuation(&self) -> Punctuation {
        Punctuation { before_row: None, after_index: b' ', after_cost: b'\n', separates_rows: false }
    }

    fn cost_scale(&self) -> CostScale {
        CostScale::uncapped(self.network)
    }

    fn prologue(&self, out: &mut Buffer) {
        let (problem, variables) = (&self.network.problem, &self.network.problem.variables);
        out.text(problem.name());
        out.text(" ");
        out.number(variables.indexed().len() as u64, b' ');
        out.number(variables.largest_domain(), b' ');
        out.number(problem.functions.len() as u64, b' ');
        out.number(self.network.ub, b'\n');
        if !variables.indexed().is_empty() {
            for &id in variables.indexed().iter() {
                out.number(variables.domain(id).size(), b' ');
            }
            end_line(out);
        }
    }

    fn keyword(&self, out: &mut Buffer, function: usize, keyword: &Keyword) {
        let scope = self.network.problem.functions.get(function).scope;
        self.scope(out, function);
        out.text("-1 ");
        let cost = |out: &mut Buffer, cost: &Cost| out.number(self.keyword_cost(*cost), b' ');
        parameters(out, scope, keyword, cost, |index| index, |out, variable| out.number(variable, b' '));
        end_line(out);
    }

    /// A shared table is written with its first user.
    #[inline]
    fn has_own_rows(&self, function: usize) -> bool {
        self.sharing.group(function).is_none_or(|group| group.first == function)
    }

    fn open_table(&self, out: &mut Buffer, function: usize, table: &Table) {
        let group = self.sharing.group(function);
        if group.is_some_and(|group| group.first == function) {
            out.text("-");
        }
        self.scope(out, function);
        out.number(self.cost_scale().written(table.default), b' ');
        match group {
            Some(group) if group.first != function => out.signed(-i64::from(group.number), b'\n'),
            _ => out.number(table.rows, b'\n'),
        }
    }

    fn close_table(&self, _: &mut Buffer, _: usize) {}

    fn epilogue(&self, _: &mut Buffer) {}
}

/// Writes a keyword and its parameters, each with a space after it. cp has the same, with its own spelling of a `cost`, of the
/// `value` at an index, and of a `variable` in `ssame`.
pub(super) fn parameters(
    out: &mut Buffer,
    scope: &[u32],
    keyword: &Keyword,
    cost: impl Fn(&mut Buffer, &Cost),
    value: impl Fn(i64) -> i64,
    variable: impl Fn(&mut Buffer, u32),
) {
    let word = |out: &mut Buffer, word: &str| {
        out.text(word);
        out.text(" ");
    };
    let integers =
        |out: &mut Buffer, integers: &[i64]| integers.iter().for_each(|&integer| out.signed(integer, b' '));
    let counted = |out: &mut Buffer, items: &[i64]| {
        out.number(items.len() as u64, b' ');
        integers(out, items);
    };
    word(out, keyword.name());
    if let Some(metric) = keyword.metric() {
        word(out, metric.name());
    }
    match keyword {
        Keyword::Compare { constant, delta, .. } => integers(out, &[*constant, *delta]),
        Keyword::Disjunction { gaps, cost: broken } => {
            integers(out, gaps);
            cost(out, broken);
        }
        Keyword::SpecialDisjunction { gaps, limits, costs } => {
            integers(out, [*gaps, limits.map(&value)].as_flattened());
            for escape in costs.iter() {
                cost(out, escape);
            }
        }
        Keyword::SoftAllDifferent { cost: unit, .. } => cost(out, unit),
        Keyword::Cardinality { metric, cost: unit, bounds } => {
            cost(out, unit);
            out.number(bounds.len() as u64, b' ');
            for bound in bounds {
                integers(out, &[value(bound.index.into()), bound.least as i64, bound.most as i64]);
                if *metric == Metric::WeightedDec {
                    cost(out, &bound.shortage);
                    cost(out, &bound.excess);
                }
            }
        }
        Keyword::Same { cost: unit, lists } => {
            cost(out, unit);
            for list in lists.iter() {
                out.number(list.len() as u64, b' ');
            }
            for &position in lists.iter().flatten() {
                variable(out, scope[position as usize]);
            }
        }
        Keyword::Regular { cost: unit, automaton, .. } => {
            cost(out, unit);
            integers(out, &[automaton.states]);
            counted(out, &automaton.initial);
            counted(out, &automaton.accepting);
            out.number(automaton.transitions.len() as u64, b' ');
            for &[from, symbol, to] in &automaton.transitions {
                integers(out, &[from, value(symbol), to]);
            }
        }
        Keyword::Knapsack { capacity, weights } => {
            integers(out, &[*capacity]);
            integers(out, weights);
        }
        Keyword::Linear { capacity, weights } => {
            integers(out, &[*capacity, weights.len() as i64]);
            for value in weights {
                integers(out, &[scope[value.position as usize].into(), value.index.into(), value.weight]);
            }
        }
        Keyword::AllDifferent { excepted } => {
            out.number(excepted.len() as u64, b' ');
            for &index in excepted.iter() {
                out.number(index, b' ');
            }
            word(out, "0");
        }
        Keyword::Capacities { most } => {
            out.number(most.len() as u64, b' ');
            for (index, &most) in (0..).zip(most) {
                integers(out, &[index, 0, most.into()]);
            }
            word(out, "0");
        }
        Keyword::Passed(passed) => {
            for parameter in &passed.parameters {
                match parameter {
                    Parameter::Word(written) => word(out, written),
                    Parameter::HardCost => cost(out, &Cost::FORBIDDEN),
                }
            }
        }
    }
}
