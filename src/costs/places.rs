//! Finds how many decimals a model's costs have.

use super::Fractions;
use crate::base::Options;
use crate::base::diagnostic::{Finding, Report, count};
use crate::base::tuning::Tuning;
use crate::cp;
use crate::expr::decimals::Role;
use crate::expr::math::{MAX_EXACT, MAX_PLACES};
use crate::expr::syntax::ast::Infix;
use crate::problem::{CostFunction, Definition, Formula, Goal, Problem, Unpacked};
use crate::vm::Search;

/// The fewest places, from the problem's own up, that hold every formula which is a decimal expression.
pub(crate) fn places_needed(problem: &Problem, options: &Options, tuning: &Tuning) -> u8 {
    let (mut search, mut places) = (Search::new(problem, tuning), problem.places());
    for (function, formula) in Fractions::of(problem).formulas(problem, options) {
        places = places_of(problem, function, formula, places, &mut search).unwrap_or(places);
    }
    places
}

/// Counts a goal in no more decimals than it needs, if in those of another priority its costs could be too large to be exact.
pub(super) fn give_large_goals_their_own(
    problem: &mut Problem,
    fractions: &Fractions,
    options: &Options,
    tuning: &Tuning,
) {
    if problem.goals.len() == 1 || problem.places() == 0 || problem.precision.rounds {
        return;
    }
    let mut search = Search::new(problem, tuning);
    let mut needs = vec![(0.0, 0); problem.goals.len()];
    for function in problem.functions.iter().take_while(|_| !options.cancellation.is_cancelled()) {
        let (reach, places) = &mut needs[problem.goal_of(function.origin)];
        let Definition::Formula(formula) = problem.functions.definition(function.definition) else {
            // Tables and keywords have been read in the problem's units.
            *places = problem.places();
            continue;
        };
        let mut unpacked = Unpacked::new(problem, formula);
        let root = unpacked.tree.root_expr();
        let range = unpacked.on_paper(&problem.variables).range(root);
        *reach += range.magnitude();
        if fractions.may_be_in(formula) || !range.whole {
            *places = places_of(problem, function, formula, *places, &mut search).unwrap_or(problem.places());
        }
    }
    drop(search);
    let with_own = |(goal, (reach, places)): (&Goal, (f64, u8))| {
        let is_large = reach.is_finite() && reach * problem.scale() >= MAX_EXACT && places < problem.places();
        Goal { places: is_large.then_some(places), ..*goal }
    };
    problem.goals = problem.goals.iter().zip(needs).map(with_own).collect();
}

/// Warns where the given precision rounds a term of an objective, or a weight of `soft`, that more places would hold.
pub(super) fn warn_of_rounding(
    problem: &Problem,
    fractions: &Fractions,
    options: &Options,
    tuning: &Tuning,
    report: &mut Report,
) {
    let (mut search, given) = (Search::new(problem, tuning), problem.places());
    let (mut first, mut most) = (None, given);
    for (function, formula) in fractions.formulas(problem, options) {
        let is_weighed = || {
            Unpacked::new(problem, formula).on_paper(&problem.variables).has_finer_weight(problem.precision)
        };
        if problem.role(function.origin) == Role::Term && is_rounded_away(problem, formula) {
            let needed = places_of(problem, function, formula, given, &mut search).unwrap_or(MAX_PLACES);
            let tree = cp::written_tree(problem, function.origin);
            let cause = format!("with {}, this term is always rounded to 0", count(given.into(), "decimal"));
            let help = format!("write `precision({needed})`; to drop the term, write `round(...)` around it");
            return report.lint(
                problem.in_copy(function.origin, Finding::new(tree[tree.root_expr()].span, cause)).help(help),
            );
        }
        if problem.role(function.origin) == Role::Term || is_weighed() {
            let places = places_of(problem, function, formula, most, &mut search).unwrap_or(most);
            first = first.or((places > most).then_some(function.origin));
            most = places;
        }
    }
    if let Some(origin) = first {
        let what = if problem.role(origin) == Role::Term {
            "a term of this objective"
        } else {
            "a weight of `soft`"
        };
        let tree = cp::written_tree(problem, origin);
        let cause = format!("{what} is rounded to {}", count(given.into(), "decimal"));
        let finding = problem.in_copy(origin, Finding::new(tree[tree.root_expr()].span, cause));
        report.warn(finding.help(format!("write `precision({most})`, which holds it exactly")));
    }
}

/// Whether a term that is not 0 everywhere stays below half a unit.
fn is_rounded_away(problem: &Problem, term: Formula) -> bool {
    let mut term = Unpacked::new(problem, term);
    let root = term.tree.root_expr();
    let size = term.on_paper(&problem.variables).range(root).magnitude() * problem.scale();
    0.0 < size && size < 0.5
}

/// The fewest places, from `least` up, that hold every cost of `formula`. Gives `None` if none are enough.
///
/// The values count, and not how they are written: `x * (x + 1) / 2` needs no places.
fn places_of(
    problem: &Problem,
    function: CostFunction,
    formula: Formula,
    least: u8,
    search: &mut Search,
) -> Option<u8> {
    let mut formula = Unpacked::new(problem, formula);
    let (whole, factor) = formula.on_paper(&problem.variables).as_multiple()?;
    for places in least..=MAX_PLACES {
        let denominator = factor.scaled(10_i64.pow(places.into()))?.denominator();
        if denominator == 1 {
            return Some(places);
        }
        let mut needs_more = formula.tree.with_number(whole, Infix::Remainder, denominator as f64);
        // A negative cost forbids, whatever its places.
        if problem.role(function.origin) == Role::Constraint {
            let sign = if factor.numerator() > 0 { Infix::Greater } else { Infix::Less };
            needs_more = formula.tree.with_number(needs_more, sign, 0.0);
        }
        if search.find(&mut formula, needs_more).is_none() {
            return Some(places);
        }
    }
    None
}
