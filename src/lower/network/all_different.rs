//! Encodes a hard `alldiff`: as a table for each pair, with toulbar2's keyword, or both.
//!
//! The keyword sees the whole scope, and the pairs tell the solver's search where the conflicts are.

use std::sync::Arc;

use foldhash::HashSet;

use super::encoder::Encoder;
use super::pieces::Body;
use crate::expr::math::{Arithmetic, Binary, Global};
use crate::flat::Limit;
use crate::flat::policy::{MAX_PAIRED, MAX_VALUES, MIN_KEYWORD_ARITY};
use crate::flat::{Curve, MAX_REACH, Quantity, ranks};
use crate::problem::keyword::Keyword;
use crate::problem::{BoundCircuit, Circuit, Values, View};

impl Encoder<'_, '_> {
    /// Each of the `operands` has at most one variable. `domain` gives that of a variable, unless an encoding has made it,
    /// and `is_weighed` says whether one is in a knapsack.
    pub fn all_different<'d>(
        &mut self,
        mut operands: Vec<Quantity>,
        domain: impl Fn(u32) -> Option<&'d Values>,
        is_weighed: impl Fn(u32) -> bool,
    ) -> Result<(), Limit> {
        let covered =
            if self.job.target.takes(Global::AllDifferent) { self.keyword(&mut operands, domain) } else { 0 };
        let views = || operands[..covered].iter().filter_map(Quantity::as_view);
        // With a knapsack, the keyword and its pairs together, toulbar2 1.4 can stall for a time that grows with the costs.
        let redundant = match views().next() {
            Some(first) if !views().any(|view| is_weighed(view.variable)) => {
                let pairs = self.job.policy.redundant_pairs / (first.values.len() as u64).pow(2);
                covered.min((2 * pairs).isqrt() as usize + 1)
            }
            _ => 0,
        };
        if (operands.len() - covered) * operands.len() > MAX_PAIRED * MAX_PAIRED {
            return Err(Limit::Pairs(operands.len()));
        }
        for (position, a) in operands.iter().enumerate().take_while(|_| !self.job.watch.must_stop()) {
            let partners = (position + 1..redundant).chain(covered.max(position + 1)..operands.len());
            for partner in partners {
                self.differ(a, &operands[partner])?;
            }
        }
        Ok(())
    }

    /// Gives the keyword the `operands` that are alike. It compares indexes in wcsp and values in cfn, so they must have one
    /// domain and one view, which tells all its values apart. Moves them to the front, and returns how many they are.
    fn keyword<'d>(
        &mut self,
        operands: &mut [Quantity],
        domain: impl Fn(u32) -> Option<&'d Values>,
    ) -> usize {
        let key = |operand: &Quantity| {
            operand.as_view().and_then(|view| Some((domain(view.variable)?, view.values.clone())))
        };
        let Some(first) = operands.iter().find_map(key) else { return 0 };
        let is_alike = |operand: &Quantity| key(operand).as_ref() == Some(&first);
        let scope: Vec<_> =
            operands.iter().filter(|it| is_alike(it)).filter_map(|it| Some(it.as_view()?.variable)).collect();
        let (count, size) = (scope.len(), first.1.len());
        let are_distinct =
            scope.iter().collect::<HashSet<_>>().len() == count && ranks(&first.1).0.len() == size;
        if count < MIN_KEYWORD_ARITY || count > size || size > MAX_VALUES || !are_distinct {
            return 0;
        }
        operands.sort_by_key(|operand| !is_alike(operand));
        self.push(Body::Keyword(scope.into(), Arc::new(Keyword::AllDifferent { excepted: Vec::new() })));
        count
    }

    fn differ(&mut self, a: &Quantity, b: &Quantity) -> Result<(), Limit> {
        let (a, b) = match (a, b) {
            (Quantity::View(a), Quantity::View(b)) => (a, b),
            (Quantity::Fixed(bits), other) | (other, Quantity::Fixed(bits)) => {
                let differs = Curve::build(|builder, value| {
                    let differs = builder.with_number(Binary::Ne, value, f64::from_bits(*bits));
                    builder.hard(differs)
                });
                self.pay(&other.then(&differs));
                return Ok(());
            }
            _ => unreachable!("an operand has at most one variable"),
        };
        let ranges = [a, b].map(|view| view.values.range());
        if ranges[0].high < ranges[1].low || ranges[1].high < ranges[0].low {
            return Ok(());
        }
        // With only the distance between their offsets, `q[i] + i` and `q[j] + j` give the same table for many pairs.
        let is_whole = ranges.iter().all(|range| range.is_whole_within(MAX_REACH));
        let [(a_factor, a_offset, a), (b_factor, b_offset, b)] = [a, b].map(|view| {
            let (factor, offset, values) =
                if is_whole { view.values.as_multiple() } else { (1, 0, view.values.clone()) };
            (factor, offset, View { variable: view.variable, values })
        });
        let circuit = Circuit::build(|builder| {
            let (a, b) = (builder.input(0), builder.input(1));
            let a = Curve::Affine { factor: a_factor, offset: a_offset - b_offset }.apply(builder, a);
            let b = Curve::Affine { factor: b_factor, offset: 0 }.apply(builder, b);
            let differs = builder.binary(Binary::Ne, a, b);
            builder.hard(differs)
        });
        self.pay_circuit(BoundCircuit { circuit, inputs: vec![a, b] })
    }
}
