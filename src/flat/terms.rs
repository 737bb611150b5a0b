//! Makes a function of each term of a long sum of costs, as the reader does for an objective.
//!
//! ```text
//! before   3 * abs(a - b) + 7 * abs(b - c) + ...
//! after    3 * abs(a - b),   7 * abs(b - c),   ...
//! ```
//!
//! Flattening would come to the same items, but by way of a graph and a circuit for each term. Small functions that differ
//! only in their variables share all their work.

use crate::expr::math::{Builtin, Intervals, MAX_EXACT, Range};
use crate::expr::syntax::ast::Infix;
use crate::expr::{Callee, Op};
use crate::problem::{
    Argument, ArgumentList, CostFunction, Definition, Formula, FunctionsBuilder, Packed, Problem,
    TemplateWriter,
};

/// Gives `None` if no formula is a sum of at least `least` such terms.
pub(crate) fn apart(problem: &Problem, least: usize) -> Option<Problem> {
    let is_sum = |last: Packed| last.operands >= least && last.op.is_chain_of(|it| it == Infix::Add);
    let mut are_sums = vec![None; problem.functions.templates().len()];
    let long = problem.functions.iter().enumerate().filter(|(_, function)| {
        function.scope.len() >= least
            && matches!(problem.functions.definition(function.definition), Definition::Formula(it)
                if *are_sums[it.template_id.index()].get_or_insert_with(|| it.template.nodes().last().is_some_and(is_sum)))
    });
    let sums: Vec<_> =
        long.filter_map(|(number, function)| Some((number, ends_of_terms(problem, function)?))).collect();
    sums.first()?;
    let (mut sums, mut functions) = (sums.into_iter().peekable(), FunctionsBuilder::default());
    let mut copies = vec![None; problem.functions.definition_ids().len()];
    for (number, function) in problem.functions.iter().enumerate() {
        match (sums.next_if(|sum| sum.0 == number), problem.functions.definition(function.definition)) {
            (Some((_, ends)), Definition::Formula(formula)) => {
                add_terms(problem, function, formula, &ends, &mut functions)
            }
            (_, definition) => {
                let copy =
                    *copies[function.definition.index()].get_or_insert_with(|| functions.copy(definition));
                functions.add(function.origin, function.scope.iter().copied(), copy, function.shared);
            }
        }
    }
    Some(problem.with(problem.variables.clone(), functions.finish()))
}

/// Each node of `formula`, with its argument if it is one.
fn nodes<'a>(formula: Formula<'a>) -> impl Iterator<Item = (Option<Argument>, Packed<'a>)> {
    let arguments: Vec<_> = formula.arguments.iter().collect();
    let argument = move |op: &Op| if let Op::Local(at) = *op { Some(arguments[at as usize]) } else { None };
    formula.template.nodes().map(move |node| (argument(&node.op), node))
}

/// The number of the last node of each term, if all are whole, never negative and never an error, and their sum is exact.
fn ends_of_terms(problem: &Problem, function: CostFunction) -> Option<Vec<usize>> {
    let Definition::Formula(formula) = problem.functions.definition(function.definition) else { return None };
    let sum = formula.template.nodes().last().filter(|_| function.shared.is_none())?;
    let (mut ranges, mut ends, mut terms) = (Vec::new(), Vec::new(), None);
    for (number, (argument, node)) in nodes(formula).enumerate() {
        let start = ranges.len() - node.operands;
        let range = match argument {
            Some(Argument::Number(value)) => Range::point(value),
            Some(Argument::Variable(at)) => {
                problem.variables.domain(problem.variables.at(function.scope[at as usize])).range()
            }
            None => range_of(problem, &node.op, &ranges[start..]).filter(|range| !range.fallible)?,
        };
        if node.operands == sum.operands && start == 0 {
            let are_costs = ranges.iter().all(|term: &Range| term.whole && term.low >= 0.0);
            terms = (are_costs && range.high < MAX_EXACT).then(|| ends.clone());
        }
        ranges.truncate(start);
        ends.truncate(start);
        ranges.push(range);
        ends.push(number);
    }
    terms
}

/// Gives `None` for what may be slow, or needs more than ranges to rule out an error.
fn range_of(problem: &Problem, op: &Op, operands: &[Range]) -> Option<Range> {
    match *op {
        Op::Call(Callee::Builtin(Builtin::Global(_))) => None,
        Op::Lookup(array) => {
            let (value, exists) = problem.outline.data[array as usize].look_up(&mut Intervals, operands);
            (exists.low == 1.0).then_some(value)
        }
        _ => op.apply(&mut Intervals, operands, |range| (!range.fallible).then_some(range)),
    }
}

fn add_terms(
    problem: &Problem,
    function: CostFunction,
    formula: Formula,
    ends: &[usize],
    functions: &mut FunctionsBuilder,
) {
    let (variables, mut nodes) = (&problem.variables, nodes(formula));
    let (mut writer, mut arguments, mut start) = (TemplateWriter::default(), ArgumentList::default(), 0);
    for &end in ends {
        writer.clear();
        arguments.clear();
        for (argument, node) in nodes.by_ref().take(end + 1 - start) {
            writer.copy(&node);
            match argument {
                Some(Argument::Number(value)) => arguments.push_number(value),
                Some(Argument::Variable(at)) => {
                    arguments.push_variable(variables, variables.at(function.scope[at as usize]))
                }
                None => {}
            }
        }
        let template = functions.written_template(&writer);
        functions.add_formula(function.origin, template, &mut arguments, variables, None);
        start = end + 1;
    }
}
