//! The global conditions that the target takes, where they are required.

use std::collections::BTreeMap;

use super::Lowering;
use super::nodes::MAX_ENUMERATED;
use super::program::{Constraint, Linear, Literal, Literals, Side};
use super::set::Set;
use crate::expr::math::{Global, lowest_place};
use crate::flat::Limit;
use crate::flat::policy::MAX_PAIRED;
use crate::flat::{Quantity, ranks};

impl Lowering<'_> {
    pub fn global(&mut self, global: Global, operands: &[Quantity]) -> Result<(), Limit> {
        match global {
            Global::AllDifferent => return self.all_different(operands),
            Global::Circuit => return self.circuit(operands),
            Global::NoOverlap => {
                let tasks = operands.chunks(2).map(|task| self.task(task)).collect::<Result<Vec<_>, _>>()?;
                self.out.push(Constraint::NoOverlap(tasks.into_iter().flatten().collect()));
            }
            Global::Cumulative => {
                let (capacity, mut tasks, mut uses) = (self.amount(&operands[0])?, Vec::new(), Vec::new());
                for task in operands[1..].chunks(3).filter(|task| task[2].as_fixed() != Some(0.0)) {
                    if let Some(position) = self.task(task)? {
                        tasks.push(position);
                        uses.push(self.amount(&task[2])?);
                    }
                }
                self.out.push(Constraint::Cumulative { capacity, tasks, uses });
            }
        }
        Ok(())
    }

    /// A use or a capacity. Other constraints keep it from being negative, but the solver wants its domain to show that.
    fn amount(&mut self, quantity: &Quantity) -> Result<Linear, Limit> {
        let value = self.affine(quantity)?;
        if value.low >= 0
            && value
                .terms
                .iter()
                .all(|&(variable, factor)| self.out.sum_of(variable).affine(factor, value.constant).low >= 0)
        {
            return Ok(value);
        }
        let own = self.out.new_variable(Set::between(0, value.high.max(0)));
        self.out.require(&[], value.plus(-1, &self.out.sum_of(own)), &Set::point(0));
        Ok(self.out.sum_of(own))
    }

    /// Adds the task with this start and length, and returns its position. CP-SAT keeps even a task of length 0 out of the
    /// others, so such a one must be absent.
    fn task(&mut self, parts: &[Quantity]) -> Result<Option<u32>, Limit> {
        let is_present = self.literal(&parts[1], &Set::at_least(1), Side::Exact)?;
        if is_present == Literal::FALSE {
            return Ok(None);
        }
        let (start, range) = (self.affine(&parts[0])?, self.flat.nodes.range(&parts[1]));
        let has_two_values =
            parts[1].as_view().is_some_and(|view| view.values.as_multiple().2.range().high == 1.0);
        let (length, end) =
            if range.only().is_some() || range.low <= 0.0 && (has_two_values || range.high == 1.0) {
                (Linear::fixed(range.high as i64), start.affine(1, range.high as i64))
            } else {
                let (value, own) = (
                    self.value(&parts[1], Side::Exact)?,
                    self.out.new_variable(Set::between(1, range.high as i64)),
                );
                let length = self.out.sum_of(own);
                self.out.require(&[is_present], value.plus(-1, &length), &Set::point(0));
                (length.clone(), self.out.affine(length.plus(1, &start)))
            };
        let is_present = Some(is_present).filter(|&literal| literal != Literal::TRUE);
        self.out.push(Constraint::Task { is_present, parts: Box::new([start, length, end]) });
        Ok(Some(self.out.program.constraints.len() as u32 - 1))
    }

    fn all_different(&mut self, operands: &[Quantity]) -> Result<(), Limit> {
        let is_listed = |operand: &Quantity| match operand {
            Quantity::View(view) => view.values.len() <= MAX_ENUMERATED,
            other => other.as_fixed().is_some(),
        };
        let (are_listed, are_whole) =
            (operands.iter().all(is_listed), operands.iter().all(|it| self.is_whole(it)));
        if are_listed {
            operands.iter().for_each(|operand| self.enumerate_if(operand, MAX_ENUMERATED));
        }
        if are_whole && !self.out.is_linear {
            let operands = operands.iter().map(|operand| self.affine(operand)).collect::<Result<_, _>>()?;
            self.out.push(Constraint::AllDifferent(operands));
        } else if are_listed {
            self.each_value_once(operands);
        } else if are_whole && operands.len() <= MAX_PAIRED {
            let values =
                operands.iter().map(|operand| self.affine(operand)).collect::<Result<Vec<_>, _>>()?;
            for (position, a) in values.iter().enumerate() {
                for b in &values[..position] {
                    self.out.require(&[], a.clone().plus(-1, b), &Set::point(0).complement());
                }
            }
        } else {
            return Err(Limit::Pairs(operands.len()));
        }
        Ok(())
    }

    /// Lets at most one of the `operands` have each value. Each is a number, or a view whose variable is enumerated.
    fn each_value_once(&mut self, operands: &[Quantity]) {
        let mut takers = BTreeMap::<u64, Literals>::new();
        for operand in operands {
            let Quantity::View(view) = operand else {
                takers
                    .entry(operand.as_fixed().unwrap_or_default().to_bits())
                    .or_default()
                    .push(Literal::TRUE);
                continue;
            };
            let (carrier, (values, ranks)) = (self.out.carrier(view.variable), ranks(&view.values));
            for (index, rank) in ranks.into_iter().enumerate() {
                let literal = self.out.is_in(carrier.variable, &Set::point(carrier.at(index)));
                takers.entry(values[rank as usize].to_bits()).or_default().push(literal);
            }
        }
        let is_permutation = takers.len() == operands.len();
        takers.into_values().for_each(|literals| self.out.at_most_one(literals, is_permutation));
    }

    fn circuit(&mut self, operands: &[Quantity]) -> Result<(), Limit> {
        let ranges = operands.iter().map(|operand| self.flat.nodes.range(operand));
        let (lowest, count) =
            (lowest_place(ranges).ok_or(Limit::Pairs(operands.len()))? as i64, operands.len() as u32);
        let mut arcs = Vec::new();
        for (from, next) in (0..).zip(operands) {
            self.enumerate_if(next, usize::MAX);
            for to in 0..count {
                let is_taken = self.literal(next, &Set::point(lowest + i64::from(to)), Side::Exact)?;
                // To CP-SAT, an arc from a place to itself would skip that place.
                if to == from && count > 1 {
                    self.out.clause([!is_taken]);
                } else if is_taken != Literal::FALSE {
                    arcs.push((from, to, is_taken));
                }
            }
        }
        let mut arrivals = vec![Literals::new(); count as usize];
        arcs.iter().for_each(|&(_, to, is_taken)| arrivals[to as usize].push(is_taken));
        if !self.out.is_linear && !arrivals.iter().any(Literals::is_empty) {
            for (_, _, is_taken) in arcs.iter_mut().filter(|arc| arc.2 == Literal::TRUE) {
                *is_taken = Literal::of(self.out.new_variable(Set::point(1)));
            }
            self.out.push(Constraint::Circuit(arcs));
            return Ok(());
        }
        // Each place is entered once, and later than the place before it, unless it is the first.
        arrivals.into_iter().for_each(|literals| self.out.at_most_one(literals, true));
        let turns: Vec<_> =
            (1..count).map(|_| self.out.new_variable(Set::between(1, i64::from(count) - 1))).collect();
        for (from, to, is_taken) in arcs.into_iter().filter(|arc| arc.0 > 0 && arc.1 > 0) {
            let [before, after] = [from, to].map(|place| self.out.sum_of(turns[place as usize - 1]));
            self.out.require(&[is_taken], after.plus(-1, &before), &Set::at_least(1));
        }
        Ok(())
    }
}
