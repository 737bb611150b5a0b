//! What is known of a solution.

use crate::{Charge, Error, Explanation, Model, Solution};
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
        model.confirm(self.explanation.as_ref()?, self.claimed).err().map(|error| error.to_string())
    }
}
