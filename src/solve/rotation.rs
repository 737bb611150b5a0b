//! Model rotation: finds constraints that a conflict needs, without a solver.
//!
//! If values break only one of the constraints that have no solution together, that one is needed. Changing one of its
//! variables to mend it often breaks only one other, which is then needed too.

use foldhash::HashMap;

use crate::expr::math::Cost;
use crate::problem::{CostFunction, Problem};
use crate::solution::{Solution, cost_on};
use crate::vm::Formulas;

/// The variables that may be read in all, which takes about as long as starting a solver.
const BUDGET: usize = 1 << 22;

struct Judge<'a> {
    problem: &'a Problem,
    formulas: Formulas<'a>,
    tuple: Vec<u32>,
    spent: usize,
}

/// Functions, each with the number of its constraint.
type Numbered<'a> = Vec<(usize, CostFunction<'a>)>;

impl Judge<'_> {
    /// The constraints among `functions` that these `indexes` break, up to two. Gives `None` if one cannot be evaluated.
    fn broken(&mut self, functions: &Numbered, indexes: &[u32]) -> Option<Vec<usize>> {
        let mut broken = Vec::new();
        for &(number, function) in functions {
            self.tuple.clear();
            self.tuple.extend(function.scope.iter().map(|&variable| indexes[variable as usize]));
            self.spent += self.tuple.len() + 1;
            let cost = cost_on(self.problem, &mut self.formulas, function, &self.tuple).ok()??;
            if cost == Cost::FORBIDDEN && broken.last() != Some(&number) {
                broken.push(number);
            }
            if broken.len() > 1 {
                break;
            }
        }
        Some(broken)
    }
}

/// Those of the `suspects`, which have no solution together, that can be shown from `solution` to be needed for that.
pub(super) fn needed(problem: &Problem, suspects: &[usize], solution: &Solution) -> Vec<usize> {
    let all: Numbered =
        problem.constraints().filter(|(number, _)| suspects.binary_search(number).is_ok()).collect();
    let mut judge = Judge { problem, formulas: Formulas::new(problem), tuple: Vec::new(), spent: 0 };
    let Some(&[first]) = judge.broken(&all, solution.indexes()).as_deref() else {
        return Vec::new();
    };
    let mut users = HashMap::<u32, Numbered>::default();
    for &user in &all {
        user.1.scope.iter().for_each(|&variable| users.entry(variable).or_default().push(user));
    }
    let (mut needed, mut pending) = (vec![first], vec![(first, solution.indexes().to_vec())]);
    while let Some((broken, mut indexes)) = pending.pop() {
        let own: Numbered = all.iter().copied().filter(|it| it.0 == broken).collect();
        for &variable in own.iter().flat_map(|it| it.1.scope) {
            let was = indexes[variable as usize];
            for index in 0..problem.variables.domain(problem.variables.at(variable)).size() {
                if judge.spent > BUDGET {
                    return needed;
                }
                indexes[variable as usize] = index;
                if judge.broken(&own, &indexes).is_some_and(|it| it.is_empty())
                    && let Some(&[next]) = judge.broken(&users[&variable], &indexes).as_deref()
                    && !needed.contains(&next)
                {
                    judge.spent += indexes.len();
                    needed.push(next);
                    pending.push((next, indexes.clone()));
                }
            }
            indexes[variable as usize] = was;
        }
    }
    needed
}
