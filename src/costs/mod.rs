//! Makes each formula give its cost as the output has it: a whole number of units that is not negative.
//!
//! In an extended model, decimals are rewritten as whole numbers ([`crate::expr::decimals`]), at a precision that is given or
//! found ([`places`]), and the terms of the [`objective`] are shifted. Then [`priorities`] become factors, if those fit. Any other model keeps awk's doubles, and is only
//! warned where they make a difference ([`doubles`]).

mod doubles;
mod largest;
mod objective;
mod places;
mod priorities;

use objective::Shifter;
pub(crate) use places::places_needed;
use smallvec::SmallVec;

use crate::base::Options;
use crate::base::diagnostic::{Finding, Report};
use crate::base::parallel::map_many;
use crate::base::tuning::Tuning;
use crate::expr::Op;
use crate::expr::decimals::{Precision, Role};
use crate::expr::syntax::ast::Infix;
use crate::problem::{
    Argument, ArgumentList, CostFunction, Definition, Formula, FunctionsBuilder, Packed, PackedArguments,
    Problem, Template, TemplateWriter, Unpacked,
};
use crate::vm::Search;

/// So many definitions are rewritten at a time, which bounds the memory of those that wait.
const BLOCK: usize = 1 << 13;

/// A term that has an error is left out, and the error is in `report`.
pub(crate) fn count_in_units(problem: &mut Problem, options: &Options, tuning: &Tuning, report: &mut Report) {
    let fractions = Fractions::of(problem);
    if !problem.outline.is_extended {
        return doubles::warn_of_differences(problem, &fractions, options, tuning, report);
    }
    if problem.precision.rounds {
        places::warn_of_rounding(problem, &fractions, options, tuning, report);
    }
    places::give_large_goals_their_own(problem, &fractions, options, tuning);
    if !fractions.are_absent()
        || problem.precision != Precision::default()
        || !problem.outline.directions.is_empty()
    {
        rewrite(problem, &fractions, options, tuning, report);
    }
    if !report.has_errors()
        && let Err(finding) = priorities::weigh(problem, options, tuning)
    {
        report.error(finding);
    }
}

fn rewrite(
    problem: &mut Problem,
    fractions: &Fractions,
    options: &Options,
    tuning: &Tuning,
    report: &mut Report,
) {
    // The first function of each definition in each role. Only a few goals have other decimals.
    let (mut places, mut firsts) =
        (vec![[u32::MAX; 2]; problem.functions.definition_ids().len()], Vec::new());
    let (mut place_of, mut others) =
        (Vec::with_capacity(problem.functions.len()), foldhash::HashMap::default());
    let mut latest = (None, 0, 0);
    for (number, CostFunction { origin, definition, .. }) in problem.functions.iter().enumerate() {
        if latest.0 != Some(origin.line) {
            latest = (Some(origin.line), problem.role(origin) as usize, problem.precision_of(origin).places);
        }
        let (definition, (_, role, decimals)) = (definition.index(), latest);
        let place = match decimals {
            own if own == problem.places() => &mut places[definition][role],
            own => others.entry((definition, role, own)).or_insert(u32::MAX),
        };
        if *place == u32::MAX {
            *place = firsts.len() as u32;
            firsts.push(number);
        }
        place_of.push(*place);
    }

    let new = |_| Rewriter {
        problem,
        fractions,
        shifter: Shifter::new(problem, tuning),
        search: Search::new(problem, tuning),
        writer: TemplateWriter::default(),
        list: ArgumentList::default(),
        failed_line: None,
    };
    let mut rewriters: Vec<_> = (0..options.threads()).map(new).collect();
    let (mut definitions, mut outcomes, mut failed_line) = (FunctionsBuilder::default(), Vec::new(), None);
    for block in firsts.chunks(BLOCK).take_while(|_| !options.cancellation.is_cancelled()) {
        let rewritten = map_many(block, tuning.rewritten_formulas, &mut rewriters, |rewriter, &number| {
            if options.cancellation.is_cancelled() {
                Rewritten::Failed(None)
            } else {
                rewriter.rewrite(problem.functions.get(number))
            }
        });
        for (&number, rewritten) in block.iter().zip(rewritten) {
            let function = problem.functions.get(number);
            outcomes.push(match rewritten {
                _ if failed_line == Some(function.origin.line) => None,
                Rewritten::Same => {
                    Some((definitions.copy(problem.functions.definition(function.definition)), 0))
                }
                Rewritten::Formula { template, arguments, shift } => {
                    let template = definitions.template(template);
                    Some((definitions.formula(template, arguments.packed()), shift))
                }
                Rewritten::Failed(finding) => {
                    failed_line = Some(function.origin.line);
                    finding.into_iter().for_each(|finding| report.error(*finding));
                    None
                }
            });
        }
    }
    drop(rewriters);
    let outcome = |number: usize| *outcomes.get(place_of[number] as usize)?;
    let mut goals = problem.goals.to_vec();
    for number in 0..problem.functions.len() {
        if let Some((_, shift @ 1..)) = outcome(number) {
            goals[problem.goal_of(problem.functions.get(number).origin)].shift += i128::from(shift);
        }
    }
    problem.goals = goals.into();
    problem.functions =
        definitions.redefine(std::mem::take(&mut problem.functions), |number| Some(outcome(number)?.0));
}

enum Rewritten {
    Same,
    Formula {
        template: Template,
        arguments: PackedArguments,
        shift: u64,
    },
    /// Only the first error of a line is described.
    Failed(Option<Box<Finding>>),
}

/// One thread's state.
struct Rewriter<'a> {
    problem: &'a Problem,
    fractions: &'a Fractions,
    shifter: Shifter<'a>,
    search: Search<'a>,
    writer: TemplateWriter,
    list: ArgumentList,
    failed_line: Option<u32>,
}

impl Rewriter<'_> {
    fn rewrite(&mut self, function: CostFunction) -> Rewritten {
        let (problem, role) = (self.problem, self.problem.role(function.origin));
        let changes = |formula| {
            role == Role::Term
                || problem.precision != Precision::default()
                || self.fractions.may_be_in(formula)
        };
        let mut formula = match problem.functions.definition(function.definition) {
            _ if self.failed_line == Some(function.origin.line) => return Rewritten::Failed(None),
            Definition::Formula(formula) if changes(formula) => Unpacked::new(problem, formula),
            _ => return Rewritten::Same,
        };
        let mut decimals = formula.on_paper(&problem.variables);
        let (doubt, range) = (
            decimals.rounding_decides(),
            decimals.count_in_units(role, problem.precision_of(function.origin)),
        );
        let checked = doubt.map_or(Ok(()), |doubt| {
            doubles::refuse_ties(problem, function, &formula, doubt, &mut self.search)
        });
        let shift = checked.and_then(|()| {
            if role == Role::Term { self.shifter.shift(function, &mut formula, range) } else { Ok(0) }
        });
        let shift = match shift {
            Ok(shift) => shift,
            Err(finding) => {
                self.failed_line = Some(function.origin.line);
                return Rewritten::Failed(Some(finding.into()));
            }
        };
        let Unpacked { tree, mut arguments, domains } = formula;
        self.writer.clear();
        self.writer.rewritten(&tree, tree.root_expr(), &mut arguments);
        Rewritten::Formula {
            template: self.writer.template(),
            arguments: self.list.pack(&arguments, &domains).into(),
            shift,
        }
    }
}

/// Tells quickly which formulas have only whole numbers, as most do.
struct Fractions {
    /// By template: the arguments that are exponents. It has `None` if it can make a fraction of any whole arguments.
    exponents: Vec<Option<SmallVec<[u32; 2]>>>,
    in_arguments: bool,
}

impl Fractions {
    fn of(problem: &Problem) -> Self {
        let exponents = |template: &Template| {
            let (mut found, mut last) = (SmallVec::new(), Op::Conditional);
            for Packed { op, .. } in template.nodes() {
                match (&op, last) {
                    (Op::Chain(operators), _) if operators.contains(&Infix::Divide) => return None,
                    (Op::Chain(operators), Op::Local(argument)) if operators[0] == Infix::Power => {
                        found.push(argument)
                    }
                    (Op::Chain(operators), _) if operators[0] == Infix::Power => return None,
                    (Op::Lookup(array), _) if !problem.outline.data[*array as usize].range().whole => {
                        return None;
                    }
                    _ => {}
                }
                last = op;
            }
            Some(found)
        };
        let exponents = problem.functions.templates().iter().map(exponents).collect();
        Self { exponents, in_arguments: problem.functions.has_fractions }
    }

    fn are_absent(&self) -> bool {
        !self.in_arguments && self.exponents.iter().all(|it| it.as_ref().is_some_and(SmallVec::is_empty))
    }

    fn may_be_in(&self, formula: Formula) -> bool {
        let Some(exponents) = &self.exponents[formula.template_id.index()] else { return true };
        let makes_fraction = |(position, argument)| match argument {
            Argument::Number(value) if value.fract() != 0.0 => true,
            Argument::Number(0.0..) => false,
            _ => exponents.contains(&position),
        };
        (self.in_arguments || !exponents.is_empty())
            && (0..).zip(formula.arguments.iter()).any(makes_fraction)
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
