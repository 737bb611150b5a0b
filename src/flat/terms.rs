//! Makes a function of each term of a long sum of costs, as the reader does for an objective.
//!
//! ```text
//! before   3 * abs(a - b) + 7 * abs(b - c) + ...
//! after    3 * abs(a - b),   7 * abs(b - c),   ...
//! ```
//!
//! Flattening would come to the same items, but by way of a graph and a circuit for each term. Small functions that differ
//! only in their variables share all their work.

use crate::expr::math::{self, Arithmetic, Builtin, Intervals, MAX_EXACT, Range};
use crate::expr::syntax::ast::Infix;
use crate::expr::tree::Callee;
use crate::problem::{
    Argument, ArgumentList, CostFunction, Definition, Formula, FunctionsBuilder, Node, Problem,
    TemplateWriter,
};

/// Gives `None` if no formula is a sum of at least `least` such terms.
pub(crate) fn apart(problem: &Problem, least: usize) -> Option<Problem> {
    let long = problem.functions.iter().enumerate().filter(|(_, function)| function.scope.len() >= least);
    let sums: Vec<_> = long
        .filter_map(|(number, function)| Some((number, ends_of_terms(problem, function, least)?)))
        .collect();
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
fn nodes<'a>(formula: Formula<'a>) -> impl Iterator<Item = (Node<'a>, Option<Argument>)> {
    let (arguments, mut unnumbered): (Vec<_>, _) = (formula.arguments.iter().collect(), 0..);
    formula.template.nodes().map(move |node| match node {
        Node::Argument(position) => {
            (node, position.or_else(|| unnumbered.next()).map(|at| arguments[at as usize]))
        }
        _ => (node, None),
    })
}

/// The number of the last node of each term, if all are whole, never negative and never an error, and their sum is exact.
fn ends_of_terms(problem: &Problem, function: CostFunction, least: usize) -> Option<Vec<usize>> {
    let Definition::Formula(formula) = problem.functions.definition(function.definition) else { return None };
    let Node::Chain(operators) = formula.template.nodes().last()? else { return None };
    if function.shared.is_some()
        || operators.len() + 1 < least
        || operators.iter().any(|&it| it != Infix::Add as u8)
    {
        return None;
    }
    let (mut ranges, mut ends, mut terms) = (Vec::new(), Vec::new(), None);
    for (number, (node, argument)) in nodes(formula).enumerate() {
        let start = ranges.len() - node.operands();
        let range = match argument {
            Some(Argument::Number(value)) => Range::point(value),
            Some(Argument::Variable(at)) => {
                problem.variables.domain(problem.variables.at(function.scope[at as usize])).range()
            }
            None => range_of(problem, node, &ranges[start..]).filter(|range| !range.fallible)?,
        };
        if node.operands() == operators.len() + 1 && start == 0 {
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
fn range_of(problem: &Problem, node: Node, operands: &[Range]) -> Option<Range> {
    let on = &mut Intervals;
    match node {
        Node::Prefix(operator) => Some(math::prefix(on, operator, operands[0])),
        Node::Chain(operators) => {
            operators.iter().zip(&operands[1..]).try_fold(operands[0], |left, (&operator, &right)| {
                Some(math::infix(on, Infix::ALL[usize::from(operator)], left, right))
                    .filter(|range| !range.fallible)
            })
        }
        Node::Conditional => {
            let test = on.truth(operands[0]);
            Some(on.select(test, operands[1], operands[2]))
        }
        Node::Call(Callee::Builtin(builtin), _) if !matches!(builtin, Builtin::Global(_)) => {
            Some(builtin.apply(on, operands))
        }
        Node::Lookup { array, .. } => {
            let (value, exists) = problem.outline.data[array].look_up(on, operands);
            (exists.low == 1.0).then_some(value)
        }
        _ => None,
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
        for (node, argument) in nodes.by_ref().take(end + 1 - start) {
            writer.copy(node);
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
