//! From the flat form to integer variables and constraints, for CP-SAT and for LP.
//!
//! Each item is lowered from the top down, with the [`Side`] on which its parts matter, so that one implication stands where
//! a second would add nothing. The [`builder`] and the files beside it know only the [`program`]. [`nodes`], [`by_values`], [`opaque`] and
//! [`globals`] read the flat form. What is linear in a large model goes [`direct`].

mod affine;
mod builder;
mod by_values;
mod carries;
mod direct;
mod finish;
mod functions;
mod globals;
mod nodes;
mod opaque;
mod program;
mod routes;
mod set;
mod tables;
mod views;

use std::rc::Rc;

pub(crate) use builder::Builder;
pub(crate) use direct::Direct;
pub(crate) use finish::TooLarge;
use foldhash::{HashMap, HashSet};
use program::Side;
pub(crate) use program::{Constraint, LineRun, Linear, Literal, Program};
pub(crate) use set::{LIMIT, Set};
pub(crate) use tables::Rows;

use crate::base::diagnostic::Finding;
use crate::cp;
use crate::expr::math::{Arithmetic, Binary, MAX_EXACT};
use crate::flat::policy::Switches;
use crate::flat::{self, Cause, Curve, Evaluator, Flat, Item, NodeId, Objective, Quantity};
use crate::flat::{Job, Limit, Obstacle, Record};
use crate::problem::{CostFunction, Origin, Piecewise, tuple_count};

const MAX_TABLE_FOR_LARGE_VALUES: u64 = 1 << 16;

struct Lowering<'a> {
    flat: &'a Flat,
    /// By node, how many items and nodes read it.
    uses: Vec<u32>,
    out: Builder,
    evaluator: Evaluator<'a>,
    values: HashMap<(Quantity, Side), Linear>,
    /// The literal for a node being in a set, and whether it implies that, and follows from that.
    truths: HashMap<(NodeId, Set), (Literal, [bool; 2])>,
    /// Curves on the whole numbers between two ends.
    functions: HashMap<(Curve, Ends), Option<Rc<Piecewise>>>,
}

type Ends = (i64, i64);

/// Lowers every item but the whole functions, whose tables are added later. Fails with the numbers of the functions that
/// cannot be lowered, and notes the first obstacle in `record`.
pub(crate) fn lower(job: &Job, flat: &Flat, record: &mut Record) -> Result<Builder, Vec<u32>> {
    let mut out = Builder::new(!job.target.takes_nonlinear, flat.objective);
    out.add_variables(flat.variables.iter().map(|variable| &variable.domain));
    let switches =
        job.policy.switches.map_or_else(HashMap::default, |each| add_switches(job, flat, each, &mut out));
    let switch_of = |cause: &Cause| switches.get(cause.sources.first()?).copied();
    for item in flat.items.iter().filter(|item| switch_of(&item.cause).is_none()) {
        if let flat::Constraint::Cost(Quantity::View(view)) = &item.constraint
            && view.values.range().low < 0.0
            && view.values.range().magnitude() <= MAX_EXACT
        {
            out.narrow(view, &Set::at_least(0));
        }
    }
    let (evaluator, (values, truths, functions)) = (Evaluator::new(&job.problem.library), Default::default());
    let (mut lowering, mut blamed) =
        (Lowering { flat, uses: flat.uses().0, out, evaluator, values, truths, functions }, Vec::new());

    lowering.out.credit(u32::MAX);

    // Costs and global conditions show which variables need a Boolean for each value, and other constraints then use those.
    let goes_first = |item: &&Item| match &item.constraint {
        flat::Constraint::Cost(cost) => flat.nodes.range(cost).high > 0.0,
        constraint => matches!(constraint, flat::Constraint::Global(..)),
    };
    let items =
        flat.items.iter().filter(goes_first).chain(flat.items.iter().filter(|item| !goes_first(item)));
    for Item { constraint, cause } in items.take_while(|_| !job.watch.must_stop()) {
        if *constraint == flat::Constraint::impossible() && cause.sources.len() == 1 {
            let origin = job.problem.functions.get(cause.sources[0] as usize).origin;
            let line = job.problem.span(origin);
            let describe = || job.problem.in_copy(origin, cp::forbids_everything(line));
            record.once(origin).into_iter().for_each(|report| report.warn_with(line.start, describe));
        }
        let first = lowering.out.program.constraints.len();
        if let Err(limit) = lowering.item(switch_of(cause).as_slice(), constraint) {
            record.obstacle.get_or_insert(Obstacle { limit, span: Default::default() });
            blamed.extend(&cause.sources);
        } else if lowering.out.too_large_for_lp(first).is_some() {
            blamed.extend(cause.sources.iter().filter(|&&source| has_table_or_error(job, source, record)));
        }
        lowering.out.credit(
            cause.sources.first().map_or(u32::MAX, |&it| job.problem.functions.get(it as usize).origin.line),
        );
    }
    lowering.out.add_routes();
    lowering.out.credit(u32::MAX);
    if blamed.is_empty() { Ok(lowering.out) } else { Err(blamed) }
}

/// The program that has only the variables of the problem.
pub(crate) fn empty(job: &Job) -> Builder {
    let (mut out, variables) =
        (Builder::new(!job.target.takes_nonlinear, Objective::of(job.problem)), &job.problem.variables);
    out.add_variables(variables.indexed().iter().map(|&id| variables.domain(id).identity()));
    out.credit(u32::MAX);
    out
}

/// The switch of each function that has one, by its number. A global condition and a table cannot have one.
fn add_switches(job: &Job, flat: &Flat, each: Switches, out: &mut Builder) -> HashMap<u32, Literal> {
    let globals = flat.items.iter().filter(|item| matches!(item.constraint, flat::Constraint::Global(..)));
    let fixed = globals.flat_map(|item| item.cause.sources.iter().copied()).chain(flat.whole_functions());
    let copy_of = |origin: Origin| Origin { term: 0, ..origin };
    let fixed: HashSet<_> =
        fixed.map(|number| copy_of(job.problem.functions.get(number as usize).origin)).collect();
    let (mut groups, mut switches) = (HashMap::default(), HashMap::default());
    for (number, function) in
        (0..).zip(job.problem.functions.iter()).filter(|it| !fixed.contains(&copy_of(it.1.origin)))
    {
        let group = (function.origin.line, if each == Switches::Lines { 0 } else { function.origin.copy });
        let switch = *groups.entry(group).or_insert_with(|| out.new_literal());
        out.program.switches.push((function.origin, switch.variable));
        switches.insert(number, switch);
    }
    switches
}

/// Whether a function whose values are too large for LP has a table that is small enough to take its place. If not, it is an error.
fn has_table_or_error(job: &Job, number: u32, record: &mut Record) -> bool {
    let CostFunction { origin, scope, .. } = job.problem.functions.get(number as usize);
    let tuples = tuple_count(job.problem.variables.sizes(scope));
    if tuples > MAX_TABLE_FOR_LARGE_VALUES {
        let line = job.problem.span(origin);
        record.error(origin, line, || {
            Finding::new(line, "the values in this line are too large for solvers of lp to get it right")
                .help("use coarser units, to keep its variables and maximums below 4 million; or use --format cpsat")
        });
    }
    tuples <= MAX_TABLE_FOR_LARGE_VALUES
}

impl Lowering<'_> {
    /// What it forbids is forbidden only where the `conditions` hold.
    fn item(&mut self, conditions: &[Literal], constraint: &flat::Constraint) -> Result<(), Limit> {
        match constraint {
            flat::Constraint::Cost(cost) => self.pay(conditions, cost),
            &flat::Constraint::Within { node, low, high } => {
                self.require_node(conditions, node, &Set::between(low, high))
            }
            flat::Constraint::Global(global, operands) => self.global(*global, operands),
            flat::Constraint::Whole(_) => Ok(()),
            _ => unreachable!("the rules that make the others do not help this target"),
        }
    }

    fn pay(&mut self, conditions: &[Literal], cost: &Quantity) -> Result<(), Limit> {
        let range = self.flat.nodes.range(cost);
        if range.magnitude() > MAX_EXACT {
            return Err(Limit::Inexact);
        }
        // Without a condition, the domains have been narrowed already.
        if range.low < 0.0 && !(conditions.is_empty() && matches!(cost, Quantity::View(_))) {
            self.require(conditions, cost, &Set::at_least(0))?;
        }
        if range.high > 0.0 {
            let is_plain = range.low >= 0.0 || matches!(cost, Quantity::Curve(_, Curve::Affine { .. }));
            let at_least_zero =
                || Curve::build(|builder, value| builder.with_number(Binary::Max, value, 0.0));
            let paid = if is_plain { cost.clone() } else { cost.then(&at_least_zero()) };
            let paid = self.value(&paid, Side::AtLeast)?;
            self.out.program.cost.add(1, &paid.within((0, LIMIT)));
        }
        Ok(())
    }

    /// The least and the most that a node can be, if it is whole.
    fn ends(&self, node: NodeId) -> Option<(i64, i64)> {
        let range = self.flat.nodes[node].range;
        range.is_whole_within(MAX_EXACT).then_some((range.low as i64, range.high as i64))
    }
}
