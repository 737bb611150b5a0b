//! Recognises lines that were meant as a variable, a row or a table's first line, but are not one.
//! None of them is a valid formula, and an error about a formula would mislead.

use crate::base::diagnostic::{Finding, quote};
use crate::base::source::{Span, Text};
use crate::cp::words::{Integer, is_name, not_an_integer, starts_like_a_number, words};
use crate::expr::syntax::starts_loop;
use crate::problem::Variables;

/// A line that starts with a new name, but has no domain after it.
pub(super) struct FaultyDefinition {
    pub name: Span,
    fault: Fault,
}

enum Fault {
    NoValues,
    /// This word, and all the others after the name, are names or integers.
    NamedValue(Span),
    NotAnInteger(Span),
    /// These values follow a `=`.
    Assigned(Span),
    /// The name is `minimize` or `maximize`.
    BareObjective,
}

impl FaultyDefinition {
    #[inline]
    pub fn recognise(text: &Text, variables: &Variables, line: Span) -> Option<Self> {
        let is_objective = text[line].starts_with("minimize") || text[line].starts_with("maximize");
        if text[line].ends_with(')') && !is_objective {
            return None;
        }
        let name = words(text, line).next()?;
        let name = Span::new(name.start, name.start + text[name].trim_end_matches([':', ',']).len());
        if !is_name(&text[name]) || &text[name] == "ub" || variables.named(&text[name]).is_some() {
            return None;
        }
        if ["minimize", "maximize"].contains(&&text[name]) {
            return Some(Self { name, fault: Fault::BareObjective });
        }
        let rest = Span::new(name.end, line.end);
        let values = text[rest]
            .trim_start()
            .trim_start_matches("in ")
            .trim_start_matches([' ', '\t', ':', ',', '=', '{', '[']);
        if values.is_empty() {
            return Some(Self { name, fault: Fault::NoValues });
        }
        let word = words(text, rest).find(|&word| Integer::parse(&text[word]).is_none())?;
        let may_name_a_value = |word: &str| {
            let is_variable = variables.named(word).is_some_and(|id| variables[id].index.is_some());
            is_name(word)
                && !is_variable
                && !["and", "or", "not", "mod", "in"].contains(&&*word.to_lowercase())
        };
        let is_value = |word: Span| may_name_a_value(&text[word]) || Integer::parse(&text[word]).is_some();
        if may_name_a_value(&text[name]) && words(text, rest).all(is_value) && !starts_like_a_number(values) {
            return Some(Self { name, fault: Fault::NamedValue(word) });
        }
        let may_be_a_formula =
            values.starts_with(['+', '-']) && values.contains(|c: char| c.is_ascii_alphabetic());
        let is_domain = starts_like_a_number(values) && !may_be_a_formula && !text[rest].contains("==");
        let fault = if &text[word] == "=" {
            Fault::Assigned(Span::new(word.end, line.end))
        } else {
            Fault::NotAnInteger(word)
        };
        is_domain.then_some(Self { name, fault })
    }

    /// This is slow, since it may look through all the variables for a similar name.
    pub fn describe(&self, text: &Text, variables: &Variables) -> Finding {
        let name = &text[self.name];
        match self.fault {
            Fault::NoValues => {
                let help = match variables.nearest(name) {
                    Some(other) => format!("list its values after its name; or did you mean `{other}`?"),
                    None => "list its values after its name".to_owned(),
                };
                Finding::new(self.name, format!("undefined variable {} has no values", quote(name)))
                    .help(help)
            }
            Fault::NamedValue(word) => {
                let value = &text[word];
                Finding::new(word, format!("the values of {} must be integers, and {} is a name", quote(name), quote(value)))
                    .help(format!(
                        "list the names in a set above, as in `choices = {{{value}, other}}`, and then write `{name} choices`"
                    ))
            }
            Fault::NotAnInteger(word) if &text[word] == "in" => values_follow(word),
            Fault::NotAnInteger(word) => not_an_integer(text, word, "a value of a domain"),
            Fault::Assigned(values) => {
                let list = text[values].replace(['{', '}', '[', ']', ','], " ");
                let items: Vec<_> = list.split_whitespace().collect();
                let shown = items[..items.len().min(4)].join(" ") + if items.len() > 4 { " ..." } else { "" };
                let variable = format!("for a variable, write `{name} {shown}`");
                let help = match items.len() {
                    _ if list.contains("..") => variable,
                    count => format!("for data, write `{name}[1..{count}] = {shown}`; {variable}"),
                };
                Finding::new(
                    self.name,
                    format!("{} is given several values, but has no subscripts", quote(name)),
                )
                .help(help)
            }
            Fault::BareObjective => Finding::new(self.name, "an objective needs parentheses")
                .help(format!("write `{name}(...)` around it")),
        }
    }
}

/// The error for the `word` `in` before a domain.
pub(super) fn values_follow(word: Span) -> Finding {
    Finding::new(word, "a variable's values follow its name directly").help("remove the `in`, as in `x 1..3`")
}

/// Recognises `for i in 1..n ...`, which has its loop first.
pub(super) fn leading_for(text: &Text, variables: &Variables, line: Span) -> Option<Finding> {
    let rest = ["for ", "forall "].into_iter().find_map(|word| text[line].strip_prefix(word))?;
    (starts_loop(rest) && variables.named("in").is_none()).then(|| {
        Finding::new(Span::new(line.start, line.end - rest.len() - 1), "a line cannot start with its loop")
            .help("put the loop at the end: `hard(x[i] > 0) for i in 1..n`")
    })
}

/// Why a line that rows follow is not the first line of a table, if it starts like one.
pub(super) fn faulty_table_head(text: &Text, line: Span) -> Option<Finding> {
    let all: Vec<_> = words(text, line).collect();
    let (&last, scope) = all.split_last()?;
    if !scope.iter().all(|&word| is_name(text[word].trim_end_matches(','))) {
        return None;
    }
    if let Some(&word) = scope.iter().find(|&&word| text[word].ends_with(',')) {
        return Some(
            Finding::new(word, "a table's variables are separated by spaces").help("remove the commas"),
        );
    }
    if is_name(&text[last]) {
        return Some(
            Finding::new(last, "this table has no default cost")
                .help("put it after the variables, as in `x y 0`"),
        );
    }
    (!scope.is_empty()).then(|| not_an_integer(text, last, "a table's default cost"))
}
