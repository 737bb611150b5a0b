//! Tries to split one formula, only to tell the user what would come of it.

use super::{linear, network};
use crate::base::memory::Watch;
use crate::base::source::Span;
use crate::base::{Cancellation, Decomposition};
use crate::cp;
use crate::flat::Flat;
use crate::flat::{Job, Limit, Obstacle, Policy, Record, Target, flatten};
use crate::presolve;
use crate::problem::{Definition, Problem, Template};

pub(crate) enum Trial {
    /// The formula becomes functions with this many tuples between them.
    Splits { tuples: u64 },
    /// The subexpression at `blamed` prevents it, for this `reason`.
    Blocked { blamed: Span, reason: String },
    /// The formula stays whole, or has an error.
    NoGain,
}

/// `number` is that of a function of `problem`.
pub(crate) fn trial(problem: &Problem, number: usize, mode: Decomposition) -> Trial {
    let function = problem.functions.get(number);
    let watch = Watch::new(Cancellation::default());
    let Some((job, flat, mut record)) = presolved(problem, number, mode.into(), &watch) else {
        return Trial::NoGain;
    };
    let pieces = network::encode(&job, &flat, &mut record).map(|encoded| encoded.pieces).unwrap_or_default();
    if let Some(Obstacle { limit, span }) = record.obstacle {
        // A node may lie in a library, or have been made by a pass.
        let tree = cp::written_tree(problem, function.origin);
        let whole = tree[tree.root_expr()].span;
        let is_within = span.len() > 0 && whole.start <= span.start && span.end <= whole.end;
        return Trial::Blocked { blamed: if is_within { span } else { whole }, reason: reason(limit) };
    }
    let is_as_wide =
        |piece: &network::Piece| piece.body.is_formula() && piece.body.scope().len() == function.scope.len();
    if watch.must_stop()
        || flat.whole_functions().next().is_some()
        || record.report.has_errors()
        || pieces.iter().any(is_as_wide)
    {
        return Trial::NoGain;
    }
    Trial::Splits { tuples: pieces.iter().fold(0, |tuples, piece| tuples.saturating_add(piece.size)) }
}

/// Whether the function with this `number` can be written for CP-SAT without its table.
pub(crate) fn suits_cp_sat(problem: &Problem, number: usize) -> bool {
    let watch = Watch::new(Cancellation::default());
    presolved(problem, number, Target::CP_SAT, &watch).is_some_and(|(job, flat, mut record)| {
        flat.whole_functions().next().is_none()
            && linear::lower(&job, &flat, &mut record).is_ok()
            && !record.report.has_errors()
    })
}

/// The flat form of one function, if that is a formula as the user wrote it.
fn presolved<'a>(
    problem: &'a Problem,
    number: usize,
    target: Target,
    watch: &'a Watch,
) -> Option<(Job<'a>, Flat, Record)> {
    let definition = problem.functions.definition(problem.functions.get(number).definition);
    if !matches!(definition, Definition::Formula(formula) if matches!(formula.template, Template::Tree(_))) {
        return None;
    }
    let (policy, mut record) = (Policy::default(), Record::default());
    let job = Job { problem, target, optimum_only: false, policy, threads: 1, watch, keeps_spans: true };
    let mut flat = flatten::flatten(&job, &[number as u32], |_| false, &mut record);
    presolve::presolve(&job, &mut flat, &mut record);
    Some((job, flat, record))
}

fn reason(limit: Limit) -> String {
    match limit {
        Limit::Values(count) => format!("this part of it needs a variable of {count} values"),
        Limit::ValuesAtLeast(count) => format!("this part of it needs a variable of {count} values or more"),
        Limit::Tuples(u64::MAX) => "this part of it needs tables of over 10^19 tuples".to_owned(),
        Limit::Tuples(count) => format!("this part of it needs tables of {count} tuples"),
        Limit::Pairs(count) => format!("this part of it has {} pairs", count * (count - 1) / 2),
        Limit::MayFail => "an error in this part of it can be neither shown nor ruled out".to_owned(),
        Limit::Inexact => "this part of it may cost more than 2^53".to_owned(),
    }
}
