//! Finds the variable and the value that people write with the members of sets: `x[Mon] off`.

use crate::base::diagnostic::quote;
use crate::cp::Integer;
use crate::expr::syntax::unescape;
use crate::problem::{Problem, Set, VariableId, push_subscripts};

/// What a word of digits is taken for, if a set has a member with that name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Digits {
    Number,
    Member,
    /// The position of a member in its set, from 1, as answers of format 4 have it.
    Position,
}

/// The variable of a `name` such as `x[2,5]`, `x[Ann, Mon]` or `x["north yard"]`.
pub(super) fn variable(problem: &Problem, name: &str, digits: Digits) -> Option<VariableId> {
    problem.variables.spelled(name).filter(|_| digits != Digits::Position || !name.contains('[')).or_else(
        || {
            let (base, written) = name.strip_suffix(']')?.split_once('[')?;
            let mut is_quoted = false;
            let labels = written.split(|character| {
                is_quoted ^= character == '"';
                character == ',' && !is_quoted
            });
            element(problem, base, labels, digits)
        },
    )
}

pub(super) fn element<'l>(
    problem: &Problem,
    base: &str,
    labels: impl Iterator<Item = &'l str>,
    digits: Digits,
) -> Option<VariableId> {
    let sets = &problem.outline.symbols.sets;
    let subscript =
        |(position, label)| number(sets.of_subscript(base, position).map(|id| &sets[id]), label, digits);
    let mut name = base.to_owned();
    push_subscripts(&mut name, &labels.enumerate().map(subscript).collect::<Option<Vec<_>>>()?);
    problem.variables.named(&name)
}

/// The value that is `written` for a variable. Fails with the cause.
pub(super) fn value(problem: &Problem, id: VariableId, written: &str, digits: Digits) -> Result<i64, String> {
    let (sets, name) = (&problem.outline.symbols.sets, problem.variables.name(id));
    let set = sets.of_values(name.split('[').next().unwrap_or(name)).map(|id| &sets[id]);
    // A domain that mixes members and numbers has no set of its own.
    let only_number = || {
        let mut numbers = sets.with_member(written, usize::MAX).map(|(_, number)| number);
        numbers.next().filter(|&first| set.is_none() && numbers.all(|other| other == first))
    };
    number(set, written, digits).or_else(only_number).ok_or_else(|| {
        let choices = match set {
            None => "it takes whole numbers".to_owned(),
            Some(set) => set.nearest(written).map_or_else(
                || format!("it takes {}", set.listing()),
                |other| format!("did you mean `{other}`?"),
            ),
        };
        format!("{} is not a value of {}; {choices}", quote(written), quote(name))
    })
}

fn number(set: Option<&Set>, written: &str, digits: Digits) -> Option<i64> {
    let written = written.trim();
    let unquoted = written.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map(unescape);
    let as_member = || set?.find(written).or_else(|| set?.find(unquoted.as_deref()?));
    let as_number = match Integer::parse(written) {
        Some(Integer::Fits(number)) => Some(number),
        _ => None,
    };
    let at_position = |set: &Set, number: i64| {
        Some(set.numbers.at(usize::try_from(number - 1).ok().filter(|&it| it < set.members.len())?))
    };
    match (digits, set.zip(as_number)) {
        (Digits::Member, _) => as_member().or(as_number),
        (Digits::Position, Some((set, number))) => at_position(set, number).or(as_number),
        _ => as_number.or_else(as_member),
    }
}
