//! Shifts the terms of `minimize` and `maximize`, so that no cost is negative.
//!
//! The reader writes each term as `max(0, TERM * factor + shift) / scale`, where the factor is negative for `maximize`
//! and the shift is 0. With the factor negated, the largest cost of that formula is the shift that it needs.

use crate::awk::math::{Cost, MAX_EXACT};
use crate::base::diagnostic::{Finding, Report};
use crate::base::tuning::{Quota, Tuning};
use crate::base::{Decimal, Options};
use crate::cp;
use crate::engine::Formulas;
use crate::engine::diagram::{CounterRange, Counting, End, Explorer, Histogram};
use crate::engine::vm::Machine;
use crate::problem::{
    Argument, ArgumentList, CostFunction, Definition, Direction, Formula, FunctionsBuilder, LineKind, Problem,
};

/// A term with more tuples is shifted by a bound from its range, if it has one, rather than by its least value.
const MAX_EXACT_TUPLES: u64 = 1 << 22;

/// What finding the least value of a term may take.
const QUOTA: Quota = Quota { work: if cfg!(fuzzing) { 1 << 22 } else { 1 << 32 }, bytes: 256 << 20 };

/// A term that has an error is left out, and the error is in `report`.
pub(crate) fn shift_terms(problem: &mut Problem, options: &Options, tuning: &Tuning, report: &mut Report) {
    if problem.outline.direction.is_none() {
        return;
    }
    let explorer = Explorer::new(Machine::new(tuning.isa, &problem.library), tuning.pruning);
    let mut shifter = Shifter {
        problem,
        tuning,
        formulas: Formulas::new(problem),
        explorer,
        histogram: Histogram::default(),
        list: ArgumentList::default(),
    };
    let (mut functions, mut total, mut failed_line) = (FunctionsBuilder::default(), 0, None);
    // By definition, and whether it is a term's: what it has become, and its shift.
    let mut copies = vec![[None; 2]; problem.functions.definition_ids().len()];
    for function in problem.functions.iter().take_while(|_| !options.cancellation.is_cancelled()) {
        let (definition, origin) = (problem.functions.definition(function.definition), function.origin);
        let is_term = problem.line(origin).kind == LineKind::Objective;
        let copy = &mut copies[function.definition.index()][usize::from(is_term)];
        let (definition, shift) = match (*copy, definition) {
            (Some(known), _) => known,
            _ if failed_line == Some(origin.line) => continue,
            (None, Definition::Formula(formula)) if is_term => match shifter.shift(function, formula) {
                Ok(shift) => {
                    let shifted =
                        with_parameters(problem, &mut shifter.list, function, formula, 1.0, shift as f64);
                    (functions.copy(Definition::Formula(shifted)), shift)
                }
                Err(finding) => {
                    failed_line = Some(origin.line);
                    report.error(finding);
                    continue;
                }
            },
            (None, definition) => (functions.copy(definition), 0),
        };
        *copy = Some((definition, shift));
        total += i128::from(shift);
        functions.add(origin, function.scope.iter().copied(), definition, function.shared);
    }
    drop(shifter);
    (problem.functions, problem.shift) = (functions.finish(), total);
}

/// The value of the objective for a solution of this `cost`, if `problem` has one.
pub(crate) fn value(problem: &Problem, cost: u64) -> Option<Decimal> {
    let unshifted = i128::from(cost) - problem.shift;
    let direction = problem.outline.direction?;
    Some(Decimal::new(
        if direction == Direction::Minimize { unshifted } else { -unshifted },
        problem.places(),
    ))
}

struct Shifter<'a> {
    problem: &'a Problem,
    tuning: &'a Tuning,
    formulas: Formulas<'a>,
    explorer: Explorer<'a>,
    histogram: Histogram,
    list: ArgumentList,
}

impl Shifter<'_> {
    fn shift(&mut self, function: CostFunction, formula: Formula) -> Result<u64, Finding> {
        let problem = self.problem;
        let negated = with_parameters(problem, &mut self.list, function, formula, -1.0, 0.0);
        let program = self.formulas.compile(negated, self.tuning.max_lanes);
        let range = program.flow[program.cost].range;
        let is_bounded = range.low >= 0.0 && range.high < MAX_EXACT;
        if is_bounded && (range.high == 0.0 || program.layout.tuples() > MAX_EXACT_TUPLES) {
            return Ok(range.high as u64);
        }
        let refuse = |cause: &str, help: &str| {
            let span = cp::tree_with_spans(problem, function.origin)
                .exprs
                .pop()
                .map_or(problem.span(function.origin), |root| root.span);
            Err(problem.in_copy(function.origin, Finding::new(span, cause)).help(help))
        };
        match self.explorer.explore(&program, &CounterRange::default(), QUOTA, QUOTA.work) {
            End::Finished => self.histogram.count(self.explorer.diagram(), &program.layout, Counting::Exact),
            End::Paused(_) => {
                return refuse(
                    "the best value of this term cannot be found",
                    "bound it with `min` and `max`, or split it into terms on fewer variables",
                );
            }
            End::Fault(tuple) => {
                let error = self.formulas.cost(function, negated, &tuple).err();
                return Err(error.unwrap_or_else(|| cp::unrepeatable(problem.span(function.origin))));
            }
        }
        let largest = self.histogram.summary().largest;
        if self.histogram.has(Cost::FORBIDDEN) || largest.or(0) as f64 >= MAX_EXACT {
            return refuse(
                "this term can gain 2^53 or more",
                "scale the objective down, or lower the precision",
            );
        }
        Ok(largest.or(0))
    }
}

/// The term `formula`, with its factor times `sign` and with this `shift`.
fn with_parameters<'a>(
    problem: &Problem,
    list: &'a mut ArgumentList,
    function: CostFunction,
    formula: Formula<'a>,
    sign: f64,
    shift: f64,
) -> Formula<'a> {
    let mut arguments = Vec::new();
    formula.arguments.unpack(&mut arguments, &mut Vec::new());
    let [.., Argument::Number(factor), own_shift, _zero, _scale] = &mut arguments[..] else {
        unreachable!("a term ends with these four")
    };
    (*factor, *own_shift) = (sign * *factor, Argument::Number(shift));
    list.clear();
    for argument in arguments {
        match argument {
            Argument::Number(value) => list.push_number(value),
            Argument::Variable(position) => list
                .push_variable(&problem.variables, problem.variables.at(function.scope[position as usize])),
        }
    }
    Formula { arguments: list.finish(&problem.variables), ..formula }
}
