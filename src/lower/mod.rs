//! From a problem to an equivalent one whose functions are small. docs/decomposition.md has the contracts.
//!
//! A [`Job`] [flattens](crate::flat) the model, [presolves](crate::presolve) it, and lowers each node and item to what the
//! target's solvers take: a [`network`] of tables and keywords, or a [`linear`] program.

pub(crate) mod linear;
mod network;
mod trial;

use foldhash::HashSet;
pub(crate) use trial::{Trial, suits_cp_sat, trial};

use crate::base::diagnostic::Finding;
use crate::flat::{Flat, Job, Record, Rule, terms};
use crate::presolve;
use crate::problem::{CostFunction, MAX_LISTED_VALUES, Problem};

pub(crate) struct Decomposed {
    /// The network or, beside a program, the functions whose tables are still to be added to that.
    pub problem: Problem,
    pub program: Option<linear::Builder>,
    pub record: Record,
}

impl Job<'_> {
    /// If the watch stops the work, the result is incomplete.
    pub fn run(self, dumps: bool) -> Decomposed {
        match terms::apart(self.problem, self.policy.many_terms) {
            Some(problem) => Job { problem: &problem, ..self }.run_passes(dumps),
            None => self.run_passes(dumps),
        }
    }

    fn run_passes(self, dumps: bool) -> Decomposed {
        let mut direct = linear::Direct::of(&self);
        let mut done = match direct.rest.is_empty() && !direct.blocks.is_empty() && !dumps {
            true => Decomposed {
                problem: self.problem.with_only(0..0),
                program: Some(linear::empty(&self)),
                record: Record::default(),
            },
            false => self.through_flat_form(&direct.rest, dumps),
        };
        done.record.times.append(&mut direct.times);
        if let Some(program) = &mut done.program {
            program.absorb(direct);
        }
        done
    }

    /// Only encoding shows what is too large, and the rules have by then mixed it with the rest. So after a failure, which is
    /// rare, the passes run again.
    fn through_flat_form(mut self, functions: &[u32], dumps: bool) -> Decomposed {
        let (mut whole, rules) = (HashSet::default(), self.policy.rules);
        loop {
            let mut record = Record { dump: dumps.then(String::new), ..Record::default() };
            let mut flat = self.flatten(functions, &whole, &mut record);
            presolve::presolve(&self, &mut flat, &mut record);
            match self.write(flat, &mut record) {
                Ok((problem, program)) => return Decomposed { problem, program, record },
                // A rule may have made what cannot be encoded.
                Err(_) if record.fired.iter().any(|&(rule, _)| rule.may_add_size()) => {
                    self.policy.rules &= Rule::never_adding_size()
                }
                // None has. The formulas to blame stay whole, and the others keep their rules.
                Err(blamed) => {
                    whole.extend(blamed);
                    self.policy.rules = rules;
                }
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
}
