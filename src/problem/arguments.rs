//! The variables and numbers that fill a template.
//!
//! They are packed as variable-length integers, and a variable is given by its position in the scope. So two
//! formulas with one template have the same table if their packed arguments, domains included, are equal.

use smallvec::SmallVec;

use super::{DomainId, VariableId, Variables};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Argument {
    /// The variable at this position of the scope.
    Variable(u32),
    Number(f64),
}

/// The code that ends the arguments. The number of each domain of the scope follows it.
const END: u64 = 0;
/// The code before the eight bytes of a double. Higher codes are variables if even, and whole numbers if odd.
const DOUBLE: u64 = 1;

/// Packed arguments.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arguments<'a>(pub(super) &'a [u8]);

/// The same, on their way to a list of functions.
pub(crate) struct PackedArguments(SmallVec<[u8; 24]>);

impl From<Arguments<'_>> for PackedArguments {
    fn from(arguments: Arguments) -> Self {
        Self(SmallVec::from_slice(arguments.0))
    }
}

impl PackedArguments {
    pub fn packed(&self) -> Arguments<'_> {
        Arguments(&self.0)
    }
}

impl Arguments<'_> {
    pub fn iter(self) -> impl Iterator<Item = Argument> {
        let mut bytes = self.0;
        std::iter::from_fn(move || take_argument(&mut bytes))
    }

    /// Replaces the contents of both lists.
    pub fn unpack(self, arguments: &mut Vec<Argument>, domains: &mut Vec<DomainId>) {
        arguments.clear();
        domains.clear();
        let mut bytes = self.0;
        while let Some(argument) = take_argument(&mut bytes) {
            arguments.push(argument);
        }
        while !bytes.is_empty() {
            domains.push(DomainId(take_varint(&mut bytes) as u32));
        }
    }
}

#[inline(always)]
fn take_argument(bytes: &mut &[u8]) -> Option<Argument> {
    Some(match take_varint(bytes) {
        END => return None,
        DOUBLE => {
            let (double, rest) = bytes.split_first_chunk().expect("a double follows its code");
            *bytes = rest;
            Argument::Number(f64::from_le_bytes(*double))
        }
        code if code % 2 == 0 => Argument::Variable((code / 2 - 1) as u32),
        code => Argument::Number((code / 2 - 1) as f64),
    })
}

/// Packs the arguments of a formula, and finds its scope. One list is used for many formulas, to keep its memory.
#[derive(Default)]
pub(crate) struct ArgumentList {
    bytes: Vec<u8>,
    /// The variables that are not constants, in order of first appearance.
    scope: Vec<VariableId>,
    /// By variable, the positions of all but the first few, which a search finds sooner. It is never cleared: an entry
    /// counts only if the scope agrees.
    positions: Vec<u32>,
    /// Whether a number that is not whole has ever been pushed.
    pub(super) has_had_fraction: bool,
}

impl ArgumentList {
    const SEARCHED: usize = 8;

    #[inline]
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.scope.clear();
    }

    #[inline(always)]
    pub fn push_number(&mut self, value: f64) {
        let whole = value as u32;
        // Comparing bits keeps -0 apart from 0.
        if f64::from(whole).to_bits() == value.to_bits() {
            self.push_whole(whole);
        } else {
            self.has_had_fraction |= value.fract() != 0.0;
            self.bytes.push(DOUBLE as u8);
            self.bytes.extend_from_slice(&value.to_le_bytes());
        }
    }

    #[inline(always)]
    pub fn push_whole(&mut self, whole: u32) {
        push_varint(&mut self.bytes, 2 * u64::from(whole) + 3);
    }

    /// A constant becomes its value.
    #[inline(always)]
    pub fn push_variable(&mut self, variables: &Variables, id: VariableId) {
        if variables[id].index.is_none() {
            return self.push_number(variables.domain(id).values()[0]);
        }
        let position = self.position(id);
        push_varint(&mut self.bytes, 2 * u64::from(position) + 2);
    }

    /// Adds a variable that is no argument. A constant is ignored.
    #[inline]
    pub fn push_to_scope(&mut self, variables: &Variables, id: VariableId) {
        if variables[id].index.is_some() {
            self.position(id);
        }
    }

    /// Where a variable is in the scope, to which it is added if it is new.
    #[inline(always)]
    fn position(&mut self, id: VariableId) -> u32 {
        if let Some(position) = self.scope.iter().take(Self::SEARCHED).position(|&other| other == id) {
            return position as u32;
        }
        let (next, number) = (self.scope.len() as u32, id.0 as usize);
        if self.scope.len() >= Self::SEARCHED {
            self.positions.resize(self.positions.len().max(number + 1), 0);
            if self.scope.get(self.positions[number] as usize) == Some(&id) {
                return self.positions[number];
            }
            self.positions[number] = next;
        }
        self.scope.push(id);
        next
    }

    /// Replaces the list with `arguments`, whose variables have these `domains`. Its scope is then empty.
    pub fn pack(&mut self, arguments: &[Argument], domains: &[DomainId]) -> Arguments<'_> {
        self.clear();
        for argument in arguments {
            match *argument {
                Argument::Number(value) => self.push_number(value),
                Argument::Variable(position) => push_varint(&mut self.bytes, 2 * u64::from(position) + 2),
            }
        }
        self.bytes.push(END as u8);
        for domain in domains {
            push_varint(&mut self.bytes, domain.0.into());
        }
        self.packed()
    }

    /// Nothing may be pushed after this, until the list is cleared.
    #[inline]
    pub fn finish(&mut self, variables: &Variables) -> Arguments<'_> {
        self.bytes.push(END as u8);
        for &id in &self.scope {
            push_varint(&mut self.bytes, variables[id].domain.0.into());
        }
        self.packed()
    }

    /// The list must be finished.
    #[inline]
    pub fn packed(&self) -> Arguments<'_> {
        Arguments(&self.bytes)
    }

    pub fn scope(&self) -> &[VariableId] {
        &self.scope
    }

    /// Whether the two lists have had the same arguments pushed.
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.bytes == other.bytes && self.scope == other.scope
    }
}

/// Seven bits to a byte, lowest first. The top bit says that more follow.
#[inline(always)]
pub(super) fn push_varint(bytes: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

#[inline(always)]
pub(super) fn take_varint(bytes: &mut &[u8]) -> u64 {
    let (mut value, mut shift) = (0, 0);
    loop {
        let &byte = bytes.split_off_first().expect("a packed number is whole");
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return value;
        }
        shift += 7;
    }
}
