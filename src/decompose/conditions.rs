//! Splits a hard condition into parts, each of which must hold.

use std::sync::Arc;

use foldhash::HashSet;

use super::expressions::Scope;
use super::pieces::Body;
use super::splitter::{Cause, Obstacle, Splitter};
use crate::awk::math::Binary;
use crate::base::Decomposition;
use crate::engine::dataflow::{Op, Target, ValueId};
use crate::problem::keyword::Keyword;

/// The most pairs into which one `alldiff` is split.
const MAX_PAIRS: u64 = 1 << 22;

/// The fewest variables for which the solver's own `alldiff` is used.
const MIN_NATIVE_ARITY: usize = 4;

/// If its variables have no more values between them, it gets the pairs as well.
const MAX_REDUNDANT_VALUES: u64 = 2500;

impl Splitter<'_> {
    /// Adds pieces that forbid exactly what makes `truth` false.
    pub fn require(&mut self, truth: ValueId) -> Result<(), Obstacle> {
        for part in self.conjuncts(truth) {
            if self.nodes.call_target(part) == Some(Target::AllDifferent) {
                self.require_all_different(part)?;
            } else {
                for implication in self.implications(part)? {
                    self.require_part(implication)?;
                }
            }
        }
        Ok(())
    }

    fn require_part(&mut self, truth: ValueId) -> Result<(), Obstacle> {
        let cost = self.nodes.build(|graph| {
            let (free, forbidden) = (graph.number(0.0), graph.number(-1.0));
            graph.select(truth, free, forbidden)
        });
        self.charge_term(cost)
    }

    /// Truths that all hold exactly if `truth` does, from left to right.
    pub fn conjuncts(&mut self, truth: ValueId) -> Vec<ValueId> {
        let (mut parts, mut pending, mut seen) = (Vec::new(), vec![truth], HashSet::default());
        while let Some(truth) = pending.pop() {
            if !seen.insert(truth) {
                continue;
            }
            match self.halves(truth) {
                Some([a, b]) => pending.extend([b, a]),
                None => parts.push(truth),
            }
        }
        parts
    }

    /// Two truths whose conjunction is `truth`.
    fn halves(&mut self, truth: ValueId) -> Option<[ValueId; 2]> {
        let nodes = &mut self.nodes;
        if nodes.arity(truth) <= 1 {
            return None;
        }
        match nodes.op(truth) {
            Op::Binary(Binary::And, a, b) => Some([a, b]),
            Op::Binary(Binary::Eq, negated, zero) if nodes.constant(zero) == Some(0.0) => {
                match nodes.op(negated) {
                    Op::Binary(Binary::Or, a, b) => Some([nodes.not(a), nodes.not(b)]),
                    _ => None,
                }
            }
            Op::Binary(order @ (Binary::Lt | Binary::Le), low, high) => match (nodes.op(low), nodes.op(high))
            {
                (Op::Binary(Binary::Max, a, b), _) if nodes.arity(high) <= 1 => {
                    Some([a, b].map(|low| nodes.binary(order, low, high)))
                }
                (_, Op::Binary(Binary::Min, a, b)) if nodes.arity(low) <= 1 => {
                    Some([a, b].map(|high| nodes.binary(order, low, high)))
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// Like [`Self::conjuncts`], with each `alldiff` as its pairs.
    pub fn simple_conjuncts(&mut self, truth: ValueId) -> Result<Vec<ValueId>, Obstacle> {
        let mut parts = Vec::new();
        for part in self.conjuncts(truth) {
            if self.nodes.call_target(part) == Some(Target::AllDifferent) {
                let arguments = self.cut_arguments(part)?;
                parts.extend(self.pairs(&arguments, 0).map_err(|cause| cause.at(part))?);
            } else {
                parts.push(part);
            }
        }
        Ok(parts)
    }

    /// Turns `implies(x, A && B)` into `implies(x, A)` and `implies(x, B)`, if `x` has one variable.
    fn implications(&mut self, truth: ValueId) -> Result<Vec<ValueId>, Obstacle> {
        if self.nodes.arity(truth) > 2
            && let Op::Binary(Binary::Or, a, b) = self.nodes.op(truth)
            && let Some((escape, rest)) =
                [(a, b), (b, a)].into_iter().find(|sides| self.nodes.arity(sides.0) <= 1)
        {
            let parts = self.simple_conjuncts(rest)?;
            return Ok(parts.into_iter().map(|part| self.nodes.binary(Binary::Or, escape, part)).collect());
        }
        Ok(vec![truth])
    }

    fn require_all_different(&mut self, call: ValueId) -> Result<(), Obstacle> {
        let mut arguments = self.cut_arguments(call)?;
        let native = if self.mode == Decomposition::Native {
            self.add_native_all_different(&mut arguments)
        } else {
            0
        };
        // The solver's own constraint sees the whole scope, but the pairs tell its search where the conflicts are.
        let values = arguments.first().map_or(0, |&first| self.nodes.tuples(&self.nodes.scope(first)));
        let covered = if (native as u64).saturating_mul(values) > MAX_REDUNDANT_VALUES { native } else { 0 };
        for differs in self.pairs(&arguments, covered).map_err(|cause| cause.at(call))? {
            self.require_part(differs)?;
        }
        Ok(())
    }

    /// The arguments of an `alldiff`. Each is in many pairs, so one with several variables gets an auxiliary.
    fn cut_arguments(&mut self, call: ValueId) -> Result<Vec<ValueId>, Obstacle> {
        let arguments = self.nodes.operands(call)[1..].to_vec();
        if self.is_narrow(call) {
            return Ok(arguments);
        }
        arguments.into_iter().map(|argument| self.cut(argument)).collect()
    }

    /// That each two `arguments` differ, unless both are among the first `covered`.
    fn pairs(&mut self, arguments: &[ValueId], covered: usize) -> Result<Vec<ValueId>, Cause> {
        let count = |arguments: usize| (arguments * arguments.saturating_sub(1) / 2) as u64;
        if count(arguments.len()) - count(covered) > MAX_PAIRS {
            return Err(Cause::Pairs(count(arguments.len())));
        }
        let mut pairs = Vec::new();
        for (position, &a) in arguments.iter().enumerate() {
            for &b in &arguments[covered.max(position + 1)..] {
                pairs.push(self.nodes.binary(Binary::Ne, a, b));
            }
        }
        Ok(pairs)
    }

    /// Gives the solver's `alldiff` those `arguments` that are variables of the model with one domain, since it compares
    /// indexes. Moves them to the front, and returns how many they are.
    fn add_native_all_different(&mut self, arguments: &mut [ValueId]) -> usize {
        let variables = &self.problem.variables;
        let plain = |argument: ValueId| {
            let variable = self.nodes.as_column(argument)?.variable;
            let is_plain = !self.is_auxiliary(variable) && !self.nodes.facts(argument).has_alias;
            is_plain.then(|| (variable, variables[variables.at(variable)].domain))
        };
        let Some((_, domain)) = arguments.iter().find_map(|&argument| plain(argument)) else { return 0 };
        let is_alike = |argument| plain(argument).is_some_and(|(_, other)| other == domain);
        let scope: Scope = arguments
            .iter()
            .filter(|&&argument| is_alike(argument))
            .filter_map(|&argument| Some(plain(argument)?.0))
            .collect();
        let has_repeat = scope.iter().collect::<HashSet<_>>().len() < scope.len();
        if scope.len() < MIN_NATIVE_ARITY || has_repeat || scope.len() > self.nodes.size(scope[0]) {
            return 0;
        }
        arguments.sort_by_key(|&argument| !is_alike(argument));
        let count = scope.len();
        self.push(Body::Keyword(scope, Arc::new(Keyword::AllDifferent { excepted: Vec::new() })));
        count
    }
}
