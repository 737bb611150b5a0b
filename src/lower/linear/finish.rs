//! The last step of lowering: leaves only forms that the target's solvers read, and get right with their default settings.

use super::builder::Builder;
use super::program::{Constraint, LineRun, Linear, Program};
use super::set::{LIMIT, Set};
use crate::expr::math::MAX_EXACT;

/// For LP, a variable with holes in its domain gets a Boolean for each value, if it has no more.
const MAX_VALUES_WITH_HOLES: u64 = 256;

/// On larger values, rounding errors reach the tolerances of HiGHS and GLPK, which then prove wrong optima. Beside a big M
/// they do so sooner: HiGHS in one small model of 500 at 10^7, and one of 100 at 10^8.
pub(super) const MAX_LP_VALUE: i64 = i32::MAX as i64;
const MAX_LP_VALUE_UNDER_CONDITION: i64 = 1 << 22;

/// What the target's solvers cannot hold.
pub(crate) enum TooLarge {
    Sum,
    Variable(u32),
    /// CP-SAT adds up the magnitudes of all the variables in 64 bits.
    Domains,
}

impl Builder {
    /// A variable that is too large for LP, in a constraint from the `first` on.
    pub(super) fn too_large_for_lp(&self, first: usize) -> Option<u32> {
        let find = |constraint: &Constraint| {
            let Constraint::Linear { conditions, sum, .. } = constraint else { return None };
            let most = if conditions.is_empty() { MAX_LP_VALUE } else { MAX_LP_VALUE_UNDER_CONDITION };
            sum.terms.iter().map(|term| term.0).find(|&variable| self.magnitude(variable) > most)
        };
        self.program.constraints[first..].iter().take_while(|_| self.is_linear).find_map(find)
    }

    fn magnitude(&self, variable: u32) -> i64 {
        let (low, high) = self.domain(variable).ends();
        low.abs().max(high.abs())
    }

    pub fn finish(mut self) -> Result<Program, TooLarge> {
        self.program.cost = std::mem::take(&mut self.program.cost).merged();
        if let Some(ub) = self.program.objective.ub {
            self.require(&[], self.program.cost.clone(), &Set::at_most((ub as i64).min(LIMIT) - 1));
        }
        let mut must_be_filled = vec![self.is_linear; self.program.variables.len()];
        if !self.is_linear {
            self.program.needs_safe_presolve = self.find_risks(&mut must_be_filled);
        }
        for (variable, _) in (0..).zip(must_be_filled).filter(|(_, must_be)| *must_be) {
            self.fill_holes(variable);
        }
        if !self.sums_fit() {
            return Err(TooLarge::Sum);
        }
        if let Some(variable) = self.too_large_for_lp(0) {
            return Err(TooLarge::Variable(variable));
        }
        self.rewrite_sums();
        let reach = |domain: &Set| {
            let (low, high) = domain.ends();
            i128::from(high.max(0)) - i128::from(low.min(0))
        };
        if !self.is_linear && self.program.variables.iter().map(reach).sum::<i128>() >= i64::MAX.into() {
            return Err(TooLarge::Domains);
        }
        Ok(self.program)
    }

    /// Whether CP-SAT's presolve may come to a sum with a hole, or with coefficients beyond 32 bits, though we write none. It
    /// makes a hole when it takes a term with gaps between its values out of an equation. Marks the variables whose domains
    /// have such gaps.
    fn find_risks(&self, has_gaps: &mut [bool]) -> bool {
        // The Booleans of a variable's values are in too many constraints to be taken out.
        let mut is_kept = vec![false; has_gaps.len()];
        for (_, literal) in self.enumerations.values().filter(|values| values.len() > 2).flatten() {
            is_kept[literal.variable as usize] = true;
        }
        let mut is_risky = self.program.matrix.iter().any(|block| block.reach > i32::MAX.into());
        let is_equation = |terms: usize, (low, high): (i64, i64)| terms > 2 && low > -LIMIT && high < LIMIT;
        let mut is_risky_term = |variable: u32, factor: i64| {
            let has_holes = self.domain(variable).intervals().len() > 1;
            has_gaps[variable as usize] |= has_holes && !self.is_enumerated(variable);
            has_holes || factor.abs() > 1 && !is_kept[variable as usize]
        };
        for constraint in &self.program.constraints {
            let Constraint::Linear { sum, bounds, .. } = constraint else { continue };
            is_risky |= self.reach(sum) > i32::MAX.into();
            for &(variable, factor) in sum.terms.iter().filter(|_| is_equation(sum.terms.len(), *bounds)) {
                is_risky |= is_risky_term(variable, factor);
            }
        }
        let rows =
            self.program.matrix.iter().flat_map(|block| (0..block.rows.len()).map(|row| block.row(row)));
        for (terms, _) in rows.filter(|&(terms, bounds)| is_equation(terms.len(), bounds)) {
            terms.iter().for_each(|&(variable, factor)| is_risky |= is_risky_term(variable, factor.into()));
        }
        is_risky
    }

    /// Leaves the variable one interval, and says by constraints what that leaves out.
    fn fill_holes(&mut self, variable: u32) {
        if self.domain(variable).intervals().len() == 1 {
            return;
        }
        let domain = self.domain(variable).clone();
        if self.is_linear && domain.len() <= MAX_VALUES_WITH_HOLES {
            self.enumerate(variable);
        }
        self.program.variables.set(variable, Set::between(domain.ends().0, domain.ends().1));
        if !self.is_enumerated(variable) {
            self.require(&[], self.sum_of(variable), &domain);
        }
    }

    /// No part of `sum` is further from 0.
    fn reach(&self, sum: &Linear) -> f64 {
        let reach = |&(it, factor): &(u32, i64)| (factor as f64).abs() * self.magnitude(it).max(1) as f64;
        sum.terms.iter().map(reach).sum::<f64>() + (sum.constant as f64).abs()
    }

    fn sums_fit(&self) -> bool {
        let Program { cost, constraints, .. } = &self.program;
        let limit = if self.is_linear { MAX_EXACT } else { LIMIT as f64 / 2.0 };
        let total = |sums: &[Linear]| sums.iter().map(|sum| self.reach(sum)).sum::<f64>();
        let length = |task: &u32| match &constraints[*task as usize] {
            Constraint::Task { parts, .. } => self.reach(&parts[1]),
            _ => unreachable!("only tasks are named by their position"),
        };
        let reach = |constraint: &Constraint| match constraint {
            Constraint::Linear { sum, .. } => self.reach(sum),
            Constraint::Product { factors, .. } => factors.iter().map(|it| self.reach(it)).product(),
            Constraint::NoOverlap(tasks) => tasks.iter().map(length).sum(),
            Constraint::Cumulative { tasks, uses, .. } => total(uses).max(tasks.iter().map(length).sum()),
            _ => 0.0,
        };
        self.reach(cost) <= limit && constraints.iter().all(|constraint| reach(constraint) <= limit)
    }

    /// Each sum is replaced where it stands, and what more it needs goes to the end, since tasks are named by position.
    fn rewrite_sums(&mut self) {
        self.credit(u32::MAX);
        for position in 0..self.program.constraints.len() {
            if let Constraint::Linear { conditions, sum, bounds } = &mut self.program.constraints[position] {
                let (conditions, sum, bounds) = (std::mem::take(conditions), std::mem::take(sum), *bounds);
                self.push_safely(conditions, sum, bounds);
                self.program.constraints.swap_remove(position);
                if self.program.lines.last().is_some_and(|last| last.end < self.program.constraints.len()) {
                    self.credit(LineRun::line_of(&self.program.lines, position));
                }
            }
        }
    }
}
