//! Encodes an element with a table on the selector and each case. Its result gets a variable only if something reads it.

use foldhash::HashMap;

use super::demand::{Classes, DEAD};
use super::encoder::Encoder;
use crate::awk::math::{Arithmetic, Binary, MAX_EXACT};
use crate::decompose::Limit;
use crate::decompose::flat::{Quantity, ranks};
use crate::problem::{Circuit, Values, View, Wired};

impl Encoder<'_, '_> {
    /// For `keys` and `operands`, see [`Kind::Element`](crate::decompose::flat::Kind::Element). Each of the operands has at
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
        let mut met = chosen.clone();
        met.sort_unstable();
        met.dedup();

        // Each choice is when it applies, a view of the selector, and the class that it then gives. The cases that need
        // no other variable make one choice between them.
        let view = |values: Values| View { variable: selector.variable, values };
        let own = |index: usize| match &cases[chosen[index]] {
            Quantity::View(case) => (case.variable == selector.variable).then(|| case.values[index]),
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
        for case in met {
            if let Some(other) = cases[case].as_view().filter(|other| other.variable != selector.variable) {
                let outcomes = View {
                    variable: other.variable,
                    values: other.values.map(|value| classes.of(value).into()),
                };
                choices.push((view(chosen.iter().map(|&it| (it == case).into()).collect()), outcomes));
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
            if costs.values.range().only() != Some(0.0) {
                self.pay_circuit(Wired { circuit: circuit.clone(), inputs: vec![applies, costs] })?;
            }
        }
        Ok(())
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
        let circuit = Circuit::build(|builder| {
            let [applies, case, result] = [0, 1, 2].map(|position| builder.input(position));
            let (is_void, is_equal) = (builder.not(applies), builder.binary(Binary::Eq, case, result));
            let holds = builder.binary(Binary::Or, is_void, is_equal);
            builder.hard(holds)
        });
        self.pay_circuit(Wired { circuit, inputs: vec![applies, case, result.clone()] })
    }
}
