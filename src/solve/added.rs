//! The constraints that a [series](super::series) adds to a model. Each becomes formulas, and so any engine takes it.

use crate::base::source::Span;
use crate::expr::decimals::Role;
use crate::expr::math::{Binary, Builtin};
use crate::expr::syntax::ast::{Infix, Prefix};
use crate::expr::syntax::deeper;
use crate::expr::{Callee, ExprId, Op};
use crate::problem::{
    Argument, ArgumentList, CostFunction, Definition, FunctionsBuilder, GivenTable, Origin, Problem,
    TemplateWriter, Unpacked,
};
use crate::solution::{Solution, Start};

#[derive(Clone)]
pub(super) enum Added {
    /// The variables that a start has keep their values.
    Values(Start),
    /// At `least` so many variables have other values than in a solution.
    Distance { from: Solution, least: usize },
    /// The functions of the goal at this place cost at `most` so much.
    Limit { goal: usize, most: u64 },
}

/// Takes the nodes of a formula, each after its operands.
struct Writer<'a> {
    problem: &'a Problem,
    template: TemplateWriter,
    arguments: ArgumentList,
}

impl Added {
    pub fn write(
        &self,
        problem: &Problem,
        origins: &mut impl Iterator<Item = Origin>,
        out: &mut FunctionsBuilder,
    ) {
        let mut writer =
            Writer { problem, template: TemplateWriter::default(), arguments: ArgumentList::default() };
        let mut require = |writer: &mut Writer| {
            writer.push(Op::Call(Callee::Builtin(Builtin::Hard)), 1);
            let (origin, template) =
                (origins.next().expect("they never end"), out.written_template(&writer.template));
            out.add_formula(origin, template, &mut writer.arguments, &problem.variables, None);
            writer.template.clear();
            writer.arguments.clear();
        };
        match *self {
            Self::Values(ref start) => {
                for (variable, index) in start.indexes() {
                    writer.compare(variable as u32, Infix::Equal, index);
                    require(&mut writer);
                }
            }
            Self::Distance { ref from, least } => {
                (0..)
                    .zip(from.indexes())
                    .for_each(|(variable, &index)| writer.compare(variable, Infix::NotEqual, index));
                writer.chain(Infix::Add, from.indexes().len());
                writer.with_number(Infix::GreaterOrEqual, least as f64);
                require(&mut writer);
            }
            Self::Limit { goal, most } => {
                let own =
                    problem.functions.iter().filter(|function| problem.goal_of(function.origin) == goal);
                let terms = own.map(|function| writer.cost(function)).sum();
                writer.chain(Infix::Add, terms);
                writer.with_number(Infix::LessOrEqual, most as f64);
                require(&mut writer);
            }
        }
    }
}

impl Writer<'_> {
    fn push(&mut self, op: Op, operands: usize) {
        self.template.push(&op, operands, Span::default());
    }

    fn number(&mut self, value: f64) {
        self.template.argument(Span::default());
        self.arguments.push_number(value);
    }

    fn variable(&mut self, number: u32) {
        self.template.argument(Span::default());
        self.arguments.push_variable(&self.problem.variables, self.problem.variables.at(number));
    }

    fn with_number(&mut self, operator: Infix, number: f64) {
        self.number(number);
        self.push(Op::infix(operator), 2);
    }

    /// Compares a variable with the value that has this `index`.
    fn compare(&mut self, variable: u32, comparison: Infix, index: u32) {
        let variables = &self.problem.variables;
        self.variable(variable);
        self.with_number(comparison, variables.domain(variables.at(variable)).value(index) as f64);
    }

    /// Joins the last so many `operands`. A sum of none is 0, and a conjunction of none holds.
    fn chain(&mut self, operator: Infix, operands: usize) {
        match operands {
            0 => self.number((operator == Infix::And).into()),
            1 => {}
            _ => self.push(Op::Chain(smallvec::smallvec![operator; operands - 1]), operands),
        }
    }

    /// Writes terms that add up to what `function` costs where it is allowed, and returns their number.
    fn cost(&mut self, function: CostFunction) -> usize {
        match self.problem.functions.definition(function.definition) {
            Definition::Table(table) => self.table(table, function.scope),
            Definition::Formula(formula) => {
                let mut formula = Unpacked::new(self.problem, formula);
                let (mut cost, range) = formula.cost(&self.problem.variables);
                if range.high <= 0.0 {
                    return 0;
                }
                if range.low < 0.0 && self.problem.role(function.origin) == Role::Constraint {
                    let zero = formula.tree.number(0.0, cost);
                    cost = formula.tree.call(Builtin::Binary(Binary::Max), &[cost, zero]);
                }
                self.node(&formula, cost, function.scope);
                1
            }
            // A model that is solved in turns has no keyword with costs.
            Definition::Keyword(_) => 0,
        }
    }

    fn table(&mut self, table: &GivenTable, scope: &[u32]) -> usize {
        let (default, mut terms) = (table.default.or(0) as f64, 1);
        self.number(default);
        table.rows.view().for_each(scope.len(), |tuple, cost| {
            if cost.or(0) as f64 != default {
                scope
                    .iter()
                    .zip(tuple)
                    .for_each(|(&variable, &index)| self.compare(variable, Infix::Equal, index));
                self.chain(Infix::And, scope.len());
                self.with_number(Infix::Multiply, cost.or(0) as f64 - default);
                terms += 1;
            }
        });
        terms
    }

    fn node(&mut self, formula: &Unpacked, id: ExprId, scope: &[u32]) {
        let node = &formula.tree[id];
        node.operands.iter().for_each(|&operand| deeper(|| self.node(formula, operand, scope)));
        match node.op {
            Op::Local(local) => match formula.arguments[local as usize] {
                Argument::Number(value) => self.number(value),
                Argument::Variable(position) => self.variable(scope[position as usize]),
            },
            Op::Number(value) => self.number(value),
            Op::Prefix(Prefix::Plus) => {}
            ref op => self.push(op.clone(), node.operands.len()),
        }
    }
}
