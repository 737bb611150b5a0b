//! What papers say of a network: its sizes, its graph and how tight its functions are.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Conversion;
use super::graph::{self, Graph};
use crate::base::diagnostic::Report;
use crate::expr::math::{Builtin, Cost};
use crate::problem::{CostFunction, Definition, DefinitionId, Problem};
use crate::tabulate::{self, Network, Replay};

/// Where the output has no table of a formula, one is made for its features if it has no more tuples.
const MAX_TUPLES: f64 = 1e6;

/// The features of the network that is written as wcsp, cfn or cp. For another format they are those of the model's own.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Features {
    /// How many variables have more than one value.
    pub variables: usize,
    /// The largest domain's size.
    pub max_domain: u32,
    /// The mean size of a domain.
    pub mean_domain: f64,
    /// How many cost functions there are.
    pub functions: usize,
    /// How many functions have each arity that occurs.
    pub arities: BTreeMap<usize, usize>,
    /// How many only forbid: each of their tuples is free or forbidden, and some are forbidden.
    pub hard: usize,
    /// The share of the pairs of variables that some function has together. Like the next, it is `None` if the scopes have
    /// over 10^8 pairs.
    pub density: Option<f64>,
    /// The most neighbours of a variable.
    pub max_degree: Option<usize>,
    /// How many parts the graph has that nothing connects.
    pub components: usize,
    /// The mean share of a table's tuples that are not free. Keyword functions and constants do not count.
    pub tightness: Option<f64>,
    /// An upper bound on the treewidth, by the min-fill order. It is `None` if that takes over 10^8 steps.
    pub treewidth: Option<usize>,
}

impl Features {
    /// The most variables of a function.
    pub fn max_arity(&self) -> usize {
        self.arities.keys().last().copied().unwrap_or(0)
    }
}

impl Conversion<'_> {
    /// Finding these takes about as long as writing does.
    ///
    /// ```
    /// # use cp2wcsp::{Model, Options, Source};
    /// let source = Source::new("m.cp", "m\nx[1..5] 1..4\nhard(x[i] != x[i % 5 + 1]) for i in 1..5\n")?;
    /// let features = Model::read([source], Options::default())?.tabulate()?.features();
    /// assert_eq!((features.hard, features.tightness, features.treewidth), (5, Some(0.25), Some(2)));
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    pub fn features(&self) -> Features {
        let problem = if self.format.keeps_tables() { &self.network.problem } else { &self.model.problem };
        let (variables, graph) = (&problem.variables, Graph::of(problem));
        let (count, sizes) =
            (variables.indexed().len(), variables.indexed().iter().map(|&id| variables.domain(id).size()));
        let mut features = Features {
            variables: count,
            max_domain: sizes.clone().max().unwrap_or(0),
            mean_domain: sizes.map(f64::from).sum::<f64>().max(0.0) / count.max(1) as f64,
            functions: problem.functions.len(),
            density: graph.as_ref().map(|it| {
                it.degrees().sum::<usize>() as f64 / (count * count.saturating_sub(1)).max(1) as f64
            }),
            max_degree: graph.as_ref().map(|it| it.degrees().max().unwrap_or(0)),
            components: graph::components(problem),
            treewidth: graph.and_then(Graph::min_fill_width),
            ..Features::default()
        };
        problem.functions.iter().for_each(|it| *features.arities.entry(it.scope.len()).or_default() += 1);
        let is_tabulated = |function: &CostFunction| match problem.functions.definition(function.definition) {
            Definition::Formula(_) => {
                self.format.keeps_tables() || tuples(problem, function.definition) <= MAX_TUPLES
            }
            definition => matches!(definition, Definition::Table(_)),
        };
        features.hard =
            problem.functions.iter().filter(|it| !is_tabulated(it) && is_written_hard(problem, *it)).count();
        if self.format.keeps_tables() {
            self.add_tables(&self.network, &mut features);
        } else {
            let small = problem.functions.iter().enumerate().filter(|(_, it)| is_tabulated(it));
            let (small, mut report) = (Arc::new(problem.with_only(small.map(|it| it.0))), Report::default());
            let tables = tabulate::tabulate(&small, &self.model.options, &self.model.tuning, &mut report);
            self.add_tables(&Network { problem: small, tables, ub: self.network.ub }, &mut features);
        }
        features
    }

    fn add_tables(&self, network: &Network, features: &mut Features) {
        let (problem, mut replay) = (&network.problem, Replay::new(network, &self.model.tuning));
        // The share of the tuples that are not free, and whether they are all forbidden.
        let survey = |definition| {
            let (table, tuples) = (network.tables.get(definition)?, tuples(problem, definition));
            let (mut priced, mut forbidden) = (0.0, 0.0);
            let mut add = |cost: Cost, count: f64| match cost {
                _ if cost.forbids(problem.ub) => forbidden += count,
                Cost::ZERO => {}
                _ => priced += count,
            };
            add(table.default, tuples - table.rows as f64);
            replay.for_each_row(definition, |_, cost| add(cost, 1.0)).ok()?;
            Some((((priced + forbidden) / tuples).min(1.0), priced == 0.0 && forbidden > 0.0))
        };
        let surveys: Vec<_> = problem.functions.definition_ids().map(survey).collect();
        let (mut total, mut count) = (0.0, 0);
        for function in problem.functions.iter() {
            let Some((tightness, is_hard)) = surveys[function.definition.index()] else { continue };
            features.hard += usize::from(is_hard);
            if !function.scope.is_empty() {
                (total, count) = (total + tightness, count + 1);
            }
        }
        features.tightness = (count > 0).then(|| total / f64::from(count));
    }
}

fn tuples(problem: &Problem, definition: DefinitionId) -> f64 {
    problem.sizes(definition).map(f64::from).product::<f64>().min(f64::MAX)
}

/// Whether a function without a table is a call of `hard`, or a keyword whose every cost forbids.
fn is_written_hard(problem: &Problem, function: CostFunction) -> bool {
    match problem.functions.definition(function.definition) {
        Definition::Formula(formula) => {
            formula.template.nodes().last().is_some_and(|root| root.op.builtin() == Some(Builtin::Hard))
        }
        Definition::Keyword(keyword) => keyword.only_forbids(problem.ub),
        Definition::Table(_) => false,
    }
}
