//! A formula in its model: which variables it is about, and its way through parser and compiler.

mod evaluate;
mod signature;
mod templates;

use bumpalo::Bump;
use foldhash::HashMap;

pub(crate) use evaluate::{evaluate, when};
pub(crate) use signature::Signature;
pub(crate) use templates::Templates;

use crate::awk::syntax::ast::Name;
use crate::awk::syntax::parse_formula;
use crate::awk::tree::{Callee, Meaning, Names, Tree, Variable, resolve_formula};
use crate::base::diagnostic::Finding;
use crate::base::source::Span;
use crate::cp::inputs::Inputs;
use crate::cp::reuse::{self, Reuse};
use crate::cp::{Constraint, ConstraintError, Kind};
use crate::engine::compile::compile;
use crate::engine::vm::Program;
use crate::problem::VariableId;

/// A larger arena is freed before compiling, which needs the memory.
const MAX_KEPT_ARENA: usize = 4 << 20;

/// The text of a formula, on the variables that one constraint gives it.
pub(crate) struct Formula {
    span: Span,
    /// For a shared formula that is tabulated anew: what replaces each of its names, sorted by name.
    renaming: Vec<(VariableId, VariableId)>,
}

/// What a name in a formula stands for.
enum Binding {
    Variable(VariableId),
    Constant(f64),
}

/// A formula, parsed and resolved.
pub(crate) struct Parsed {
    pub tree: Tree,
    /// The variables that are not constants, in order of first appearance.
    pub scope: Vec<VariableId>,
}

impl Formula {
    pub fn at(span: Span) -> Self {
        Self { span, renaming: Vec::new() }
    }

    /// The formula whose table a `defined by` line uses.
    pub fn reused(reuse: &Reuse) -> Self {
        Self::renamed(reuse, if reuse.by_index { reuse.original } else { &reuse.given })
    }

    /// The shared formula of `reuse`, with one of `given` for each of its names.
    pub fn renamed(reuse: &Reuse, given: &[VariableId]) -> Self {
        let mut renaming: Vec<_> = reuse.original.iter().copied().zip(given.iter().copied()).collect();
        renaming.sort_unstable();
        Self { span: reuse.shared.formula, renaming }
    }

    /// Gives `None` for a table or a keyword function.
    pub fn of(inputs: &Inputs, constraint: &Constraint) -> Result<Option<Self>, ConstraintError> {
        Ok(match constraint.kind {
            Kind::Formula => Some(Self::at(constraint.line)),
            Kind::Shared(number) => Some(Self::at(inputs.outline.shared[number as usize].formula)),
            Kind::Reuse => Some(Self::reused(&reuse::read(&inputs.text, &inputs.outline, constraint.line)?)),
            Kind::Keyword | Kind::Table { .. } => None,
        })
    }

    pub fn parse(&self, inputs: &Inputs, arena: &mut Bump) -> Result<Parsed, ConstraintError> {
        arena.reset();
        let ast = parse_formula(arena, &inputs.text, self.span)?;
        let mut names = FormulaNames {
            formula: self,
            inputs,
            scope: Scope::default(),
            undefined: Vec::new(),
            broken: false,
        };
        let tree = resolve_formula(&inputs.text, ast, &mut names)?;
        if arena.allocated_bytes() > MAX_KEPT_ARENA {
            *arena = Bump::new();
        }
        match (names.undefined.is_empty(), names.broken) {
            (false, _) => Err(ConstraintError::Undefined(names.undefined)),
            (true, true) => Err(ConstraintError::Consequence),
            (true, false) => Ok(Parsed { tree, scope: names.scope.variables }),
        }
    }

    #[inline(always)]
    fn binding(&self, inputs: &Inputs, name: Span) -> Result<Binding, ConstraintError> {
        let variables = &inputs.outline.variables;
        let id = match variables.resolve(&inputs.text, name) {
            Err(ConstraintError::Undefined(_)) if &inputs.text[name] == "ub" => {
                return Ok(Binding::Constant(inputs.outline.ub_value()));
            }
            resolved => resolved?,
        };
        let id =
            self.renaming.binary_search_by_key(&id, |pair| pair.0).map_or(id, |found| self.renaming[found].1);
        Ok(if variables[id].index.is_some() {
            Binding::Variable(id)
        } else {
            Binding::Constant(variables.domain(id).values()[0])
        })
    }
}

impl Parsed {
    pub fn compile(&self, inputs: &Inputs, max_lanes: usize) -> Program {
        let domains: Vec<_> =
            self.scope.iter().map(|&id| inputs.outline.variables.domain(id).values()).collect();
        compile(&self.tree, &domains, &inputs.library, max_lanes)
    }
}

/// Numbers variables in order of first appearance.
#[derive(Default)]
struct Scope {
    variables: Vec<VariableId>,
    /// Of those beyond the first few, which a search finds sooner.
    positions: HashMap<VariableId, u32>,
}

impl Scope {
    const SEARCHED: usize = 8;

    #[inline]
    fn position(&mut self, id: VariableId) -> u32 {
        let next = self.variables.len() as u32;
        let position = match self.variables.iter().take(Self::SEARCHED).position(|&other| other == id) {
            Some(position) => position as u32,
            None if self.variables.len() < Self::SEARCHED => next,
            None => *self.positions.entry(id).or_insert(next),
        };
        if position == next {
            self.variables.push(id);
        }
        position
    }

    fn clear(&mut self) {
        self.variables.clear();
        self.positions = HashMap::default();
    }
}

/// Goes on past an undefined name, to find the others, and mistakes such as `x and y` that explain it.
struct FormulaNames<'a> {
    formula: &'a Formula,
    inputs: &'a Inputs,
    scope: Scope,
    undefined: Vec<Span>,
    broken: bool,
}

impl Names for FormulaNames<'_> {
    fn variable(&mut self, name: Name) -> Result<Meaning, Finding> {
        match self.formula.binding(self.inputs, name.span) {
            Ok(Binding::Variable(id)) => {
                return Ok(Meaning::Variable(Variable::Local(self.scope.position(id))));
            }
            Ok(Binding::Constant(value)) => return Ok(Meaning::Constant(value)),
            Err(ConstraintError::Consequence) => self.broken = true,
            Err(_) => self.undefined.push(name.span),
        }
        Ok(Meaning::Constant(0.0))
    }

    fn callee(&mut self, name: Name, arguments: usize) -> Result<Callee, Finding> {
        self.inputs.library.callee(name, arguments)
    }
}
