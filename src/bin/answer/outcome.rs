//! What is known of a solution.

use cp2wcsp::{Charge, Error, Explanation, Model, Solution};
use serde_json::{Map, Value};

pub struct Outcome {
    pub solution: Solution,
    /// The cost that the solver gives.
    claimed: Option<u64>,
    /// The solver's cost or, if it gave none, the model's. A solution that is forbidden or not checked has none.
    pub cost: Option<u64>,
    /// This is there only if it was asked for.
    pub explanation: Option<Explanation>,
    /// What else is to be printed: as comments, and in JSON.
    pub remarks: Vec<String>,
    pub keys: Map<String, Value>,
}

impl Outcome {
    pub fn new(
        model: &Model,
        solution: Solution,
        claimed: Option<u64>,
        explain: bool,
    ) -> Result<Self, Error> {
        let explanation = (explain || claimed.is_none()).then(|| model.explain(&solution)).transpose()?;
        let complete = explanation
            .as_ref()
            .filter(|explanation| !explanation.is_forbidden() && !explanation.has(Charge::NotChecked));
        let cost = claimed.or(complete.map(|explanation| explanation.total));
        Ok(Self {
            solution,
            claimed,
            cost,
            explanation: explanation.filter(|_| explain),
            remarks: Vec::new(),
            keys: Map::new(),
        })
    }

    /// Why the explanation shows this solution to be wrong.
    pub fn objection(&self, model: &Model) -> Option<String> {
        let explanation @ Explanation { total, .. } = self.explanation.as_ref()?;
        if let Some(item) = explanation.items.iter().find(|item| item.charge == Charge::Broken) {
            return Some(format!("the solution breaks the hard constraint at {}:{}", item.file, item.line));
        }
        if let Some(ub) = explanation.ub.filter(|ub| total >= ub) {
            return Some(format!(
                "the solution is forbidden: its total, {}, reaches the upper bound, {}",
                model.decimal(*total),
                model.decimal(ub)
            ));
        }
        // Functions that are not checked can account for a difference upwards.
        let claimed = self
            .claimed
            .filter(|claimed| claimed < total || claimed > total && !explanation.has(Charge::NotChecked))?;
        Some(format!(
            "the total is {}, but the solver's cost is {}; was its input converted from this model?",
            model.decimal(*total),
            model.decimal(claimed)
        ))
    }
}
