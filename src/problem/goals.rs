//! What a model's total cost says of its objectives.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Origin, Outline, Problem};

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
}

impl Goal {
    /// The goal's objective, or else its cost, in units, if its own share of the total is `cost`.
    pub fn value(self, cost: u64) -> i128 {
        let unshifted = i128::from(cost) - self.shift;
        if self.direction == Some(Direction::Maximize) { -unshifted } else { unshifted }
    }
}

/// The value of each of `goals`, which has the highest first, for a solution of this total `cost`.
pub(crate) fn values_of_goals(goals: &[Goal], mut cost: u64) -> impl Iterator<Item = (Goal, i128)> {
    goals.iter().map(move |&goal| {
        let own = cost / goal.factor;
        cost %= goal.factor;
        (goal, goal.value(own))
    })
}

impl Problem {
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
