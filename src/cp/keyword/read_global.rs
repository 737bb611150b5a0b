//! Reads the soft global keywords: `salldiff`, `sgcc`, `ssame` and `sregular`.

use foldhash::HashSet;

use super::parameters::{MAX_INT, Parameters};
use super::scope::KeywordScope;
use crate::base::diagnostic::{Finding, count, quote};
use crate::cp::ConstraintError;
use crate::problem::Domain;
use crate::problem::keyword::{Automaton, Keyword, Metric, Occurrences};

pub(super) fn all_different(parameters: &mut Parameters) -> Result<Keyword, Finding> {
    parameters.usage = "var|dec|decbi cost";
    let metric = parameters.metric(&[Metric::Var, Metric::Dec, Metric::DecBi])?;
    Ok(Keyword::SoftAllDifferent { metric, cost: parameters.cost()? })
}

pub(super) fn cardinality(
    parameters: &mut Parameters,
    scope: &KeywordScope,
    domain: &Domain,
) -> Result<Keyword, Finding> {
    parameters.usage = "var|dec|wdec cost k, then k times: value low high, and for wdec: shortage excess";
    let metric = parameters.metric(&[Metric::Var, Metric::Dec, Metric::WeightedDec])?;
    let (metric_at, cost) = (parameters.last, parameters.cost()?);
    let (mut listed, mut all_least) = (HashSet::default(), 0_i64);
    let mut bounds = parameters.list(|parameters| {
        let index = parameters.index_in(domain)?;
        if !listed.insert(index) {
            return Err(parameters.finding(parameters.last, "this value is listed twice".to_owned()));
        }
        let least = parameters.natural()?;
        // The solver adds them up in 32 bits.
        all_least = all_least.saturating_add(least);
        if all_least > MAX_INT {
            return Err(parameters.too_large(parameters.last));
        }
        let most = parameters.natural()?;
        if most < least {
            return Err(parameters
                .finding(parameters.last, format!("the high bound, {most}, is below the low one, {least}")));
        }
        let [shortage, excess] =
            if metric == Metric::WeightedDec { [parameters.cost()?, parameters.cost()?] } else { [cost; 2] };
        Ok(Occurrences { index, least: least as u64, most: most as u64, shortage, excess })
    })?;

    // The solver also adds up the high bounds, giving each value that is not listed a few more than the variables.
    let arity = scope.ids.len() as u64;
    let unlisted = u128::from(domain.size()) - bounds.len() as u128;
    let all_most =
        bounds.iter().map(|bound| u128::from(bound.most)).sum::<u128>() + unlisted * u128::from(arity + 4);
    for bound in &mut bounds {
        if bound.most > MAX_INT as u64 || metric == Metric::Var && all_most > MAX_INT as u128 {
            bound.most = bound.most.min(arity.max(bound.least));
        }
    }
    if metric == Metric::Var && !(all_least as u128..=all_most).contains(&arity.into()) {
        let bounds = if all_most < arity.into() {
            format!("the high bounds add up to {all_most}")
        } else {
            format!("the low bounds add up to {all_least}")
        };
        let cause = format!("{bounds}, which {} cannot meet", count(scope.ids.len(), "variable"));
        return Err(Finding::new(metric_at, cause).help(
            "`var` counts the variables that must change to meet the bounds: correct those, or use `dec`",
        ));
    }
    Ok(Keyword::Cardinality { metric, cost, bounds })
}

pub(super) fn same(parameters: &mut Parameters, scope: &KeywordScope) -> Result<Keyword, ConstraintError> {
    parameters.usage = "cost k k, then two lists of k variables of the scope";
    let (cost, length) = (parameters.cost()?, parameters.natural()?);
    if parameters.natural()? != length {
        return Err(parameters
            .finding(parameters.last, "the two lists must have the same length".to_owned())
            .into());
    }
    let (positions, mut is_listed) = (scope.positions(), vec![false; scope.ids.len()]);
    let mut lists = [Vec::new(), Vec::new()];
    for list in &mut lists {
        for _ in 0..length {
            let name = parameters.word()?;
            let index = scope.variables[parameters.variable(name)?].index;
            let refuse = |cause| {
                Err(parameters
                    .finding(name.span, format!("{} {cause}", quote(&parameters.spelling(name))))
                    .into())
            };
            match index.and_then(|index| positions.get(&index)) {
                None => return refuse("is not in the scope"),
                Some(&position) if is_listed[position as usize] => return refuse("is listed twice"),
                Some(&position) => {
                    is_listed[position as usize] = true;
                    list.push(position);
                }
            }
        }
    }
    if let Some(position) = is_listed.iter().position(|&is_listed| !is_listed) {
        return Err(scope
            .refuse(position, "is in neither list of `ssame`", "take it out of the scope")
            .into());
    }
    Ok(Keyword::Same { cost, lists })
}

pub(super) fn regular(parameters: &mut Parameters, domain: &Domain) -> Result<Keyword, Finding> {
    parameters.usage =
        "var|edit cost states, i and i initial states, f and f final states, t and t times: from value to";
    let (metric, cost) = (parameters.metric(&[Metric::Var, Metric::Edit])?, parameters.cost()?);
    let states = parameters.natural()?;
    if states > MAX_INT {
        return Err(parameters.too_large(parameters.last));
    }
    let transition = |parameters: &mut Parameters| {
        Ok([parameters.state(states)?, parameters.index_in(domain)?.into(), parameters.state(states)?])
    };
    let automaton = Automaton {
        states,
        initial: parameters.list(|parameters| parameters.state(states))?,
        accepting: parameters.list(|parameters| parameters.state(states))?,
        transitions: parameters.list(transition)?,
    };
    Ok(Keyword::Regular { metric, cost, automaton: Box::new(automaton) })
}
