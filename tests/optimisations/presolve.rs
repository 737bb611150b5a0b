//! Each presolve rule, alone and with the others, against its contract on every assignment.

use std::collections::HashMap;

use fastrand::Rng;

use super::decomposition::{read, ways};
use super::property::for_all_models;
use crate::oracle::model::PlainModel;
use crate::oracle::network::PlainNetwork;
use crate::oracle::shapes::wide_model;
use crate::oracle::structures::structured_model;
use cp2wcsp::testing::{Policy, Rule};

/// Converts `plain` in several ways with these `rules`, and returns the names of those that have fired.
fn check(plain: &PlainModel, rules: u32, optimum_only: bool, rng: &mut Rng) -> Vec<&'static str> {
    let (Ok(totals), mut fired) = (plain.totals(), Vec::new()) else { return Vec::new() };
    for (mode, policy) in ways(rng) {
        let options = options!(decompose: Some(mode), optimum_only: optimum_only);
        let (model, mut wcsp) =
            (read(&plain.text(), options, Policy { rules, ..policy }).unwrap(), Vec::new());
        let rules = model.convert(&mut wcsp).unwrap().rules;
        let (network, context) = (
            PlainNetwork::read(&String::from_utf8(wcsp).unwrap()),
            format!("{rules:?} in {mode:?} with {policy:?}"),
        );
        fired.extend(rules.iter().map(|rule| rule.0));
        if !optimum_only {
            for (tuple, total) in &totals {
                assert_eq!(network.extensions(tuple), total.as_slice(), "at {tuple:?}, {context}");
            }
            continue;
        }
        let mut best = None;
        for (tuple, _) in &totals {
            let Some(claimed) = network.cheapest_extension(tuple) else { continue };
            let solution = model
                .solution_from_indexes(&tuple.iter().map(|&index| index as u32).collect::<Vec<_>>())
                .unwrap();
            let index = |(domain, (_, value)): (&Vec<i64>, _)| {
                domain.iter().position(|&it| it == value).filter(|_| domain.len() > 1)
            };
            let recovered: Vec<_> =
                plain.domains.iter().zip(model.values(&solution)).filter_map(index).collect();
            let own = totals[totals.binary_search_by_key(&&recovered, |total| &total.0).unwrap()].1;
            assert!(own.is_some_and(|own| own <= claimed), "{own:?} and {claimed} at {tuple:?}, {context}");
            best = Some(best.unwrap_or(claimed).min(claimed));
        }
        assert_eq!(best, totals.iter().filter_map(|total| total.1).min(), "{context}");
    }
    fired
}

/// The rule, and those that make what it works on.
fn with_its_input(rule: Rule) -> u32 {
    rule.bit()
        | match rule {
            Rule::UsedValues => Rule::BoundVariables.bit() | Rule::Symmetry.bit(),
            _ => 0,
        }
}

#[test]
fn each_rule_alone() {
    for rule in Rule::ALL {
        let mut count = 0;
        for_all_models(150, structured_model, |plain, rng| {
            count += usize::from(
                check(plain, with_its_input(rule), !rule.keeps_every_solution(), rng).contains(&rule.name()),
            );
        });
        assert!(count > 1, "{} has fired on {count} models", rule.name());
    }
}

#[test]
fn all_rules_together() {
    let mut counts = HashMap::<_, usize>::new();
    for_all_models(700, structured_model, |plain, rng| {
        let rules = if rng.bool() { u32::MAX } else { rng.u32(..) | rng.u32(..) };
        check(plain, rules, false, rng);
        check(plain, rules, true, rng).into_iter().for_each(|name| *counts.entry(name).or_default() += 1);
    });
    assert!(Rule::ALL.iter().all(|rule| counts.get(rule.name()) > Some(&10)), "{counts:?}");
}

#[test]
fn any_shape_keeps_its_optimum() {
    let mut relaxed = 0;
    for_all_models(
        600,
        |rng| wide_model(rng, 130),
        |plain, rng| {
            relaxed += usize::from(check(plain, u32::MAX, true, rng).contains(&Rule::BoundVariables.name()));
        },
    );
    assert!(relaxed > 60, "only {relaxed} had bound variables");
}
