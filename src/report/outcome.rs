//! What is known of a solution.

use crate::api::Model;
use crate::base::Error;
use crate::problem::Score;
use crate::solution::{Charge, Explanation, Solution};

#[derive(Debug)]
pub(super) struct Outcome {
    pub solution: Solution,
    /// The solver's or, if it gave none, the model's. A solution that is forbidden or not checked has none.
    pub score: Option<Score>,
    /// This is there only if it was asked for.
    pub explanation: Option<Explanation>,
}

impl Outcome {
    pub fn new(model: &Model, solution: Solution) -> Result<Self, Error> {
        let score = match solution.score() {
            Some(claimed) => Some(claimed.clone()),
            None => Some(model.judge(&solution)?)
                .filter(|it| !it.is_forbidden() && !it.has(Charge::NotChecked))
                .map(|it| it.score),
        };
        Ok(Self { solution, score, explanation: None })
    }

    /// Why the explanation shows this solution to be wrong.
    pub fn objection(&self, model: &Model) -> Option<String> {
        model.confirm(self.explanation.as_ref()?, self.solution.cost()).err().map(|error| error.to_string())
    }

    /// The name and the value of its cost, its objective and its priorities, as far as it has them.
    pub fn figures(&self, model: &Model) -> Vec<(String, crate::base::Decimal)> {
        let Some(score) = &self.score else { return Vec::new() };
        let named = [("cost", model.cost(score)), ("objective", model.objective(score))];
        let levels =
            model.priorities(score).into_iter().map(|it| (format!("priority {}", it.priority), it.objective));
        named.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))).chain(levels).collect()
    }
}
