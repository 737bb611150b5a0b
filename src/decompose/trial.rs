//! Tries to split one formula, only to tell the user what would come of it.

use foldhash::HashSet;

use super::Policy;
use super::formula::Refusal;
use super::splitter::{Cause, Obstacle, Splitter};
use crate::base::Decomposition;
use crate::base::source::Span;
use crate::cp;
use crate::engine::Survey;
use crate::engine::dataflow::ValueId;
use crate::problem::Problem;

pub(crate) enum Trial {
    /// It becomes functions with this many tuples between them.
    Splits { tuples: u64 },
    /// The subexpression at `blamed` prevents it, for this `reason`.
    Blocked { blamed: Span, reason: String },
    /// It stays whole, or has an error.
    NoGain,
}

/// `number` is that of a function of `problem`.
pub(crate) fn trial(problem: &Problem, number: usize, mode: Decomposition) -> Trial {
    let (mut splitter, mut survey) = (Splitter::new(problem, mode, Policy::default()), Survey::default());
    if !splitter.is_worth_splitting(number) {
        return Trial::NoGain;
    }
    let (function, start) = (problem.functions.get(number), splitter.checkpoint());
    let tree = cp::tree_with_spans(problem, function);
    match splitter.split(number, Some(&tree), &mut survey) {
        Ok(_) if !splitter.is_unchanged(function, 0) => Trial::Splits { tuples: splitter.size_since(start) },
        Err(Refusal::Obstacle(Obstacle { node, cause })) => {
            let whole = tree[tree.root_expr()].span;
            let within =
                survey.spans.iter().filter(|(_, span)| whole.start <= span.start && span.end <= whole.end);
            Trial::Blocked {
                blamed: splitter.smallest_around(node, within).unwrap_or(whole),
                reason: reason(cause),
            }
        }
        _ => Trial::NoGain,
    }
}

impl Splitter<'_> {
    /// The span of `node`. One that the pass has made, or that lies in a library, gets that of the smallest subexpression
    /// with all of its variables.
    fn smallest_around<'a>(
        &self,
        node: ValueId,
        spans: impl Iterator<Item = &'a (ValueId, Span)> + Clone,
    ) -> Option<Span> {
        if let Some((_, span)) = spans.clone().find(|(value, _)| *value == node) {
            return Some(*span);
        }
        let wanted = self.nodes.scope(node);
        let mut candidates: Vec<_> = spans
            .filter(|(value, _)| self.nodes.arity(*value) >= wanted.len().min(self.nodes.arity(node)))
            .collect();
        candidates.sort_by_key(|(_, span)| span.len());
        let has_all = |value: ValueId| {
            let scope: HashSet<_> = self.nodes.scope(value).into_iter().collect();
            wanted.iter().all(|variable| scope.contains(variable))
        };
        // Each try takes time in proportion to the subexpression.
        candidates.into_iter().take(MAX_TRIED).find(|(value, _)| has_all(*value)).map(|(_, span)| *span)
    }
}

const MAX_TRIED: usize = 200;

fn reason(cause: Cause) -> String {
    match cause {
        Cause::Values(count) => format!("this part of it needs a variable of {count} values"),
        Cause::ValuesAtLeast(count) => format!("this part of it needs a variable of {count} values or more"),
        Cause::Tuples(u64::MAX) => "this part of it needs a table of over 10^19 tuples".to_owned(),
        Cause::Tuples(count) => format!("this part of it needs a table of {count} tuples"),
        Cause::Pairs(count) => format!("this part of it has {count} pairs"),
        Cause::MayFail => "an error in this part of it can be neither shown nor ruled out".to_owned(),
        Cause::Inexact => "this part of it may be -0 or beyond 2^53, which no variable can hold".to_owned(),
    }
}
