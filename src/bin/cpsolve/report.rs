//! The answer as it is printed: the solutions and what is proved of them, or why there are none.

use std::io::{self, Write};
use std::time::Instant;

use cp2wcsp::{Answer, Conflict, Decimal, Error, Model, Origin, Status};
use serde_json::{Map, Value};

use crate::flags::Flags;
use cp2wcsp::cli::answer::{Outcome, json};
use cp2wcsp::cli::failure::tell;

pub struct Report {
    /// There is none if the time ran out before it had been read.
    model: Option<Model>,
    /// The answer's solutions have become the outcomes.
    pub answer: Answer,
    outcomes: Vec<Outcome>,
    seconds: f64,
    is_listing: bool,
}

/// What a lower bound on the cost says of the objective, such as "at most 950".
pub fn objective_bound(model: &Model, lower_bound: u64) -> Option<String> {
    Some(format!(
        "at {} {}",
        if is_minimised(model) { "least" } else { "most" },
        model.objective(lower_bound)?
    ))
}

fn is_minimised(model: &Model) -> bool {
    model.objective(0).map(Decimal::units) < model.objective(u64::MAX).map(Decimal::units)
}

/// A percentage is rounded up, so that a gap never looks closed.
pub fn percent(fraction: f64) -> String {
    format!("{:.1}%", (fraction * 1000.0 - 1e-9).ceil().max(0.0) / 10.0)
}

impl Report {
    pub fn without_model(solver: Option<String>, started: Instant) -> Self {
        let (mut answer, seconds) = (Answer::default(), started.elapsed().as_secs_f64());
        answer.solver = solver;
        Self { model: None, answer, outcomes: Vec::new(), seconds, is_listing: false }
    }

    pub fn new(model: Model, mut answer: Answer, started: Instant, flags: &Flags) -> Result<Self, Error> {
        let (best, solutions) = (answer.best_cost(), std::mem::take(&mut answer.solutions));
        let mut report = Self {
            model: Some(model),
            answer,
            outcomes: Vec::new(),
            seconds: started.elapsed().as_secs_f64(),
            is_listing: flags.all,
        };
        for solution in solutions {
            let cost = solution.cost();
            let mut outcome = Outcome::new(report.model(), solution, cost, flags.explain)?;
            let status = if cost == best { report.answer.status } else { Status::Feasible };
            outcome.remarks.push(match (status, cost) {
                (Status::Optimal, _) => "proved optimal".to_owned(),
                (_, Some(own)) if cost == best => format!("not proved optimal; {}", report.distance(own)),
                _ => "not optimal".to_owned(),
            });
            outcome.keys = report.keys(status, cost);
            report.outcomes.push(outcome);
        }
        Ok(report)
    }

    /// How far a solution of this `cost` may be from the best.
    fn distance(&self, cost: u64) -> String {
        let (model, lower_bound) = (self.model(), self.answer.lower_bound);
        let mut levels = model.priorities(cost).into_iter().zip(model.priorities(lower_bound));
        if let Some((_, bound)) = levels.find(|(found, bound)| found != bound) {
            let (side, gap) =
                (if bound.is_maximized { "most" } else { "least" }, percent(model.gap(cost, lower_bound)));
            return format!(
                "the best at priority {} is at {side} {}, a gap of {gap}",
                bound.priority, bound.objective
            );
        }
        match objective_bound(model, lower_bound) {
            Some(bound) => {
                format!("the best objective is {bound}, a gap of {}", percent(model.gap(cost, lower_bound)))
            }
            None => format!("the lower bound is {}", model.decimal(lower_bound)),
        }
    }

    /// The keys of the JSON that say what is proved of a solution with this `cost`, or of none.
    fn keys(&self, status: Status, cost: Option<u64>) -> Map<String, Value> {
        let name = match status {
            Status::Optimal => "optimal",
            Status::Feasible => "feasible",
            Status::Infeasible => "infeasible",
            Status::Unknown => "unknown",
        };
        let (model, bound) =
            (self.model.as_ref().filter(|_| status != Status::Infeasible), self.answer.lower_bound);
        let mut keys = vec![
            ("status", name.into()),
            ("optimal", (status == Status::Optimal).into()),
            ("lower_bound", model.map(|model| json::number(model.decimal(bound))).into()),
        ];
        keys.extend(model.and_then(|model| Some(("objective_bound", json::number(model.objective(bound)?)))));
        keys.push(("gap", model.zip(cost).map(|(model, cost)| model.gap(cost, bound)).into()));
        keys.extend(self.is_listing.then(|| ("complete", self.answer.is_complete.into())));
        keys.push(("solver", self.answer.solver.clone().into()));
        keys.push(("seconds", ((self.seconds * 1000.0).round() / 1000.0).into()));
        keys.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
    }

    /// There must be one.
    fn model(&self) -> &Model {
        self.model.as_ref().expect("a model has been solved")
    }

    pub fn write(&self, out: &mut impl Write, flags: &Flags) -> io::Result<()> {
        if !self.outcomes.is_empty() {
            flags.form.write(out, self.model(), &self.outcomes, flags.all)?;
        }
        if flags.form.json {
            return if self.outcomes.is_empty() {
                self.json_without_solution(out, flags.all)
            } else {
                Ok(())
            };
        }
        let (answer, lead) = (&self.answer, if flags.form.csv { "cpsolve: " } else { "# " });
        let conclusion = match answer.status {
            Status::Unknown => "no solution was found before the search stopped; there may be one".to_owned(),
            Status::Infeasible => format!("there is no solution{}", self.reason()),
            _ if flags.all && !answer.is_complete => format!("{lead}there may be other solutions"),
            _ if flags.all && !flags.form.csv => format!("{lead}there are no other solutions"),
            Status::Feasible if flags.form.csv => format!("{lead}{}", self.outcomes[0].remarks.join("; ")),
            _ => return Ok(()),
        };
        // A CSV table has no place for it.
        if flags.form.csv {
            tell(conclusion);
            return Ok(());
        }
        writeln!(out, "{conclusion}")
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
        let Some(conflict) = &self.answer.conflict else { return demand };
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
        let model = self.model.as_ref().filter(|_| self.answer.status == Status::Infeasible)?;
        let ub =
            model.ub().filter(|_| self.answer.conflict.as_ref().is_none_or(|conflict| conflict.blames_ub))?;
        Some((if is_minimised(model) { "most" } else { "least" }, model.objective(ub.checked_sub(1)?)?))
    }

    fn culprits<'a>(&'a self, conflict: &'a Conflict) -> impl Iterator<Item = Origin<'a>> {
        let constraints = self.model().constraints().enumerate();
        constraints
            .filter(|(number, _)| conflict.constraints.binary_search(number).is_ok())
            .map(|(_, origin)| origin)
    }

    fn json_without_solution(&self, out: &mut impl Write, as_array: bool) -> io::Result<()> {
        if as_array {
            // An empty array has no place for the reason.
            if self.answer.conflict.is_some() {
                tell(format_args!("there is no solution{}", self.reason()));
            }
            return writeln!(out, "[]");
        }
        let model = self.model.as_ref();
        let mut object = serde_json::json!({"name": model.map(Model::name), "cost": null});
        for (key, value) in self.keys(self.answer.status, None) {
            object[key] = value;
        }
        object["values"] = Value::Null;
        if let Some((_, objective)) = self.demanded_objective() {
            object["demanded_objective"] = json::number(objective);
        }
        if let Some(conflict) = &self.answer.conflict {
            let place = |Origin { file, line, text, indexes, members, .. }| {
                json::place(file, line, text, &indexes, &members)
            };
            let constraints: Value = self.culprits(conflict).map(place).collect();
            object["conflict"] = serde_json::json!({"ub_to_blame": conflict.blames_ub, "minimal": conflict.is_minimal, "constraints": constraints});
        }
        writeln!(out, "{object}")
    }
}
