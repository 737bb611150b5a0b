//! Reads a formula as a template and its arguments.

use bumpalo::Bump;
use foldhash::HashMap;

use super::ConstraintError;
use super::names::{self, Unresolved};
use crate::awk::syntax::ast::Name;
use crate::awk::syntax::{Leaf, parse_formula, skim};
use crate::awk::tree::{Callee, ExprKind, Meaning, Names, Place, Tree, Variable, resolve_formula};
use crate::base::diagnostic::Finding;
use crate::base::source::Span;
use crate::problem::{
    ArgumentList, FunctionsBuilder, Problem, Template, TemplateId, VariableId, Variables, ub_value,
};

/// A larger arena is freed after use.
const MAX_KEPT_ARENA: usize = 4 << 20;

/// Beyond this many bytes of shapes, a thread forgets them all. Those that recur soon come back.
const MAX_SHAPE_BYTES: usize = 4 << 20;

/// What an entry of the table of shapes takes besides its text.
const SHAPE_OVERHEAD: usize = 64;

/// What a leaf of a formula stands for.
#[derive(Clone, Copy)]
pub(super) enum Binding {
    /// A variable or a constant.
    Named(VariableId),
    Number(f64),
}

pub(super) struct Parsed {
    /// Leaf k of the text is its local variable k.
    pub tree: Tree,
    pub bindings: Vec<Binding>,
}

/// One thread's state.
#[derive(Default)]
pub(super) struct FormulaReader {
    /// The shapes that [`skim`] has found, and that the parser has confirmed.
    templates: HashMap<Box<[u8]>, TemplateId>,
    shape_bytes: usize,
    buffer: Vec<u8>,
    arena: Bump,
}

impl FormulaReader {
    /// Returns the template of the formula at `span`, and leaves its arguments in `arguments`.
    #[inline]
    pub fn read(
        &mut self,
        problem: &Problem,
        span: Span,
        functions: &mut FunctionsBuilder,
        arguments: &mut ArgumentList,
    ) -> Result<TemplateId, ConstraintError> {
        arguments.clear();
        let shape = skim(
            problem.text.as_str().as_bytes(),
            span,
            &mut self.buffer,
            #[inline(always)]
            |leaf| {
                match leaf {
                    Leaf::Number(value) => arguments.push_number(value),
                    Leaf::Name(name) => binding(problem, name).ok()?.push_to(arguments, &problem.variables),
                }
                Some(())
            },
        );
        if let Some(&template) = shape.and_then(|shape| self.templates.get(shape)) {
            return Ok(template);
        }

        let parsed = parse(problem, span, &mut self.arena)?;
        let template = functions.template(Template::of(&parsed.tree));
        let skimmed = std::mem::take(arguments);
        for binding in parsed.bindings {
            binding.push_to(arguments, &problem.variables);
        }
        if let Some(shape) = shape.filter(|_| skimmed.is_same_as(arguments)) {
            if self.shape_bytes > MAX_SHAPE_BYTES {
                self.templates.clear();
                self.shape_bytes = 0;
            }
            self.shape_bytes += shape.len() + SHAPE_OVERHEAD;
            self.templates.insert(shape.into(), template);
        }
        Ok(template)
    }
}

impl Binding {
    #[inline(always)]
    pub fn push_to(self, arguments: &mut ArgumentList, variables: &Variables) {
        match self {
            Self::Named(id) => arguments.push_variable(variables, id),
            Self::Number(value) => arguments.push_number(value),
        }
    }
}

#[inline(always)]
fn binding(problem: &Problem, name: Span) -> Result<Binding, ConstraintError> {
    match names::resolve(&problem.text, &problem.variables, name) {
        Err(ConstraintError::Undefined(_)) if &problem.text[name] == "ub" => {
            Ok(Binding::Number(ub_value(problem.ub)))
        }
        resolved => resolved.map(Binding::Named),
    }
}

pub(super) fn parse(problem: &Problem, span: Span, arena: &mut Bump) -> Result<Parsed, ConstraintError> {
    arena.reset();
    let mut names = FormulaNames { problem, unresolved: Unresolved::default() };
    let mut tree = resolve_formula(&problem.text, parse_formula(arena, &problem.text, span)?, &mut names)?;
    names.unresolved.finish()?;
    if arena.allocated_bytes() > MAX_KEPT_ARENA {
        *arena = Bump::new();
    }

    let mut bindings = Vec::new();
    for expr in &mut tree.exprs {
        bindings.push(match expr.kind {
            ExprKind::Number(value) => Binding::Number(value),
            ExprKind::Read(Place { variable: Variable::Local(id), .. }) => Binding::Named(VariableId(id)),
            _ => continue,
        });
        expr.kind = ExprKind::local(bindings.len() as u32 - 1);
    }
    Ok(Parsed { tree, bindings })
}

/// Gives each variable of the model the local with its own number.
struct FormulaNames<'a> {
    problem: &'a Problem,
    unresolved: Unresolved,
}

impl Names for FormulaNames<'_> {
    fn variable(&mut self, name: Name) -> Result<Meaning, Finding> {
        Ok(match self.unresolved.note(binding(self.problem, name.span)) {
            Some(Binding::Named(id)) => Meaning::Variable(Variable::Local(id.0)),
            Some(Binding::Number(value)) => Meaning::Constant(value),
            None => Meaning::Constant(0.0),
        })
    }

    fn callee(&mut self, name: Name, arguments: usize) -> Result<Callee, Finding> {
        self.problem.library.callee(name, arguments)
    }
}
