//! A solution from which a search begins. It need not be whole, or allowed.

use super::assignment::MISSING;
use super::{Charge, Solution, judge};
use crate::base::Error;
use crate::base::diagnostic::{count, quote};
use crate::problem::Problem;

/// The most broken constraints that get a note each.
const MAX_NOTES: usize = 5;

/// Values from which a search begins. [`Model::read_start`](crate::Model::read_start) and
/// [`Model::start`](crate::Model::start) make one, for [`SolveOptions::start`](crate::SolveOptions::start).
#[derive(Clone, Debug)]
pub struct Start {
    /// An index may be [`MISSING`]. It has a cost if it is whole and allowed.
    values: Solution,
    notes: Vec<String>,
    /// Whether it leaves variables out, and breaks no constraint on the others.
    pub(crate) may_be_completed: bool,
}

impl Start {
    /// `notes` say why some of the values that were given are missing.
    pub(super) fn new(
        problem: &Problem,
        mut values: Solution,
        mut notes: Vec<String>,
    ) -> Result<Self, Error> {
        let (variables, explanation) = (&problem.variables, judge(problem, &values)?);
        let mut missing =
            variables.indexed().iter().zip(&values.indexes).filter(|(_, index)| **index == MISSING);
        let is_whole = missing.clone().next().is_none();
        notes.truncate(MAX_NOTES);
        if let Some((&first, _)) = missing.next() {
            let others = Some(missing.count()).filter(|&others| others > 0);
            let others =
                others.map_or(String::new(), |others| format!(" and {}", count(others, "other variable")));
            notes.push(format!("the start has no value for {}{others}", quote(variables.name(first))));
        }
        let mut broken = explanation.items.iter().filter(|item| item.charge == Charge::Broken);
        notes.extend(broken.by_ref().take(MAX_NOTES).map(|item| format!("the start breaks {item}")));
        match broken.count() {
            0 if explanation.is_forbidden() && !explanation.has(Charge::Broken) => {
                notes.push("the start's cost reaches the upper bound".to_owned());
            }
            0 => {}
            others => notes.push(format!("the start breaks {}", count(others, "more constraint"))),
        }
        let is_allowed = !explanation.is_forbidden() && !explanation.has(Charge::NotChecked);
        let may_be_completed = !is_whole && !explanation.is_forbidden();
        values.score = (is_whole && is_allowed).then_some(explanation.score);
        Ok(Self { values, notes, may_be_completed })
    }

    /// A start at a `solution` that the model has confirmed.
    pub(crate) fn at(solution: Solution) -> Self {
        Self { values: solution, notes: Vec::new(), may_be_completed: false }
    }

    /// What it leaves out, and which constraints it breaks. The wording may change between releases.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// It, with its cost, if it is whole and allowed.
    pub(crate) fn solution(&self) -> Option<&Solution> {
        self.values.score().map(|_| &self.values)
    }

    /// The number of each variable that has a value, and the index of that.
    pub(crate) fn indexes(&self) -> impl Iterator<Item = (usize, u32)> + Clone {
        self.values.indexes.iter().copied().enumerate().filter(|&(_, index)| index != MISSING)
    }

    /// Its values, and where it has none those of `solution`.
    pub(crate) fn over(&self, solution: &Solution) -> Solution {
        let mut indexes = solution.indexes.clone();
        self.indexes().for_each(|(variable, index)| indexes[variable] = index);
        Solution { indexes, score: None }
    }

    /// The same values in `problem`, which must have the same variables.
    pub(crate) fn in_model(&self, problem: &Problem) -> Result<Self, Error> {
        let (variables, ids) = (&problem.variables, problem.variables.indexed());
        if self.values.indexes.len() != ids.len()
            || self.indexes().any(|(at, index)| index >= variables.domain(ids[at]).size())
        {
            return Err(Error::Argument("the start has been made for another model".to_owned()));
        }
        Self::new(problem, self.values.clone(), Vec::new())
    }
}
