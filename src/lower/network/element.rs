//! Encodes an element with a table on the selector and each case. Its result gets a variable only if something reads it.

use std::sync::Arc;

use foldhash::HashMap;

use super::demand::{Classes, DEAD};
use super::encoder::Encoder;
use super::pieces::{Body, TableBuilder};
use crate::expr::math::{Arithmetic, Binary, Cost, MAX_EXACT};
use crate::flat::Limit;
use crate::flat::policy::MAX_DENSE_TUPLES;
use crate::flat::{Quantity, Scope, ranks};
use crate::problem::{BoundCircuit, Circuit, Values, View};

impl Encoder<'_, '_> {
    /// For `keys` and `operands`, see [`Kind::Element`](crate::flat::Kind::Element). Each of the operands has at
    /// most one variable.
    pub fn element(
        &mut self,
        keys: &[u64],
        operands: &[Quantity],
        classes: &mut Classes,
    ) -> Result<Quantity, Limit> {
        let (positions, cases): (HashMap<_, _>, _) =
            (keys.iter().copied().zip(0..).collect(), &operands[1..]);
        let case_of = |key: f64| positions.get(&key.to_bits()).copied().unwrap_or(keys.len());
        let Quantity::View(selector) = &operands[0] else {
            return self.conclude_with(&cases[case_of(operands[0].as_fixed().unwrap_or_default())], classes);
        };
        let chosen: Vec<_> = selector.values.iter().map(|&key| case_of(key)).collect();
        let mut by_case: Vec<_> = (0..chosen.len()).collect();
        by_case.sort_by_key(|&index| chosen[index]);

        // Each choice is when it applies, a view of the selector, and the class that it then gives. The cases that need
        // no other variable make one choice between them.
        let view = |values: Values| View { variable: selector.variable, values };
        let own = |index: usize| match &cases[chosen[index]] {
            Quantity::View(case) => (case.variable == selector.variable).then(|| case.values.at(index)),
            fixed => fixed.as_fixed(),
        };
        let mut choices = Vec::new();
        if let Some(some) = (0..chosen.len()).find_map(own) {
            let outcomes = (0..chosen.len()).map(|index| classes.of(own(index).unwrap_or(some)).into());
            choices.push((
                view((0..chosen.len()).map(|index| own(index).is_some().into()).collect()),
                view(outcomes.collect()),
            ));
        }
        let mut classes_of = HashMap::default();
        for indexes in by_case.chunk_by(|&a, &b| chosen[a] == chosen[b]) {
            let case = cases[chosen[indexes[0]]].as_view();
            if let Some(View { variable, values }) = case.filter(|case| case.variable != selector.variable) {
                let outcomes =
                    classes_of.entry(values).or_insert_with(|| values.map(|value| classes.of(value).into()));
                let applies = view(Values::indicator(chosen.len(), indexes.iter().copied()));
                choices.push((applies, View { variable: *variable, values: outcomes.clone() }));
            }
        }

        if classes.demand.readings.is_empty() || classes.list.len() < 2 {
            self.pay_choices(choices, classes)?;
            return Ok(Quantity::fixed(classes.list.first().map_or(0.0, |class| class.representative)));
        }
        // The result's indexes are in the order of its values.
        let ranks = ranks(&classes.list.iter().map(|class| class.representative).collect::<Vec<_>>()).1;
        let result = View { variable: self.new_variable(ranks.len())?, values: Values::indexes(ranks.len()) };
        for (applies, outcomes) in choices {
            let values =
                outcomes.values.map(|class| ranks.get(class as usize).map_or(-1.0, |&rank| rank.into()));
            self.equal_where(applies, View { values, ..outcomes }, &result)?;
        }
        let mut outcomes = vec![DEAD; ranks.len()];
        for (class, &rank) in (0..).zip(&ranks) {
            outcomes[rank as usize] = class;
        }
        self.conclude(&[result.variable], &outcomes, classes)
    }

    fn pay_choices(&mut self, choices: Vec<(View, View)>, classes: &Classes) -> Result<(), Limit> {
        if classes.list.iter().any(|class| class.cost > MAX_EXACT) {
            return Err(Limit::Inexact);
        }
        let circuit = Circuit::build(|builder| {
            let (applies, cost) = (builder.input(0), builder.input(1));
            builder.binary(Binary::Mul, applies, cost)
        });
        for (applies, outcomes) in choices {
            let costs = View { values: outcomes.values.map(|class| classes.cost(class as u32)), ..outcomes };
            if costs.values.range().only() == Some(0.0) {
                continue;
            }
            if self.is_long_choice(&applies, &costs) {
                let rows = costs.values.other_than(0).map(|(index, cost)| ([index as u32], Cost::new(cost)));
                self.pay_where(&applies, [costs.variable], rows);
            } else {
                self.pay_circuit(BoundCircuit { circuit: circuit.clone(), inputs: vec![applies, costs] })?;
            }
        }
        Ok(())
    }

    /// Whether the selector has so many values that the table for one case is better built from its rows.
    fn is_long_choice(&self, applies: &View, case: &View) -> bool {
        applies.values.len() > self.job.policy.short_selector && applies.variable != case.variable
    }

    /// Pays for `rows` on the `others`, where `applies` is 1.
    fn pay_where<const N: usize>(
        &mut self,
        applies: &View,
        others: [u32; N],
        rows: impl Iterator<Item = ([u32; N], Cost)>,
    ) {
        let (scope, rows): (Scope, Vec<_>) =
            ([applies.variable].into_iter().chain(others).collect(), rows.collect());
        let mut table =
            TableBuilder::new(scope.iter().map(|&variable| self.size(variable)).collect(), Cost::ZERO);
        for (index, _) in applies.values.other_than(0) {
            for &(rest, cost) in &rows {
                table.set_indexes([index as u32].into_iter().chain(rest), cost);
            }
        }
        self.push(Body::Table(scope, Arc::new(table.finish())));
    }

    /// Requires that `case` equals `result` where `applies` is 1.
    fn equal_where(&mut self, applies: View, case: View, result: &View) -> Result<(), Limit> {
        let (tuples, slack) =
            (self.tuples(&[applies.variable, case.variable, result.variable]), result.values.len() as i64);
        let terms = [(slack, &applies.values), (1, &case.values), (1, &result.values)];
        if applies.variable != case.variable
            && tuples > self.job.policy.largest_linear_table
            && self.fits_knapsack(terms)
        {
            for sign in [1, -1] {
                self.knapsack([(-slack, &applies), (sign, &case), (-sign, result)], -slack);
            }
            return Ok(());
        }
        if self.is_long_choice(&applies, &case) && tuples <= MAX_DENSE_TUPLES {
            let pairs = (0..).zip(case.values.iter()).flat_map(|(index, &value)| {
                (0..slack as u32).filter(move |&rank| f64::from(rank) != value).map(move |rank| [index, rank])
            });
            self.pay_where(
                &applies,
                [case.variable, result.variable],
                pairs.map(|pair| (pair, Cost::FORBIDDEN)),
            );
            return Ok(());
        }
        let circuit = Circuit::build(|builder| {
            let [applies, case, result] = [0, 1, 2].map(|position| builder.input(position));
            let (is_void, is_equal) = (builder.not(applies), builder.binary(Binary::Eq, case, result));
            let holds = builder.binary(Binary::Or, is_void, is_equal);
            builder.hard(holds)
        });
        self.pay_circuit(BoundCircuit { circuit, inputs: vec![applies, case, result.clone()] })
    }
}
