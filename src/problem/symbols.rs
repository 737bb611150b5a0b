//! The names of a model that are not variables: its data, its sets, its expressions, and its arrays of variables.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::{ExpressionName, Expressions, SetId, Sets, VariableId};
use crate::expr::math::Extent;

#[derive(Debug, Default)]
pub(crate) struct Symbols {
    pub data: HashMap<Box<str>, Datum>,
    /// For each array of data, the box of its elements. While lines may add to it, the array itself has room to grow.
    pub boxes: Vec<Vec<Extent>>,
    /// Each has its place in `arrays`.
    pub array_numbers: HashMap<Box<str>, u32>,
    pub arrays: Vec<VariableArray>,
    pub sets: Sets,
    /// For each set whose numbers are not consecutive, the array of data that gives the position of each.
    pub positions: BTreeMap<SetId, u32>,
    pub expressions: Expressions,
}

impl Symbols {
    pub fn expression(&self, name: &str) -> Option<ExpressionName> {
        match self.data.get(name)?.value {
            DatumValue::Expression(name) => Some(name),
            _ => None,
        }
    }

    /// Whether a line may expand even if it has no range and no list.
    #[inline]
    pub fn has_names_that_expand(&self) -> bool {
        !self.sets.is_empty() || !self.expressions.lines.is_empty()
    }

    /// Whether anything in `written` may expand: a range, a list, a set or the name of an expression.
    pub fn may_expand(&self, written: &str) -> bool {
        let expands = |word: &str| {
            matches!(
                self.data.get(word),
                Some(Datum { value: DatumValue::Set(_) | DatumValue::Expression(_), .. })
            )
        };
        let mut words = written.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
        written.contains("..") || written.contains('{') || self.has_names_that_expand() && words.any(expands)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Datum {
    /// The offset in the model's text from which on it may be used.
    pub defined_at: usize,
    pub value: DatumValue,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum DatumValue {
    Number(f64),
    /// The array's place in [`Outline::data`](super::Outline::data).
    Array(u32),
    Set(SetId),
    Expression(ExpressionName),
    /// The datum's definition has an error, so its uses raise no more.
    Broken,
}

impl DatumValue {
    /// What it is, for a message.
    pub fn description(self) -> &'static str {
        match self {
            Self::Set(_) => "a set",
            Self::Expression(_) => "an expression",
            _ => "data",
        }
    }
}

/// The variables such as `q[1]` that have one name before their subscripts. Each is also known by its whole name, so this
/// is only a faster way to it.
#[derive(Debug)]
pub(crate) struct VariableArray {
    pub extents: Vec<Extent>,
    /// By position in `extents`. It is empty until all are defined, and stays so if they are too sparse.
    pub elements: Vec<Option<VariableId>>,
    /// The place in [`Outline::data`](super::Outline::data) of its name and extents, once all are defined.
    pub shape: Option<u32>,
    /// The offset in the text of its last definition.
    pub complete_at: usize,
    /// Whether a definition has an error, so that missing elements raise no more.
    pub is_broken: bool,
}

impl VariableArray {
    #[inline]
    pub fn get(&self, subscripts: &[i64]) -> Option<VariableId> {
        *self.elements.get(Extent::position(&self.extents, subscripts)?)?
    }
}

/// Appends the one spelling of an element's subscripts, as in `[2,5]`.
pub(crate) fn push_subscripts(name: &mut String, subscripts: &[i64]) {
    for (position, &subscript) in subscripts.iter().enumerate() {
        name.push(if position == 0 { '[' } else { ',' });
        name.push_str(itoa::Buffer::new().format(subscript));
    }
    name.push_str(if subscripts.is_empty() { "" } else { "]" });
}
