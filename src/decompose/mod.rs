//! A pass from a problem to an equivalent one whose functions are small. docs/decomposition.md has its contract.
//!
//! 1. Each large formula is added to one graph of [`expressions`], and shown to have no error ([`hazards`]).
//! 2. Its [`costs`] are split into terms, and its [`conditions`] into parts. That needs no new variable.
//! 3. What is still too wide is [`cut`] at subexpressions, each of which gets an auxiliary variable. Sums become a
//!    [`chain`] of states or a [`knapsack`], and `min`, `max`, `&&` and `||` get a [`witness`].
//! 4. [`assemble`] merges the [`pieces`] that are on the same variables, and builds the problem.
//!
//! Every auxiliary is a function of earlier variables, so a solution extends to them in exactly one way.

mod assemble;
mod chain;
mod conditions;
mod context;
mod costs;
mod cut;
mod expressions;
mod formula;
mod hazards;
mod knapsack;
mod linear;
mod pieces;
mod policy;
mod splitter;
mod trial;
mod witness;

use std::time::{Duration, Instant};

pub(crate) use policy::Policy;
use splitter::Splitter;
pub(crate) use trial::{Trial, trial};

use crate::base::diagnostic::Report;
use crate::base::{Decomposition, Options};
use crate::problem::{Origin, Problem};

pub(crate) struct Decomposed {
    pub problem: Problem,
    /// The time that each large formula has taken.
    pub times: Vec<(Origin, Duration)>,
}

/// A formula that has an error is left out, and the error is in `report`.
pub(crate) fn decompose(
    problem: &Problem,
    mode: Decomposition,
    policy: Policy,
    options: &Options,
    report: &mut Report,
) -> Decomposed {
    let (mut splitter, mut times) = (Splitter::new(problem, mode, policy), Vec::new());
    for number in (0..problem.functions.len()).take_while(|_| !options.cancellation.is_cancelled()) {
        if splitter.is_worth_splitting(number) {
            let started = Instant::now();
            splitter.split_or_keep(number, report);
            times.push((problem.functions.get(number).origin, started.elapsed()));
        } else {
            splitter.keep(number);
        }
    }
    Decomposed { problem: splitter.assemble(), times }
}
