//! A formula taken out of its packing, to be looked into or rewritten.

use std::sync::Arc;

use super::{
    Argument, ArgumentList, CostFunction, Definition, DefinitionId, Domain, DomainId, Formula,
    FunctionsBuilder, LineKind, Origin, Problem, Template, TemplateWriter, Variables,
};
use crate::expr::decimals::{Decimals, Role};
use crate::expr::math::{Builtin, Range, Unary};
use crate::expr::{ExprId, Tree};

#[derive(Clone)]
pub(crate) struct Unpacked {
    /// The tree's local variable k is the argument k.
    pub tree: Tree,
    pub arguments: Vec<Argument>,
    /// The domains of the formula's scope.
    pub domains: Vec<DomainId>,
}

impl Unpacked {
    /// `formula` must be one that was written, and no piece.
    pub fn new(problem: &Problem, formula: Formula) -> Self {
        let Template::Tree(packed) = formula.template else { unreachable!("a piece has no tree") };
        let (mut arguments, mut domains) = (Vec::new(), Vec::new());
        formula.arguments.unpack(&mut arguments, &mut domains);
        Self { tree: packed.unpack(&problem.outline.data), arguments, domains }
    }

    /// What each argument can be.
    pub fn ranges(&self, variables: &Variables) -> Vec<Range> {
        let range = |argument: &Argument| match *argument {
            Argument::Number(value) => Range::point(value),
            Argument::Variable(position) => variables[self.domains[position as usize]].range(),
        };
        self.arguments.iter().map(range).collect()
    }

    /// What each argument is, on a tuple of indexes.
    pub fn values(&self, variables: &Variables, tuple: &[u32]) -> Vec<f64> {
        let value = |argument: &Argument| match *argument {
            Argument::Number(value) => value,
            Argument::Variable(at) => variables[self.domains[at as usize]].value(tuple[at as usize]) as f64,
        };
        self.arguments.iter().map(value).collect()
    }

    /// The values of each variable of its scope. A wide domain gives only its least and its greatest.
    pub fn columns(&self, variables: &Variables) -> Vec<Arc<[f64]>> {
        let column = |domain: &Domain| match domain.is_wide() {
            true => [domain.range().low, domain.range().high].into(),
            false => domain.values().clone(),
        };
        self.domains.iter().map(|&domain| column(&variables[domain])).collect()
    }

    pub fn has_wide_domain(&self, variables: &Variables) -> bool {
        self.domains.iter().any(|&domain| variables[domain].is_wide())
    }

    pub fn on_paper(&mut self, variables: &Variables) -> Decimals<'_> {
        let ranges = self.ranges(variables);
        Decimals::new(&mut self.tree, &ranges)
    }

    /// A node that is the formula's result, and an error unless that is whole, with what it can be.
    pub fn cost(&mut self, variables: &Variables) -> (ExprId, Range) {
        let result = self.tree.root_expr();
        match self.on_paper(variables).range(result) {
            range if range.whole => (result, range),
            range => (self.tree.call(Builtin::Unary(Unary::ToCost), &[result]), range),
        }
    }

    /// Gives `functions` the definition whose formula is the node `root`.
    pub fn define(mut self, root: ExprId, functions: &mut FunctionsBuilder) -> DefinitionId {
        let (mut writer, mut list) = (TemplateWriter::default(), ArgumentList::default());
        writer.rewritten(&self.tree, root, &mut self.arguments);
        let template = functions.written_template(&writer);
        functions.formula(template, list.pack(&self.arguments, &self.domains))
    }
}

impl Problem {
    /// Whether a formula on the values of its variables can say what `function` costs. A keyword has none, and a table that
    /// is reused by index may have been written for other values.
    pub fn has_own_formula(&self, function: CostFunction) -> bool {
        match self.functions.definition(function.definition) {
            Definition::Formula(formula) if function.shared.is_some() => {
                let domain = |&variable: &u32| self.variables.domain(self.variables.at(variable)).identity();
                let written = Unpacked::new(self, formula).domains;
                function.scope.iter().map(domain).eq(written.iter().map(|&id| self.variables[id].identity()))
            }
            definition => !matches!(definition, Definition::Keyword(_)),
        }
    }

    pub fn role(&self, origin: Origin) -> Role {
        if self.line(origin).kind == LineKind::Objective { Role::Term } else { Role::Constraint }
    }
}
