//! Reads and checks `NAME NAME... -1 KEYWORD ...`.

mod parameters;
mod read_binary;
mod read_global;
mod read_passed;
mod scope;

use parameters::Parameters;
pub(crate) use parameters::Word;
use scope::KeywordScope;

use crate::base::diagnostic::{Finding, Report};
use crate::base::source::{Span, Text};
use crate::cp::formula::FormulaReader;
use crate::cp::{ConstraintError, fields};
use crate::problem::keyword::{Keyword, Relation};
use crate::problem::{Domain, Origin, Problem, Values, VariableId};

/// Returns the scope and the function.
pub(super) fn read(
    problem: &Problem,
    origin: Origin,
    formulas: &mut FormulaReader,
    report: &mut Report,
) -> Result<(Vec<VariableId>, Keyword), ConstraintError> {
    let (text, variables) = (&*problem.text, &problem.variables);
    let all: Vec<_> = fields(text, problem.body(origin)).collect();
    let (names, rest) = all.split_at(all.iter().take_while(|&&word| &text[word] != "-1").count());
    let (ids, names) = formulas.scope(origin, names)?;
    if ids.len() < 2 {
        return Err(Finding::new(all[0], "a keyword function needs at least two variables")
            .help("check the range")
            .into());
    }
    let scope = KeywordScope { text, variables, names: &names, ids };
    let domain = scope.common_domain()?;
    let words = parameters::words(problem, origin, formulas, rest[1], problem.body(origin))?;
    let keyword = interpret(Parameters::new(problem, rest[1], &words), &scope, domain)?;
    if let Keyword::Passed(passed) = &keyword {
        read_passed::warn(problem, rest[1], &scope.ids, passed, report);
    }
    Ok((scope.ids, keyword))
}

/// The keyword `name` of a network's file, whose values are indexes. Gives `None` unless its meaning is known.
pub(crate) fn known_keyword(
    problem: &Problem,
    name: Span,
    scope: &[VariableId],
    words: &[Word],
) -> Result<Option<Keyword>, Finding> {
    const KNOWN: &[&str] =
        &["disj", "sdisj", "salldiff", "sgcc", "ssame", "sregular", "knapsack", "knapsackv", "alldiff"];
    let (text, variables) = (&*problem.text, &problem.variables);
    if !KNOWN.iter().copied().chain(Relation::ALL.map(Relation::symbol)).any(|known| known == &text[name]) {
        return Ok(None);
    }
    let largest = scope.iter().map(|&id| variables.domain(id).size()).max().unwrap_or(1);
    let scope = KeywordScope { text, variables, names: &vec![name; scope.len()], ids: scope.to_vec() };
    let indexes = Domain::new(Values::indexes(largest as usize));
    interpret(Parameters::new(problem, name, words), &scope, &indexes).map(Some).map_err(
        |error| match error {
            ConstraintError::Finding(finding) | ConstraintError::Located(finding) => finding,
            _ => unreachable!("each variable comes with its meaning"),
        },
    )
}

/// The values among the `parameters` are those of `domain`.
fn interpret(
    mut parameters: Parameters,
    scope: &KeywordScope,
    domain: &Domain,
) -> Result<Keyword, ConstraintError> {
    let (name, parameters) = (parameters.keyword, &mut parameters);
    let keyword = match &scope.text[name] {
        symbol if let Some(relation) = Relation::ALL.into_iter().find(|it| it.symbol() == symbol) => {
            read_binary::compare(parameters, scope, domain, relation)?
        }
        "disj" => read_binary::disjunction(parameters, scope, domain)?,
        "sdisj" => read_binary::special_disjunction(parameters, scope, domain)?,
        "salldiff" => read_global::all_different(parameters)?,
        "sgcc" => read_global::cardinality(parameters, scope, domain)?,
        "ssame" => read_global::same(parameters, scope)?,
        "sregular" => read_global::regular(parameters, domain)?,
        _ => read_passed::passed(parameters, scope)?,
    };
    parameters.end()?;
    if parameters.problem.places() > 0 {
        refuse_unscalable(&keyword, name)?;
    }
    Ok(keyword)
}

/// In a model with decimals, every cost that the solver computes must be in their units.
fn refuse_unscalable(keyword: &Keyword, at: Span) -> Result<(), Finding> {
    let cause = match keyword {
        Keyword::Compare { .. } => "its cost is a distance",
        Keyword::Passed(passed) if passed.meaning.is_none() && !passed.has_one_cost => {
            "it is not known which of its parameters are costs"
        }
        _ => return Ok(()),
    };
    Err(Finding::new(at, format!("`{}` cannot be used with decimal costs, since {cause}", keyword.name()))
        .help("write the constraint as a formula"))
}

/// Where the keyword stands on the line of a keyword function.
pub(crate) fn keyword_span(text: &Text, line: Span) -> Span {
    fields(text, line).skip_while(|&word| &text[word] != "-1").nth(1).unwrap_or(line)
}
