//! Finds the number that a member of a set stands for, and notices one from the wrong set.

use super::Names;
use crate::base::diagnostic::{Finding, nearest, quote};
use crate::base::source::Span;
use crate::cp::errors::ConstraintError;
use crate::cp::names::{suggestion, too_late};
use crate::cp::words::is_name;
use crate::expr::syntax::ast::Name;
use crate::problem::{DatumValue, Set, SetId, Sets};

impl<'a> Names<'a> {
    #[inline]
    pub fn sets(self) -> &'a Sets {
        &self.outline.symbols.sets
    }

    fn sets_before(self, at: Span) -> impl Iterator<Item = (SetId, &'a Set)> {
        let data = &self.outline.symbols.data;
        self.sets()
            .iter()
            .filter(move |(_, set)| data.get(&*set.name).is_some_and(|it| it.defined_at < at.start))
    }

    /// The number of the member that is `written`, and its set unless several have it. Gives `None` for a bare name that
    /// no set has, which may be a misspelt variable.
    pub(super) fn member(
        self,
        written: &str,
        at: Span,
        expected: Option<SetId>,
        is_quoted: bool,
    ) -> Result<Option<(i64, Option<SetId>)>, ConstraintError> {
        let expected_set = expected.map(|id| &self.sets()[id]);
        if let Some(number) = expected_set.and_then(|set| set.number(written)) {
            return Ok(Some((number, expected)));
        }
        let found: Vec<_> = self
            .sets()
            .with_member(written, at.start)
            .map(|(id, number)| (number, id, quote(&self.sets()[id].name)))
            .collect();
        let is_broken = |set: &Set| matches!(self.outline.symbols.data[&*set.name].value, DatumValue::Broken);
        let finding = match (&found[..], expected_set) {
            ([], _) if self.sets_before(at).any(|(_, set)| is_broken(set)) => {
                return Err(ConstraintError::Consequence);
            }
            ([], _) if !is_quoted => return Ok(None),
            (_, Some(set)) => {
                let help = nearest(written, set.members.iter().map(String::as_str))
                    .map_or_else(|| format!("its members are {}", set.listing()), suggestion);
                let cause = format!(
                    "{} is not a member of {}, over which this subscript runs",
                    quote(written),
                    quote(&set.name)
                );
                Finding::new(at, cause).help(help)
            }
            ([], None) if self.sets().is_empty() => Finding::new(
                at,
                format!("{} is a string, and formulas have only numbers", quote(&self.text[at])),
            )
            .help("remove the quotes, or make it a member of a set, as in `day = {Mon, Tue}`"),
            ([], None) => {
                let members = self.sets_before(at).flat_map(|(_, set)| &set.members).map(String::as_str);
                let help = nearest(written, members)
                    .map_or("list it in one, above this line".to_owned(), suggestion);
                Finding::new(at, format!("{} is a member of no set", quote(written))).help(help)
            }
            ([(number, id, first), others @ ..], None) => {
                let Some((other, _, second)) = others.iter().find(|other| other.0 != *number) else {
                    return Ok(Some((*number, others.is_empty().then_some(*id))));
                };
                Finding::new(
                    at,
                    format!(
                        "{} is number {number} of {first}, but number {other} of {second}",
                        quote(written)
                    ),
                )
                .help("write the number that is meant, or rename one of the two")
            }
        };
        Err(finding.into())
    }

    /// `set` if it has this `member`, or else the first set before `at` that has it and all of `set`.
    pub(super) fn superset_with(self, set: SetId, member: &str, at: Span) -> Option<SetId> {
        let own = &self.sets()[set];
        if own.number(member).is_some() {
            return Some(set);
        }
        let mut others = self.sets().with_member(member, at.start).map(|(id, _)| id);
        others.find(|&other| own.numbers_in(&self.sets()[other]).is_some())
    }

    /// Fails unless a member of `given` may be the subscript `at` this place, where `array` has the `expected` set.
    pub(super) fn check_subscript(
        self,
        array: Name,
        at: Span,
        given: SetId,
        expected: Option<SetId>,
    ) -> Result<(), Finding> {
        let (given, name) = (&self.sets()[given], array.text);
        let Some(expected) = expected.map(|id| &self.sets()[id]) else {
            if self.outline.symbols.data.get(name).is_some_and(|datum| datum.defined_at == 0) {
                return Err(Finding::new(
                    at,
                    format!(
                        "{} is numbered from 1, but the data for {} from 0",
                        quote(&given.name),
                        quote(name)
                    ),
                )
                .help(format!("give its subscripts on a line above, as in `{name}[{}] =`", given.name)));
            }
            return Ok(());
        };
        if given.name == expected.name || expected.members.is_empty() {
            return Ok(());
        }
        let cause = format!(
            "this subscript of {} runs over {}, but is given a member of {}",
            quote(name),
            quote(&expected.name),
            quote(&given.name)
        );
        Err(Finding::new(at, cause)
            .help("check the order of the subscripts; only a subset can stand for a set"))
    }

    /// The error for what stands `at` the place of a set.
    pub fn not_a_set(self, at: Span) -> Finding {
        let written = &self.text[at];
        let datum = self.outline.symbols.data.get(written);
        let is_free = is_name(written) && datum.is_none() && self.variables.named(written).is_none();
        let help = match (datum, nearest(written, self.sets_before(at).map(|(_, set)| &*set.name))) {
            (Some(late), _) if late.defined_at >= at.start => too_late(self.text, late.defined_at, at),
            (_, Some(other)) if is_free => format!("did you mean `{other}`?"),
            _ if is_free => format!("define it above this line, as in `{written} = {{first, second}}`"),
            _ => "`in` takes a set, a list or a range, as in `for i in 1..n`; `len` takes only a set"
                .to_owned(),
        };
        Finding::new(at, format!("{} is not a set", quote(written))).help(help)
    }
}
