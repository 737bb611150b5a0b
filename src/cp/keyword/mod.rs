//! Reads and checks `NAME NAME... -1 KEYWORD ...`.

mod parameters;
mod read_binary;
mod read_global;
mod read_passed;
mod scope;

use parameters::Parameters;
use scope::KeywordScope;

use crate::base::source::{Span, Text};
use crate::cp::ConstraintError;
use crate::cp::words::words;
use crate::problem::keyword::{Keyword, Relation};
use crate::problem::{VariableId, Variables};

/// Returns the scope and the function.
pub(crate) fn read(
    text: &Text,
    variables: &Variables,
    line: Span,
) -> Result<(Vec<VariableId>, Keyword), ConstraintError> {
    let all: Vec<_> = words(text, line).collect();
    let (names, rest) = all.split_at(all.iter().take_while(|&&word| &text[word] != "-1").count());
    let scope =
        KeywordScope { text, variables, names, ids: variables.resolve_all(text, names.iter().copied())? };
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
    Ok((scope.ids, keyword))
}
