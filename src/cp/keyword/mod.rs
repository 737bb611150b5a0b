//! Reads and checks `NAME NAME... -1 KEYWORD ...`.

mod parameters;
mod read_binary;
mod read_global;
mod read_passed;
mod scope;

use parameters::Parameters;
use scope::KeywordScope;

use crate::base::diagnostic::Report;
use crate::base::source::{Span, Text};
use crate::cp::words::words;
use crate::cp::{ConstraintError, names};
use crate::problem::keyword::{Keyword, Relation};
use crate::problem::{Problem, VariableId};

/// Returns the scope and the function.
pub(super) fn read(
    problem: &Problem,
    line: Span,
    report: &mut Report,
) -> Result<(Vec<VariableId>, Keyword), ConstraintError> {
    let (text, variables) = (&*problem.text, &problem.variables);
    let all: Vec<_> = words(text, line).collect();
    let (names, rest) = all.split_at(all.iter().take_while(|&&word| &text[word] != "-1").count());
    let scope = KeywordScope { text, variables, names, ids: names::resolve_all(text, variables, names)? };
    let domain = scope.common_domain()?;
    let mut parameters = Parameters::new(text, rest[1], &rest[2..]);

    let keyword = match &text[rest[1]] {
        symbol if let Some(relation) = Relation::ALL.into_iter().find(|it| it.symbol() == symbol) => {
            read_binary::compare(&mut parameters, &scope, domain, relation)?
        }
        "disj" => read_binary::disjunction(&mut parameters, &scope, domain)?,
        "sdisj" => read_binary::special_disjunction(&mut parameters, &scope, domain)?,
        "salldiff" => read_global::all_different(&mut parameters)?,
        "sgcc" => read_global::cardinality(&mut parameters, &scope, domain)?,
        "ssame" => read_global::same(&mut parameters, &scope)?,
        "sregular" => read_global::regular(&mut parameters, domain)?,
        _ => read_passed::passed(&mut parameters, &scope)?,
    };
    parameters.end()?;
    if let Keyword::Passed(passed) = &keyword {
        read_passed::warn(problem, rest[1], &scope.ids, passed, report);
    }
    Ok((scope.ids, keyword))
}

/// Where the keyword stands on the line of a keyword function.
pub(crate) fn keyword_span(text: &Text, line: Span) -> Span {
    words(text, line).skip_while(|&word| &text[word] != "-1").nth(1).unwrap_or(line)
}
