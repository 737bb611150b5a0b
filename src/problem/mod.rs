//! The intermediate form: variables, and cost functions on them.
//!
//! The reader produces a [`Problem`], and every later stage works from it alone. A function is not a line: it has
//! an [`Origin`], which only messages look at.

mod arguments;
mod builder;
mod circuit;
mod domain;
mod expressions;
mod formula_index;
mod functions;
mod goals;
pub(crate) mod keyword;
mod lines;
mod merge;
mod origin;
pub(crate) mod pattern;
mod piecewise;
mod rows;
mod set;
mod sets;
mod symbols;
mod template;
mod tuples;
mod unpacked;
mod values;
mod variables;

use std::sync::Arc;

pub(crate) use arguments::{Argument, ArgumentList, Arguments, PackedArguments};
pub(crate) use builder::FunctionsBuilder;
pub(crate) use circuit::{BoundCircuit, Circuit, CircuitBuilder, Gate};
pub(crate) use domain::{Domain, DomainId, Indexes, MAX_LISTED_VALUES};
pub(crate) use expressions::{Expression, ExpressionLine, ExpressionName, Expressions};
pub(crate) use functions::{CostFunction, Definition, DefinitionId, Formula, Functions};
pub use goals::Score;
pub(crate) use goals::{Direction, Goal};
pub(crate) use lines::{Line, LineKind, Lines};
pub(crate) use origin::{Origin, Outline, PriorityLine, Repetition};
pub(crate) use piecewise::{Piecewise, Run};
pub(crate) use rows::{GivenTable, RowList, WORD, Widths};
pub(crate) use set::{Doubt, Numbering, Set, folded, normalised, plain_number};
pub(crate) use sets::{LoopIndex, NamedIndex, SetId, Sets, list_indexes};
pub(crate) use symbols::{Datum, DatumValue, Symbols, VariableArray, push_subscripts};
pub(crate) use template::{Packed, Template, TemplateId, TemplateWriter, TreeCache};
pub(crate) use tuples::{for_each_tuple, next_tuple, tuple_count};
pub(crate) use unpacked::Unpacked;
pub(crate) use values::{Values, View};
pub(crate) use variables::{VariableId, Variables, first_repeat};

use crate::awk::Library;
use crate::base::diagnostic::Finding;
use crate::base::source::{Span, Text};
use crate::expr::decimals::Precision;

/// toulbar2 keeps a table of up to this many variables whole, and a wider one as rows.
pub(crate) const MAX_DENSE_ARITY: usize = 3;

/// In those rows it has 16 bits for an index.
pub(crate) const MAX_SPARSE_DOMAIN: u32 = i16::MAX as u32;

/// toulbar2's largest cost. It takes anything above for forbidden.
pub(crate) const MAX_SOLVER_COST: u64 = 512_409_557_603_043_100;

/// The tuples of a formula on domains of these `sizes`, if they are too few to be worth compiling it for its own numbers.
#[inline]
pub(crate) fn small_tuples(sizes: impl IntoIterator<Item = u32>) -> Option<u32> {
    const MOST: u32 = 64;
    sizes.into_iter().try_fold(1, |tuples, size| size.checked_mul(tuples).filter(|&tuples| tuples <= MOST))
}

#[derive(Debug)]
pub(crate) struct Problem {
    /// The bound that the header, or the user, gives. Like every cost here, it is in units of the last decimal.
    pub ub: Option<u64>,
    pub precision: Precision,
    /// The highest priority comes first. There is at least one.
    pub goals: Arc<[Goal]>,
    /// Why the goals have no weights, if so. They can then be solved in turn, but not converted.
    pub no_weights: Option<Finding>,
    pub variables: Arc<Variables>,
    pub functions: Functions,
    /// The functions that formulas call.
    pub library: Arc<Library>,
    /// What messages quote, and where in it the functions come from.
    pub text: Arc<Text>,
    pub outline: Arc<Outline>,
}

impl Problem {
    /// A problem from the same model, with other variables and functions.
    pub fn with(&self, variables: impl Into<Arc<Variables>>, functions: Functions) -> Self {
        let (library, text, outline) = (self.library.clone(), self.text.clone(), self.outline.clone());
        Self {
            variables: variables.into(),
            functions,
            library,
            text,
            outline,
            goals: self.goals.clone(),
            no_weights: self.no_weights.clone(),
            ..*self
        }
    }

    /// The same problem with only the functions that have these `numbers`, which rise.
    pub fn with_only(&self, numbers: impl Iterator<Item = usize>) -> Self {
        self.with(self.variables.clone(), self.functions.only(numbers))
    }

    /// Each function, with the number of its constraint. Each copy of a repeated line is one.
    pub fn constraints(&self) -> impl Iterator<Item = (usize, CostFunction<'_>)> {
        let (mut count, mut last) = (0, None);
        self.functions.iter().map(move |function| {
            let copy = Some((function.origin.line, function.origin.copy));
            count += usize::from(std::mem::replace(&mut last, copy) != copy);
            (count - 1, function)
        })
    }

    pub fn name(&self) -> &str {
        &self.outline.title
    }

    pub fn line(&self, origin: Origin) -> Line {
        match origin.line {
            Origin::ADDED_LINE => Line { span: self.outline.name, kind: LineKind::Formula },
            line => self.outline.lines.get(line),
        }
    }

    /// The text that a function comes from.
    pub fn span(&self, origin: Origin) -> Span {
        self.line(origin).span
    }

    /// The text of a line, without its `for`.
    #[inline]
    pub fn body(&self, origin: Origin) -> Span {
        self.outline.repetition(origin.line).map_or(self.span(origin), |repetition| repetition.body)
    }

    /// Says in which copy of a repeated line `finding` was met.
    pub fn in_copy(&self, origin: Origin, finding: Finding) -> Finding {
        finding.and(&self.for_indexes(origin))
    }

    /// The end of a message about one copy of a line: ", for i = 1, j = 2".
    pub fn for_indexes(&self, origin: Origin) -> String {
        list_indexes(", for ", self.named_indexes(origin), "")
    }

    pub fn named_indexes(&self, origin: Origin) -> Vec<NamedIndex<'_>> {
        self.outline.symbols.sets.name_indexes(&self.text, self.outline.indexes(origin))
    }

    /// Says on which tuple of `function` the error `finding` was met, and in which line if it lies in a library.
    pub fn on_tuple(&self, function: CostFunction, tuple: &[u32], mut finding: Finding) -> Finding {
        let line = self.span(function.origin);
        if !(line.start..line.end).contains(&finding.span().start) {
            finding = finding.reached_from(line, "in this constraint");
        }
        self.in_copy(function.origin, finding.and(&self.variables.when(function.scope, tuple)))
    }

    /// The decimals of a cost.
    pub fn places(&self) -> u8 {
        self.precision.places
    }

    /// The units in a cost of 1.
    pub fn scale(&self) -> f64 {
        self.precision.scale() as f64
    }

    /// The domain sizes of the variables of a definition.
    pub fn sizes(&self, definition: DefinitionId) -> impl Iterator<Item = u32> + Clone {
        self.variables.sizes(self.functions.first_user(definition).scope)
    }
}
