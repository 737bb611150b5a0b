//! One set. A member stands for its number, so only reading a model and naming things need its labels.

use std::borrow::Cow;
use std::sync::OnceLock;

use elsa::sync::FrozenMap;
use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;
use unicode_normalization::UnicodeNormalization;

use super::SetId;
use crate::base::diagnostic::{Finding, nearest, quote};
use crate::base::source::Span;
use crate::base::{Kind, Moment};
use crate::expr::math::{Extent, MAX_EXACT};

/// The most members that a message lists.
const MAX_LISTED: usize = 8;

#[derive(Debug)]
pub(crate) struct Set {
    pub name: String,
    /// The labels of the members, which are distinct.
    pub members: Vec<String>,
    /// The number of each member.
    pub numbers: Extent,
    pub numbering: Numbering,
    /// What the numbers count, if the labels are times or dates.
    pub kind: Option<Kind>,
    /// The labels that have been asked of a [whole kind](Numbering::Kind), which has too many to list.
    spelled: FrozenMap<i64, String>,
    /// By label as it is written, and as it is [`normalised`]. It is empty where the labels are the numbers.
    positions: HashMap<Box<str>, usize>,
    /// By [`folded`] label, where only one member has it.
    in_any_case: OnceLock<HashMap<String, Option<usize>>>,
}

/// Where the numbers of a set's members come from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Numbering {
    /// The labels are the numbers, or the times or the dates that those stand for.
    Labels,
    /// It stands for all the times, or all the dates, and lists no member.
    Kind,
    /// The members are the rows of a table that has no labels, from 1.
    Rows,
    /// They are the positions, from 1, in each of the `roots`: the largest sets that have all the members. That may be the
    /// set itself.
    Positions { roots: SmallVec<[SetId; 1]>, doubt: Option<Doubt> },
}

/// Why the members of a set could as well have other numbers. Those can then tell them apart, and mean nothing more.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Doubt {
    /// This set has them all too, at other positions.
    Rival(SetId),
    /// The labels are numbers themselves.
    Labels,
}

/// One spelling for each letter with an accent, which can be written as one character or as two.
pub(crate) fn normalised(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { name.into() } else { name.nfc().collect::<String>().into() }
}

/// One spelling for a name in any case, and with any form of its letters.
pub(crate) fn folded(name: &str) -> String {
    name.nfkc().collect::<String>().to_lowercase()
}

/// The value of a whole number in its one plain spelling: `8` or `-3`, but not `007`.
pub(crate) fn plain_number(label: &str) -> Option<i64> {
    label
        .parse()
        .ok()
        .filter(|&it: &i64| it.unsigned_abs() <= MAX_EXACT as u64 && itoa::Buffer::new().format(it) == label)
}

impl Set {
    /// A set that stands alone. [`Sets`](super::Sets) relates it to the others.
    pub fn new(name: &str, members: Vec<String>) -> Self {
        if let Some(numbers) = members.iter().map(|member| plain_number(member)).collect() {
            return Self::of(name, members, Extent::of(numbers), Numbering::Labels);
        }
        let as_kind = |kind: Kind| {
            let numbers: Vec<_> = members.iter().map(|member| kind.number(member)).collect::<Option<_>>()?;
            (numbers.iter().collect::<HashSet<_>>().len() == numbers.len()).then_some((kind, numbers))
        };
        if let Some((kind, numbers)) = Kind::ALL.into_iter().find_map(as_kind) {
            let members = numbers.iter().map(|&number| Moment { kind, number }.to_string()).collect();
            return Self {
                kind: Some(kind),
                ..Self::of(name, members, Extent::of(numbers), Numbering::Labels)
            };
        }
        let numbers = Extent::starting_at(1, members.len());
        Self::of(name, members, numbers, Numbering::Positions { roots: SmallVec::new(), doubt: None })
    }

    pub fn of_kind(kind: Kind) -> Self {
        Self { kind: Some(kind), ..Self::of(&kind.to_string(), Vec::new(), Extent::EMPTY, Numbering::Kind) }
    }

    pub fn of_rows(name: &str, count: usize) -> Self {
        let members = (1..=count).map(|number| number.to_string()).collect();
        Self::of(name, members, Extent::starting_at(1, count), Numbering::Rows)
    }

    pub fn of(name: &str, members: Vec<String>, numbers: Extent, numbering: Numbering) -> Self {
        let mut positions = HashMap::default();
        if let Numbering::Positions { .. } = numbering {
            positions.extend(members.iter().map(|member| member[..].into()).zip(0..));
            for (member, position) in members.iter().zip(0..).filter(|(member, _)| !member.is_ascii()) {
                positions.entry(normalised(member).into()).or_insert(position);
            }
        }
        let (spelled, in_any_case) = Default::default();
        Self {
            name: name.to_owned(),
            members,
            numbers,
            numbering,
            kind: None,
            spelled,
            positions,
            in_any_case,
        }
    }

    /// The largest sets whose numbers it has. A set of numbers has none.
    pub fn roots(&self) -> &[SetId] {
        if let Numbering::Positions { roots, .. } = &self.numbering { roots } else { &[] }
    }

    /// Whether its members are the numbers that they are called.
    pub fn is_numeric(&self) -> bool {
        !matches!(self.numbering, Numbering::Positions { .. })
    }

    /// The position of the member with this `label`, from 0.
    pub fn position(&self, label: &str) -> Option<usize> {
        if self.is_numeric() {
            return self
                .numbers
                .offset(self.kind.map_or_else(|| plain_number(label), |kind| kind.number(label))?);
        }
        let composed = || self.positions.get(&*normalised(Some(label).filter(|it| !it.is_ascii())?));
        self.positions.get(label).or_else(composed).copied()
    }

    /// Like [`Self::position`], for a label in a table, whose case counts only where it must.
    pub fn position_in_any_case(&self, label: &str) -> Option<usize> {
        let index = || {
            let mut known = HashMap::default();
            for (member, position) in self.members.iter().zip(0..).filter(|_| !self.is_numeric()) {
                known.entry(folded(member)).and_modify(|only| *only = None).or_insert(Some(position));
            }
            known
        };
        self.position(label).or_else(|| *self.in_any_case.get_or_init(index).get(&folded(label))?)
    }

    /// The kind, if it stands for all of one.
    fn whole_kind(&self) -> Option<Kind> {
        self.kind.filter(|_| self.numbering == Numbering::Kind)
    }

    pub fn number(&self, label: &str) -> Option<i64> {
        self.position(label)
            .map(|position| self.numbers.at(position))
            .or_else(|| self.whole_kind()?.number(label))
    }

    /// Like [`Self::number`], in any case.
    pub fn find(&self, label: &str) -> Option<i64> {
        self.number(label).or_else(|| Some(self.numbers.at(self.position_in_any_case(label)?)))
    }

    /// The label of the member with this `number`.
    pub fn member(&self, number: i64) -> Option<&str> {
        match self.whole_kind() {
            Some(kind) => Some(self.spelled.insert_with(number, || Moment { kind, number }.to_string())),
            None => self.numbers.offset(number).map(|position| &*self.members[position]),
        }
    }

    /// The set's first members, for a message.
    pub fn listing(&self) -> String {
        if let Some(kind) = self.whole_kind() {
            return format!("a {kind} such as `\"{}\"`", kind.example());
        }
        let listed: Vec<_> = self.members.iter().take(MAX_LISTED).map(|member| quote(member)).collect();
        listed.join(", ") + if self.members.len() > MAX_LISTED { ", ..." } else { "" }
    }

    /// The member of which `label` may be a misspelling. A number is no misspelling of another.
    pub fn nearest(&self, label: &str) -> Option<&str> {
        nearest(label, self.members.iter().map(String::as_str)).filter(|_| !self.is_numeric())
    }

    /// The error for a `label` that stands `at` the place of a member.
    pub fn not_a_member(&self, label: &str, at: Span) -> Finding {
        if let Some(kind) = self.kind.filter(|kind| kind.number(label).is_none()) {
            let has_seconds = kind.is_written(label)
                && Moment::parse(label, Some(crate::base::DayOrder::DayFirst)).is_none()
                && label.contains(':');
            let help = if has_seconds {
                "round it to whole minutes".to_owned()
            } else {
                format!("write it as `{}`", kind.example())
            };
            return Finding::new(at, format!("{} is not a {kind}", quote(label))).help(help);
        }
        let help = self.nearest(label).map_or_else(
            || format!("its members are {}", self.listing()),
            |it| format!("did you mean {}?", quote(it)),
        );
        Finding::new(at, format!("{} is not a member of {}", quote(label), quote(&self.name))).help(help)
    }
}
