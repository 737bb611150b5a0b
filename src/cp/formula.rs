//! Reads a formula as a template and its arguments.

use std::collections::hash_map::Entry;
use std::ops::Range;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::errors::ConstraintError;
use super::expand::{Binding, Emitted, Expander, Loops, Model, Names, Op, Pattern, Term, Terms};
use super::names;
use crate::base::Cancellation;
use crate::base::cache::Cache;
use crate::base::diagnostic::Report;
use crate::base::source::Span;
use crate::base::tuning::Tuning;
use crate::expr::math::MAX_EXACT;
use crate::expr::syntax::{Leaf, skim};
use crate::problem::{
    ArgumentList, DatumValue, Direction, FunctionsBuilder, LoopIndex, Origin, Problem, Repetition,
    TemplateId, VariableId,
};

/// Beyond this many bytes of shapes, a thread forgets them all. Those that recur soon come back.
const MAX_SHAPE_BYTES: usize = 4 << 20;

/// What an entry of the table of shapes takes besides its text.
const SHAPE_OVERHEAD: usize = 64;

/// One thread's state.
pub(super) struct FormulaReader<'a> {
    problem: &'a Problem,
    /// The shapes that [`skim`] has found, and that the parser has confirmed.
    templates: Cache<Box<[u8]>, TemplateId, MAX_SHAPE_BYTES>,
    buffer: Vec<u8>,
    /// The patterns of the current line, by where they start, so that all its copies have one parse.
    patterns: HashMap<usize, Pattern>,
    line: u32,
    loops: Loops<'a>,
    pub emitted: Emitted,
    pub warnings: Report,
}

impl<'a> FormulaReader<'a> {
    pub fn new(problem: &'a Problem, cancellation: Cancellation, tuning: &Tuning) -> Self {
        Self {
            problem,
            templates: Cache::default(),
            buffer: Vec::new(),
            patterns: HashMap::default(),
            line: 0,
            // The first pass has counted the turns.
            loops: Loops::unlimited(&problem.library, cancellation, tuning),
            emitted: Emitted::default(),
            warnings: Report::default(),
        }
    }

    /// Runs `work` on the pattern at `span`, in one copy of its line. `read` makes the pattern if it is new.
    #[inline]
    fn expand<R>(
        &mut self,
        origin: Origin,
        span: Span,
        read: impl FnOnce(Names, Span, &[LoopIndex]) -> Result<Pattern, ConstraintError>,
        work: impl FnOnce(&mut Expander, &mut Emitted) -> Result<R, ConstraintError>,
    ) -> Result<R, ConstraintError> {
        let names = Names::of(self.problem);
        if std::mem::replace(&mut self.line, origin.line) != origin.line {
            self.patterns.clear();
        }
        self.loops.enter(self.problem.outline.indexes(origin));
        let pattern = match self.patterns.entry(span.start) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(read(
                names,
                span,
                self.problem.outline.repetition(origin.line).map_or(&[], |it| &it.indexes),
            )?),
        };
        // Other threads may read the later copies and terms.
        if let Some(warning) = pattern.warning.as_ref().filter(|_| origin.copy == 0 && origin.term == 0) {
            self.warnings.lint_with(warning.span().start, || warning.clone());
        }
        let outcome = work(&mut Expander { names, pattern, loops: &mut self.loops }, &mut self.emitted);
        outcome.map_err(|error| self.loops.locate(names, error).located())
    }

    /// Leaves the formula at `span` in `self.emitted`. Returns whether its text alone says which variables it has.
    #[inline]
    pub fn emit(&mut self, origin: Origin, span: Span, is_shared: bool) -> Result<bool, ConstraintError> {
        self.expand(origin, span, Pattern::cost, |expander, out| {
            out.folds = !is_shared;
            expander.emit(expander.pattern.root(), out).map(|()| !expander.pattern.has_computed_leaf)
        })
    }

    /// Visits some `copies` of the formula on a line, up to one that has an error.
    pub fn emit_copies(
        &mut self,
        line: u32,
        copies: Range<u32>,
        mut visit: impl FnMut(Origin, &Emitted),
    ) -> Result<(), ConstraintError> {
        let (first, repetition) =
            (Origin { line, copy: copies.start, term: 0 }, self.problem.outline.repetition(line));
        self.expand(first, self.problem.body(first), Pattern::cost, |expander, out| {
            out.folds = true;
            let (root, mut copy) = (expander.pattern.root(), copies.start);
            let mut visit = |formula: &Emitted| {
                visit(Origin { copy, ..first }, formula);
                copy += 1;
            };
            let Some(Repetition { indexes, values, .. }) = repetition else {
                return expander.emit(root, out).map(|()| visit(out));
            };
            let own = &values[copies.start as usize * indexes.len()..copies.end as usize * indexes.len()];
            expander.emit_copies(root, own, out, visit)
        })
    }

    /// Visits each term in some `parts` of the objective at `span`, as a formula.
    pub fn emit_terms(
        &mut self,
        origin: Origin,
        span: Span,
        parts: Range<u32>,
        mut visit: impl FnMut(&Emitted),
    ) -> Result<(), ConstraintError> {
        let factor =
            if self.problem.outline.direction(origin.line) == Some(Direction::Maximize) { -1.0 } else { 1.0 };
        self.expand(Origin { term: parts.start, ..origin }, span, Pattern::cost, |expander, out| {
            out.folds = true;
            expander.each_term(
                Term::new(expander.pattern.root(), factor),
                parts,
                &mut Terms { out, visit: &mut visit },
            )
        })
    }

    /// The variables that the `fields` of a scope stand for, each with its field.
    pub fn scope(
        &mut self,
        origin: Origin,
        fields: &[Span],
    ) -> Result<(Vec<VariableId>, Vec<Span>), ConstraintError> {
        let Problem { text, variables, .. } = self.problem;
        let (mut ids, mut spans, mut unresolved) = (Vec::new(), Vec::new(), names::Unresolved::default());
        for &field in fields {
            if text[field].ends_with(']') {
                self.expand(origin, field, Pattern::items, |expander, _| {
                    expander.each(expander.pattern.root(), &mut |expander, item| {
                        expander.variable(item).map(|id| ids.push(id))
                    })
                })?;
            } else {
                ids.extend(unresolved.note(names::resolve(text, variables, field)));
            }
            spans.resize(ids.len(), field);
        }
        unresolved.finish().map(|()| (ids, spans))
    }

    /// What a keyword's parameter stands for: variables, and the values of fixed expressions.
    pub fn parameter(&mut self, origin: Origin, field: Span) -> Result<Vec<Binding>, ConstraintError> {
        let mut bindings = Vec::new();
        self.expand(origin, field, Pattern::items, |expander, _| {
            expander.each(expander.pattern.root(), &mut |expander, item| {
                let is_name = matches!(
                    expander.pattern[item].op,
                    Op::Own(Model::Named(_)) | Op::Own(Model::Element { .. })
                );
                bindings.push(if is_name {
                    Binding::Named(expander.variable(item)?)
                } else {
                    Binding::Number(expander.fixed(item)?)
                });
                Ok(())
            })
        })?;
        Ok(bindings)
    }

    /// Returns the template of a formula that has no repetition, and leaves its arguments in `arguments`.
    #[inline]
    pub fn read_plain(
        &mut self,
        origin: Origin,
        span: Span,
        functions: &mut FunctionsBuilder,
        arguments: &mut ArgumentList,
    ) -> Result<TemplateId, ConstraintError> {
        let problem = self.problem;
        arguments.clear();
        let shape = skim(
            problem.text.as_str().as_bytes(),
            span,
            &mut self.buffer,
            #[inline(always)]
            |leaf| {
                match leaf {
                    Leaf::Whole(whole) => arguments.push_whole(whole),
                    // The parser checks that a double holds it.
                    Leaf::Number(value) if value >= MAX_EXACT => return None,
                    Leaf::Number(value) => arguments.push_number(value),
                    Leaf::Name(name) => binding(problem, name)?.push_to(arguments, &problem.variables),
                }
                Some(())
            },
        );
        if let Some(&mut template) = shape.and_then(|shape| self.templates.get(shape)) {
            return Ok(template);
        }

        let (shape, skimmed) = (shape.map(Box::<[u8]>::from), std::mem::take(arguments));
        let is_literal = self.emit(origin, span, false)?;
        let template = self.emitted.store(problem, functions, arguments);
        if let Some(shape) = shape.filter(|_| is_literal && skimmed.is_same_as(arguments)) {
            self.templates.get_or_make(shape, |shape| (template, shape.len() + SHAPE_OVERHEAD));
        }
        Ok(template)
    }
}

impl Emitted {
    /// Adds it as a function. `arguments` is scratch space.
    #[inline]
    pub(super) fn add_to(
        &self,
        problem: &Problem,
        origin: Origin,
        shared: Option<u32>,
        functions: &mut FunctionsBuilder,
        arguments: &mut ArgumentList,
    ) {
        let template = self.store(problem, functions, arguments);
        functions.add_formula(origin, template, arguments, &problem.variables, shared);
    }

    /// Returns its template, and leaves its arguments in `arguments`.
    #[inline]
    fn store(
        &self,
        problem: &Problem,
        functions: &mut FunctionsBuilder,
        arguments: &mut ArgumentList,
    ) -> TemplateId {
        arguments.clear();
        for binding in &self.bindings {
            binding.push_to(arguments, &problem.variables);
        }
        functions.written_template(&self.template)
    }
}

/// What a name that [`skim`] has found stands for. Gives `None` if the parser must look at it.
#[inline(always)]
fn binding(problem: &Problem, name: Span) -> Option<Binding> {
    // What may be done with a member depends on its set, which a shape does not have.
    let signatures = &problem.outline.symbols.sets.signatures;
    if !signatures.is_empty()
        && signatures.contains_key(&problem.text[super::scan::base(&problem.text, name)])
    {
        return None;
    }
    names::resolve(&problem.text, &problem.variables, name)
        .ok()
        .map(Binding::Named)
        .or_else(|| other_binding(problem, name))
}

fn other_binding(problem: &Problem, name: Span) -> Option<Binding> {
    let (Problem { variables, outline, .. }, written) = (problem, &problem.text[name]);
    let (base, subscripts) =
        written.strip_suffix(']').and_then(|open| open.split_once('[')).unwrap_or((written, ""));
    let numbers = || {
        subscripts
            .split(',')
            .map(|subscript| subscript.trim().parse::<i32>().ok())
            .collect::<Option<SmallVec<[_; 4]>>>()
    };
    match outline
        .symbols
        .data
        .get(base)
        .filter(|datum| datum.defined_at < name.start)
        .map(|datum| datum.value)
    {
        Some(DatumValue::Number(value)) if base == written => Some(Binding::Number(value)),
        Some(DatumValue::Array(array)) => outline.data[array as usize]
            .get(&numbers()?.into_iter().map(f64::from).collect::<SmallVec<[_; 4]>>())
            .map(Binding::Number),
        None if written == "ub" && variables.named("ub").is_none() => Some(Binding::Number(outline.ub_value)),
        None => {
            let array = &outline.symbols.arrays[*outline.symbols.array_numbers.get(base)? as usize];
            let id = array.get(&numbers()?.into_iter().map(i64::from).collect::<SmallVec<[_; 4]>>())?;
            names::usable(variables, id, name).ok().map(Binding::Named)
        }
        _ => None,
    }
}
