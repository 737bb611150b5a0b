//! Functions of sums that are not linear: piecewise ones, maximums, choices and products.

use super::builder::Builder;
use super::program::{Constraint, Linear, Literal, Literals, Side};
use super::set::Set;
use crate::problem::{Piecewise, Run};

/// A function with more runs is a sum over the values of its input, unless those are many more.
const MAX_CHOSEN_RUNS: usize = 32;

/// The most values of the smaller factor of a product, where the target has no products.
const MAX_FACTOR_VALUES: i64 = 1 << 12;

/// The runs of a function, in which a lone step between two flat stretches is part of neither.
pub(super) fn stretches(function: &Piecewise) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for &run in function.runs() {
        let single = |start: i64| Run { start, count: 1, first: run.at(start), step: 0 };
        for run in if run.count == 2 { vec![single(run.start), single(run.start + 1)] } else { vec![run] } {
            match runs.last_mut() {
                Some(last) if (last.step, last.first) == (0, run.first) && run.step == 0 => {
                    last.count += run.count
                }
                _ => runs.push(run),
            }
        }
    }
    runs
}

/// Each slope of the function from one index to the next, in order, with a point on its line.
pub(super) fn slopes(function: &Piecewise) -> Vec<Run> {
    let mut slopes = Vec::new();
    for (position, &run) in function.runs().iter().enumerate() {
        if let Some(previous) = position.checked_sub(1).map(|at| function.runs()[at]) {
            slopes.push(Run { step: run.first - previous.last(), ..run });
        }
        slopes.extend((run.count > 1).then_some(run));
    }
    slopes.dedup_by_key(|line| line.step);
    slopes
}

impl Builder {
    /// The `function` of `input`, whose index 0 is for the input `first`.
    pub(super) fn function(&mut self, input: Linear, first: i64, function: &Piecewise, side: Side) -> Linear {
        let (ends, slopes) = ((function.range().low as i64, function.range().high as i64), slopes(function));
        let line =
            |input: &Linear, run: &Run| input.affine(1, -first - run.start).affine(run.step, run.first);
        match &slopes[..] {
            [] => return Linear::fixed(ends.0),
            [only] => return line(&input, only),
            _ => {}
        }
        let (input, runs) = (self.affine(input), stretches(function));
        let is_flat = runs.iter().all(|run| run.step == 0);
        for sign in [1, -1] {
            // A convex function is the largest of its lines.
            let is_cheap =
                side.times(sign) == Side::AtLeast || !self.is_linear && slopes.len() <= MAX_CHOSEN_RUNS;
            if is_cheap && slopes.is_sorted_by_key(|line| sign * line.step) && !(is_flat && runs.len() == 2) {
                let lines = slopes.iter().map(|run| line(&input, run).affine(sign, 0)).collect();
                let most = if sign > 0 { ends.1 } else { -ends.0 };
                return self.maximum(lines, most, side.times(sign)).affine(sign, 0);
            }
        }
        let inputs = |run: &Run| Set::between(first + run.start, first + run.end() - 1);
        let is_irregular = runs.len() > MAX_CHOSEN_RUNS && function.len() <= 4 * runs.len() as i64;
        if is_irregular && let [(variable, _)] = input.terms[..] {
            self.enumerate(variable);
        }
        if is_irregular || is_flat {
            let mut sum = Linear::fixed(function.at(0));
            for run in &runs {
                for index in (run.start..run.end())
                    .take(if run.step == 0 { 1 } else { usize::MAX })
                    .filter(|&it| it > 0)
                {
                    // A step is a threshold, which other functions of the same input share.
                    let (rise, set) = match is_irregular {
                        true if run.step == 0 => (run.first - function.at(0), inputs(run)),
                        true => (run.at(index) - function.at(0), Set::point(first + index)),
                        false => (run.first - function.at(index - 1), Set::at_least(first + index)),
                    };
                    sum.add(rise, &self.holds(input.clone(), &set).into());
                }
            }
            return sum.within(ends);
        }
        let cases: Vec<_> =
            runs.iter().map(|run| (self.holds(input.clone(), &inputs(run)), line(&input, run))).collect();
        self.choice(cases, ends, side)
    }

    /// The largest of the `operands`, which is at `most` so much.
    pub(super) fn maximum(&mut self, operands: Vec<Linear>, most: i64, side: Side) -> Linear {
        let least = operands.iter().map(|operand| operand.low).max().unwrap_or(most);
        let result = self.new_variable(Set::between(least.min(most), most));
        let own = self.sum_of(result);
        // CP-SAT's presolve may put an operand in the place of the result, and so into a conditional sum.
        let are_small = operands.iter().all(|operand| self.base_for(operand).is_none());
        if side != Side::AtLeast && !self.is_linear && are_small {
            self.push(Constraint::Maximum {
                result,
                operands: operands.into_iter().map(Linear::merged).collect(),
            });
            return own;
        }
        let mut choices = Literals::new();
        for excess in operands.iter().map(|operand| own.clone().plus(-1, operand)) {
            if side != Side::AtMost {
                self.require(&[], excess.clone(), &Set::at_least(0));
            }
            if side != Side::AtLeast {
                choices.push(self.new_literal());
                self.require(&choices[choices.len() - 1..], excess, &Set::at_most(0));
            }
        }
        self.at_most_one(choices, side != Side::AtLeast);
        own
    }

    /// The value of the case whose literal holds, which lies between these `ends`. Exactly one literal does.
    pub(super) fn choice(&mut self, cases: Vec<(Literal, Linear)>, ends: (i64, i64), side: Side) -> Linear {
        if cases.iter().all(|case| case.1.low == case.1.high) {
            let add = |sum: Linear, (literal, case): &(Literal, Linear)| {
                sum.plus(case.low - ends.0, &(*literal).into())
            };
            return cases.iter().fold(Linear::fixed(ends.0), add).within(ends);
        }
        let result = self.new_variable(Set::between(ends.0, ends.1));
        for (is_chosen, case) in cases {
            self.require(&[is_chosen], self.sum_of(result).plus(-1, &case), &side.excess());
        }
        self.sum_of(result)
    }

    /// Whether all the `literals` hold.
    pub(super) fn all(&mut self, mut literals: Literals, side: Side) -> Literal {
        literals.retain(|literal| *literal != Literal::TRUE);
        literals.sort_unstable();
        literals.dedup();
        match literals[..] {
            [] => return Literal::TRUE,
            [only] => return only,
            [.., Literal::FALSE] => return Literal::FALSE,
            _ if let Some(&known) = self.conjunctions.get(&(literals.clone(), side)) => return known,
            _ => {}
        }
        let all = self.new_literal();
        if side != Side::AtMost {
            self.clause(literals.iter().map(|&literal| !literal).chain([all]));
        }
        if side != Side::AtLeast {
            literals.iter().for_each(|&literal| self.clause([!all, literal]));
        }
        *self.conjunctions.entry((literals, side)).or_insert(all)
    }

    /// Gives `None` if the target has no products, and both factors have many values.
    pub(super) fn product(&mut self, factors: [Linear; 2], ends: (i64, i64), side: Side) -> Option<Linear> {
        let mut factors =
            factors.map(|factor| if factor.low == factor.high { Linear::fixed(factor.low) } else { factor });
        factors.sort_by_key(|factor| factor.high - factor.low);
        if factors[0].terms.is_empty() {
            return Some(factors[1].affine(factors[0].constant, 0));
        }
        let mut factors = factors.map(|factor| self.affine(factor));
        let count = |factor: &Linear| factor.terms.first().map_or(1, |term| self.domain(term.0).len());
        factors.sort_by_key(count);
        let (values, [a, b]) = (count(&factors[0]), factors);
        let [(own, step)] = a.terms[..] else { return Some(b.affine(a.constant, 0)) };
        if let [(other, other_step)] = b.terms[..]
            && self.is_boolean(own)
            && self.is_boolean(other)
        {
            let both = self
                .all([own, other].map(Literal::of).into(), side.times(step.signum() * other_step.signum()));
            let sum = b.affine(a.constant, 0).plus(step * b.constant, &self.sum_of(own));
            return Some(sum.plus(step * other_step, &both.into()).within(ends));
        }
        if values > 2 && !self.is_linear {
            let result = self.new_variable(Set::between(ends.0, ends.1));
            self.push(Constraint::Product { result, factors: Box::new([a, b]) });
            return Some(self.sum_of(result));
        }
        if values > MAX_FACTOR_VALUES as u64 {
            return None;
        }
        self.enumerate(own);
        let values: Vec<_> = self.domain(own).values().collect();
        let case = |value| (self.is_in(own, &Set::point(value)), b.affine(step * value + a.constant, 0));
        let cases = values.into_iter().map(case).collect();
        Some(self.choice(cases, ends, side))
    }
}
