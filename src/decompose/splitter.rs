//! The state of the pass, and the ways in which the other modules add to its result.

use std::sync::Arc;

use foldhash::HashMap;

use super::Policy;
use super::expressions::{Expressions, Scope};
use super::pieces::{Body, Piece, TableBuilder};
use super::policy::{MAX_DENSE_TUPLES, MAX_VALUES};
use crate::awk::math::{Cost, MAX_EXACT};
use crate::base::Decomposition;
use crate::engine::dataflow::ValueId;
use crate::engine::diagram::Explorer;
use crate::problem::{MAX_DENSE_ARITY, Origin, Problem, TreeCache};

/// Stands for a class where the tuple is forbidden, and has none.
pub(super) const DEAD: u32 = u32::MAX;

pub(super) struct Splitter<'a> {
    pub problem: &'a Problem,
    pub mode: Decomposition,
    pub policy: Policy,
    pub nodes: Expressions<'a>,
    pub trees: TreeCache,
    /// What searches for errors. It is made when first needed.
    pub explorer: Option<Explorer<'a>>,
    pub pieces: Vec<Piece>,
    /// That of the formula that is being split.
    pub origin: Origin,
    /// For each node that has been cut, the column that has its value.
    cuts: HashMap<ValueId, ValueId>,
    cut_order: Vec<ValueId>,
    /// The tuples of all the pieces so far, which is what they cost the solver.
    size: u128,
}

/// A state to which the splitter can go back.
#[derive(Clone, Copy)]
pub(super) struct Checkpoint {
    pub pieces: usize,
    cuts: usize,
    size: u128,
}

/// Why a formula cannot be split.
#[derive(Clone, Copy, Debug)]
pub(super) struct Obstacle {
    /// The subexpression that is to blame.
    pub node: ValueId,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Cause {
    /// It, or a partial result on the way to it, has this many values.
    Values(u64),
    /// It has at least this many. They have not all been counted.
    ValuesAtLeast(u64),
    /// Its table would have this many tuples.
    Tuples(u64),
    /// It is an `alldiff` with this many pairs.
    Pairs(u64),
    /// It may be an error, which could be neither shown nor ruled out.
    MayFail,
    /// Its value cannot be put in a variable: it may be -0 where the sign matters, or a cost beyond 2^53.
    Inexact,
}

impl Cause {
    pub fn at(self, node: ValueId) -> Obstacle {
        Obstacle { node, cause: self }
    }
}

impl<'a> Splitter<'a> {
    pub fn new(problem: &'a Problem, mode: Decomposition, policy: Policy) -> Self {
        Self {
            problem,
            mode,
            policy,
            nodes: Expressions::new(&problem.variables, &problem.library),
            trees: TreeCache::default(),
            explorer: None,
            pieces: Vec::new(),
            origin: Origin::default(),
            cuts: HashMap::default(),
            cut_order: Vec::new(),
            size: 0,
        }
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint { pieces: self.pieces.len(), cuts: self.cut_order.len(), size: self.size }
    }

    /// Variables are not taken back. Those that no piece has are left out in the end.
    pub fn roll_back(&mut self, to: Checkpoint) {
        self.pieces.truncate(to.pieces);
        for node in self.cut_order.drain(to.cuts..) {
            self.cuts.remove(&node);
        }
        self.size = to.size;
    }

    pub fn size_since(&self, checkpoint: Checkpoint) -> u64 {
        (self.size - checkpoint.size).try_into().unwrap_or(u64::MAX)
    }

    pub fn known_cut(&self, node: ValueId) -> Option<ValueId> {
        self.cuts.get(&node).copied()
    }

    pub fn remember_cut(&mut self, node: ValueId, column: ValueId) {
        self.cuts.insert(node, column);
        self.cut_order.push(node);
    }

    pub fn is_auxiliary(&self, variable: u32) -> bool {
        variable as usize >= self.problem.variables.indexed().len()
    }

    /// Whether `node` makes a table that needs no auxiliary.
    pub fn is_narrow(&self, node: ValueId) -> bool {
        let scope = self.nodes.facts(node).scope.as_ref();
        scope.is_some_and(|scope| self.policy.is_narrow(scope.len(), self.nodes.tuples(scope)))
    }

    pub fn push(&mut self, body: Body) {
        self.size += u128::from(match &body {
            Body::Kept(_) => 0,
            Body::Cost(node) => self.nodes.tuples(&self.nodes.scope(*node)),
            Body::Table(scope, table) if scope.len() > MAX_DENSE_ARITY => {
                table.row_count * scope.len() as u64
            }
            Body::Table(scope, _) => self.nodes.tuples(scope),
            Body::Keyword(scope, _) => scope.iter().map(|&variable| self.nodes.size(variable) as u64).sum(),
        });
        self.pieces.push(Piece { origin: self.origin, body });
    }

    /// Adds `cost` as one function.
    pub fn add_cost(&mut self, cost: ValueId) -> Result<(), Obstacle> {
        if self.nodes.range(cost).only() == Some(0.0) {
            return Ok(());
        }
        let (scope, facts) = (self.nodes.scope(cost), self.nodes.facts(cost));
        // Auxiliaries may be given values that never occur together, on which a call can fail or a cost be huge. The VM
        // would take the first for an error, and the second could overflow the upper bound.
        let is_risky = facts.has_call || self.nodes.range(cost).high > MAX_EXACT;
        if facts.has_alias || is_risky && scope.last().is_some_and(|&last| self.is_auxiliary(last)) {
            let costs = self.values(cost, &scope)?;
            return self.add_costs(&scope, &costs).map_err(|cause| cause.at(cost));
        }
        self.push(Body::Cost(cost));
        Ok(())
    }

    pub fn values(&mut self, node: ValueId, scope: &[u32]) -> Result<Vec<f64>, Obstacle> {
        self.nodes.values(node, scope).ok_or_else(|| Cause::Tuples(self.nodes.tuples(scope)).at(node))
    }

    /// Adds the table that has one of `costs` for each tuple of `scope`.
    pub fn add_costs(&mut self, scope: &[u32], costs: &[f64]) -> Result<(), Cause> {
        if costs.iter().any(|&cost| cost > MAX_EXACT) {
            return Err(Cause::Inexact);
        }
        if costs.iter().all(|&cost| cost == 0.0) {
            return Ok(());
        }
        if costs.iter().all(|&cost| cost < 0.0) {
            self.forbid_everything();
            return Ok(());
        }
        let scope: Scope = scope.iter().copied().filter(|&variable| self.nodes.size(variable) > 1).collect();
        let costs: Vec<_> = costs.iter().map(|&cost| Cost::from_result(cost)).collect();
        let table = TableBuilder::dense(self.sizes(&scope), &costs);
        self.push(Body::Table(scope, Arc::new(table)));
        Ok(())
    }

    pub fn forbid_everything(&mut self) {
        let forbidden = self.nodes.number(-1.0);
        self.push(Body::Cost(forbidden));
    }

    /// Adds a variable that has two or more `values`. For each tuple of `scope`, `classes` has its index, or [`DEAD`].
    pub fn add_auxiliary(&mut self, scope: &[u32], classes: &[u32], values: &[f64]) -> Result<u32, Cause> {
        debug_assert!(values.len() > 1 && classes.len() as u64 == self.nodes.tuples(scope));
        let is_dense = scope.len() < MAX_DENSE_ARITY;
        if values.len() > MAX_VALUES || is_dense && (classes.len() * values.len()) as u64 > MAX_DENSE_TUPLES {
            return Err(Cause::Values(values.len() as u64));
        }
        if !is_dense && scope.iter().any(|&variable| self.nodes.size(variable) > MAX_VALUES) {
            return Err(Cause::Tuples(classes.len() as u64));
        }
        let variable = self.nodes.new_variable(values);
        let scope: Scope = scope.iter().copied().chain([variable]).collect();
        let mut table = TableBuilder::new(self.sizes(&scope), Cost::FORBIDDEN);
        for (tuple, &class) in classes.iter().enumerate().filter(|(_, class)| **class != DEAD) {
            table.set(tuple * values.len() + class as usize, Cost::ZERO);
        }
        self.push(Body::Table(scope, Arc::new(table.finish())));
        Ok(variable)
    }

    pub fn sizes(&self, scope: &[u32]) -> Vec<usize> {
        scope.iter().map(|&variable| self.nodes.size(variable)).collect()
    }
}
