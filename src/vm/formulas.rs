//! The engine's entry points for the formulas of a problem: compile one, or evaluate it on a single tuple.

use super::batching;
use super::compile::{Source, compile, compile_circuit};
use super::multiple::{self, Core, Scaling};
use super::run::Program;
use crate::awk::Interpreter;
use crate::base::diagnostic::Finding;
use crate::base::tuning::Tuning;
use crate::expr::decimals::Role;
use crate::expr::math::{Builtin, Cost, Unary};
use crate::expr::{ExprId, Tree};
use crate::problem::{Argument, CostFunction, DomainId, Formula, Problem, Template, TreeCache};
use crate::vm::plain;

/// One thread's means of doing so.
pub(crate) struct Formulas<'a> {
    problem: &'a Problem,
    trees: TreeCache,
    /// The arguments of the latest formula.
    arguments: Vec<Argument>,
    domains: Vec<DomainId>,
    /// The interpreter is made when first needed, since it copies the library's globals.
    interpreter: Option<Interpreter<'a>>,
}

impl<'a> Formulas<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            trees: TreeCache::default(),
            arguments: Vec::new(),
            domains: Vec::new(),
            interpreter: None,
        }
    }

    /// Compiles `formula` with the layout that promises the least work.
    pub fn compile_fastest(&mut self, formula: Formula, tuning: &Tuning) -> Program {
        let (program, library) = (self.compile(formula, tuning.max_lanes), &self.problem.library);
        batching::choose(program, |lanes| self.compile(formula, lanes), library, tuning)
    }

    /// A layout's `max_lanes` gives that layout again.
    pub fn compile(&mut self, formula: Formula, max_lanes: usize) -> Program {
        formula.arguments.unpack(&mut self.arguments, &mut self.domains);
        let domains: Vec<_> = self.domains.iter().map(|&id| self.problem.variables[id].values()).collect();
        let library = &self.problem.library;
        match formula.template {
            Template::Tree(packed) => {
                let tree = self.trees.get(self.problem, formula.template_id, packed);
                compile(Source::Tree(tree), &self.arguments, &domains, library, max_lanes)
            }
            Template::Piece(piece) => {
                let sizes: Vec<_> = domains.iter().map(|domain| domain.len() as u32).collect();
                compile_circuit(Source::Cost(&piece.circuit), &piece.inputs, &sizes, library, max_lanes)
            }
        }
    }

    /// Gives `None` if `formula` is no multiple of anything but itself.
    pub fn as_multiple(&mut self, formula: Formula) -> Option<(Core, Scaling)> {
        let Template::Tree(packed) = formula.template else { return None };
        formula.arguments.unpack(&mut self.arguments, &mut self.domains);
        let tree = self.trees.get(self.problem, formula.template_id, packed);
        multiple::split(formula.template_id, tree, &self.arguments, &self.domains)
    }

    /// Compiles the `core` of `formula`.
    pub fn compile_core(&mut self, formula: Formula, core: &Core, max_lanes: usize) -> Program {
        let Template::Tree(packed) = formula.template else { unreachable!("a piece has no core") };
        formula.arguments.unpack(&mut self.arguments, &mut self.domains);
        let domains: Vec<_> = self.domains.iter().map(|&id| self.problem.variables[id].values()).collect();
        let mut tree = packed.unpack(&self.problem.outline.data);
        multiple::keep_core(&mut tree, ExprId(core.node));
        compile(Source::Tree(&tree), &self.arguments, &domains, &self.problem.library, max_lanes)
    }

    /// The cost of `function`, whose definition is `formula`, on a tuple of indexes. For an error, `locate` gives its tree with
    /// the spans.
    pub fn cost(
        &mut self,
        function: CostFunction,
        formula: Formula,
        tuple: &[u32],
        locate: fn(&Problem, CostFunction) -> Tree,
    ) -> Result<Cost, Finding> {
        let problem = self.problem;
        formula.arguments.unpack(&mut self.arguments, &mut self.domains);
        let value = |argument: &Argument| match *argument {
            Argument::Number(value) => value,
            Argument::Variable(at) => {
                problem.variables[self.domains[at as usize]].value(tuple[at as usize]) as f64
            }
        };
        let values: Vec<_> = self.arguments.iter().map(value).collect();
        let interpreter = self.interpreter.get_or_insert_with(|| Interpreter::new(&problem.library));
        let Template::Tree(packed) = formula.template else {
            unreachable!("pieces have no errors, and are not explained")
        };
        let tree = self.trees.get(problem, formula.template_id, packed);
        let finding = match plain::cost(tree, &values, problem.scale(), interpreter) {
            Ok(cost) => return Ok(cost),
            Err(finding) => finding,
        };
        // A template has no spans. An error in a library has its own, and may have taken seconds to find.
        let finding = if finding.span().len() > 0 {
            finding
        } else {
            let mut located = locate(problem, function);
            if problem.role(function.origin) == Role::Term {
                // A negative term forbids nothing, so it must be whole too.
                located.call(Builtin::Unary(Unary::Abs), &[located.root_expr()]);
            }
            plain::cost(&located, &values, problem.scale(), interpreter).err().unwrap_or(finding)
        };
        Err(problem.on_tuple(function, tuple, finding))
    }
}
