//! From the flat form to a network of tables and keywords, for wcsp, cfn and wcnf.
//!
//! From the items down, each node learns its [`demand`]: all that is paid for it and read of it. Then, from the variables up,
//! each is encoded once for all those uses, in the way that its kind and the [`estimate`]s choose. Nodes of one height do not
//! depend on each other, so threads take them side by side. Each numbers its auxiliaries from the same start, and they are
//! renumbered in order. Of [`twins`], only the first is encoded.
//!
//! Every auxiliary that is made here is a function of earlier variables, so a solution extends to them in exactly one way.

mod all_different;
mod assemble;
mod chain;
mod demand;
mod element;
mod encoder;
mod estimate;
mod first_use;
mod maximum;
mod mirrors;
mod pieces;
mod sum;
mod table;
mod twins;

use std::sync::Arc;
use std::time::Instant;

pub(crate) use assemble::assemble;
use chain::Step;
use demand::{Classes, Demand};
use encoder::{Encoder, Output};
use estimate::Estimates;
use foldhash::HashSet;
pub(crate) use pieces::{Body, Piece};

use crate::base::parallel::map_many;
use crate::base::source::Span;
use crate::expr::math::{Binary, Global};
use crate::flat::{Constraint, Evaluator, Flat, Item, Kind, NodeId, Quantity, Sources};
use crate::flat::{Job, Limit, Obstacle, Record, dump};
use crate::problem::keyword::Keyword;
use crate::problem::{Problem, View};

/// So many nodes or items make a thread's turn. Most take microseconds.
const RUN: usize = 8;

pub(crate) struct Encoded {
    /// The size of every variable: the flat form's, and then the new ones.
    pub sizes: Vec<usize>,
    pub pieces: Vec<Piece>,
}

impl Encoded {
    /// The auxiliaries and the pieces, for `--dump-flat`.
    pub fn listing(&self, problem: &Problem) -> String {
        let mut listing = String::new();
        for (variable, size) in self.sizes.iter().enumerate().skip(problem.variables.indexed().len()) {
            listing += &format!("  {} in 0..{}\n", dump::name(problem, variable as u32), size - 1);
        }
        for Piece { body, sources, .. } in &self.pieces {
            let kind = if let Body::Keyword(_, keyword) = body { keyword.name() } else { "table" };
            listing += &format!(
                "  {}: {kind} {}\n",
                dump::place(problem, sources),
                dump::scope(problem, &body.scope())
            );
        }
        listing
    }
}

/// How a node that something needs is encoded.
struct Plan {
    demand: Demand,
    /// Whether it is one table on its variables. Its operands then need no encoding for it.
    is_whole: bool,
}

struct Pass<'p, 'a> {
    job: &'p Job<'a>,
    flat: &'p Flat,
    encoded: Encoded,
    /// For each node that has been encoded and is read, a representative of its value, which has at most one variable.
    values: Vec<Quantity>,
}

/// Fails with the numbers of the functions that cannot be encoded, and notes the first obstacle in `record`.
pub(crate) fn encode(job: &Job, flat: &Flat, record: &mut Record) -> Result<Encoded, Vec<u32>> {
    let encoded = Encoded {
        sizes: flat.variables.iter().map(|variable| variable.domain.len()).collect(),
        pieces: Vec::new(),
    };
    let mut pass = Pass { job, flat, encoded, values: vec![Quantity::fixed(0.0); flat.nodes.len()] };
    let mut evaluators: Vec<_> = (0..job.threads).map(|_| Evaluator::new(&job.problem.library)).collect();
    let (mut failed_nodes, mut blamed) = (HashSet::default(), Vec::new());
    for level in plan(job, flat) {
        let twins = twins::find(job, flat, &level);
        let originals: Vec<_> =
            level.iter().zip(&twins).filter(|(_, twin)| !twin.is_copy).map(|(node, _)| node).collect();
        let results = map_many(&originals, RUN, &mut evaluators, |evaluator, (id, plan)| {
            let started = Instant::now();
            (pass.with_encoder(evaluator, |encoder| pass.node(encoder, *id, plan)), started.elapsed())
        });
        let first = pass.encoded.sizes.len() as u32;
        for ((id, plan), twin) in level.iter().zip(twins) {
            let (result, time) = &results[twin.original];
            if !twin.is_copy {
                record.spend(job.problem.functions.get(plan.demand.sources[0] as usize).origin, *time);
            }
            match *result {
                Ok((ref output, ref value)) => {
                    let rename = twins::renaming(flat, originals[twin.original].0, *id);
                    pass.values[id.index()] =
                        pass.take(output, value.clone(), first, rename, &plan.demand.sources)
                }
                Err(limit) => {
                    record.obstacle.get_or_insert(Obstacle { limit, span: flat.nodes[*id].span });
                    failed_nodes.insert(*id);
                }
            }
        }
    }

    let mut is_weighed = vec![false; pass.encoded.sizes.len()];
    for piece in &pass.encoded.pieces {
        if let Body::Keyword(scope, keyword) = &piece.body
            && matches!(**keyword, Keyword::Linear { .. })
        {
            scope.iter().for_each(|&variable| is_weighed[variable as usize] = true);
        }
    }
    let is_own = |item: &&Item| {
        item.constraint.subject().is_none() && !matches!(item.constraint, Constraint::Whole(_))
    };
    let (items, first): (Vec<_>, _) =
        (flat.items.iter().filter(is_own).collect(), pass.encoded.sizes.len() as u32);
    let results = map_many(&items, RUN, &mut evaluators, |evaluator, item| {
        pass.with_encoder(evaluator, |encoder| {
            pass.item(encoder, item, &is_weighed).map(|()| Quantity::fixed(0.0))
        })
    });
    for (item, result) in items.iter().zip(results) {
        match result {
            Ok((output, value)) => _ = pass.take(&output, value, first, |same| same, &item.cause.sources),
            Err(limit) => {
                record.obstacle.get_or_insert(Obstacle { limit, span: Span::default() });
                blamed.extend(&item.cause.sources);
            }
        }
    }
    if !failed_nodes.is_empty() {
        blamed.extend(users(flat, failed_nodes));
    }
    if blamed.is_empty() || job.watch.must_stop() { Ok(pass.encoded) } else { Err(blamed) }
}

/// The functions that need one of the `nodes`.
fn users(flat: &Flat, mut nodes: HashSet<NodeId>) -> Vec<u32> {
    let needs = |nodes: &HashSet<_>, operands: &[Quantity]| {
        operands.iter().filter_map(Quantity::node).any(|it| nodes.contains(&it))
    };
    for id in flat.nodes.ids() {
        if needs(&nodes, &flat.nodes[id].operands) {
            nodes.insert(id);
        }
    }
    let is_user = |Item { constraint, .. }: &&Item| {
        constraint.subject().is_some_and(|it| nodes.contains(&it)) || needs(&nodes, constraint.quantities())
    };
    flat.items.iter().filter(is_user).flat_map(|item| item.cause.sources.clone()).collect()
}

/// The nodes that must be encoded, by height.
fn plan(job: &Job, flat: &Flat) -> Vec<Vec<(NodeId, Plan)>> {
    let mut demands: Vec<Option<Box<Demand>>> = vec![None; flat.nodes.len()];
    let mut readings = HashSet::default();
    let mut read = |demands: &mut [Option<Box<Demand>>], operands: &'_ [Quantity], source: u32| {
        for operand in operands {
            if let Quantity::Curve(node, curve) = operand
                && readings.insert(operand.clone())
            {
                let demand = demands[node.index()].get_or_insert_default();
                demand.readings.push(curve.clone());
                demand.sources.extend(demand.sources.is_empty().then_some(source));
            }
        }
    };
    for Item { constraint, cause } in flat.items.iter() {
        let Some(node) = constraint.subject() else {
            read(&mut demands, constraint.quantities(), cause.sources[0]);
            continue;
        };
        let demand = demands[node.index()].get_or_insert_default();
        demand.sources.extend_from_slice(&cause.sources);
        match constraint {
            Constraint::Cost(Quantity::Curve(_, curve)) => demand.costs.push(curve.clone()),
            &Constraint::Within { low, high, .. } => {
                (demand.low, demand.high) = (demand.low.max(low as f64), demand.high.min(high as f64))
            }
            _ => unreachable!("only these demand a node"),
        }
    }

    let (estimates, mut plans) = (Estimates::new(job, flat), Vec::new());
    for id in flat.nodes.ids().rev() {
        let (Some(demand), node) = (demands[id.index()].take(), &flat.nodes[id]) else { continue };
        // A value needs room for its own variable in the table.
        let is_whole = if demand.readings.is_empty() {
            job.is_narrow(flat, id) || estimates.prefers_whole(job, flat, id)
        } else {
            job.is_narrow_to_read(flat, id) && node.scope.as_ref().is_some_and(|scope| scope.len() <= 2)
        };
        if !is_whole {
            read(&mut demands, &node.operands, demand.sources[0]);
        }
        plans.push((id, Plan { demand: *demand, is_whole }));
    }
    let (mut heights, mut levels) = (vec![0; flat.nodes.len()], Vec::<Vec<_>>::new());
    for (id, plan) in plans.into_iter().rev() {
        let below = flat.nodes[id].operands.iter().filter_map(Quantity::node).filter(|_| !plan.is_whole);
        let height = below.map(|operand| heights[operand.index()] + 1).max().unwrap_or(0);
        heights[id.index()] = height;
        levels.resize_with(levels.len().max(height + 1), Vec::new);
        levels[height].push((id, plan));
    }
    levels
}

impl<'a> Pass<'_, 'a> {
    fn with_encoder(
        &self,
        evaluator: &mut Evaluator<'a>,
        work: impl FnOnce(&mut Encoder<'_, 'a>) -> Result<Quantity, Limit>,
    ) -> Result<(Output, Quantity), Limit> {
        let mut encoder =
            Encoder { job: self.job, evaluator, sizes: &self.encoded.sizes, output: Output::default() };
        let value = if self.job.watch.must_stop() { Quantity::fixed(0.0) } else { work(&mut encoder)? };
        Ok((encoder.output, value))
    }

    /// Adds what an encoder has made, whose own variables are numbered from `first`. Returns its `value`, renumbered.
    /// `rename` gives each earlier variable.
    fn take(
        &mut self,
        output: &Output,
        mut value: Quantity,
        first: u32,
        rename: impl Fn(u32) -> u32,
        sources: &Sources,
    ) -> Quantity {
        let shift = self.encoded.sizes.len() as u32 - first;
        let renumber = |variable: &mut u32| {
            *variable = if *variable >= first { *variable + shift } else { rename(*variable) }
        };
        let mut sources = sources.clone();
        sources.sort_unstable();
        sources.dedup();
        let sources: Arc<[u32]> = sources[..].into();
        self.encoded.sizes.extend(&output.sizes);
        for (mut body, size) in output.pieces.iter().cloned() {
            body.renumber(renumber);
            self.encoded.pieces.push(Piece { body, sources: sources.clone(), size });
        }
        if let Quantity::View(view) = &mut value {
            renumber(&mut view.variable);
        }
        value
    }

    /// The same on at most one variable, once its node has been encoded.
    fn resolve(&self, quantity: &Quantity) -> Quantity {
        match quantity {
            Quantity::Fixed(_) => quantity.clone(),
            Quantity::View(view) => self.narrowed(view).into(),
            Quantity::Curve(node, curve) => self.values[node.index()].then(curve),
        }
    }

    /// Gives the indexes that are forbidden anyway the value of another, so that they need no states of their own.
    fn narrowed(&self, view: &View) -> View {
        let Some(allowed) = &self.flat.variables[view.variable as usize].allowed else { return view.clone() };
        let some = view.values[allowed.iter().position(|&is| is).expect("a domain is never emptied")];
        View {
            values: view
                .values
                .iter()
                .zip(allowed)
                .map(|(&value, &is)| if is { value } else { some })
                .collect(),
            ..*view
        }
    }

    fn node(&self, encoder: &mut Encoder, id: NodeId, plan: &Plan) -> Result<Quantity, Limit> {
        let (node, classes) = (&self.flat.nodes[id], &mut Classes::new(&plan.demand));
        if plan.is_whole {
            let mut value = self.flat.nodes.inline(&Quantity::of_node(id));
            if !plan.demand.readings.is_empty() {
                value.inputs = value.inputs.iter().map(|input| self.narrowed(input)).collect();
            }
            return encoder.table(value, classes);
        }
        let operands: Vec<_> = node.operands.iter().map(|operand| self.resolve(operand)).collect();
        match &node.kind {
            Kind::Sum(coefficients) => encoder.sum(coefficients, &operands, classes),
            Kind::Maximum => encoder.maximum(&operands, classes),
            Kind::Element(keys) => encoder.element(keys, &operands, classes),
            Kind::Fold(operations) => {
                let steps = [&Binary::Add].into_iter().chain(operations).zip(&operands);
                encoder.chain(
                    &steps.map(|(&operation, operand)| Step::new(operation, operand)).collect::<Vec<_>>(),
                    None,
                    classes,
                )
            }
            Kind::AllDifferent | Kind::Opaque(_) => encoder.operation(&node.kind, &operands, classes),
        }
    }

    /// An item that is no part of a node's demand.
    fn item(&self, encoder: &mut Encoder, item: &Item, is_weighed: &[bool]) -> Result<(), Limit> {
        match &item.constraint {
            Constraint::Cost(cost) => {
                encoder.pay(cost);
                Ok(())
            }
            Constraint::Global(Global::AllDifferent, operands) => {
                // The keyword needs the views as they are, to see that they are alike.
                let operand = |it: &Quantity| if it.node().is_some() { self.resolve(it) } else { it.clone() };
                let domain = |variable: u32| Some(&self.flat.variables.get(variable as usize)?.domain);
                encoder.all_different(operands.iter().map(operand).collect(), domain, |it| {
                    is_weighed[it as usize]
                })
            }
            Constraint::Capacities { variables, most } => {
                let keyword = Keyword::Capacities { most: most.clone() };
                encoder.push(Body::Keyword(variables[..].into(), Arc::new(keyword)));
                Ok(())
            }
            Constraint::Mirrors { group, members } => encoder.mirrors(*group, members),
            Constraint::FirstUse { variables, indexes } => encoder.first_use(variables, indexes.clone()),
            Constraint::Global(..) => unreachable!("a network takes no other condition"),
            Constraint::Within { .. } | Constraint::Whole(_) => {
                unreachable!("this needs no encoding of its own")
            }
        }
    }
}
