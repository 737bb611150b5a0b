//! Encodes the maximum of many terms, and so `min`, `&&` and `||` too.
//!
//! A *witness* is a variable that holds the maximum together with the first term that has it. Earlier terms are then below that
//! value, and later ones not above. Unlike a chain of partial results, this ties every term directly to the result, with tables
//! of two variables.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::demand::{Classes, DEAD};
use super::encoder::Encoder;
use super::estimate::{fan_in, witness_tuples};
use super::pieces::{Body, TableBuilder};
use crate::expr::math::{Arithmetic, Binary, Cost, MAX_EXACT};
use crate::flat::Limit;
use crate::flat::policy::{MAX_EVALUATED, MAX_TOTAL_TUPLES, MAX_VALUES};
use crate::flat::{Kind, Quantity, Scope, ranks};
use crate::problem::{BoundCircuit, Circuit, Values, View};

/// A wide table with no more rows is a clause or nearly one, which solvers take as it is.
const MAX_CLAUSE_ROWS: usize = 16;

impl Encoder<'_, '_> {
    /// Each of the `operands` has at most one variable.
    pub fn maximum(&mut self, operands: &[Quantity], classes: &mut Classes) -> Result<Quantity, Limit> {
        let (terms, levels) = as_levels(operands, classes);
        // From here on, a term gives the number of a level.
        let level = match &terms[..] {
            [] => Quantity::fixed(0.0),
            [only] => only.clone().into(),
            [_, _] => return self.operation(&Kind::Maximum, operands, classes),
            _ if classes.demand.readings.is_empty()
                && let [none, some] = levels[..]
                && self.clause(&terms, classes.cost(none), classes.cost(some)) =>
            {
                return Ok(Quantity::fixed(0.0));
            }
            _ => self.highest(terms, &levels)?,
        };
        match level {
            Quantity::View(view) => {
                let outcomes: Vec<_> = view.values.iter().map(|&level| levels[level as usize]).collect();
                self.conclude(&[view.variable], &outcomes, classes)
            }
            _ => self.conclude(&[], &[levels[level.as_fixed().unwrap_or_default() as usize]], classes),
        }
    }

    /// Pays `none` if all the `terms` are 0, and `some` otherwise. Returns whether that can be done without an auxiliary.
    fn clause(&mut self, terms: &[View], none: f64, some: f64) -> bool {
        let zeros = |term: &View| {
            (0..)
                .zip(term.values.iter())
                .filter(|(_, level)| **level == 0.0)
                .map(|it| it.0)
                .collect::<Vec<u32>>()
        };
        let mut rows = 1;
        let is_short = |term: &View| {
            rows *= zeros(term).len();
            rows <= MAX_CLAUSE_ROWS && term.values.len() <= MAX_VALUES
        };
        if none.max(some) <= MAX_EXACT && terms.iter().all(is_short) {
            let choices: Vec<_> = terms.iter().map(zeros).collect();
            let mut table = TableBuilder::new(
                terms.iter().map(|term| term.values.len()).collect(),
                Cost::from_result(some),
            );
            for row in 0..rows {
                let mut run = rows;
                let index = |choices: &Vec<u32>| {
                    run /= choices.len();
                    choices[row / run % choices.len()]
                };
                table.set_indexes(choices.iter().map(index), Cost::from_result(none));
            }
            self.push(Body::Table(
                terms.iter().map(|term| term.variable).collect::<Scope>(),
                Arc::new(table.finish()),
            ));
            return true;
        }
        let is_linear =
            (none, some) == (-1.0, 0.0) && self.fits_knapsack(terms.iter().map(|term| (1, &term.values)));
        if is_linear {
            self.knapsack(terms.iter().map(|term| (1, term)), 1);
        }
        is_linear
    }

    /// The highest level of all the `terms`.
    fn highest(&mut self, mut terms: Vec<View>, levels: &[u32]) -> Result<Quantity, Limit> {
        let (count, size) = (terms.len(), terms.iter().map(|term| term.values.len()).max().unwrap_or(0));
        let tuples = witness_tuples(count as f64, size as f64, levels.len() as f64, &self.job.policy);
        let weights = (count * (2 * size + 2 * levels.len() + count / 2)) as f64;
        let is_large = tuples > weights.max(self.job.policy.largest_chain as f64);
        if is_large
            && count.max(levels.len()) <= MAX_VALUES
            && self.fits_knapsack(terms.iter().map(|term| (1, &term.values)))
        {
            return self.linear_witness(&terms, levels.len());
        }
        if tuples > MAX_TOTAL_TUPLES as f64 {
            return Err(Limit::Tuples(tuples as u64));
        }
        let fan_in = fan_in(levels.len() as f64, &self.job.policy);
        while terms.len() > fan_in {
            let mut partial = Vec::new();
            for group in terms.chunks(fan_in) {
                let highest =
                    if let [only] = group { only.clone().into() } else { self.witness(group, |_| true)? };
                // Every term can be 0 and can be more, so their maximum varies too.
                partial.extend(highest.as_view().map(|view| self.condense(view)).transpose()?);
            }
            terms = partial;
        }
        self.witness(&terms, |level| levels[level as usize] != DEAD)
    }

    /// Adds the witness of `terms`, each of which has 0 as its least level. It leaves out levels that are not allowed.
    fn witness(&mut self, terms: &[View], is_allowed: impl Fn(f64) -> bool) -> Result<Quantity, Limit> {
        // If the maximum is 0, the first term has it.
        let mut states = vec![(0.0, 0)];
        for (position, term) in terms.iter().enumerate() {
            states.extend(ranks(&term.values).0.into_iter().skip(1).map(|level| (level, position)));
        }
        if states.iter().filter(|state| is_allowed(state.0)).count() > 1 {
            states.retain(|state| is_allowed(state.0));
        }
        if terms.iter().any(|term| (term.values.len() * states.len()) as u64 > 4 * MAX_EVALUATED) {
            return Err(Limit::Values(states.len() as u64));
        }
        states.sort_by(|a, b| a.0.total_cmp(&b.0));
        let variable = self.new_variable(states.len())?;
        let agrees = Circuit::build(|builder| {
            let [level, least, most] = [0, 1, 2].map(|position| builder.input(position));
            let (above, below) =
                (builder.binary(Binary::Le, least, level), builder.binary(Binary::Le, level, most));
            let both = builder.binary(Binary::And, above, below);
            builder.hard(both)
        });
        for (position, term) in terms.iter().enumerate() {
            let least =
                states.iter().map(|&(level, first)| if position == first { level } else { 0.0 }).collect();
            let most = states
                .iter()
                .map(|&(level, first)| if position < first { level - 1.0 } else { level })
                .collect();
            let inputs =
                vec![term.clone(), View { variable, values: least }, View { variable, values: most }];
            self.pay_circuit(BoundCircuit { circuit: agrees.clone(), inputs })?;
        }
        Ok(Quantity::view(variable, states.iter().map(|state| state.0).collect()))
    }

    /// A witness in two variables, the maximum and the first term that has it, with two knapsacks for each term.
    fn linear_witness(&mut self, terms: &[View], levels: usize) -> Result<Quantity, Limit> {
        let highest = View { variable: self.new_variable(levels)?, values: Values::indexes(levels) };
        let (first, top) = (self.new_variable(terms.len())?, levels as i64 - 1);
        for (position, term) in terms.iter().enumerate() {
            let view = |holds: fn(&usize, &usize) -> bool| View {
                variable: first,
                values: (0..terms.len()).map(|other| holds(&other, &position).into()).collect(),
            };
            self.knapsack([(1, &highest), (-1, term), (-1, &view(usize::gt))], 0);
            self.knapsack([(1, term), (-1, &highest), (-top, &view(usize::eq))], -top);
        }
        Ok(highest.into())
    }
}

/// Cuts the values that the maximum can have into *levels*, which are runs of one class. Returns the class of each level,
/// and for each variable that matters, the level that it brings the maximum to. The least of those is 0.
fn as_levels(operands: &[Quantity], classes: &mut Classes) -> (Vec<View>, Vec<u32>) {
    let least = |operand: &Quantity| {
        operand.as_view().map_or(operand.as_fixed().unwrap_or_default(), |view| view.values.range().low)
    };
    let mut views: Vec<View> = Vec::new();
    let mut sorted: Vec<_> = operands.iter().filter_map(Quantity::as_view).collect();
    sorted.sort_by_key(|view| view.variable);
    for view in sorted {
        match views.last_mut().filter(|last| last.variable == view.variable) {
            Some(last) => {
                last.values = last.values.iter().zip(view.values.iter()).map(|(a, b)| a.max(*b)).collect()
            }
            None => views.push(view.clone()),
        }
    }
    let floor = operands
        .iter()
        .map(least)
        .chain(views.iter().map(|view| view.values.range().low))
        .fold(f64::NEG_INFINITY, f64::max);
    let distinct: HashSet<_> = views.iter().map(|view| &view.values).collect();
    let reached: Vec<_> = distinct
        .iter()
        .flat_map(|values| values.iter())
        .map(|value| value.max(floor))
        .chain([floor])
        .collect();
    let (mut starts, mut levels) = (Vec::new(), Vec::new());
    for value in ranks(&reached).0 {
        let class = classes.of(value);
        if levels.last() != Some(&class) {
            starts.push(value);
            levels.push(class);
        }
    }
    let level = |value: f64| starts[1..].partition_point(|&start| start <= value) as f64;
    let as_level: HashMap<_, _> = distinct.iter().map(|&values| (values, values.map(level))).collect();
    let terms =
        views.iter().map(|view| View { variable: view.variable, values: as_level[&view.values].clone() });
    (terms.filter(|term| term.values.range().high > 0.0).collect(), levels)
}
