//! What a model's total cost says of its objectives.

use std::collections::BTreeSet;
use std::sync::Arc;

use smallvec::SmallVec;

use super::{Origin, Outline, Problem};
use crate::expr::decimals::Precision;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Minimize,
    Maximize,
}

/// The costs and objectives that have one priority. A model without a `priority` line has one goal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    pub priority: i64,
    /// The direction of its objectives, if it has any.
    pub direction: Option<Direction>,
    /// What has been added to the terms of those, so that none is negative.
    pub shift: i128,
    /// What its costs have then been multiplied by. It is above the total of all the lower goals.
    pub factor: u64,
    /// The decimals of its costs, if it has fewer than the problem.
    pub places: Option<u8>,
}

/// What a solution costs, or a bound on that. The lesser of two is the better.
///
/// It is one cost, unless the model has priorities that are too large to be weighted. Then it has one for each, the highest first.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score(SmallVec<[u64; 2]>);

impl Score {
    /// Those that it lacks are 0.
    pub fn costs(&self) -> &[u64] {
        &self.0
    }

    pub(crate) fn first(&self) -> u64 {
        self.0.first().copied().unwrap_or(0)
    }
}

impl From<u64> for Score {
    fn from(cost: u64) -> Self {
        Self::from_iter([cost])
    }
}

impl From<&Score> for Score {
    fn from(score: &Score) -> Self {
        score.clone()
    }
}

impl FromIterator<u64> for Score {
    fn from_iter<Costs: IntoIterator<Item = u64>>(costs: Costs) -> Self {
        Self(costs.into_iter().collect())
    }
}

impl Goal {
    /// The goal's objective, or else its cost, in units, if its functions cost this `share`.
    pub fn value(self, share: u64) -> i128 {
        let unshifted = i128::from(share / self.factor) - self.shift;
        if self.direction == Some(Direction::Maximize) { -unshifted } else { unshifted }
    }
}

impl Problem {
    /// Whether the sum of all the costs ranks the solutions.
    pub fn has_total(&self) -> bool {
        self.no_weights.is_none()
    }

    /// What the functions of each goal cost in a solution with this `score`.
    pub fn shares(&self, score: &Score) -> Vec<u64> {
        let mut rest = score.first();
        let share = |(at, goal): (usize, &Goal)| {
            let own = rest - rest % goal.factor;
            rest -= own;
            if self.has_total() { own } else { score.0.get(at).copied().unwrap_or(0) }
        };
        self.goals.iter().enumerate().map(share).collect()
    }

    /// The score of a solution that has these `shares`, and in any later goals none.
    pub fn score(&self, shares: &[u64]) -> Score {
        match self.has_total() {
            true => shares.iter().fold(0, |total: u64, &share| total.saturating_add(share)).into(),
            false => shares.iter().copied().chain(std::iter::repeat(0)).take(self.goals.len()).collect(),
        }
    }

    /// How the costs of a function are counted.
    pub fn precision_of(&self, origin: Origin) -> Precision {
        let own = self.goals.get(self.goal_of(origin)).and_then(|goal| goal.places);
        Precision { places: own.unwrap_or(self.places()), ..self.precision }
    }

    /// The place in [`Self::goals`] of a function that costs something.
    pub fn goal_of(&self, origin: Origin) -> usize {
        let priority = self.outline.priority(origin.line);
        self.goals.partition_point(|goal| goal.priority > priority)
    }
}

impl Outline {
    /// The model's goals as they are written, the highest first.
    pub fn goals(&self) -> Arc<[Goal]> {
        let priorities: BTreeSet<_> = self.priorities.iter().map(|it| it.number).chain([0]).collect();
        let goal = |priority| Goal {
            priority,
            direction: self.directions.get(&priority).copied(),
            shift: 0,
            factor: 1,
            places: None,
        };
        priorities.into_iter().rev().map(goal).collect()
    }

    pub fn priority(&self, line: u32) -> i64 {
        self.priorities[..self.priorities.partition_point(|it| it.first_line <= line)]
            .last()
            .map_or(0, |it| it.number)
    }

    /// The direction of the objectives that have the priority of this `line`.
    pub fn direction(&self, line: u32) -> Option<Direction> {
        self.directions.get(&self.priority(line)).copied()
    }
}
