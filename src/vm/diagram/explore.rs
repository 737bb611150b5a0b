//! Runs the counter over a range of a table, and builds the diagram of its costs.
//!
//! Before going under a prefix it tries two shortcuts: has the same state been seen at this depth, and do
//! ranges settle the cost? Everything here is counted in work, never in time, so it is deterministic.

use foldhash::HashMap;

use super::budget::{MEMO_STAKE, PruningBudget, RANGES_STAKE};
use super::memo::{Key, Memo};
use super::{CounterRange, Diagram, NodeId, Vertex};
use crate::base::tuning::{PruningPolicy, Quota};
use crate::expr::math::Cost;
use crate::vm::run::{Batch, Machine, Program};

/// The work of stepping to a prefix, and of looking its state up. [`work`](crate::vm::run::work) has the unit.
pub(crate) const VISIT_WORK: u64 = 50;
pub(crate) const MEMO_WORK: u64 = 80;
/// The work of collecting one exceptional lane, and one lane of a dense batch.
const EXCEPTION_WORK: u64 = 6;
const DENSE_WORK: u64 = 1;

/// A range runs at least this many times as long as it took to set up.
const MIN_RUN_PER_SETUP: u64 = 8;

/// How an exploration has ended.
pub(crate) enum End {
    Finished,
    /// The diagram stops at this `last` of a range.
    Paused(Box<[u32]>),
    /// This tuple is the first error, and there is no diagram.
    Fault(Vec<u32>),
}

pub(crate) struct Explorer<'a> {
    machine: Machine<'a>,
    policy: PruningPolicy,
    diagram: Diagram,
    memo: Memo,
    uniform: HashMap<Cost, NodeId>,
    /// The digits that are set, and for each the branch that is being built.
    counter: Vec<u32>,
    branches: Vec<Branch>,
    /// The finished children of all those branches.
    children: Vec<NodeId>,
    depths: Vec<Depth>,
    /// The work so far, apart from the machine's.
    work: u64,
    evaluated: u64,
    near_miss: Option<Box<[u32]>>,
}

/// A node under construction, for the values of a digit from `first` to `last`.
struct Branch {
    first: u32,
    last: u32,
    /// Where its children start in the explorer's list.
    children: usize,
    visit: Visit,
}

/// How a subtree was entered.
#[derive(Clone, Copy)]
struct Visit {
    /// Whether the range starts, or ends, inside it.
    cut_at_start: bool,
    cut_at_end: bool,
    key: Option<Key>,
    work_before: u64,
}

/// What pruning has cost and saved at one depth.
#[derive(Clone, Copy, Default)]
struct Depth {
    memo: PruningBudget,
    ranges: PruningBudget,
    /// What the latest subtree here took, which is what pruning the next would save.
    subtree_work: u64,
}

impl Visit {
    fn is_whole(&self) -> bool {
        !self.cut_at_start && !self.cut_at_end
    }
}

impl<'a> Explorer<'a> {
    pub fn new(machine: Machine<'a>, policy: PruningPolicy) -> Self {
        Self {
            machine,
            policy,
            diagram: Diagram::default(),
            memo: Memo::default(),
            uniform: HashMap::default(),
            counter: Vec::new(),
            branches: Vec::new(),
            children: Vec::new(),
            depths: Vec::new(),
            work: 0,
            evaluated: 0,
            near_miss: None,
        }
    }

    /// The result of the latest exploration.
    pub fn diagram(&self) -> &Diagram {
        &self.diagram
    }

    #[inline]
    pub fn work(&self) -> u64 {
        self.work + self.machine.work()
    }

    /// The tuples that went through the VM.
    pub fn evaluated(&self) -> u64 {
        self.evaluated
    }

    /// The first tuple whose result was just below zero.
    pub fn near_miss(&self) -> Option<&[u32]> {
        self.near_miss.as_deref()
    }

    /// Whether a fault is a library function that hit a limit.
    pub fn ran_away(&self) -> bool {
        self.machine.ran_away()
    }

    /// `usual_work` is what a range normally gets. Pruning may gamble a fraction of it from the start.
    pub fn explore(&mut self, program: &Program, range: &CounterRange, quota: Quota, usual_work: u64) -> End {
        let layout = &program.layout;
        let expected_work = self.reset(program).min(usual_work);
        let work_limit = quota.work.max(self.work().saturating_mul(MIN_RUN_PER_SETUP));
        let mut paused = None;
        loop {
            let mut visit = self.enter(range);
            let depth = self.counter.len();
            let mut node = match self.shortcut(program, &mut visit, expected_work) {
                Some(node) => node,
                None if depth < layout.digits() => {
                    let first = if visit.cut_at_start { range.first[depth] } else { 0 };
                    let last = if visit.cut_at_end { range.last[depth] } else { layout.radix(depth) - 1 };
                    self.branches.push(Branch { first, last, children: self.children.len(), visit });
                    self.counter.push(first);
                    self.machine.set_digit(program, depth, first);
                    continue;
                }
                None => match self.leaf(program) {
                    Ok(node) => self.leave(visit, node),
                    Err(tuple) => return End::Fault(tuple),
                },
            };
            // Close the branches that this node completes, then step the counter.
            loop {
                let Some(branch) = self.branches.last() else {
                    return paused.map_or(End::Finished, End::Paused);
                };
                self.children.push(node);
                let digit = self.counter.len() - 1;
                if paused.is_none() && self.counter[digit] < branch.last {
                    if self.work() < work_limit && self.diagram.bytes() + self.memo.bytes() < quota.bytes {
                        self.counter[digit] += 1;
                        self.machine.set_digit(program, digit, self.counter[digit]);
                        break;
                    }
                    paused = Some(self.counter[..].into());
                }
                node = self.close_branch(paused.is_some());
            }
        }
    }

    /// Returns the work of the whole table without shortcuts.
    fn reset(&mut self, program: &Program) -> u64 {
        let layout = &program.layout;
        self.diagram.clear();
        self.memo.clear();
        self.uniform.clear();
        self.counter.clear();
        self.branches.clear();
        self.children.clear();
        (self.work, self.evaluated, self.near_miss) = (0, 0, None);
        self.machine.start(program);

        self.depths.clear();
        self.depths.resize(layout.digits() + 1, Depth::default());
        let mut work = program.batch_work();
        for depth in (0..=layout.digits()).rev() {
            self.depths[depth].subtree_work = work;
            work = work.saturating_mul(depth.checked_sub(1).map_or(1, |digit| layout.radix(digit).into()));
        }
        work
    }

    #[inline]
    fn enter(&mut self, range: &CounterRange) -> Visit {
        self.work += VISIT_WORK;
        let depth = self.counter.len();
        let (follows_start, follows_end) = match (self.branches.last(), self.counter.last()) {
            (Some(parent), Some(&value)) => (
                parent.visit.cut_at_start && value == parent.first,
                parent.visit.cut_at_end && value == parent.last,
            ),
            _ => (true, true),
        };
        Visit {
            cut_at_start: follows_start && depth < range.first.len(),
            cut_at_end: follows_end && depth < range.last.len(),
            key: None,
            work_before: self.work(),
        }
    }

    #[inline]
    fn shortcut(&mut self, program: &Program, visit: &mut Visit, expected_work: u64) -> Option<NodeId> {
        let (depth, total_work) = (self.counter.len(), self.work().max(expected_work));
        if !visit.is_whole() || program.layout.digits() == 0 {
            return None;
        }
        if self.depths[depth].memo.allows_trying(self.policy, total_work / MEMO_STAKE)
            && let Some(state) = program.pruning.state(depth)
        {
            let found = self.memo.find(depth, state.iter().map(|&id| self.machine.scalar(id)));
            let spent = MEMO_WORK + 4 * state.len() as u64;
            self.work += spent;
            self.depths[depth].memo.record(spent, found.map_or(0, |(_, saved)| saved));
            match found {
                Ok((node, _)) => return Some(node),
                Err(key) => visit.key = Some(key),
            }
        }
        if !self.depths[depth].ranges.allows_trying(self.policy, total_work / RANGES_STAKE) {
            return None;
        }
        let before = self.work();
        let settled = self.machine.settled_cost(program, depth);
        let (spent, record) = (self.work() - before, &mut self.depths[depth]);
        record.ranges.record(spent, settled.map_or(0, |_| record.subtree_work));
        let node = self.uniform_node(settled?);
        if let Some(key) = visit.key {
            self.memo.remember(key, node, spent);
        }
        Some(node)
    }

    /// Fails with the first tuple that is an error.
    #[inline]
    fn leaf(&mut self, program: &Program) -> Result<NodeId, Vec<u32>> {
        let length = program.layout.lanes_at(&self.counter);
        self.evaluated += length as u64;
        let tuple_at = |lane| {
            let mut tuple = Vec::new();
            program.layout.tuple_at(&self.counter, lane, &mut tuple);
            tuple
        };
        let (batch, near_miss) = self.machine.run_batch(program).map_err(tuple_at)?;
        if self.near_miss.is_none() {
            self.near_miss = near_miss.map(|lane| tuple_at(lane).into());
        }
        self.work += match batch {
            Batch::Same(cost) => return Ok(self.uniform_node(cost)),
            Batch::Pair { lanes, .. } | Batch::Sparse { lanes, .. } => {
                4 * VISIT_WORK + EXCEPTION_WORK * lanes.len() as u64
            }
            Batch::Dense(_) => DENSE_WORK * length as u64,
        };
        Ok(self.diagram.push_leaf(length, batch))
    }

    fn close_branch(&mut self, is_paused: bool) -> NodeId {
        let (Some(branch), Some(_)) = (self.branches.pop(), self.counter.pop()) else {
            unreachable!("a branch is open")
        };
        let children = &self.children[branch.children..];
        debug_assert!(!children.is_empty(), "a branch is closed after its last child");
        let is_whole = branch.visit.is_whole() && !is_paused;
        let is_uniform = is_whole
            && self.diagram.uniform_cost(children[0]).is_some()
            && children.iter().all(|&child| child == children[0]);
        let node = if is_uniform {
            children[0]
        } else {
            self.diagram.push_branch(self.counter.len(), branch.first, children)
        };
        self.children.truncate(branch.children);
        if is_whole { self.leave(branch.visit, node) } else { node }
    }

    /// Notes a whole subtree that had to be explored.
    #[inline]
    fn leave(&mut self, visit: Visit, node: NodeId) -> NodeId {
        let work = self.work() - visit.work_before;
        self.depths[self.counter.len()].subtree_work = work;
        if let Some(key) = visit.key {
            self.memo.remember(key, node, work);
        }
        node
    }

    #[inline]
    fn uniform_node(&mut self, cost: Cost) -> NodeId {
        // Neighbours nearly always have the same cost.
        if let Some(&last) =
            self.children.last().filter(|&&last| self.diagram.uniform_cost(last) == Some(cost))
        {
            return last;
        }
        *self.uniform.entry(cost).or_insert_with(|| self.diagram.push(Vertex::Uniform(cost)))
    }
}
