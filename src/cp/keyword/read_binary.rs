//! Reads the arithmetic keywords on two variables.
//!
//! The solver reads their constants as 32-bit integers, and adds indexes to them. Far beyond the domain, a
//! smaller constant means the same, so larger ones are clamped.

use super::parameters::{MAX_INT, Parameters};
use super::scope::KeywordScope;
use crate::base::diagnostic::Finding;
use crate::problem::keyword::{Keyword, Relation};
use crate::problem::{Domain, Piecewise};

pub(super) fn compare(
    parameters: &mut Parameters,
    scope: &KeywordScope,
    domain: &Domain,
    relation: Relation,
) -> Result<Keyword, Finding> {
    check_scope(parameters, scope, domain)?;
    parameters.usage = "cst delta";
    let (given, given_at) = (parameters.integer()?, parameters.last);
    let (delta, constant) = (parameters.natural()?, clamp(given, domain));
    if constant == given {
        return Ok(Keyword::Compare { relation, constant, delta: delta.min(MAX_INT) });
    }
    let spread = i128::from(domain.size()) - 1;
    let [one, other] = [spread, -spread].map(|difference| relation.miss(i128::from(given) + difference));
    let (always_holds, always_forbids) = (one.max(other) <= 0, one.min(other) > delta.into());
    if always_holds || always_forbids {
        Ok(Keyword::Compare { relation, constant, delta: 0 })
    } else {
        Err(parameters.too_large(given_at))
    }
}

pub(super) fn disjunction(
    parameters: &mut Parameters,
    scope: &KeywordScope,
    domain: &Domain,
) -> Result<Keyword, Finding> {
    check_scope(parameters, scope, domain)?;
    parameters.usage = "cstx csty cost";
    let gaps = [parameters.integer()?, parameters.integer()?].map(|gap| clamp(gap, domain));
    Ok(Keyword::Disjunction { gaps, cost: parameters.cost()? })
}

pub(super) fn special_disjunction(
    parameters: &mut Parameters,
    scope: &KeywordScope,
    domain: &Domain,
) -> Result<Keyword, Finding> {
    check_scope(parameters, scope, domain)?;
    parameters.usage = "cstx csty xinf yinf costx costy";
    let gaps = [parameters.integer()?, parameters.integer()?].map(|gap| clamp(gap, domain));
    // A limit may lie beyond the domain, and is then never reached.
    let to_index = |limit: i64| limit.saturating_sub(domain.value(0)).clamp(-MAX_INT - 1, MAX_INT);
    let limits = [parameters.integer()?, parameters.integer()?].map(to_index);
    Ok(Keyword::SpecialDisjunction { gaps, limits, costs: [parameters.cost()?, parameters.cost()?] })
}

fn clamp(constant: i64, domain: &Domain) -> i64 {
    let limit = MAX_INT - i64::from(domain.size());
    constant.clamp(-limit, limit)
}

/// The solver computes with indexes, which must then differ as the values do.
fn check_scope(parameters: &Parameters, scope: &KeywordScope, domain: &Domain) -> Result<(), Finding> {
    let (keyword, symbol) = (parameters.keyword, &scope.text[parameters.keyword]);
    if scope.ids.len() != 2 {
        return Err(Finding::new(
            keyword,
            format!("`{symbol}` takes two variables, but is given {}", scope.ids.len()),
        ));
    }
    if *domain.identity() != Piecewise::progression(domain.size().into(), domain.value(0), 1).into() {
        return Err(Finding::new(
            keyword,
            format!("`{symbol}` needs domains of consecutive increasing values"),
        )
        .help("write the constraint as a formula instead"));
    }
    Ok(())
}
