//! From a problem to an equivalent one whose functions are small. docs/decomposition.md has the contracts.
//!
//! Three passes work on one [`flat`] form of the whole model:
//!
//! 1. [`flatten`] takes each formula on its own, finds its errors, and puts it in normal form.
//! 2. [`presolve`] rewrites the form as a good modeller would, one rule after another.
//! 3. A [`target`] turns each node and item into what its solvers take, with auxiliary variables where they are needed.

mod dump;
mod flat;
mod flatten;
mod policy;
mod presolve;
mod recovery;
mod rule;
mod target;
mod terms;
mod trial;

use std::time::Duration;

use flat::{Flat, Kind, NodeId, Quantity};
use foldhash::HashSet;
pub(crate) use policy::Policy;
#[cfg(test)]
pub(crate) use policy::Tuples;
pub(crate) use recovery::Recovery;
pub(crate) use rule::Rule;
use target::network;
pub(crate) use target::{Target, linear};
pub(crate) use trial::{Trial, suits_cp_sat, trial};

use crate::base::Options;
use crate::base::diagnostic::{Finding, Report};
use crate::base::memory::Watch;
use crate::base::source::Span;
use crate::problem::{CostFunction, MAX_LISTED_VALUES, Origin, Problem};

/// What there is to decompose, and how.
#[derive(Clone)]
pub(crate) struct Job<'a> {
    problem: &'a Problem,
    target: Target,
    optimum_only: bool,
    policy: Policy,
    threads: usize,
    watch: &'a Watch,
    /// Whether nodes remember their text, so that one can be blamed.
    keeps_spans: bool,
}

pub(crate) struct Decomposed {
    /// The network or, beside a program, the functions whose tables are still to be added to that.
    pub problem: Problem,
    pub program: Option<linear::Builder>,
    pub record: Record,
}

/// What the passes have found and done.
#[derive(Default)]
pub(crate) struct Record {
    /// A formula that has an error is left out of the problem.
    pub report: Report,
    /// The time that the large formulas have taken, for runs of them on one line.
    pub times: Vec<(Origin, Duration)>,
    /// How often each rule has fired, in the order in which they first did.
    pub fired: Vec<(Rule, usize)>,
    pub recovery: Recovery,
    /// The form after each pass, if that is wanted.
    pub dump: Option<String>,
    /// The first thing that has kept a formula whole.
    obstacle: Option<Obstacle>,
    /// The copies of a line give one message between them.
    reported_line: Option<u32>,
}

/// Why a formula cannot be split.
#[derive(Clone, Copy, Debug)]
struct Obstacle {
    limit: Limit,
    /// The text to blame, if that is being kept.
    span: Span,
}

#[derive(Clone, Copy, Debug)]
enum Limit {
    /// The part to blame, or a partial result on the way to it, has this many values.
    Values(u64),
    /// The part has at least this many values, which have not all been counted.
    ValuesAtLeast(u64),
    /// The tables of the part would have this many tuples.
    Tuples(u64),
    /// The part is a condition on all pairs of this many things.
    Pairs(usize),
    /// The part may be an error, which could be neither shown nor ruled out.
    MayFail,
    /// The part may cost more than 2^53, which cannot be added up exactly.
    Inexact,
}

impl<'a> Job<'a> {
    pub fn new(
        problem: &'a Problem,
        target: Target,
        options: &Options,
        policy: Policy,
        watch: &'a Watch,
    ) -> Self {
        let (optimum_only, threads) = (options.optimum_only, options.threads());
        Self { problem, target, optimum_only, policy, threads, watch, keeps_spans: false }
    }

    /// If the watch stops the work, the result is incomplete.
    pub fn run(self, dumps: bool) -> Decomposed {
        match terms::apart(self.problem, self.policy.many_terms) {
            Some(problem) => Job { problem: &problem, ..self }.run_passes(dumps),
            None => self.run_passes(dumps),
        }
    }

    fn run_passes(mut self, dumps: bool) -> Decomposed {
        let mut whole = HashSet::default();
        loop {
            let mut record = Record { dump: dumps.then(String::new), ..Record::default() };
            let mut flat = self.flatten(&whole, &mut record);
            presolve::presolve(&self, &mut flat, &mut record);
            match self.write(flat, &mut record) {
                Ok((problem, program)) => return Decomposed { problem, program, record },
                // A rule may have made what cannot be encoded. If none has, the formulas to blame stay whole.
                Err(_) if record.fired.iter().any(|&(rule, _)| rule.may_add_size()) => {
                    self.policy.rules &= Rule::never_adding_size()
                }
                Err(blamed) => whole.extend(blamed),
            }
        }
    }

    /// The last pass. Fails with the numbers of the functions that the target cannot take in pieces.
    fn write(&self, flat: Flat, record: &mut Record) -> Result<(Problem, Option<linear::Builder>), Vec<u32>> {
        if self.target.likes_tables {
            let encoded = network::encode(self, &flat, record)?;
            record.show("encode", || encoded.listing(self.problem));
            return Ok((network::assemble(self, flat, encoded), None));
        }
        let (program, mut whole) =
            (linear::lower(self, &flat, record)?, Vec::from_iter(flat.whole_functions()));
        whole.sort_unstable();
        whole.retain(|&number| {
            let CostFunction { origin, scope, .. } = self.problem.functions.get(number as usize);
            let is_wide = scope.iter().any(|&variable| flat.size(variable) > MAX_LISTED_VALUES);
            if is_wide {
                let line = self.problem.span(origin);
                record.error(origin, line, || {
                    Finding::new(line, "this constraint needs a table, and has a variable of millions of values")
                        .help("narrow its range; or use only sums, products, comparisons, `min`, `max` and `abs` on it")
                });
            }
            !is_wide
        });
        Ok((self.problem.with_only(whole.into_iter().map(|number| number as usize)), Some(program)))
    }

    fn flatten(&self, whole: &HashSet<u32>, record: &mut Record) -> Flat {
        let functions: Vec<_> = (0..self.problem.functions.len() as u32).collect();
        let flat = flatten::flatten(self, &functions, |number| whole.contains(&number), record);
        record.show("flatten", || dump::flat(self.problem, &flat));
        flat
    }

    fn is_small(&self, function: CostFunction) -> bool {
        let sizes = self.problem.variables.sizes(function.scope);
        // Each variable has at least two values, so the product of a long scope has saturated by then.
        let tuples =
            sizes.take(u64::BITS as usize).fold(1, |tuples: u64, size| tuples.saturating_mul(size.into()));
        self.target.likes_tables && self.policy.is_small(function.scope.len(), tuples)
    }

    /// Whether a node whose value is read is best defined by one table on its variables. That has a row for each of their
    /// tuples, which is a waste if it sees only a few classes of each one's values, as `x == 3 || y == 3` does.
    fn is_narrow_to_read(&self, flat: &Flat, id: NodeId) -> bool {
        let is_coarse = |operand: &Quantity| {
            operand.as_view().map(|view| (view.values.range(), view.values.len())).is_some_and(
                |(range, size)| {
                    range.whole
                        && policy::MIN_CONDENSATION as f64 * (range.high - range.low + 1.0) <= size as f64
                },
            )
        };
        let node = &flat.nodes[id];
        let is_large =
            || node.scope.as_ref().is_some_and(|scope| flat.tuples(scope) > self.policy.largest_definition);
        self.is_narrow(flat, id) && !(is_large() && node.operands.iter().all(is_coarse))
    }

    /// Whether a node is surely best as one table on its variables.
    fn is_narrow(&self, flat: &Flat, node: NodeId) -> bool {
        let node = &flat.nodes[node];
        node.scope.as_ref().filter(|_| self.target.likes_tables).is_some_and(|scope| {
            let may_be_keyword = self.target.takes_sums
                && matches!(node.kind, Kind::Sum(_))
                && node.operands.iter().all(|it| it.as_view().is_some());
            let tuples = flat.tuples(scope);
            self.policy.is_narrow(scope.len(), tuples)
                && !(may_be_keyword && tuples > self.policy.largest_linear_table)
        })
    }
}

impl Record {
    fn error(&mut self, origin: Origin, line: Span, describe: impl FnOnce() -> Finding) {
        if self.reported_line.replace(origin.line) != Some(origin.line) || !self.report.has_errors() {
            self.report.error_with(line.start, describe);
        }
    }

    fn warn(&mut self, origin: Origin, line: Span, describe: impl FnOnce() -> Finding) {
        if self.reported_line.replace(origin.line) != Some(origin.line) {
            self.report.warn_with(line.start, describe);
        }
    }

    fn spend(&mut self, origin: Origin, time: Duration) {
        match self.times.last_mut() {
            Some(last) if last.0.line == origin.line => last.1 += time,
            _ => self.times.push((origin, time)),
        }
    }

    fn fire(&mut self, rule: Rule, count: usize) {
        match self.fired.iter_mut().find(|fired| fired.0 == rule) {
            Some(fired) => fired.1 += count,
            None => self.fired.extend((count > 0).then_some((rule, count))),
        }
    }

    fn show(&mut self, pass: &str, form: impl FnOnce() -> String) {
        if let Some(dump) = &mut self.dump {
            *dump += &format!("{}after {pass}:\n{}", if dump.is_empty() { "" } else { "\n" }, form());
        }
    }
}
