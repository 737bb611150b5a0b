//! Finds formulas that are legal, but almost surely not meant.
//!
//! A model may have millions of formulas, so each template is first glanced at, and only those that arouse a suspicion
//! have their formulas looked into.

mod hard;

use crate::base::Options;
use crate::base::diagnostic::{Finding, Report, count};
use crate::base::tuning::Tuning;
use crate::cp;
use crate::expr::decimals::Role;
use crate::expr::math::Builtin;
use crate::expr::syntax::ast::Infix;
use crate::expr::{ExprId, Op};
use crate::problem::{Argument, Formula, Origin, Packed, Problem, Template, Unpacked};
use crate::vm::Search;

/// A mistake at one node of a formula as it is written.
struct Lint {
    at: ExprId,
    cause: String,
    cure: &'static str,
}

/// What a template has that may be a mistake.
#[derive(Default, PartialEq)]
struct Suspicions {
    /// A `hard` that is not the whole formula.
    inner_hard: bool,
    /// The arguments that are the whole condition of a `soft`.
    bare_conditions: Vec<usize>,
    /// The operation of a formula that is only a condition.
    only_condition: Option<Op>,
}

impl Suspicions {
    fn of(template: &Template) -> Self {
        let (mut found, mut last) = (Self::default(), Op::Conditional);
        for Packed { op, .. } in template.nodes() {
            found.inner_hard |= last.builtin() == Some(Builtin::Hard);
            if let (Op::Local(argument), Some(Builtin::Soft)) = (&last, op.builtin()) {
                found.bare_conditions.push(*argument as usize);
            }
            last = op;
        }
        found.only_condition = Some(last).filter(Op::gives_truth);
        found
    }
}

/// Each line gets at most one warning. The formulas must be as they were read.
pub(crate) fn review(problem: &Problem, options: &Options, tuning: &Tuning, report: &mut Report) {
    let suspicions: Vec<_> = problem.functions.templates().iter().map(Suspicions::of).collect();
    if suspicions.iter().all(|found| *found == Suspicions::default()) {
        return;
    }
    let (mut search, mut warned_line, mut comparisons) =
        (Search::new(problem, tuning), None, Vec::<Origin>::new());
    for (function, formula) in
        problem.functions.formulas().take_while(|_| !options.cancellation.is_cancelled())
    {
        let (origin, found) = (function.origin, &suspicions[formula.template_id.index()]);
        let is_comparison =
            found.only_condition.as_ref().and_then(Op::operator).is_some_and(Infix::is_comparison);
        if is_comparison
            && !problem.outline.is_extended
            && comparisons.last().is_none_or(|last| last.line != origin.line)
        {
            comparisons.push(origin);
        }
        if warned_line == Some(origin.line) {
            continue;
        }
        let mut lint = swapped_soft(problem, formula, &found.bare_conditions);
        if found.inner_hard {
            lint = lint.or_else(|| hard::find(problem, function, formula, &mut search));
        }
        // In the awk script's models, a cost of 1 is often written as a condition.
        let is_lint =
            |op: &&Op| problem.outline.is_extended || matches!(op.builtin(), Some(Builtin::Global(_)));
        if lint.is_none()
            && found.only_condition.as_ref().filter(is_lint).is_some()
            && problem.role(origin) == Role::Constraint
        {
            lint = Some(Lint {
                at: Unpacked::new(problem, formula).tree.root_expr(),
                cause: "this line costs 1 where its condition holds, and forbids nothing".to_owned(),
                cure: "to require it, put it in `hard(...)`; for that cost, write `1 * (...)`",
            });
        }
        if let Some(Lint { at, cause, cure }) = lint {
            warned_line = Some(origin.line);
            report.lint_with(problem.span(origin).start, || {
                let span = cp::written_tree(problem, origin)[at].span;
                problem.in_copy(origin, Finding::new(span, cause)).help(cure)
            });
        }
    }
    if let Some((&first, others)) = comparisons.split_first() {
        let more = if others.is_empty() {
            String::new()
        } else {
            format!(", like {}", count(others.len(), "other line"))
        };
        let cause = format!("this comparison costs 1 where it holds, and forbids nothing{more}");
        report.note(Finding::new(problem.body(first), cause).help("to require it, put it in `hard(...)`"));
    }
}

/// Finds a `soft` that has a number as its condition, and what looks like a condition as its weight.
fn swapped_soft(problem: &Problem, formula: Formula, bare_conditions: &[usize]) -> Option<Lint> {
    let mut arguments = formula.arguments.iter().enumerate();
    let is_number =
        |wanted: &usize| matches!(arguments.find(|(at, _)| at == wanted), Some((_, Argument::Number(_))));
    if !bare_conditions.iter().any(is_number) {
        return None;
    }
    let Unpacked { tree, arguments, .. } = Unpacked::new(problem, formula);
    let number = |id: ExprId| match arguments[tree.local(id)? as usize] {
        Argument::Number(value) => Some(value),
        Argument::Variable(_) => None,
    };
    let is_swapped = |&id: &ExprId| {
        let (Some(Builtin::Soft), operands) = (tree[id].op.builtin(), &tree[id].operands) else {
            return false;
        };
        // Data and loop indexes may well give a condition of 0 or 1.
        let is_no_truth =
            |condition: f64| condition != 0.0 && condition != 1.0 && number(operands[0]).is_none();
        number(operands[1])
            .is_some_and(|condition| tree[operands[0]].op.gives_truth() || is_no_truth(condition))
    };
    Some(Lint {
        at: tree.ids().find(is_swapped)?,
        cause: "the condition of this `soft` is a fixed number".to_owned(),
        cure: "its weight comes first: `soft(5, x > 1)`; for a fixed condition, write `CONDITION ? 0 : WEIGHT`",
    })
}
