//! Collects cost functions, and gives equal formulas one definition.

use std::hash::BuildHasher;
use std::num::NonZeroU32;
use std::sync::Arc;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::formula_index::FormulaIndex;
use super::functions::{Details, Given, StoredDefinition, StoredFunction};
use super::keyword::Keyword;
use super::{
    ArgumentList, Arguments, CostFunction, Definition, DefinitionId, Functions, GivenTable, Origin, Template,
    TemplateId, TemplateWriter, Variables, small_tuples,
};

/// A new definition must be given to the next function that is added, unless [`Self::redefine`] adds them all.
#[derive(Default)]
pub(crate) struct FunctionsBuilder {
    functions: Functions,
    hasher: RandomState,
    templates: HashTable<TemplateId>,
    /// The terms of an objective may take turns between a few templates.
    latest: [Option<TemplateId>; 3],
    formulas: FormulaIndex,
}

impl Functions {
    /// Those that have these `numbers`, which rise.
    pub fn only(&self, numbers: impl Iterator<Item = usize>) -> Self {
        let (mut kept, mut copies) = (FunctionsBuilder::default(), vec![None; self.definition_ids().len()]);
        for function in numbers.map(|number| self.get(number)) {
            let copy = || kept.copy(self.definition(function.definition));
            let definition = *copies[function.definition.index()].get_or_insert_with(copy);
            kept.add(function.origin, function.scope.iter().copied(), definition, function.shared);
        }
        Self { has_fractions: self.has_fractions, ..kept.finish() }
    }
}

impl FunctionsBuilder {
    /// Makes room for `count` more small functions. Room that is never used costs nothing, whereas lists that grow side by
    /// side leave holes in the heap.
    pub fn reserve(&mut self, count: usize) {
        let Functions { list, scopes, definitions, arguments, .. } = &mut self.functions;
        list.reserve(count);
        scopes.reserve(2 * count);
        definitions.reserve(count);
        arguments.reserve(16 * count);
    }

    pub fn template(&mut self, template: Template) -> TemplateId {
        let (known, hasher) = (&mut self.functions.templates, &self.hasher);
        let entry = self.templates.entry(
            hasher.hash_one(&template),
            |id| known[id.0 as usize] == template,
            |id| hasher.hash_one(&known[id.0 as usize]),
        );
        let id = *entry.or_insert(TemplateId(known.len() as u32)).get();
        if id.0 as usize == known.len() {
            known.push(template);
        }
        id
    }

    /// Like [`Self::template`], and faster if it is the same as a recent one.
    #[inline]
    pub fn written_template(&mut self, writer: &TemplateWriter) -> TemplateId {
        let mut latest = self.latest.into_iter().flatten();
        latest.find(|latest| writer.is(&self.functions.templates[latest.0 as usize])).unwrap_or_else(|| {
            let id = self.template(writer.template());
            self.latest = [Some(id), self.latest[0], self.latest[1]];
            id
        })
    }

    #[inline]
    pub fn formula(&mut self, template: TemplateId, arguments: Arguments) -> DefinitionId {
        self.find_or_define(template, arguments, || false)
    }

    #[inline]
    fn find_or_define(
        &mut self,
        template: TemplateId,
        arguments: Arguments,
        is_small: impl FnOnce() -> bool,
    ) -> DefinitionId {
        let id = self.formulas.find_or_add(&self.functions, template, arguments, is_small);
        if id.index() == self.functions.definitions.len() {
            self.functions.arguments.extend_from_slice(arguments.0);
            self.define(template.0);
        }
        id
    }

    /// Adds a function whose scope is that of `arguments`.
    #[inline]
    pub fn add_formula(
        &mut self,
        origin: Origin,
        template: TemplateId,
        arguments: &mut ArgumentList,
        variables: &Variables,
        shared: Option<u32>,
    ) {
        arguments.finish(variables);
        self.functions.has_fractions |= arguments.has_had_fraction;
        let sizes = arguments.scope().iter().map(|&id| variables.domain(id).size());
        let definition = self.find_or_define(template, arguments.packed(), || small_tuples(sizes).is_some());
        self.add(origin, variables.indexes(arguments.scope()), definition, shared);
    }

    pub fn table(&mut self, table: Arc<GivenTable>) -> DefinitionId {
        self.given(Given::Table(table))
    }

    pub fn keyword(&mut self, keyword: Arc<Keyword>) -> DefinitionId {
        self.given(Given::Keyword(keyword))
    }

    fn given(&mut self, given: Given) -> DefinitionId {
        self.functions.givens.push(given);
        self.define(self.functions.givens.len() as u32 - 1)
    }

    /// Takes over a definition of another problem that has the same domains.
    pub fn copy(&mut self, definition: Definition) -> DefinitionId {
        match definition {
            Definition::Formula(formula) => {
                let template = self.template(formula.template.clone());
                self.formula(template, formula.arguments)
            }
            Definition::Table(table) => self.table(table.clone()),
            Definition::Keyword(keyword) => self.keyword(keyword.clone()),
        }
    }

    fn define(&mut self, body: u32) -> DefinitionId {
        let Functions { list, definitions, arguments, .. } = &mut self.functions;
        definitions.push(StoredDefinition {
            body,
            first_user: list.len() as u32,
            arguments_end: arguments.len(),
        });
        DefinitionId(definitions.len() as u32 - 1)
    }

    /// `scope` has the indexes of the variables. For `shared`, see [`CostFunction`](super::CostFunction).
    #[inline]
    pub fn add(
        &mut self,
        origin: Origin,
        scope: impl IntoIterator<Item = u32>,
        definition: DefinitionId,
        shared: Option<u32>,
    ) {
        let Functions { list, details, scopes, .. } = &mut self.functions;
        let own = Details {
            copy: origin.copy,
            term: origin.term,
            shared: shared.and_then(|number| NonZeroU32::new(number + 1)),
        };
        if own != Details::default() {
            details.resize(list.len(), Details::default());
            details.push(own);
        }
        for variable in scope {
            scopes.push(variable);
        }
        list.push(StoredFunction { line: origin.line, definition, scope_end: scopes.len() });
    }

    /// Adds all the functions of `later`. If it goes on with an objective, so do the numbers of the terms.
    pub fn append(&mut self, mut later: Functions, variables: &Variables) {
        if let Some(last) = self.functions.len().checked_sub(1).map(|last| self.functions.get(last).origin) {
            let is_same = |function: &CostFunction| {
                (function.origin.line, function.origin.copy) == (last.line, last.copy)
            };
            let count = later.iter().take_while(is_same).count();
            later.details.resize(later.details.len().max(count), Details::default());
            for details in &mut later.details[..count] {
                details.term += last.term + 1;
            }
        }
        let templates: Vec<_> =
            later.templates.iter().map(|template| self.template(template.clone())).collect();
        let (mut renumbered, scopes_start) = (Vec::new(), self.functions.scopes.len());
        self.functions.scopes.extend_from_slice(&later.scopes);
        self.functions.has_fractions |= later.has_fractions;
        if !later.details.is_empty() {
            self.functions.details.resize(self.functions.len(), Details::default());
            self.functions.details.extend_from_slice(&later.details);
        }
        for &StoredFunction { line, definition, scope_end } in &later.list {
            // Definitions are in order of first use.
            if definition.index() == renumbered.len() {
                renumbered.push(match later.definition(definition) {
                    Definition::Formula(formula) => {
                        let is_small =
                            || small_tuples(variables.sizes(later.first_user(definition).scope)).is_some();
                        self.find_or_define(
                            templates[formula.template_id.0 as usize],
                            formula.arguments,
                            is_small,
                        )
                    }
                    given => self.copy(given),
                });
            }
            self.functions.list.push(StoredFunction {
                line,
                definition: renumbered[definition.index()],
                scope_end: scopes_start + scope_end,
            });
        }
    }

    /// Says that the function which was added last comes from all these `origins`.
    pub fn set_origins(&mut self, origins: Vec<Origin>) {
        self.functions.merged_origins.insert(self.functions.len() - 1, origins);
    }

    /// Gives each function of `old` the `definition` for its number, and leaves out those that get none. They must use
    /// this builder's definitions in order, and it must have no functions of its own.
    pub fn redefine(
        mut self,
        mut old: Functions,
        definition: impl Fn(usize) -> Option<DefinitionId>,
    ) -> Functions {
        debug_assert_eq!(self.functions.len(), 0);
        if (0..old.len()).all(|number| definition(number).is_some()) {
            for (number, function) in old.list.iter_mut().enumerate() {
                function.definition = definition(number).unwrap_or(function.definition);
            }
            (self.functions.list, self.functions.details, self.functions.scopes) =
                (old.list, old.details, old.scopes);
        } else {
            for (function, new) in
                old.iter().enumerate().filter_map(|(number, it)| Some((it, definition(number)?)))
            {
                self.add(function.origin, function.scope.iter().copied(), new, function.shared);
            }
        }
        let Functions { list, definitions, .. } = &mut self.functions;
        for (number, function) in list.iter().enumerate().rev() {
            definitions[function.definition.index()].first_user = number as u32;
        }
        self.functions
    }

    pub fn finish(self) -> Functions {
        debug_assert!(self.functions.definitions.is_sorted_by(|a, b| a.first_user < b.first_user));
        self.functions
    }
}
