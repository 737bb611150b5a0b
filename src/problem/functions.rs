//! The cost functions of a problem.
//!
//! A function is a scope and a *definition*, which says what each tuple of indexes costs. Generated models repeat
//! themselves, so many functions may have one definition. Everything is kept in a few flat lists, and a small
//! function takes about 30 bytes and no allocation of its own.

use std::num::NonZeroU32;
use std::sync::Arc;

use foldhash::HashMap;

use super::keyword::Keyword;
use super::{Arguments, GivenTable, Origin, Template, TemplateId};

#[derive(Debug, Default)]
pub(crate) struct Functions {
    pub(super) list: Vec<StoredFunction>,
    /// By function, up to the last that has any.
    pub(super) details: Vec<Details>,
    /// The scopes of all the functions, one after another.
    pub(super) scopes: Vec<u32>,
    pub(super) definitions: Vec<StoredDefinition>,
    pub(super) templates: Vec<Template>,
    pub(super) givens: Vec<Given>,
    /// The packed arguments of all the formulas.
    pub(super) arguments: Vec<u8>,
    /// For each function that comes from several constraints, the origins of all of them.
    pub merged_origins: HashMap<usize, Vec<Origin>>,
    /// Whether a formula that was read has a number that is not whole.
    pub has_fractions: bool,
}

/// Definitions are numbered in the order in which functions first use them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct DefinitionId(pub u32);

#[derive(Clone, Copy, Debug)]
pub(crate) struct CostFunction<'a> {
    pub origin: Origin,
    /// The indexes of distinct variables.
    pub scope: &'a [u32],
    pub definition: DefinitionId,
    /// The number, from 0, of the `shared` formula that this is, or whose table it reuses. A reuse goes by index,
    /// so its formula says nothing of the values of its own variables.
    pub shared: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Definition<'a> {
    Formula(Formula<'a>),
    Table(&'a Arc<GivenTable>),
    Keyword(&'a Arc<Keyword>),
}

/// A template with arguments.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Formula<'a> {
    pub template_id: TemplateId,
    pub template: &'a Template,
    pub arguments: Arguments<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct StoredFunction {
    pub line: u32,
    pub definition: DefinitionId,
    pub scope_end: usize,
}

/// What most functions do not have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Details {
    pub copy: u32,
    pub term: u32,
    /// The number of its shared formula, from 1.
    pub shared: Option<NonZeroU32>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct StoredDefinition {
    /// The number of its template or, if it has no arguments, its place among the givens.
    pub body: u32,
    /// The first function that has it.
    pub first_user: u32,
    /// A formula's packed arguments are never empty.
    pub arguments_end: usize,
}

#[derive(Debug)]
pub(super) enum Given {
    Table(Arc<GivenTable>),
    Keyword(Arc<Keyword>),
}

impl DefinitionId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Functions {
    pub fn len(&self) -> usize {
        self.list.len()
    }

    #[inline]
    pub fn get(&self, number: usize) -> CostFunction<'_> {
        let StoredFunction { line, definition, scope_end } = self.list[number];
        let Details { copy, term, shared } = self.details.get(number).copied().unwrap_or_default();
        let (origin, shared) = (Origin { line, copy, term }, shared.map(|number| number.get() - 1));
        CostFunction {
            origin,
            scope: &self.scopes[self.scopes_of_first(number)..scope_end],
            definition,
            shared,
        }
    }

    /// The sum of the lengths of the scopes of the first so many functions.
    #[inline]
    pub(super) fn scopes_of_first(&self, count: usize) -> usize {
        if count == 0 { 0 } else { self.list[count - 1].scope_end }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = CostFunction<'_>> + Clone {
        (0..self.len()).map(|number| self.get(number))
    }

    /// The sum of the lengths of the scopes.
    pub fn total_arity(&self) -> usize {
        self.scopes.len()
    }

    /// Cuts the functions into runs, whose scopes have about so many `variables` between them.
    pub fn runs(&self, variables: usize) -> Vec<std::ops::Range<usize>> {
        let start = |part: usize| self.list.partition_point(|function| function.scope_end < part * variables);
        let runs = (0..=self.scopes.len() / variables).map(|part| start(part)..start(part + 1));
        runs.filter(|run| !run.is_empty()).collect()
    }

    /// The functions that come from one line. They are consecutive, since functions are in the order of their lines.
    pub fn of_line(&self, line: u32) -> impl ExactSizeIterator<Item = CostFunction<'_>> {
        let before = |line| self.list.partition_point(|function| function.line < line);
        (before(line)..before(line + 1)).map(|number| self.get(number))
    }

    /// Where the function with this number comes from, in the model's order.
    pub fn origins(&self, number: usize) -> Vec<Origin> {
        self.merged_origins.get(&number).cloned().unwrap_or_else(|| vec![self.get(number).origin])
    }

    pub fn templates(&self) -> &[Template] {
        &self.templates
    }

    /// The definitions that are formulas, each with the first function that has it.
    pub fn formulas(&self) -> impl Iterator<Item = (CostFunction<'_>, Formula<'_>)> {
        self.definition_ids().filter_map(|id| match self.definition(id) {
            Definition::Formula(formula) => Some((self.first_user(id), formula)),
            _ => None,
        })
    }

    pub fn definition_ids(&self) -> impl ExactSizeIterator<Item = DefinitionId> + use<> {
        (0..self.definitions.len() as u32).map(DefinitionId)
    }

    #[inline]
    pub fn definition(&self, id: DefinitionId) -> Definition<'_> {
        let (body, arguments) = self.body_and_arguments(id);
        if !arguments.is_empty() {
            let (template_id, template) = (TemplateId(body), &self.templates[body as usize]);
            return Definition::Formula(Formula { template_id, template, arguments: Arguments(arguments) });
        }
        match &self.givens[body as usize] {
            Given::Table(table) => Definition::Table(table),
            Given::Keyword(keyword) => Definition::Keyword(keyword),
        }
    }

    #[inline]
    pub(super) fn body_and_arguments(&self, id: DefinitionId) -> (u32, &[u8]) {
        let StoredDefinition { body, arguments_end, .. } = self.definitions[id.index()];
        let start = if id.0 == 0 { 0 } else { self.definitions[id.index() - 1].arguments_end };
        (body, &self.arguments[start..arguments_end])
    }

    pub fn first_user(&self, id: DefinitionId) -> CostFunction<'_> {
        self.get(self.definitions[id.index()].first_user as usize)
    }

    /// The functions that are keywords, each with its keyword.
    pub fn keywords(&self) -> impl Iterator<Item = (CostFunction<'_>, &Keyword)> {
        self.definition_ids().filter_map(|id| match self.definition(id) {
            Definition::Keyword(keyword) => Some((self.first_user(id), &**keyword)),
            _ => None,
        })
    }
}
