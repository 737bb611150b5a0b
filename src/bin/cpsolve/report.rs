//! The answer: checked solutions and what is proved of them, or why there are none.

use std::collections::HashSet;
use std::io::{self, Write};

use cp2wcsp::{Decimal, Model, Origin};
use serde_json::{Map, Value, json};

use crate::answer::{Outcome, print};
use crate::common::failure::{Failure, tell};
use crate::conflict::Conflict;
use crate::log::Found;
use crate::solver::Search;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Optimal,
    Feasible,
    Infeasible,
    Unknown,
}

pub struct Report {
    /// There is none if the time ran out while it was being read.
    model: Option<Model>,
    pub status: Status,
    outcomes: Vec<Outcome>,
    lower_bound: u64,
    /// For a list of all the solutions, whether it is proved to be whole.
    is_whole_list: Option<bool>,
    pub conflict: Option<Conflict>,
    /// The solver has failed with this message, after it had found the solutions.
    pub crash: Option<String>,
}

impl Status {
    fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Feasible => "feasible",
            Self::Infeasible => "infeasible",
            Self::Unknown => "unknown",
        }
    }
}

impl Report {
    pub fn without_model() -> Self {
        Self {
            model: None,
            status: Status::Unknown,
            outcomes: Vec::new(),
            lower_bound: 0,
            is_whole_list: None,
            conflict: None,
            crash: None,
        }
    }

    /// Fails if the model does not confirm a solution, or the solver has failed before it found any.
    pub fn new(model: Model, search: Search, explain: bool) -> Result<Self, Failure> {
        let Search { solutions, is_listing, lower_bound, is_complete, crash, .. } = search;
        let best = solutions.iter().map(|found| found.cost).min();
        let (status, lower_bound) = match best {
            None if let Some(crash) = crash => return Err(Failure::Message(crash)),
            None if is_complete => (Status::Infeasible, lower_bound),
            None => (Status::Unknown, lower_bound),
            Some(cost) if is_complete || cost == 0 => (Status::Optimal, cost),
            Some(cost) => (Status::Feasible, lower_bound.min(cost)),
        };
        let is_whole_list = is_listing.then_some(is_complete);

        // Variables that the solver has added can make one solution of the model into several.
        let (variables, mut seen) =
            (model.variables().filter(|variable| variable.number().is_some()).count(), HashSet::new());
        let mut outcomes = Vec::new();
        for Found { cost, indexes } in &solutions {
            if seen.insert(&indexes[..variables]) {
                let mut outcome = checked(&model, &indexes[..variables], *cost)?;
                outcome.explanation = outcome.explanation.filter(|_| explain);
                let status = if Some(*cost) == best { status } else { Status::Feasible };
                outcome.remarks.push(match status {
                    Status::Optimal => "proved optimal".to_owned(),
                    _ if *cost > best.unwrap_or(0) => "not optimal".to_owned(),
                    _ => format!("not proved optimal; the lower bound is {}", model.decimal(lower_bound)),
                });
                outcome.keys = status_keys(status, print::number(model.decimal(lower_bound)));
                outcome.keys.extend(is_whole_list.map(|is_whole| ("complete".to_owned(), is_whole.into())));
                outcomes.push(outcome);
            }
        }
        Ok(Self { model: Some(model), status, outcomes, lower_bound, is_whole_list, conflict: None, crash })
    }

    /// There must be one.
    pub fn model(&self) -> &Model {
        self.model.as_ref().expect("a model has been solved")
    }

    pub fn text(&self, out: &mut impl Write) -> io::Result<()> {
        match self.status {
            Status::Unknown => {
                writeln!(out, "no solution was found before the search stopped; there may be one")
            }
            Status::Infeasible => writeln!(out, "there is no solution{}", self.reason()),
            Status::Optimal | Status::Feasible => {
                print::text(out, self.model(), &self.outcomes)?;
                match self.is_whole_list {
                    Some(true) => writeln!(out, "# there are no other solutions"),
                    Some(false) => writeln!(out, "# there may be other solutions"),
                    None => Ok(()),
                }
            }
        }
    }

    /// The end of the sentence that says there is no solution, and the constraints that conflict.
    fn reason(&self) -> String {
        let model = self.model();
        let ub = model.decimal(model.ub().unwrap_or(0));
        let demand = match self.demanded_objective() {
            Some((side, objective)) => {
                format!(" with an objective of at {side} {objective}, as the upper bound demands")
            }
            None => String::new(),
        };
        let Some(conflict) = &self.conflict else { return demand };
        let lead = match (conflict.blames_ub, conflict.constraints.len()) {
            (true, 0) => format!(", and only the upper bound, {ub}, is to blame"),
            (true, _) => format!(", and only the upper bound, {ub}, is to blame; these constraints always cost that much:"),
            (false, 0) => ", and the search stopped before it found the reason".to_owned(),
            (false, 1) => ", because nothing meets this constraint:".to_owned(),
            (false, _) if conflict.is_minimal => ", because these constraints conflict:".to_owned(),
            (false, _) => ", because these constraints conflict, or some of them; the search stopped before it could tell which:".to_owned(),
        };
        self.culprits(conflict).fold(demand + &lead, |text, origin| text + &format!("\n{origin}"))
    }

    /// A given upper bound is on the shifted total, and so it is hard to see what it asks of the objective. Returns "most"
    /// or "least", and the worst objective that it allows.
    fn demanded_objective(&self) -> Option<(&'static str, Decimal)> {
        let model = self.model.as_ref().filter(|_| self.status == Status::Infeasible)?;
        let ub = model.ub().filter(|_| self.conflict.as_ref().is_none_or(|conflict| conflict.blames_ub))?;
        let (worst, beyond) = (model.objective(ub.checked_sub(1)?)?, model.objective(ub)?);
        Some((if worst.units() < beyond.units() { "most" } else { "least" }, worst))
    }

    fn culprits<'a>(&'a self, conflict: &'a Conflict) -> impl Iterator<Item = Origin<'a>> {
        let constraints = self.model().constraints().enumerate();
        constraints
            .filter(|(number, _)| conflict.constraints.binary_search(number).is_ok())
            .map(|(_, origin)| origin)
    }

    pub fn json(&self, out: &mut impl Write, as_array: bool) -> io::Result<()> {
        if !self.outcomes.is_empty() {
            return print::json(out, self.model(), &self.outcomes, as_array);
        }
        if as_array {
            // An empty array has no place for the reason.
            if self.conflict.is_some() {
                tell(format_args!("there is no solution{}", self.reason()));
            }
            return writeln!(out, "[]");
        }
        let model = self.model.as_ref();
        let mut object = json!({"name": model.map(Model::name), "cost": null});
        let lower_bound = model
            .filter(|_| self.status == Status::Unknown)
            .map(|model| print::number(model.decimal(self.lower_bound)));
        for (key, value) in status_keys(self.status, lower_bound.into()) {
            object[key] = value;
        }
        object["values"] = Value::Null;
        if let Some((_, objective)) = self.demanded_objective() {
            object["demanded_objective"] = print::number(objective);
        }
        if let Some(conflict) = &self.conflict {
            let place = |Origin { file, line, text, indexes, .. }| print::place(file, line, text, &indexes);
            let constraints: Value = self.culprits(conflict).map(place).collect();
            object["conflict"] = json!({"ub_to_blame": conflict.blames_ub, "minimal": conflict.is_minimal, "constraints": constraints});
        }
        writeln!(out, "{object}")
    }
}

fn status_keys(status: Status, lower_bound: Value) -> Map<String, Value> {
    let keys = [
        ("status", status.name().into()),
        ("optimal", (status == Status::Optimal).into()),
        ("lower_bound", lower_bound),
    ];
    keys.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}

fn checked(model: &Model, indexes: &[u32], cost: u64) -> Result<Outcome, Failure> {
    let wrong = |cause: String| Failure::Message(format!("the solver has given a wrong answer: {cause}"));
    let solution = model.solution_from_indexes(indexes).map_err(|error| wrong(error.to_string()))?;
    let outcome = Outcome::new(model, solution, Some(cost), true)?;
    outcome.objection(model).map_or(Ok(outcome), |objection| Err(wrong(objection)))
}
