//! Collects cost functions, and gives equal formulas one definition.

use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::functions::{StoredBody, StoredDefinition, StoredFunction};
use super::keyword::Keyword;
use super::{
    Arguments, Definition, DefinitionId, Functions, GivenTable, Origin, Template, TemplateId, TemplateWriter,
};

/// A new definition must be given to the next function that is added.
#[derive(Default)]
pub(crate) struct FunctionsBuilder {
    functions: Functions,
    hasher: RandomState,
    templates: HashTable<TemplateId>,
    latest: Option<TemplateId>,
    formulas: HashTable<DefinitionId>,
}

impl FunctionsBuilder {
    /// Makes room for `count` more functions.
    pub fn reserve(&mut self, count: usize) {
        self.functions.list.reserve(count);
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

    /// Like [`Self::template`], and faster if it is the same as the one before.
    #[inline]
    pub fn written_template(&mut self, writer: &TemplateWriter) -> TemplateId {
        let latest = self.latest.filter(|latest| writer.is(&self.functions.templates[latest.0 as usize]));
        let id = latest.unwrap_or_else(|| self.template(writer.template()));
        *self.latest.insert(id)
    }

    #[inline]
    pub fn formula(&mut self, template: TemplateId, arguments: Arguments) -> DefinitionId {
        let (Functions { definitions, arguments: all_arguments, .. }, hasher) =
            (&self.functions, &self.hasher);
        let key_of = |id: &DefinitionId| match &definitions[id.index()].body {
            StoredBody::Formula { template, arguments } => (*template, &all_arguments[arguments.clone()]),
            _ => unreachable!("only formulas are looked up"),
        };
        let (key, next) = ((template, arguments.0), DefinitionId(definitions.len() as u32));
        let entry = self.formulas.entry(
            hasher.hash_one(key),
            |id| key_of(id) == key,
            |id| hasher.hash_one(key_of(id)),
        );
        let id = *entry.or_insert(next).get();
        if id == next {
            let start = self.functions.arguments.len();
            self.functions.arguments.extend_from_slice(arguments.0);
            self.define(StoredBody::Formula { template, arguments: start..start + arguments.0.len() });
        }
        id
    }

    pub fn table(&mut self, table: Arc<GivenTable>) -> DefinitionId {
        self.define(StoredBody::Table(table))
    }

    pub fn keyword(&mut self, keyword: Arc<Keyword>) -> DefinitionId {
        self.define(StoredBody::Keyword(keyword))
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

    fn define(&mut self, body: StoredBody) -> DefinitionId {
        let Functions { list, definitions, .. } = &mut self.functions;
        debug_assert!(definitions.last().is_none_or(|last| (last.first_user as usize) < list.len()));
        definitions.push(StoredDefinition { body, first_user: list.len() as u32 });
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
        let Functions { list, scopes, .. } = &mut self.functions;
        scopes.extend(scope);
        list.push(StoredFunction { origin, definition, shared, scope_end: scopes.len() });
    }

    /// Adds all of `later`, with the same result as if they had been added here one by one.
    pub fn append(&mut self, later: Functions) {
        let Functions { list, scopes, definitions, templates, arguments } = later;
        let templates: Vec<_> = templates.into_iter().map(|template| self.template(template)).collect();
        let (mut definitions, mut renumbered) = (definitions.into_iter(), Vec::new());
        let scopes_start = self.functions.scopes.len();
        self.functions.scopes.extend(scopes);
        self.reserve(list.len());
        for function in list {
            if function.definition.index() == renumbered.len() {
                let definition = definitions.next().expect("definitions are in order of first use");
                renumbered.push(match definition.body {
                    StoredBody::Formula { template, arguments: range } => {
                        self.formula(templates[template.0 as usize], Arguments(&arguments[range]))
                    }
                    body => self.define(body),
                });
            }
            self.functions.list.push(StoredFunction {
                definition: renumbered[function.definition.index()],
                scope_end: scopes_start + function.scope_end,
                ..function
            });
        }
    }

    pub fn finish(self) -> Functions {
        self.functions
    }
}
