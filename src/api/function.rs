//! A view of one cost function, with its table.

use std::fmt;

use super::Conversion;
use crate::base::Error;
use crate::base::diagnostic::escape;
use crate::problem::{self, CostFunction, Definition, NamedIndex, Problem, list_indexes, tuple_count};
use crate::tabulate::{Replay, Table};

/// A cost function of the output. [`Conversion::functions`] lists them.
///
/// Its costs are those of the wcsp file, so forbidden is [`Conversion::ub`].
#[derive(Clone, Copy)]
pub struct Function<'a> {
    pub(super) conversion: &'a Conversion<'a>,
    pub(super) number: usize,
    pub(super) function: CostFunction<'a>,
}

/// The place in the model from which a function comes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Origin<'a> {
    /// The name of its [`Source`](crate::Source).
    pub file: &'a str,
    /// The constraint's line, from 1.
    pub line: usize,
    /// That line's text, without its comment.
    pub text: &'a str,
    /// The name and the value of each loop index, if the line is repeated.
    pub indexes: Vec<(&'a str, i64)>,
    /// For each of those, the name of its value if its loop runs over a set.
    pub members: Vec<Option<&'a str>>,
}

/// The tuples of a table that do not cost its default.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rows {
    /// For one row after another, an index for each variable of the scope.
    pub indexes: Vec<u32>,
    /// The cost of each row.
    pub costs: Vec<u64>,
}

impl<'a> Origin<'a> {
    pub(super) fn new(problem: &'a Problem, origin: problem::Origin) -> Self {
        let (text, span) = (&problem.text, problem.span(origin));
        let position = text.position(span.start);
        let (indexes, members) = problem
            .named_indexes(origin)
            .iter()
            .map(|index| ((index.name, index.value), index.member))
            .unzip();
        Self { file: position.file, line: position.line, text: &text[span], indexes, members }
    }
}

/// `FILE:LINE: text`, and the loop indexes in parentheses.
impl fmt::Display for Origin<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = |(&(name, value), &member)| NamedIndex { name, value, member };
        let indexes = list_indexes(" (", self.indexes.iter().zip(&self.members).map(named), ")");
        write!(out, "{}:{}: {}{indexes}", self.file, self.line, escape(self.text))
    }
}

impl<'a> Function<'a> {
    /// The [numbers](crate::Variable::number) of its variables.
    pub fn scope(&self) -> &'a [u32] {
        self.function.scope
    }

    /// Where it comes from.
    pub fn origin(&self) -> Origin<'a> {
        Origin::new(&self.conversion.network.problem, self.function.origin)
    }

    /// All the constraints that it comes from, in order. Only decomposition merges several into one function.
    pub fn origins(&self) -> Vec<Origin<'a>> {
        let problem = &self.conversion.network.problem;
        problem
            .functions
            .origins(self.number)
            .into_iter()
            .map(|origin| Origin::new(problem, origin))
            .collect()
    }

    /// The keyword by which the solver knows it, such as `salldiff`. A table has none.
    pub fn keyword(&self) -> Option<&'a str> {
        match self.conversion.network.problem.functions.definition(self.function.definition) {
            Definition::Keyword(keyword) => Some(keyword.name()),
            _ => None,
        }
    }

    /// Functions with the same number have the same table. Others may too.
    pub fn table_number(&self) -> usize {
        self.function.definition.index()
    }

    /// The cost of every tuple that has no row. A keyword function has none.
    pub fn default(&self) -> Option<u64> {
        Some(self.table()?.default.or(self.conversion.ub()))
    }

    /// How many rows it has.
    pub fn row_count(&self) -> u64 {
        self.table().map_or(0, |table| table.rows)
    }

    /// The function's rows, in the order of the output. A large table is evaluated again for this.
    ///
    /// # Errors
    /// [`Error::Invalid`] if a library function is caught giving different results for the same arguments, and
    /// [`Error::Cancelled`].
    pub fn rows(&self) -> Result<Rows, Error> {
        let (network, model) = (&self.conversion.network, self.conversion.model);
        model.options.cancellation.check()?;
        let mut rows = Rows::default();
        let listed =
            Replay::new(network, &model.tuning).for_each_row(self.function.definition, |tuple, cost| {
                rows.indexes.extend_from_slice(tuple);
                rows.costs.push(cost.or(network.ub));
            });
        listed.map(|()| rows).map_err(|finding| finding.into_error(&network.problem.text))
    }

    /// The cost of every tuple, the last variable fastest. For a table that is mostly rows, this is much quicker than
    /// [`Self::rows`].
    ///
    /// ```
    /// # use cp2wcsp::{Model, Options, Source};
    /// let model = Model::read([Source::new("m.cp", "m\nx 1 2\ny 1 2 3\n10 * x + y\n")?], Options::default())?;
    /// let conversion = model.tabulate()?;
    /// assert_eq!(conversion.functions().next().unwrap().costs()?, [11, 12, 13, 21, 22, 23]);
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Self::rows`]. Also [`Error::Argument`] if it is a keyword function, or its tuples do not fit in memory.
    pub fn costs(&self) -> Result<Vec<u64>, Error> {
        let (network, model) = (&self.conversion.network, self.conversion.model);
        model.options.cancellation.check()?;
        let tuples = tuple_count(network.problem.variables.sizes(self.scope())) as usize;
        let mut costs = Vec::new();
        let Some(default) = self.default().filter(|_| costs.try_reserve_exact(tuples).is_ok()) else {
            return Err(Error::Argument(format!("the costs of {} cannot be listed", self.origin())));
        };
        costs.resize(tuples, default);
        let filled = Replay::new(network, &model.tuning).fill_rows(self.function.definition, &mut costs);
        filled.map(|()| costs).map_err(|finding| finding.into_error(&network.problem.text))
    }

    fn table(&self) -> Option<Table<'a>> {
        self.conversion.network.tables.get(self.function.definition)
    }
}

impl fmt::Debug for Function<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Function")
            .field("scope", &self.scope())
            .field("origin", &self.origin())
            .finish_non_exhaustive()
    }
}
