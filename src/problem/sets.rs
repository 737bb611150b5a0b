//! Sets of names. A member stands for its number, so only reading a model and naming things need them.

use std::borrow::Cow;
use std::sync::OnceLock;

use foldhash::HashMap;
use smallvec::SmallVec;
use unicode_normalization::UnicodeNormalization;

use crate::base::diagnostic::quote;
use crate::base::source::{Span, Text};

/// The most members that a message lists.
const MAX_LISTED: usize = 8;

/// A set with more members is asked for each name, which is cheaper than listing them all a second time.
const MAX_INDEXED: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SetId(u32);

#[derive(Debug)]
pub(crate) struct Set {
    pub name: String,
    /// The members are distinct. A set that is written `{}` has none until a table gives them.
    pub members: Vec<String>,
    /// By name as it is written, and as it is [`normalised`]. A set of the rows of a table needs none.
    numbers: Option<HashMap<Box<str>, i64>>,
    /// By [`folded`] name, where only one member has it.
    in_any_case: OnceLock<HashMap<String, Option<i64>>>,
}

/// The sets over which the subscripts and the values of a name run, where they do.
#[derive(Debug, Default)]
pub(crate) struct Signature {
    pub subscripts: Vec<Option<SetId>>,
    pub values: Option<SetId>,
}

#[derive(Debug, Default)]
pub(crate) struct Sets {
    list: Vec<Set>,
    /// The offset in the model's text from which on each may be used.
    defined_at: Vec<usize>,
    by_name: HashMap<String, SetId>,
    /// By [`normalised`] name, the sets that have had such a member, apart from the `large` ones.
    by_member: HashMap<Box<str>, SmallVec<[SetId; 2]>>,
    large: Vec<SetId>,
    /// By the name of a variable, or of an array without its subscripts.
    pub signatures: HashMap<Box<str>, Signature>,
}

/// A loop index in one copy of a line.
pub(crate) struct NamedIndex<'a> {
    pub name: &'a str,
    pub value: i64,
    /// The name of that value, if the loop runs over a set.
    pub member: Option<&'a str>,
}

/// One spelling for each letter with an accent, which can be written as one character or as two.
pub(crate) fn normalised(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { name.into() } else { name.nfc().collect::<String>().into() }
}

/// One spelling for a name in any case, and with any form of its letters.
pub(crate) fn folded(name: &str) -> String {
    name.nfkc().collect::<String>().to_lowercase()
}

impl Set {
    pub fn new(name: &str, members: Vec<String>) -> Self {
        let mut numbers: HashMap<Box<str>, _> =
            members.iter().map(|member| member[..].into()).zip(1..).collect();
        for (member, number) in members.iter().zip(1..).filter(|(member, _)| !member.is_ascii()) {
            numbers.entry(normalised(member).into()).or_insert(number);
        }
        Self { name: name.to_owned(), members, numbers: Some(numbers), in_any_case: OnceLock::new() }
    }

    /// One whose members are called 1, 2 and so on.
    pub fn numbered(name: &str, count: usize) -> Self {
        let members = (1..=count).map(|number| itoa::Buffer::new().format(number).to_owned()).collect();
        Self { name: name.to_owned(), members, numbers: None, in_any_case: OnceLock::new() }
    }

    pub fn is_numbered(&self) -> bool {
        self.numbers.is_none()
    }

    pub fn number(&self, member: &str) -> Option<i64> {
        let Some(numbers) = &self.numbers else {
            return member.parse().ok().filter(|&it| self.member(it) == Some(member));
        };
        numbers
            .get(member)
            .or_else(|| numbers.get(&*normalised(Some(member).filter(|it| !it.is_ascii())?)))
            .copied()
    }

    /// Like [`Self::number`], for a label in a table, whose case counts only where it must.
    pub fn find(&self, label: &str) -> Option<i64> {
        let index = || {
            let mut known = HashMap::default();
            for (member, number) in self.members.iter().zip(1..).filter(|_| !self.is_numbered()) {
                known.entry(folded(member)).and_modify(|only| *only = None).or_insert(Some(number));
            }
            known
        };
        self.number(label).or_else(|| *self.in_any_case.get_or_init(index).get(&folded(label))?)
    }

    pub fn member(&self, number: i64) -> Option<&str> {
        self.members.get(usize::try_from(number.checked_sub(1)?).ok()?).map(String::as_str)
    }

    /// The number that each of its members has in `other`, if it is a subset of that.
    pub fn numbers_in(&self, other: &Self) -> Option<Vec<i64>> {
        let numbers = self.members.iter().map(|member| other.number(member)).collect();
        if self.members.is_empty() { None } else { numbers }
    }

    /// The set's first members, for a message.
    pub fn listing(&self) -> String {
        let listed: Vec<_> = self.members.iter().take(MAX_LISTED).map(|member| quote(member)).collect();
        listed.join(", ") + if self.members.len() > MAX_LISTED { ", ..." } else { "" }
    }
}

impl Sets {
    /// Whether one of them has a member of this `name`.
    pub fn has_member(&self, name: &str) -> bool {
        self.with_member(name, usize::MAX).next().is_some()
    }

    /// The sets defined `before` an offset that have a member of this `name`, in order, each with its number there.
    pub fn with_member(&self, name: &str, before: usize) -> impl Iterator<Item = (SetId, i64)> {
        let indexed = self.by_member.get(&*normalised(name)).into_iter().flatten();
        let mut ids: SmallVec<[_; 4]> = indexed.chain(&self.large).copied().collect();
        ids.sort_unstable();
        ids.dedup();
        ids.retain(|id| self.defined_at[id.0 as usize] < before);
        ids.into_iter().filter_map(move |id| Some((id, self[id].number(name)?)))
    }

    /// The new set replaces a set of the same name.
    pub fn define(&mut self, set: Set, defined_at: usize) -> SetId {
        let id = *self.by_name.entry(set.name.clone()).or_insert(SetId(self.list.len() as u32));
        if id.0 as usize == self.list.len() {
            self.list.push(Set::new(&set.name, Vec::new()));
            self.defined_at.push(defined_at);
        }
        self.defined_at[id.0 as usize] = defined_at;
        self.replace(id, set);
        id
    }

    pub fn replace(&mut self, id: SetId, set: Set) {
        if set.members.len() > MAX_INDEXED {
            self.large.push(id);
        } else {
            for member in &set.members {
                self.by_member.entry(normalised(member).into()).or_default().push(id);
            }
        }
        self.list[id.0 as usize] = set;
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// In order of definition.
    pub fn iter(&self) -> impl Iterator<Item = (SetId, &Set)> {
        (0..).map(SetId).zip(&self.list)
    }

    pub fn named(&self, name: &str) -> Option<SetId> {
        self.by_name.get(name).copied()
    }

    /// The set of the subscript at `position`, in the array `base`.
    pub fn of_subscript(&self, base: &str, position: usize) -> Option<SetId> {
        *self.signatures.get(base)?.subscripts.get(position)?
    }

    /// The set of the values of a variable, or of an array of them.
    pub fn of_values(&self, base: &str) -> Option<SetId> {
        self.signatures.get(base)?.values
    }

    /// The text from the range of the loop with this `index` on, unless there are no sets to find in it.
    fn range_of<'t>(&self, text: &'t Text, index: Span) -> Option<&'t str> {
        if self.is_empty() || index.len() == 0 {
            return None;
        }
        let after = text.as_str()[index.end..].trim_ascii_start().strip_prefix("in")?;
        Some(after.trim_start_matches([' ', '\t', '(']))
    }

    /// The set over which the loop with this `index` runs.
    pub fn of_index(&self, text: &Text, index: Span) -> Option<SetId> {
        let range = self.range_of(text, index)?;
        self.named(range.split(separates_names).next()?)
            .or_else(|| self.of_list(text, text.as_str().len() - range.len()))
    }

    /// If a list of members starts `at` this offset: the largest set that has them all, or the first of the largest.
    pub fn of_list(&self, text: &Text, at: usize) -> Option<SetId> {
        let (mut rest, mut members) = (text.as_str()[at..].strip_prefix('{')?, Vec::new());
        loop {
            let (member, after) = split_member(rest.trim_ascii_start())?;
            members.push(member);
            match after.trim_ascii_start().split_at_checked(1)? {
                (",", after) => rest = after,
                ("}", _) => break,
                _ => return None,
            }
        }
        let has_all = |&id: &SetId| members.iter().all(|member| self[id].number(member).is_some());
        let sets = self.with_member(members[0], at).map(|(id, _)| id).filter(has_all);
        sets.min_by_key(|&id| std::cmp::Reverse(self[id].members.len()))
    }

    /// The only set that has both ends of a loop such as `d in Mon..Wed`.
    fn of_ends(&self, text: &Text, index: Span) -> Option<SetId> {
        let (first, rest) = split_member(self.range_of(text, index)?)?;
        let (last, _) = split_member(rest.trim_ascii_start().strip_prefix("..")?.trim_ascii_start())?;
        let mut sets = self.with_member(first, usize::MAX).filter(|&(id, _)| self[id].number(last).is_some());
        let (id, _) = sets.next()?;
        sets.next().is_none().then_some(id)
    }

    /// Whether anything in `written` may expand: it has a range or a list, or it may have a set, a member in quotes or a loop.
    pub fn may_expand(&self, written: &str) -> bool {
        let is_wanted = |word: &str| word == "for" || self.by_name.contains_key(word);
        let mut names = written.split(separates_names).filter(|word| !word.starts_with(char::is_numeric));
        written.contains("..")
            || written.contains('{')
            || !self.is_empty() && (written.contains('"') || names.any(is_wanted))
    }

    /// An index without a name, as a range that stands for a subscript has, is left out.
    pub fn name_indexes<'a>(
        &'a self,
        text: &'a Text,
        indexes: impl Iterator<Item = (Span, i64)>,
    ) -> Vec<NamedIndex<'a>> {
        let named = |(index, value): (Span, i64)| {
            let set = self.of_index(text, index).or_else(|| self.of_ends(text, index));
            let member = set.and_then(|set| self[set].member(value));
            NamedIndex { name: &text[index], value, member }
        };
        indexes.filter(|(index, _)| index.len() > 0).map(named).collect()
    }
}

impl std::ops::Index<SetId> for Sets {
    type Output = Set;

    fn index(&self, id: SetId) -> &Set {
        &self.list[id.0 as usize]
    }
}

pub(super) fn separates_names(character: char) -> bool {
    !character.is_ascii_alphanumeric() && character != '_'
}

/// Splits a name, bare or in quotes, from the text that follows it.
fn split_member(text: &str) -> Option<(&str, &str)> {
    match text.strip_prefix('"') {
        Some(quoted) => quoted.split_once('"'),
        None if text.starts_with(char::is_numeric) => None,
        None => Some(text.split_at(text.find(separates_names).unwrap_or(text.len()))),
    }
}

/// A list such as `i = 1, d = Mon` between two texts, or nothing if there are no indexes.
pub(crate) fn list_indexes<'a>(
    before: &str,
    indexes: impl IntoIterator<Item = NamedIndex<'a>>,
    after: &str,
) -> String {
    let show = |NamedIndex { name, value, member }| match member {
        Some(member) => format!("{name} = {member}"),
        None => format!("{name} = {value}"),
    };
    let list = indexes.into_iter().map(show).collect::<Vec<_>>().join(", ");
    if list.is_empty() { list } else { format!("{before}{list}{after}") }
}
