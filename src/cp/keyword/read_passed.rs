//! Reads a keyword whose parameters go to the solver as they are written.

use super::parameters::{MAX_INT, Parameters};
use super::scope::KeywordScope;
use crate::base::Decimal;
use crate::base::diagnostic::{Finding, Report, quote};
use crate::base::source::Span;
use crate::cp::{ConstraintError, Integer, is_name, starts_with_name};
use crate::expr::math::Cost;
use crate::problem::keyword::{Keyword, Parameter, Passed, WeightedValue};
use crate::problem::{Problem, VariableId};

pub(super) fn passed(parameters: &mut Parameters, scope: &KeywordScope) -> Result<Keyword, ConstraintError> {
    let (text, words) = (scope.text, parameters.rest.as_slice());
    let name = &text[parameters.keyword];
    let mut written: Vec<_> =
        words.iter().map(|&word| Parameter::Word(parameters.spelling(word).into())).collect();
    let mut has_one_cost = false;
    let meaning = match name {
        "knapsack" => Some(knapsack(parameters, scope)?),
        "knapsackv" => Some(linear(parameters, scope, &mut written)?),
        "alldiff" => all_different(parameters)?,
        _ => {
            has_one_cost = measured(parameters, &mut written)?;
            None
        }
    };
    if meaning.is_none() {
        parameters.skip_rest();
    } else {
        // The solver would not know a constant's name.
        for (parameter, &word) in written.iter_mut().zip(words).filter(|(_, word)| is_name(&text[word.span]))
        {
            if let Ok(value) = parameters.integer_of(word) {
                *parameter = Parameter::Word(value.to_string().into());
            }
        }
    }
    Ok(Keyword::Passed(Box::new(Passed { name: name.into(), parameters: written, meaning, has_one_cost })))
}

/// `keyword` is where its name stands.
pub(super) fn warn(
    problem: &Problem,
    keyword: Span,
    scope: &[VariableId],
    passed: &Passed,
    report: &mut Report,
) {
    let (variables, name) = (&problem.variables, quote(&passed.name));
    if matches!(&passed.meaning, Some(Keyword::AllDifferent { excepted }) if excepted.is_empty()) {
        return;
    }
    let is_shifted = |&&id: &&VariableId| {
        let domain = variables.domain(id);
        (0..domain.size()).any(|index| domain.value(index) != i64::from(index))
    };
    if let Some(&id) = scope.iter().find(is_shifted) {
        let variable = quote(variables.name(id));
        report.lint(
            Finding::new(keyword, format!("{name} works on indexes, and the values of {variable} are not 0, 1, 2..."))
                .help("its parameters are passed on as they are: count values from 0, or write the constraint as a formula"),
        );
    }
}

/// Most of the solver's keywords start with a measure and a cost, which is hard if it is negative. Returns whether that
/// is the only cost.
fn measured(parameters: &Parameters, written: &mut [Parameter]) -> Result<bool, Finding> {
    let &[measure, cost, ref others @ ..] = parameters.rest.as_slice() else { return Ok(false) };
    let (measure, places) = (parameters.spelling(measure), parameters.problem.places());
    let spelled = parameters.spelling(cost);
    if !is_name(&measure)
        || Integer::parse(&spelled).is_none() && (places == 0 || spelled.parse::<Decimal>().is_err())
    {
        return Ok(false);
    }
    match parameters.cost_of(cost)? {
        Cost::FORBIDDEN => written[1] = Parameter::HardCost,
        cost if places > 0 => written[1] = Parameter::Word(cost.or(0).to_string().into()),
        _ => {}
    }
    // Only with the measure `weight` do more costs follow, which may have 64 bits.
    let is_too_large = |word: &&_| match Integer::parse(&parameters.spelling(**word)) {
        Some(Integer::Fits(value)) => i32::try_from(value).is_err(),
        other => other.is_some(),
    };
    match others.iter().find(is_too_large) {
        Some(word) if measure != "weight" => Err(parameters.too_large(word.span)),
        _ => Ok(measure != "weight"),
    }
}

fn knapsack(parameters: &mut Parameters, scope: &KeywordScope) -> Result<Keyword, Finding> {
    parameters.usage = "capacity, then a weight for each variable";
    let capacity = parameters.integer()?;
    let weights = scope.ids.iter().map(|_| parameters.integer()).collect::<Result<_, _>>()?;
    Ok(Keyword::Knapsack { capacity, weights })
}

/// A variable is given by its number in the output. A name is accepted too, and is `written` as that number.
fn linear(
    parameters: &mut Parameters,
    scope: &KeywordScope,
    written: &mut [Parameter],
) -> Result<Keyword, ConstraintError> {
    parameters.usage = "capacity k, then k times: variable index weight";
    let positions = scope.positions();
    let (capacity, mut weights) = (parameters.integer()?, Vec::new());
    for triple in 0..parameters.natural()? as usize {
        let word = parameters.word()?;
        let number = if starts_with_name(&parameters.spelling(word)) {
            let number = scope.variables[parameters.variable(word)?].index;
            written[2 + 3 * triple] = Parameter::Word(number.unwrap_or(0).to_string().into());
            number
        } else {
            parameters.integer_of(word)?.try_into().ok()
        };
        let Some(&position) = number.and_then(|number| positions.get(&number)) else {
            let cause = format!("the variable {} is not in the scope", quote(&parameters.spelling(word)));
            return Err(Finding::new(word.span, cause)
                .help("give its name, or its number among the variables that are not constants, from 0")
                .into());
        };
        weights.push(WeightedValue { position, index: index(parameters)?, weight: parameters.integer()? });
    }
    Ok(Keyword::Linear { capacity, weights })
}

/// Gives `None` if it has delta costs, which belong to a problem that the solver has saved in mid-search.
fn all_different(parameters: &mut Parameters) -> Result<Option<Keyword>, Finding> {
    parameters.usage = "k, then k indexes that may be repeated, then 0";
    let excepted = if parameters.rest.len() == 0 { Vec::new() } else { parameters.list(index)? };
    let has_delta_costs = parameters.rest.len() > 0 && parameters.natural()? > 0;
    Ok((!has_delta_costs).then_some(Keyword::AllDifferent { excepted }))
}

fn index(parameters: &mut Parameters) -> Result<u32, Finding> {
    match parameters.natural()? {
        index @ ..=MAX_INT => Ok(index as u32),
        _ => Err(parameters.too_large(parameters.last)),
    }
}
