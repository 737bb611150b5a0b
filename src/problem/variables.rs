//! The variables and constants, by name.

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::ops::Index;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::values::MAX_SHORT;
use super::{Domain, DomainId, Values, for_each_tuple, push_subscripts};
use crate::base::diagnostic::nearest;
use crate::base::source::Span;
use crate::expr::math::{Extent, Subscripts};

/// The most variables of a tuple that a message lists.
const MAX_LISTED: usize = 40;

/// Numbers variables and constants alike, in order of definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct VariableId(pub u32);

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub domain: DomainId,
    /// The variable's number in the output. A constant has none.
    pub index: Option<u32>,
    /// The offset in the model's text from which on it may be used.
    pub defined_at: usize,
    /// Where its name ends in the list of names.
    name_end: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Variables {
    all: Vec<Variable>,
    /// All the names, one after another.
    names: String,
    /// Those that have an index.
    indexed: Vec<VariableId>,
    domains: Vec<Domain>,
    largest_domain: u32,
    hasher: RandomState,
    by_name: HashTable<(Abbreviation, VariableId)>,
    by_values: HashTable<DomainId>,
    /// For the name of an array, the box of elements that its first line has defined, and the first of them. They are
    /// found by their subscripts, and are not in `by_name`.
    boxes: HashMap<Box<str>, (Vec<Extent>, VariableId)>,
}

/// The first seven bytes of a name. For a short name, that is all of it, and a look-up need not visit the list of names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Abbreviation(u64);

impl Abbreviation {
    const BYTES: usize = 7;

    /// Gives `None` if `name` is too long to be told from all others, or too near the end of `text`.
    #[inline(always)]
    fn whole(text: &[u8], name: Span) -> Option<Self> {
        let word =
            u64::from_le_bytes(*text[name.start..].first_chunk().filter(|_| name.len() <= Self::BYTES)?);
        Some(Self(word & ((1 << (8 * name.len())) - 1)))
    }

    fn is_whole(self) -> bool {
        self.0 >> (8 * Self::BYTES) == 0
    }

    /// Returns it with the hash of `name`, which lies in `text`.
    #[inline(always)]
    fn of(text: &[u8], name: Span, hasher: &RandomState) -> (Self, u64) {
        let bytes = &text[name.start..name.end];
        // The top byte tells a long name from a short one with the same start.
        let start = || {
            bytes
                .iter()
                .take(Self::BYTES)
                .rev()
                .fold(u64::from(bytes.len() > Self::BYTES), |word, &byte| word << 8 | u64::from(byte))
        };
        let abbreviation = Self::whole(text, name).unwrap_or_else(|| Self(start()));
        let hash = match bytes.split_last() {
            Some((&last, stem)) if !abbreviation.is_whole() => beside(hasher.hash_one(stem), last),
            _ => abbreviation.hash(hasher),
        };
        (abbreviation, hash)
    }

    /// The hash of a name that it holds whole.
    #[inline(always)]
    fn hash(self, hasher: &RandomState) -> u64 {
        let last = (self.0 | 1).ilog2() / 8 * 8;
        beside(hasher.hash_one(self.0 & !(0xff << last)), (self.0 >> last) as u8)
    }
}

/// The hash of a name, from that of all but its `last` byte. Models go through `x10`, `x11`... in order, and those then lie
/// side by side in the table. It takes a place from the low bits, and tells neighbours apart by the top seven.
#[inline(always)]
fn beside(stem: u64, last: u8) -> u64 {
    stem.wrapping_add(u64::from(last).wrapping_mul(1 << 57 | 1))
}

impl Variables {
    /// `values` are distinct. A name whose definition has an error gets none, so that its uses raise no more.
    pub fn define(&mut self, name: &str, defined_at: usize, values: &[f64]) -> VariableId {
        let domain = self.domain_id(values);
        self.define_on(name, defined_at, domain)
    }

    pub fn define_on(&mut self, name: &str, defined_at: usize, domain: DomainId) -> VariableId {
        debug_assert!(self.named(name).is_none(), "{name} is defined already");
        let id = VariableId(self.all.len() as u32);
        let index = (self[domain].size() > 1).then_some(self.indexed.len() as u32);
        if index.is_some() {
            self.indexed.push(id);
        }
        self.names.push_str(name);
        self.all.push(Variable { domain, index, defined_at, name_end: self.names.len() });

        let Self { all, names, hasher, by_name, .. } = self;
        let abbreviate = |id| Abbreviation::of(names.as_bytes(), name_span(all, id), hasher);
        let (abbreviation, hash) = abbreviate(id);
        // Growing the table need not visit the short names.
        let hash_again = |&(abbreviation, id): &(Abbreviation, _)| {
            if abbreviation.is_whole() { abbreviation.hash(hasher) } else { abbreviate(id).1 }
        };
        by_name.insert_unique(hash, (abbreviation, id), hash_again);
        id
    }

    /// Defines all the elements within `extents` of the array `base`, which has none yet. They are no constants.
    pub fn define_box(&mut self, base: &str, extents: &[Extent], defined_at: usize, domain: DomainId) {
        debug_assert!(self[domain].size() > 1);
        let (last, outer) = extents.split_last().expect("an array has a subscript");
        let (first, count) = (self.all.len() as u32, Extent::volume(extents) as usize);
        self.boxes.insert(base.into(), (extents.to_vec(), VariableId(first)));
        let mut indexes = self.indexed.len() as u32..;
        self.indexed.extend((first..).take(count).map(VariableId));
        self.all.reserve(count);
        self.names.reserve(count * (base.len() + 5 * extents.len()));
        let (mut start, mut digits) = (String::new(), itoa::Buffer::new());
        for_each_tuple(&Vec::from_iter(outer.iter().map(|extent| extent.length)), |offsets| {
            base.clone_into(&mut start);
            let subscripts = outer.iter().zip(offsets).map(|(extent, &offset)| extent.at(offset as usize));
            push_subscripts(&mut start, &subscripts.chain([0]).collect::<Subscripts>());
            start.truncate(start.len() - "0]".len());
            for subscript in last.iter() {
                self.names.push_str(&start);
                self.names.push_str(digits.format(subscript));
                self.names.push(']');
                self.all.push(Variable {
                    domain,
                    index: indexes.next(),
                    defined_at,
                    name_end: self.names.len(),
                });
            }
        });
    }

    /// The elements of the array `base` in order, if they are one box with these `extents`.
    pub fn whole_box(&self, base: &str, extents: &[Extent]) -> Option<std::ops::Range<u32>> {
        let (_, first) = self.boxes.get(base).filter(|own| own.0 == extents)?;
        Some(first.0..first.0 + Extent::volume(extents) as u32)
    }

    fn find_in_box(&self, name: &[u8]) -> Option<VariableId> {
        let (base, subscripts) = str::from_utf8(name.strip_suffix(b"]")?).ok()?.split_once('[')?;
        let (extents, first) = self.boxes.get(base)?;
        let subscripts =
            subscripts.split(',').map(|word| word.parse().ok()).collect::<Option<Subscripts>>()?;
        let id = VariableId(first.0 + Extent::position(extents, &subscripts)? as u32);
        (self.name(id).as_bytes() == name).then_some(id)
    }

    /// A short list is looked up as it is, since most are known already.
    pub fn domain_id(&mut self, values: &[f64]) -> DomainId {
        let is_it =
            |id: &DomainId| self[*id].size() as usize == values.len() && **self[*id].values() == *values;
        let known = Some(values)
            .filter(|values| values.len() <= MAX_SHORT)
            .and_then(|values| self.by_values.find(hash_short(&self.hasher, values), is_it));
        known.copied().unwrap_or_else(|| self.domain_of(&Values::new(values.into())))
    }

    pub fn domain_of(&mut self, values: &Values) -> DomainId {
        let Self { domains, hasher, by_values, .. } = self;
        let hash = |values: &Values| {
            if values.len() <= MAX_SHORT { hash_short(hasher, values) } else { hasher.hash_one(values) }
        };
        let values_of = |id: &DomainId| domains[id.0 as usize].identity();
        let entry = by_values.entry(hash(values), |id| values_of(id) == values, |id| hash(values_of(id)));
        let id = *entry.or_insert(DomainId(domains.len() as u32)).get();
        if id.0 as usize == domains.len() {
            domains.push(Domain::new(values.clone()));
            self.largest_domain = self.largest_domain.max(values.len() as u32);
        }
        id
    }

    /// Takes back the last definition, which must be of a constant.
    pub fn forget_last_constant(&mut self) {
        let last = VariableId(self.all.len() as u32 - 1);
        debug_assert!(self[last].index.is_none());
        let name = name_span(&self.all, last);
        let (_, hash) = Abbreviation::of(self.names.as_bytes(), name, &self.hasher);
        if let Ok(entry) = self.by_name.find_entry(hash, |&(_, id)| id == last) {
            entry.remove();
        }
        self.all.pop();
        self.names.truncate(name.start);
    }

    pub fn name(&self, id: VariableId) -> &str {
        let name = name_span(&self.all, id);
        &self.names[name.start..name.end]
    }

    /// The variable's name where brackets are not allowed: `cell.2.5` for `cell[2,5]`. No other name has a point.
    pub fn plain_name(&self, id: VariableId) -> Cow<'_, str> {
        let name = self.name(id);
        name.strip_suffix(']').map_or(name.into(), |open| open.replace(['[', ','], ".").into())
    }

    pub fn named(&self, name: &str) -> Option<VariableId> {
        self.find(name.as_bytes(), Span::new(0, name.len()))
    }

    /// Like [`Self::named`], for a name that may have blanks among its subscripts.
    pub fn spelled(&self, name: &str) -> Option<VariableId> {
        self.named(name).or_else(|| name.contains('[').then(|| self.named(&name.replace([' ', '\t'], "")))?)
    }

    /// Like [`Self::named`], and faster for a `name` that lies within a longer `text`.
    #[inline(always)]
    pub fn find(&self, text: &[u8], name: Span) -> Option<VariableId> {
        let (wanted, hash) = Abbreviation::of(text, name, &self.hasher);
        let is_it = |&(abbreviation, id): &_| {
            abbreviation == wanted
                && (name.len() <= Abbreviation::BYTES
                    || self.name(id).as_bytes() == &text[name.start..name.end])
        };
        self.by_name
            .find(hash, is_it)
            .map(|&(_, id)| id)
            .or_else(|| self.find_in_box(&text[name.start..name.end]))
    }

    /// The variable of which `name` may be a misspelling.
    pub fn nearest(&self, name: &str) -> Option<&str> {
        let usable = self.ids().filter(|&id| self.domain(id).size() > 0);
        nearest(name, usable.map(|id| self.name(id)))
    }

    #[inline]
    pub fn domain(&self, id: VariableId) -> &Domain {
        &self[self[id].domain]
    }

    /// The size of the largest domain, or 0 if there is none.
    pub fn largest_domain(&self) -> u32 {
        self.largest_domain
    }

    /// Variables and constants.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = VariableId> + Clone + use<> {
        (0..self.all.len() as u32).map(VariableId)
    }

    /// The variables that are not constants, by index.
    pub fn indexed(&self) -> &[VariableId] {
        &self.indexed
    }

    /// The variable with this index.
    #[inline]
    pub fn at(&self, index: u32) -> VariableId {
        self.indexed[index as usize]
    }

    /// The domain sizes of the variables with these indexes.
    pub fn sizes(&self, scope: &[u32]) -> impl Iterator<Item = u32> + Clone {
        scope.iter().map(|&index| self.domain(self.at(index)).size())
    }

    /// The indexes of those of `ids` that have one.
    pub fn indexes(&self, ids: &[VariableId]) -> impl Iterator<Item = u32> {
        ids.iter().filter_map(|&id| self[id].index)
    }

    /// The end of a message about one tuple of `scope`: " when x = 1, y = 2".
    pub fn when(&self, scope: &[u32], tuple: &[u32]) -> String {
        let mut text = String::new();
        for (position, (&variable, &index)) in scope.iter().zip(tuple).enumerate() {
            if position == MAX_LISTED {
                return text + ", ...";
            }
            let (id, lead) = (self.at(variable), if position == 0 { " when " } else { ", " });
            text += &format!("{lead}{} = {}", self.name(id), self.domain(id).value(index));
        }
        text
    }
}

fn hash_short(hasher: &RandomState, values: &[f64]) -> u64 {
    hasher.hash_one(bytemuck::cast_slice::<_, u8>(values))
}

#[inline]
fn name_span(all: &[Variable], id: VariableId) -> Span {
    let number = id.0 as usize;
    Span::new(if number == 0 { 0 } else { all[number - 1].name_end }, all[number].name_end)
}

impl Index<VariableId> for Variables {
    type Output = Variable;

    #[inline]
    fn index(&self, id: VariableId) -> &Variable {
        &self.all[id.0 as usize]
    }
}

impl Index<DomainId> for Variables {
    type Output = Domain;

    #[inline]
    fn index(&self, id: DomainId) -> &Domain {
        &self.domains[id.0 as usize]
    }
}

/// The position of the first of `ids` that repeats an earlier one.
pub(crate) fn first_repeat(ids: &[VariableId]) -> Option<usize> {
    if ids.len() <= 16 {
        return (1..ids.len()).find(|&position| ids[..position].contains(&ids[position]));
    }
    let mut seen = foldhash::HashSet::default();
    ids.iter().position(|id| !seen.insert(id))
}
