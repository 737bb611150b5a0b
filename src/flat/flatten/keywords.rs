//! Says in the flat form what a keyword function means, for a target that does not know it. As in the solver, a keyword sees
//! the indexes of its variables.

use std::collections::BTreeMap;

use crate::expr::math::{Arithmetic, Binary, Cost, Global, Unary};
use crate::flat::{Cause, Constraint, Curve, Flat, MAX_REACH, Quantity, Terms};
use crate::problem::Values;
use crate::problem::keyword::{Automaton, Keyword, Metric, Relation};

struct Writer<'a> {
    flat: &'a mut Flat,
    scope: &'a [u32],
    cause: Cause,
}

/// Gives `None` if the keyword is unknown, or its numbers are too large.
pub(super) fn add(flat: &mut Flat, keyword: &Keyword, scope: &[u32], cause: Cause) -> Option<()> {
    Writer { flat, scope, cause }.keyword(keyword.meaning()?)
}

fn number(value: i64) -> Quantity {
    Quantity::fixed(value as f64)
}

impl Writer<'_> {
    fn keyword(&mut self, keyword: &Keyword) -> Option<()> {
        let all: Vec<_> = (0..self.scope.len() as u32).collect();
        let indexes = 0..self.scope.iter().map(|&variable| self.flat.size(variable) as u32).max()?;
        match *keyword {
            Keyword::Compare { relation, constant, delta } => {
                let shortfall =
                    self.sum(vec![(1, self.index(1)), (-1, self.index(0)), (1, number(constant))])?;
                let miss = match relation {
                    Relation::AtLeast => shortfall,
                    Relation::Above => shortfall.affine(1, 1),
                    Relation::AtMost => shortfall.affine(-1, 0),
                    Relation::Below => shortfall.affine(-1, 1),
                    Relation::Equal => self.flat.nodes.maximum(vec![shortfall.affine(-1, 0), shortfall]),
                };
                self.flat.require(miss.clone(), f64::NEG_INFINITY, delta as f64, &self.cause);
                let excess = self.excess(miss, 0);
                self.pay(Cost::new((delta > 0).into()), excess)
            }
            Keyword::Disjunction { gaps, cost } => {
                let are_apart = self.are_apart(gaps)?;
                self.pay(cost, are_apart.affine(-1, 1))
            }
            Keyword::SpecialDisjunction { gaps, limits, costs } => {
                let mut escapes = vec![self.are_apart(gaps)?];
                for ((position, limit), cost) in (0..).zip(limits).zip(costs) {
                    self.flat.require(self.index(position), 0.0, limit as f64, &self.cause);
                    escapes.push(self.is(position, limit));
                    self.pay(cost, self.is(position, limit))?;
                }
                let holds = self.flat.nodes.maximum(escapes);
                self.pay(Cost::FORBIDDEN, holds.affine(-1, 1))
            }
            Keyword::SoftAllDifferent { cost: Cost::FORBIDDEN, .. } => self.all_different(),
            Keyword::AllDifferent { ref excepted } if excepted.is_empty() => self.all_different(),
            Keyword::AllDifferent { ref excepted } => indexes
                .filter(|index| !excepted.contains(index))
                .try_for_each(|index| self.limit(&all, index, 1)),
            Keyword::Capacities { ref most } => {
                (0..).zip(most).try_for_each(|(index, &most)| self.limit(&all, index, most))
            }
            Keyword::SoftAllDifferent { metric, cost } => {
                let pairs = Curve::build(|builder, count| {
                    let fewer = builder.with_number(Binary::Sub, count, 1.0);
                    let twice = builder.binary(Binary::Mul, count, fewer);
                    let pairs = builder.with_number(Binary::Div, twice, 2.0);
                    let pairs = builder.with_number(Binary::Max, pairs, 0.0);
                    builder.unary(Unary::Round, pairs)
                });
                for index in indexes {
                    let count = self.count(&all, index);
                    let amount =
                        if metric == Metric::Var { self.excess(count, 1) } else { count.then(&pairs) };
                    self.pay(cost, amount)?;
                }
                Some(())
            }
            Keyword::Cardinality { metric, cost, ref bounds } => {
                let (mut shortages, mut excesses, most) = (Terms::new(), Terms::new(), MAX_REACH as u64);
                for bound in bounds {
                    let count = self.count(&all, bound.index);
                    let shortage = self.excess(count.affine(-1, 0), -(bound.least.min(most) as i64));
                    let excess = self.excess(count, bound.most.min(most) as i64);
                    if metric == Metric::Var {
                        shortages.push((1, shortage));
                        excesses.push((1, excess));
                    } else {
                        self.pay(bound.shortage, shortage)?;
                        self.pay(bound.excess, excess)?;
                    }
                }
                let totals = vec![self.sum(shortages)?, self.sum(excesses)?];
                let changes = self.flat.nodes.maximum(totals);
                self.pay(cost, changes)
            }
            Keyword::Same { cost, ref lists } => indexes.into_iter().try_for_each(|index| {
                let [left, right] = lists.each_ref().map(|list| self.count(list, index));
                let difference = self.flat.nodes.expanded_sum(&[(1, left), (-1, right)])?;
                let unmatched = self.excess(difference, 0);
                self.pay(cost, unmatched)
            }),
            Keyword::Regular { metric, cost, ref automaton } => {
                let is_hard = cost.forbids(self.flat.objective.ub);
                let changes = self.distance(
                    automaton,
                    metric == Metric::Edit && cost != Cost::ZERO && !is_hard,
                    is_hard,
                )?;
                self.pay(if changes.is_some() { cost } else { Cost::FORBIDDEN }, changes.unwrap_or(number(1)))
            }
            Keyword::Knapsack { capacity, ref weights } => self.reach(
                capacity,
                (0..).zip(weights).map(|(position, &weight)| (weight, self.is(position, 1))).collect(),
            ),
            Keyword::Linear { capacity, ref weights } => self.reach(
                capacity,
                weights.iter().map(|it| (it.weight, self.is(it.position, it.index.into()))).collect(),
            ),
            Keyword::Passed(_) => None,
        }
    }

    fn index(&self, position: u32) -> Quantity {
        let variable = self.scope[position as usize];
        Quantity::view(variable, Values::indexes(self.flat.size(variable)))
    }

    /// Whether the variable at a `position` has this `index`.
    fn is(&self, position: u32, index: i64) -> Quantity {
        let variable = self.scope[position as usize];
        let index = usize::try_from(index).ok().filter(|&index| index < self.flat.size(variable));
        Quantity::view(variable, Values::indicator(self.flat.size(variable), index))
    }

    fn sum(&mut self, terms: Terms) -> Option<Quantity> {
        self.flat.nodes.checked_sum(terms)
    }

    fn count(&mut self, positions: &[u32], index: u32) -> Quantity {
        let terms = positions.iter().map(|&position| (1, self.is(position, index.into()))).collect();
        self.flat.nodes.sum(terms)
    }

    /// By how much `value` is above `limit`, or 0.
    fn excess(&mut self, value: Quantity, limit: i64) -> Quantity {
        self.flat.nodes.maximum(vec![value.affine(1, -limit), number(0)])
    }

    fn are_apart(&mut self, gaps: [i64; 2]) -> Option<Quantity> {
        let mut orders = Vec::new();
        for (earlier, later) in [(0, 1), (1, 0)] {
            let overlap = self.sum(vec![
                (1, self.index(earlier)),
                (1, number(gaps[earlier as usize])),
                (-1, self.index(later)),
            ])?;
            orders.push(overlap.compared_with_zero(Binary::Le));
        }
        Some(self.flat.nodes.maximum(orders))
    }

    /// Pays `cost` so many times as `amount` says, which is never negative.
    fn pay(&mut self, cost: Cost, amount: Quantity) -> Option<()> {
        if cost.forbids(self.flat.objective.ub) {
            self.flat.require(amount, f64::NEG_INFINITY, 0.0, &self.cause);
        } else {
            let total = self.flat.nodes.expanded_sum(&[(cost.or(0) as i64, amount)])?;
            self.flat.add_cost(total, &self.cause);
        }
        Some(())
    }

    fn limit(&mut self, positions: &[u32], index: u32, most: u32) -> Option<()> {
        let count = self.count(positions, index);
        self.flat.require(count, 0.0, most.into(), &self.cause);
        Some(())
    }

    fn reach(&mut self, capacity: i64, terms: Terms) -> Option<()> {
        let total = self.sum(terms)?;
        self.flat.require(total, capacity as f64, f64::INFINITY, &self.cause);
        Some(())
    }

    fn all_different(&mut self) -> Option<()> {
        let operands = (0..self.scope.len() as u32).map(|position| self.index(position)).collect();
        self.flat.push(Constraint::Global(Global::AllDifferent, operands), &self.cause);
        Some(())
    }

    /// The fewest changes that make the word accepted, unless none do. If it `is_hard`, only whether there are any counts.
    fn distance(&mut self, automaton: &Automaton, may_edit: bool, is_hard: bool) -> Option<Option<Quantity>> {
        // For each state that can be reached, the fewest changes that reach it.
        let mut reached: BTreeMap<_, _> = automaton.initial.iter().map(|&state| (state, number(0))).collect();
        let insertions = if may_edit { automaton.insertions() } else { Vec::new() };
        for position in 0..self.scope.len() as u32 {
            let mut ways = BTreeMap::<i64, Vec<Quantity>>::new();
            for (&state, changes) in &reached {
                ways.entry(state).or_default().push(changes.clone());
            }
            for &(from, to, count) in &insertions {
                if let Some(changes) = reached.get(&from) {
                    ways.entry(to).or_default().push(changes.affine(1, count));
                }
            }
            reached =
                std::mem::take(&mut ways).into_iter().map(|(state, all)| (state, self.least(all))).collect();
            for &[from, symbol, to] in &automaton.transitions {
                let Some(changes) = reached.get(&from).cloned() else { continue };
                let differs = self.is(position, symbol).affine(-1, 1);
                let total = match is_hard {
                    true => self.flat.nodes.maximum(vec![changes, differs]),
                    false => self.sum(vec![(1, changes), (1, differs)])?,
                };
                ways.entry(to).or_default().push(total);
            }
            for (&state, changes) in reached.iter().filter(|_| may_edit) {
                ways.entry(state).or_default().push(changes.affine(1, 1));
            }
            reached = ways.into_iter().map(|(state, all)| (state, self.least(all))).collect();
        }
        let ends: Vec<_> =
            automaton.accepting.iter().filter_map(|state| reached.get(state).cloned()).collect();
        Some((!ends.is_empty()).then(|| self.least(ends)))
    }

    fn least(&mut self, values: Vec<Quantity>) -> Quantity {
        self.flat.nodes.maximum(values.iter().map(|value| value.affine(-1, 0)).collect()).affine(-1, 0)
    }
}
