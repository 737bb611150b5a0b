//! The first pass: from a problem to the flat form.
//!
//! Each formula is taken on its own. But for its [`long_sums`], it is lowered to a [`graph`], shown to have no [`errors`], and read off as [`quantities`]
//! with the help of [`sums`] and [`elements`]. That gives a *fragment*, a flat form on the positions of its scope. Formulas
//! with one definition have one fragment, and threads make the fragments side by side.

mod elements;
mod errors;
mod graph;
mod keywords;
mod long_sums;
mod quantities;
mod sums;

use std::time::Instant;

use foldhash::HashMap;
use graph::Expressions;
use long_sums::LongSum;
pub(crate) use long_sums::on_numbers;

use super::Rule;
use super::policy::MAX_PAIRED;
use super::{Cause, Constraint, Evaluator, Flat, Item, Kind, Objective, Quantity, Scope};
use super::{Job, Limit, Obstacle, Policy, Record, Target};
use crate::base::cache::Cache;
use crate::base::diagnostic::Finding;
use crate::base::parallel::map_many;
use crate::base::source::Span;
use crate::cp;
use crate::expr::syntax::ast::Infix;
use crate::expr::{Op, Tree};
use crate::problem::{
    Argument, BoundCircuit, CostFunction, Definition, DefinitionId, Packed, Problem, Template, TreeCache,
    Values,
};
use crate::vm::dataflow::{self, ValueId};
use crate::vm::diagram::Explorer;

/// So many functions are flattened at a time, which bounds the memory of the fragments that wait.
const BLOCK: usize = 1 << 12;

/// A thread forgets its views when they hold more numbers than this.
const MAX_REMEMBERED_NUMBERS: usize = 1 << 20;

/// A formula with more tuples is never taken for the spelling of a table.
const MAX_SPELLED_TUPLES: u64 = 1 << 12;

/// One thread's means of flattening.
pub(crate) struct Flattener<'a> {
    problem: &'a Problem,
    target: Target,
    policy: Policy,
    trees: TreeCache,
    pub evaluator: Evaluator<'a>,
    /// What searches for errors. It is made when first needed.
    explorer: Option<Explorer<'a>>,
    /// The tables of circuits of one variable.
    views: Cache<BoundCircuit, Values, MAX_REMEMBERED_NUMBERS>,
}

/// One formula on its way to a fragment.
struct Formula<'t, 'a> {
    tools: &'t mut Flattener<'a>,
    /// The positions in its scope of the variables that it reads, in order. They are numbered by their place here.
    positions: Vec<u32>,
    nodes: Expressions,
    /// For each variable of the graph, its number in the fragment.
    variables: Vec<u32>,
    long_sums: Vec<LongSum>,
    flat: Flat,
    quantities: HashMap<ValueId, Quantity>,
    /// The text of each node, if the tree has spans.
    spans: HashMap<ValueId, Span>,
    /// How many elements have been recognised.
    elements: usize,
}

struct Fragment {
    flat: Flat,
    /// For each of its variables, the position in the formula's scope.
    positions: Vec<u32>,
    warnings: Vec<Warning>,
    elements: usize,
}

enum Warning {
    NeverPositive,
    /// The result is just below zero on this tuple.
    NearMiss(Vec<u32>),
}

/// The cost of a formula that has no error, and its warnings.
type Checked = Result<(ValueId, Vec<Warning>), Refusal>;

enum Refusal {
    /// This tuple is an error.
    Error(Vec<u32>),
    Obstacle(Obstacle),
    /// The target prefers the formula as one table.
    BetterWhole,
    /// The range of a long sum has not been enough, so the formula must be flattened again with its terms.
    NeedsTerms,
}

/// Flattens `functions`, which are in order. Those for which `stays_whole` holds are kept as they are.
pub(crate) fn flatten(
    job: &Job,
    functions: &[u32],
    stays_whole: impl Fn(u32) -> bool,
    record: &mut Record,
) -> Flat {
    let Problem { variables, functions: all, .. } = job.problem;
    let mut flat = Flat::new(variables.indexed().iter().map(|&id| variables.domain(id).identity().clone()));
    flat.objective = Objective::of(job.problem);
    let mut flatteners: Vec<_> = (0..job.threads).map(|_| Flattener::new(job)).collect();
    // By definition: what it is, and how many functions still need its fragment.
    let (mut sorts, mut users) =
        (vec![None; all.definition_ids().len()], vec![0_u32; all.definition_ids().len()]);
    let mut is_in_large = vec![false; flat.variables.len()];
    for function in functions.iter().map(|&number| all.get(number as usize)) {
        if *sorts[function.definition.index()].get_or_insert_with(|| Sort::of(job, function)) == Sort::Large {
            function.scope.iter().for_each(|&variable| is_in_large[variable as usize] = true);
        }
    }
    let mut wanted = Vec::new();
    for &number in functions {
        let CostFunction { definition, scope, .. } = all.get(number as usize);
        let is_wanted = match sorts[definition.index()] {
            Some(Sort::Large) => true,
            Some(Sort::SmallCondition) => scope.len() > 2 || scope.iter().any(|&it| is_in_large[it as usize]),
            _ => false,
        };
        if is_wanted && !stays_whole(number) {
            wanted.push(number);
            users[definition.index()] += 1;
        } else if let Definition::Keyword(keyword) = all.definition(definition)
            && !job.target.takes_keywords
        {
            if stays_whole(number)
                || keywords::add(&mut flat, keyword, scope, Cause::of(number as usize)).is_none()
            {
                let (origin, known) = (all.get(number as usize).origin, keyword.meaning().is_some());
                let (line, why) = (
                    job.problem.span(origin),
                    if known { "is too large" } else { "has no meaning that is known" },
                );
                record.error(origin, line, || {
                    Finding::new(line, format!("this `{}` {why} for this format", keyword.name()))
                        .help("write it as formulas, or convert to wcsp")
                });
            }
        } else {
            flat.add_whole_function(number);
        }
    }
    let mut fragments = HashMap::<DefinitionId, Option<Result<Fragment, Refusal>>>::default();
    for block in wanted.chunks(BLOCK) {
        let new: Vec<_> = block
            .iter()
            .map(|&number| all.get(number as usize))
            .filter(|function| {
                !fragments.contains_key(&function.definition)
                    && fragments.insert(function.definition, None).is_none()
            })
            .collect();
        let made = map_many(&new, 4, &mut flatteners, |flattener, &function| {
            let started = Instant::now();
            (!job.watch.must_stop()).then(|| (flattener.fragment(job, function), started.elapsed()))
        });
        for (function, (fragment, time)) in
            new.iter().zip(made).filter_map(|(function, made)| Some((function, made?)))
        {
            fragments.insert(function.definition, Some(fragment));
            record.spend(function.origin, time);
        }
        for &number in block.iter().take_while(|_| !job.watch.must_stop()) {
            let definition = all.get(number as usize).definition;
            let fragment = fragments[&definition].as_ref().expect("the work has not been cancelled");
            add(job, &mut flat, number, fragment, record);
            users[definition.index()] -= 1;
            if users[definition.index()] == 0 {
                fragments.remove(&definition);
            }
        }
    }
    flat
}

/// What a function is, as far as that decides whether it is flattened.
#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Large,
    /// A small formula that may be a linear constraint. Presolve can use one that makes a group, or narrows a variable of a
    /// large formula.
    SmallCondition,
    /// Any other small formula, a table or a keyword.
    Whole,
}

impl Sort {
    fn of(job: &Job, function: CostFunction) -> Self {
        let Definition::Formula(formula) = job.problem.functions.definition(function.definition) else {
            return Self::Whole;
        };
        let nodes = || formula.template.nodes();
        let compares = |node: Packed| node.op.operator().is_some_and(Infix::is_comparison);
        let may_forbid =
            || formula.template.means_to_forbid() || nodes().any(|node| node.op == Op::Conditional);
        match job.is_small(function) {
            false => Self::Large,
            true if may_forbid() && nodes().any(compares) => Self::SmallCondition,
            true => Self::Whole,
        }
    }
}

/// Adds the function with this `number`, given the outcome of flattening its definition.
fn add(job: &Job, flat: &mut Flat, number: u32, fragment: &Result<Fragment, Refusal>, record: &mut Record) {
    let (problem, function) = (job.problem, job.problem.functions.get(number as usize));
    let line = problem.span(function.origin);
    let fragment = match fragment {
        Ok(fragment) => fragment,
        // Tabulating reports the errors of what stays whole.
        Err(Refusal::Error(tuple)) if !job.is_small(function) => {
            return record.error(function.origin, line, || cp::error_on(problem, function, tuple));
        }
        Err(refusal) => {
            if let Refusal::Obstacle(obstacle) = refusal {
                record.obstacle.get_or_insert(*obstacle);
            }
            return flat.add_whole_function(number);
        }
    };
    record.fire(Rule::Elements, fragment.elements);
    for warning in &fragment.warnings {
        let describe = || match warning {
            Warning::NeverPositive => cp::never_positive(problem, function.origin),
            Warning::NearMiss(tuple) => cp::near_miss(problem, function, tuple),
        };
        record.once(function.origin).into_iter().for_each(|report| report.lint_with(line.start, describe));
    }
    let variables: Scope =
        fragment.positions.iter().map(|&position| function.scope[position as usize]).collect();
    flat.add_renamed(&fragment.flat, &variables, &Cause::of(number as usize));
}

impl<'a> Flattener<'a> {
    pub fn new(job: &Job<'a>) -> Self {
        let (problem, (trees, views)) = (job.problem, Default::default());
        Self {
            problem,
            target: job.target,
            policy: job.policy,
            trees,
            evaluator: Evaluator::new(&problem.library),
            explorer: None,
            views,
        }
    }

    fn remember_view(&mut self, wired: BoundCircuit, values: Values) -> Values {
        let numbers =
            values.compact().map_or(values.len(), |it| it.runs().len()) + wired.circuit.gates().len();
        self.views.get_or_make(wired, |_| (values, numbers)).clone()
    }

    /// Lowers and checks the formula of `function`, less its sums of at least `long_sum` terms. Returns its cost and its
    /// warnings too.
    fn checked(
        &mut self,
        function: CostFunction,
        located: Option<Tree>,
        long_sum: usize,
    ) -> (Formula<'_, 'a>, Checked) {
        let (problem, mut arguments, mut domains) = (self.problem, Vec::new(), Vec::new());
        let Definition::Formula(written) = problem.functions.definition(function.definition) else {
            unreachable!("only formulas are flattened")
        };
        let Template::Tree(packed) = written.template else { unreachable!("a model has no pieces") };
        // A table that is reused by index keeps the values of the shared formula, whatever its own variables have.
        written.arguments.unpack(&mut arguments, &mut domains);
        let positions = renumber_variables(&mut arguments);
        let domains: Vec<_> =
            positions.iter().map(|&at| problem.variables[domains[at as usize]].identity().clone()).collect();
        let long_sums = if domains.len() < long_sum {
            Vec::new()
        } else {
            long_sums::find(problem, written.template, &arguments, &domains, long_sum)
        };
        let mut own_tree = located;
        if !long_sums.is_empty() {
            let (tree, rest) =
                long_sums::rest(problem, written.template, &arguments, &long_sums, domains.len() as u32);
            (own_tree, arguments) = (Some(tree), rest);
        }
        let mut variables = renumber_variables(&mut arguments);
        variables.truncate(variables.len() - long_sums.len());
        let columns = variables.iter().map(|&variable| domains[variable as usize].clone()).collect();
        let nodes = Expressions::new(columns, long_sums.iter().map(|sum| sum.range));

        let mut trees = std::mem::take(&mut self.trees);
        let tree = own_tree.as_ref().unwrap_or_else(|| trees.get(problem, written.template_id, packed));
        let (flat, (quantities, spans)) = (Flat::new(domains), Default::default());
        let mut formula = Formula {
            tools: self,
            positions,
            nodes,
            variables,
            long_sums,
            flat,
            quantities,
            spans,
            elements: 0,
        };
        let mut checked = formula.check(tree, &arguments, written.template.means_to_forbid());
        formula.tools.trees = trees;
        if !formula.long_sums.is_empty() && formula.nodes.may_see_sign_of_zero() {
            checked = Err(Refusal::NeedsTerms);
        }
        let tuple = match &mut checked {
            Err(Refusal::Error(tuple)) => Some(tuple),
            Ok((_, warnings)) => warnings
                .iter_mut()
                .find_map(|it| if let Warning::NearMiss(tuple) = it { Some(tuple) } else { None }),
            Err(_) => None,
        };
        if let Some(tuple) = tuple {
            let own = std::mem::replace(tuple, vec![0; function.scope.len()]);
            for (&variable, index) in formula.variables.iter().zip(own) {
                tuple[formula.positions[variable as usize] as usize] = index;
            }
        }
        (formula, checked)
    }

    /// The cost of a formula as one circuit on the positions of its scope, unless it has an error or a warning to show.
    pub fn whole(&mut self, function: CostFunction) -> Option<BoundCircuit> {
        let (formula, checked) = self.checked(function, None, usize::MAX);
        let (cost, warnings) = checked.ok()?;
        let mut wired = warnings.is_empty().then(|| formula.nodes.wired(cost))?;
        for input in &mut wired.inputs {
            input.variable = formula.positions[input.variable as usize];
        }
        Some(wired)
    }

    fn fragment(&mut self, job: &Job, function: CostFunction) -> Result<Fragment, Refusal> {
        match self.fragment_with(
            job,
            function,
            if job.keeps_spans { usize::MAX } else { job.policy.long_sum },
        ) {
            Err(Refusal::NeedsTerms) => self.fragment_with(job, function, usize::MAX),
            outcome => outcome,
        }
    }

    fn fragment_with(
        &mut self,
        job: &Job,
        function: CostFunction,
        long_sum: usize,
    ) -> Result<Fragment, Refusal> {
        let located = job.keeps_spans.then(|| cp::tree_with_spans(job.problem, function));
        let (mut formula, checked) = self.checked(function, located, long_sum);
        let (cost, warnings) = checked?;
        formula.add_cost(cost, &Cause::of(0))?;
        let (_, is_needed) = formula.flat.uses();
        if !job.target.likes_tables && formula.spells_a_table(cost, &is_needed) {
            return Err(Refusal::BetterWhole);
        }
        let Formula { flat, positions, elements, .. } = formula;
        for node in flat.nodes.ids().filter(|id| is_needed[id.index()]).map(|id| &flat.nodes[id]) {
            if node.kind == Kind::AllDifferent && node.operands.len() > MAX_PAIRED {
                return Err(Refusal::Obstacle(Obstacle {
                    limit: Limit::Pairs(node.operands.len()),
                    span: node.span,
                }));
            }
        }
        let is_table =
            job.is_small(function) || positions.len() == function.scope.len() && is_one_table(job, &flat);
        if is_table && (function.shared.is_some() || !flat.items.iter().all(|item| is_linear(&flat, item))) {
            return Err(Refusal::BetterWhole);
        }
        Ok(Fragment { flat, positions, warnings, elements })
    }
}

/// Numbers the variables of `arguments` without gaps, and returns their old numbers.
fn renumber_variables(arguments: &mut [Argument]) -> Vec<u32> {
    let position = |argument: &Argument| {
        if let Argument::Variable(position) = *argument { Some(position) } else { None }
    };
    let mut positions: Vec<_> = arguments.iter().filter_map(position).collect();
    positions.sort_unstable();
    positions.dedup();
    if positions.last().is_some_and(|&last| last as usize >= positions.len()) {
        for argument in arguments {
            if let Argument::Variable(position) = argument {
                *position = positions.partition_point(|other| other < position) as u32;
            }
        }
    }
    positions
}

/// Whether an `item` bounds a sum of views, or only takes values from a variable.
fn is_linear(flat: &Flat, item: &Item) -> bool {
    match &item.constraint {
        Constraint::Within { node, .. } => {
            let node = &flat.nodes[*node];
            matches!(node.kind, Kind::Sum(_))
                && node.operands.iter().all(|operand| operand.as_view().is_some())
        }
        Constraint::Cost(Quantity::View(view)) => view.values.range().high <= 0.0,
        _ => false,
    }
}

/// Whether a fragment would only be encoded as the table that it has come from.
fn is_one_table(job: &Job, fragment: &Flat) -> bool {
    let node = match &fragment.items[..] {
        [
            Item {
                constraint: Constraint::Cost(Quantity::Curve(node, _)) | Constraint::Within { node, .. },
                ..
            },
        ] => *node,
        _ => return false,
    };
    let has_all =
        fragment.nodes[node].scope.as_ref().is_some_and(|scope| scope.len() == fragment.variables.len());
    has_all && job.is_narrow(fragment, node)
}

impl Formula<'_, '_> {
    /// Whether a small formula with this `cost` only looks its variables up in data, or lists their tuples: it is not linear,
    /// and its nodes that are needed say no more than the rows of its table would.
    fn spells_a_table(&mut self, cost: ValueId, is_needed: &[bool]) -> bool {
        let Self { flat, nodes, .. } = self;
        if nodes.tuples(cost) > MAX_SPELLED_TUPLES || flat.items.iter().all(|item| is_linear(flat, item)) {
            return false;
        }
        let is_lookup = |id| matches!(nodes.op(id), dataflow::Op::Gather(..)) && nodes.arity(id) > 1;
        if (0..=cost.0).map(ValueId).any(is_lookup) {
            return true;
        }
        let needed = || flat.nodes.ids().filter(|id| is_needed[id.index()]);
        let operands: usize = needed().map(|id| flat.nodes[id].operands.len()).sum();
        let rows = |mut costs: Vec<f64>| {
            costs.sort_unstable_by(f64::total_cmp);
            costs.len() - costs.chunk_by(|a, b| a.max(-1.0) == b.max(-1.0)).map(<[_]>::len).max().unwrap_or(0)
        };
        // Tuples whose first values all differ have become one element.
        let is_choice = needed().any(|id| matches!(flat.nodes[id].kind, Kind::Element(_)));
        (needed().count() > 2 || is_choice)
            && self.tools.evaluator.table(&nodes.wired(cost)).is_some_and(|it| rows(it) <= operands)
    }

    fn obstacle(&self, limit: Limit, node: ValueId) -> Refusal {
        Refusal::Obstacle(Obstacle { limit, span: self.spans.get(&node).copied().unwrap_or_default() })
    }
}
