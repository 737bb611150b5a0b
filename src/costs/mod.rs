//! Makes each formula give its cost as the output has it: a whole number of units that is not negative.
//!
//! In an extended model, decimals are rewritten as whole numbers ([`crate::awk::paper`]), at a precision that is given or
//! found ([`places`]), and the terms of the [`objective`] are shifted. Any other model keeps awk's doubles, and is only
//! warned where they make a difference ([`doubles`]).

mod doubles;
pub(crate) mod objective;
mod places;

use objective::Shifter;
pub(crate) use places::places_needed;

use crate::awk::paper::{Precision, Role};
use crate::awk::syntax::ast::{Infix, Prefix};
use crate::base::Options;
use crate::base::diagnostic::{Finding, Report};
use crate::base::tuning::Tuning;
use crate::problem::{
    Argument, ArgumentList, CostFunction, Definition, DefinitionId, Formula, FunctionsBuilder, Node, Problem,
    Template, TemplateWriter, Unpacked,
};

/// A term that has an error is left out, and the error is in `report`.
pub(crate) fn count_in_units(problem: &mut Problem, options: &Options, tuning: &Tuning, report: &mut Report) {
    let fractions = Fractions::of(problem);
    if !problem.outline.is_extended {
        return doubles::warn_of_differences(problem, &fractions, options, tuning, report);
    }
    if problem.precision.rounds {
        places::warn_of_rounding(problem, &fractions, options, tuning, report);
    }
    if fractions.are_absent()
        && problem.precision == Precision::default()
        && problem.outline.direction.is_none()
    {
        return;
    }
    let (functions, writer, list) = Default::default();
    let mut rewriter =
        Rewriter { problem, fractions, shifter: Shifter::new(problem, tuning), functions, writer, list };
    let (mut total, mut failed_line) = (0, None);
    // By definition and role: what it has become, and its shift.
    let mut copies = vec![[None; 2]; problem.functions.definition_ids().len()];
    for function in problem.functions.iter().take_while(|_| !options.cancellation.is_cancelled()) {
        let (origin, role) = (function.origin, problem.role(function.origin));
        let copy = &mut copies[function.definition.index()][role as usize];
        if copy.is_none() && failed_line != Some(origin.line) {
            match rewriter.definition(function, role) {
                Ok(rewritten) => *copy = Some(rewritten),
                Err(finding) => {
                    failed_line = Some(origin.line);
                    report.error(finding);
                }
            }
        }
        if let Some((definition, shift)) = *copy {
            total += i128::from(shift);
            rewriter.functions.add(origin, function.scope.iter().copied(), definition, function.shared);
        }
    }
    let functions = rewriter.into_functions().finish();
    (problem.functions, problem.shift) = (functions, total);
}

struct Rewriter<'a> {
    problem: &'a Problem,
    fractions: Fractions,
    shifter: Shifter<'a>,
    functions: FunctionsBuilder,
    writer: TemplateWriter,
    list: ArgumentList,
}

impl Rewriter<'_> {
    /// Adds the new definition of `function`, and returns it with its shift.
    fn definition(&mut self, function: CostFunction, role: Role) -> Result<(DefinitionId, u64), Finding> {
        let problem = self.problem;
        let changes = |formula| {
            role == Role::Term
                || problem.precision != Precision::default()
                || self.fractions.may_be_in(formula)
        };
        let mut formula = match problem.functions.definition(function.definition) {
            Definition::Formula(formula) if changes(formula) => Unpacked::new(problem, formula),
            other => return Ok((self.functions.copy(other), 0)),
        };
        let range = formula.on_paper(&problem.variables).count_in_units(role, problem.precision);
        let shift = if role == Role::Term { self.shifter.shift(function, &mut formula, range)? } else { 0 };

        let Unpacked { tree, mut arguments, domains } = formula;
        self.writer.clear();
        self.writer.rewritten(&tree, tree.root_expr(), &mut arguments, &problem.outline.data);
        let template = self.functions.written_template(&self.writer);
        Ok((self.functions.formula(template, self.list.pack(&arguments, &domains)), shift))
    }

    fn into_functions(self) -> FunctionsBuilder {
        self.functions
    }
}

/// Tells quickly which formulas have only whole numbers, as most do.
struct Fractions {
    /// By template: whether it can make a fraction of whole arguments.
    from_template: Vec<bool>,
    in_arguments: bool,
}

impl Fractions {
    fn of(problem: &Problem) -> Self {
        let makes_fractions = |template: &Template| {
            let mut has_minus = false;
            template.nodes().any(|node| match node {
                Node::Prefix(operator) => {
                    has_minus |= operator == Prefix::Minus;
                    false
                }
                Node::Chain(operators) => {
                    operators.contains(&(Infix::Divide as u8))
                        || has_minus && operators.contains(&(Infix::Power as u8))
                }
                Node::Lookup { array, .. } => !problem.outline.data[array].range().whole,
                _ => false,
            })
        };
        let from_template = problem.functions.templates().iter().map(makes_fractions).collect();
        Self { from_template, in_arguments: problem.functions.has_fractions }
    }

    fn are_absent(&self) -> bool {
        !self.in_arguments && !self.from_template.contains(&true)
    }

    fn may_be_in(&self, formula: Formula) -> bool {
        let is_fraction = |argument| matches!(argument, Argument::Number(value) if value.fract() != 0.0);
        self.from_template[formula.template_id.index()]
            || self.in_arguments && formula.arguments.iter().any(is_fraction)
    }

    /// The formulas that may have fractions, each with its first function.
    fn formulas<'a>(
        &self,
        problem: &'a Problem,
        options: &Options,
    ) -> impl Iterator<Item = (CostFunction<'a>, Formula<'a>)> {
        let all = problem.functions.formulas().take(if self.are_absent() { 0 } else { usize::MAX });
        all.take_while(|_| !options.cancellation.is_cancelled())
            .filter(|&(_, formula)| self.may_be_in(formula))
    }
}
