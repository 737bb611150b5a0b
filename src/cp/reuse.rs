//! Reads `NAME... defined by K`, which applies a shared formula to other variables.

use foldhash::{HashMap, HashSet};

use super::ConstraintError;
use super::expand::Binding;
use super::formula::FormulaReader;
use super::scan::fields;
use super::words::Integer;
use crate::awk::Interpreter;
use crate::base::Cancellation;
use crate::base::diagnostic::{Finding, Report, count, quote};
use crate::base::source::Span;
use crate::base::tuning::Tuning;
use crate::expr::Tree;
use crate::expr::math::ROUNDING_ERROR;
use crate::problem::{
    ArgumentList, DefinitionId, DomainId, FunctionsBuilder, Origin, Problem, TemplateId, VariableId,
    Variables, first_repeat, next_tuple,
};
use crate::vm::plain;

/// The most nodes that are evaluated to show that other values give the same table. Beyond that, they get the warning.
const MAX_COMPARED_NODES: usize = 1 << 20;

/// Beyond this many nodes of shared formulas, a thread forgets them all.
const MAX_KEPT_NODES: usize = 1 << 17;

/// The words of such a line.
struct Reuse {
    /// The shared formula's number, from 0, and its text.
    number: u32,
    formula: Span,
    given: Vec<VariableId>,
}

/// The number, from 0, of the formula that the line at `origin` reuses.
pub(super) fn shared_number(problem: &Problem, origin: Origin) -> Result<u32, Finding> {
    let (text, line) = (&problem.text, problem.body(origin));
    let word = fields(text, line).last().unwrap_or(line);
    let above = problem.outline.shared.partition_point(|(formula, _)| formula.start < line.start);
    match Integer::parse(&text[word]) {
        Some(Integer::Fits(number @ 1..)) if number as u64 <= above as u64 => Ok(number as u32 - 1),
        _ => {
            let help = format!(
                "they are numbered from 1, and this line has {} above it",
                count(above, "`shared(...)` line")
            );
            Err(Finding::new(word, format!("there is no shared formula {}", quote(&text[word]))).help(help))
        }
    }
}

impl Reuse {
    fn read(
        problem: &Problem,
        origin: Origin,
        formulas: &mut FormulaReader,
    ) -> Result<Self, ConstraintError> {
        let number = shared_number(problem, origin)?;
        let all: Vec<_> = fields(&problem.text, problem.body(origin)).collect();
        let (given, _) = formulas.scope(origin, &all[..all.len() - 3])?;
        Ok(Self { number, formula: problem.outline.shared[number as usize].0, given })
    }
}

/// One thread's state.
pub(super) struct ReuseReader<'a> {
    problem: &'a Problem,
    /// By number. A formula with an error is `None`.
    formulas: HashMap<u32, Option<SharedFormula>>,
    nodes: usize,
}

struct SharedFormula {
    tree: Tree,
    /// What each of its leaves stands for.
    leaves: Vec<Binding>,
    template: TemplateId,
    /// The formula's variables and constants, in order of first appearance.
    names: Vec<VariableId>,
    /// The formula's own definition, once that has been needed.
    definition: Option<DefinitionId>,
    /// For other domains of its names, whether they give the same table.
    is_same_on: HashMap<Vec<DomainId>, bool>,
}

impl<'a> ReuseReader<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self { problem, formulas: HashMap::default(), nodes: 0 }
    }

    pub fn read(
        &mut self,
        origin: Origin,
        formulas: &mut FormulaReader,
        functions: &mut FunctionsBuilder,
        report: &mut Report,
    ) -> Result<(), ConstraintError> {
        let (problem, line) = (self.problem, self.problem.span(origin));
        let (reuse, variables) = (Reuse::read(problem, origin, formulas)?, &problem.variables);
        let shared = self.shared_formula(&reuse, functions).ok_or(ConstraintError::Consequence)?;
        let place = || problem.text.name_line(reuse.formula.start, line.start);

        let scope = only_variables(variables, &reuse.given);
        let sizes =
            |ids: &[VariableId]| ids.iter().map(|&id| variables.domain(id).size()).collect::<Vec<_>>();
        if sizes(&scope) == sizes(&only_variables(variables, &shared.names)) && first_repeat(&scope).is_none()
        {
            if !shared.keeps_its_meaning(problem, &reuse.given) {
                // Going by index is what a reuse means, so the result is right.
                report.warn_with(line.start, || {
                    Finding::new(line, format!("the values or constants here differ from those of the shared formula on {}", place()))
                        .help("its table is reused by index, not computed again; to use these values, write the formula out")
                });
            }
            let definition =
                shared.definition.unwrap_or_else(|| shared.define(variables, &shared.names, functions).1);
            shared.definition = Some(definition);
            functions.add(origin, variables.indexes(&scope), definition, Some(reuse.number));
        } else if reuse.given.len() == shared.names.len() {
            let (arguments, definition) = shared.define(variables, &reuse.given, functions);
            functions.add(origin, variables.indexes(arguments.scope()), definition, None);
        } else {
            let (names, given) = (count(shared.names.len(), "name"), reuse.given.len());
            return Err(Finding::new(
                line,
                format!("the shared formula on {} has {names}, but this line gives {given}", place()),
            )
            .help("give one for each, in the order in which they first appear there")
            .into());
        }
        Ok(())
    }

    fn shared_formula(
        &mut self,
        reuse: &Reuse,
        functions: &mut FunctionsBuilder,
    ) -> Option<&mut SharedFormula> {
        if self.nodes > MAX_KEPT_NODES && !self.formulas.contains_key(&reuse.number) {
            *self = Self::new(self.problem);
        }
        let read = || {
            let (mut reader, (span, origin)) = (
                FormulaReader::new(self.problem, Cancellation::default(), &Tuning::default()),
                self.problem.outline.shared[reuse.number as usize],
            );
            reader.emit(origin, span, true).ok()?;
            let (tree, leaves) =
                (reader.emitted.template.tree(&self.problem.outline.data), reader.emitted.bindings);
            self.nodes += tree.exprs.len();
            let (mut names, mut seen) = (Vec::new(), HashSet::default());
            for binding in &leaves {
                if let &Binding::Named(id) = binding
                    && seen.insert(id)
                {
                    names.push(id);
                }
            }
            let template = functions.written_template(&reader.emitted.template);
            Some(SharedFormula {
                tree,
                leaves,
                template,
                names,
                definition: None,
                is_same_on: HashMap::default(),
            })
        };
        self.formulas.entry(reuse.number).or_insert_with(read).as_mut()
    }
}

impl SharedFormula {
    /// The formula's leaves, with one of `given` in place of each of its names.
    fn bindings(&self, given: &[VariableId]) -> Vec<Binding> {
        let replacements: HashMap<_, _> = self.names.iter().zip(given).collect();
        let rename = |binding: &Binding| match binding {
            Binding::Named(id) => Binding::Named(*replacements[id]),
            number => *number,
        };
        self.leaves.iter().map(rename).collect()
    }

    fn define(
        &self,
        variables: &Variables,
        given: &[VariableId],
        functions: &mut FunctionsBuilder,
    ) -> (ArgumentList, DefinitionId) {
        let mut arguments = ArgumentList::default();
        for binding in self.bindings(given) {
            binding.push_to(&mut arguments, variables);
        }
        let definition = functions.formula(self.template, arguments.finish(variables));
        (arguments, definition)
    }

    /// Whether its own table, reused by index, is the one that it would have on the names that are `given`.
    fn keeps_its_meaning(&mut self, problem: &Problem, given: &[VariableId]) -> bool {
        let Some(intended) = self.intended_names(&problem.variables, given) else { return false };
        let domains =
            |ids: &[VariableId]| ids.iter().map(|&id| problem.variables[id].domain).collect::<Vec<_>>();
        let other_domains = domains(&intended);
        if other_domains == domains(&self.names) {
            return true;
        }
        let is_same = self
            .is_same_on
            .get(&other_domains)
            .copied()
            .unwrap_or_else(|| self.has_same_table(problem, &intended));
        self.is_same_on.insert(other_domains, is_same);
        is_same
    }

    /// What the author of a reuse by index would put in place of each name.
    ///
    /// Constants may be left out. If some are, the rest must be the formula's own, or else there is no telling
    /// which they replace, and this gives `None`.
    fn intended_names(&self, variables: &Variables, given: &[VariableId]) -> Option<Vec<VariableId>> {
        let is_constant = |id: &VariableId| variables[*id].index.is_none();
        let own: Vec<_> = self.names.iter().copied().filter(is_constant).collect();
        let (mut constants, scope): (Vec<_>, Vec<_>) = given.iter().copied().partition(is_constant);
        if constants.len() != own.len() {
            let mut unmatched = own.iter().map(|&id| variables[id].domain);
            if !constants.iter().all(|&id| unmatched.any(|value| value == variables[id].domain)) {
                return None;
            }
            constants = own;
        }
        let (mut scope, mut constants) = (scope.into_iter(), constants.into_iter());
        self.names.iter().map(|id| if is_constant(id) { constants.next() } else { scope.next() }).collect()
    }

    /// Compares its costs on its own names and on `intended`, index for index.
    fn has_same_table(&self, problem: &Problem, intended: &[VariableId]) -> bool {
        let (variables, tree) = (&problem.variables, &self.tree);
        let positions: HashMap<_, _> = self.names.iter().zip(0..).collect();
        let mut interpreter = Interpreter::new(&problem.library);
        // The tuple has an index for the constants too, which stays 0.
        let mut tuple = vec![0; self.names.len()];
        let sizes: Vec<_> = self.names.iter().map(|&id| variables.domain(id).size() as usize).collect();
        for _ in 0..MAX_COMPARED_NODES / tree.exprs.len() {
            let mut cost = |names: &[VariableId]| {
                let value = |binding: &Binding| match binding {
                    Binding::Named(id) | Binding::InScope(id) => {
                        let position: usize = positions[id];
                        variables.domain(names[position]).value(tuple[position]) as f64
                    }
                    Binding::Number(value) => *value,
                };
                let values: Vec<_> = self.leaves.iter().map(value).collect();
                let result = plain::value(tree, &values, &mut interpreter).ok()?;
                // The precision may not be known yet, so costs are compared to the finest that there is.
                Some(if result < 0.0 { -1.0 } else { (result / ROUNDING_ERROR).round() })
            };
            match (cost(&self.names), cost(intended)) {
                // The shared formula has an error, which is reported at its own line.
                (None, _) => return true,
                (own, other) if own != other => return false,
                _ => {}
            }
            if !next_tuple(&mut tuple, &sizes) {
                return true;
            }
        }
        false
    }
}

fn only_variables(variables: &Variables, ids: &[VariableId]) -> Vec<VariableId> {
    ids.iter().copied().filter(|&id| variables[id].index.is_some()).collect()
}
