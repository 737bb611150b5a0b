//! Reads data as benchmarks publish it: the named values of MiniZinc's [`dzn`] and of JSON, or [`plain`] numbers.
//!
//! Both kinds of document become JSON values, with a set in MiniZinc's own spelling, `{"set": [1, [3, 5]]}`. Only those that
//! the model takes are looked into.

mod dzn;
mod plain;

use std::path::Path;

pub(crate) use plain::numbers;
use serde_json::Value;

use crate::base::Compression;
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::{Span, Text};
use crate::expr::math::{Entries, MAX_EXACT};

/// The most members that the ranges in one value may stand for.
const MAX_MEMBERS: usize = 1 << 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Notation {
    Dzn,
    Json,
}

/// One name of a document.
pub(crate) struct Entry {
    /// A JSON file that is no object has one entry, whose name is empty.
    pub name: String,
    pub at: Span,
    value: Result<Value, Finding>,
    /// The first subscript and the length of each dimension, where the file lays out a flat list.
    layout: Vec<(i64, usize)>,
    /// The first subscript otherwise.
    first: i64,
}

/// An array of any rank. One item has no dimension.
#[derive(Clone)]
pub(crate) struct Published {
    pub shape: Vec<usize>,
    pub firsts: Vec<i64>,
    pub items: Items,
}

#[derive(Clone)]
pub(crate) enum Items {
    Numbers(Entries),
    Names(Vec<String>),
    /// The members of each set, as they would be written in a model.
    Sets(Vec<Vec<String>>),
}

impl Notation {
    pub fn of_file(name: &str) -> Option<Self> {
        match &*Compression::stripped(Path::new(name)).extension()?.to_str()?.to_ascii_lowercase() {
            "dzn" => Some(Self::Dzn),
            "json" => Some(Self::Json),
            _ => None,
        }
    }

    pub fn entries(self, text: &Text, file: Span) -> Result<Vec<Entry>, Finding> {
        if self == Self::Dzn {
            return dzn::entries(text, file);
        }
        let entry = |(name, value): (String, Value)| {
            let at = place_of_key(text, file, &name).unwrap_or(Span::new(file.start, file.start));
            Entry { name, at, value: Ok(value), layout: Vec::new(), first: 0 }
        };
        Ok(match parse_json(text, file)? {
            Value::Object(fields) => fields.into_iter().map(entry).collect(),
            other => vec![entry((String::new(), other))],
        })
    }
}

pub(crate) fn parse_json(text: &Text, file: Span) -> Result<Value, Finding> {
    serde_json::from_str(&text[file]).map_err(|error| {
        let (line, cause) = (text.lines(file).take(error.line().max(1)).last(), error.to_string());
        let cause = format!("this is not valid JSON: {}", cause.split(" at line").next().unwrap_or_default());
        Finding::new(line.unwrap_or(file), cause)
    })
}

/// Where a `key` of a JSON file first stands.
pub(crate) fn place_of_key(text: &Text, file: Span, key: &str) -> Option<Span> {
    let written = Value::from(key).to_string();
    text[file].find(&written).map(|at| Span::new(file.start + at, file.start + at + written.len()))
}

impl Entry {
    pub fn read(&self) -> Result<Published, Finding> {
        let value = self.value.as_ref().map_err(Clone::clone)?;
        let refuse = |cause: &str| Finding::new(self.at, format!("{} {cause}", quote(&self.name)));
        let (mut shape, mut level) = (Vec::new(), vec![value]);
        while let Some(length) = level.first().and_then(|first| first.as_array()).map(Vec::len) {
            let rows = level.iter().map(|row| row.as_array().filter(|row| row.len() == length));
            let rows = rows.collect::<Option<Vec<_>>>().ok_or_else(|| {
                refuse("has rows of different lengths")
                    .help("fill them up; or if each is a set, write it as one")
            })?;
            shape.push(length);
            level = rows.into_iter().flatten().collect();
        }
        let mut room = MAX_MEMBERS;
        let items = match level.first() {
            Some(first) if first.get("set").is_some() => {
                level.iter().map(|set| members(set, &mut room)).collect::<Option<_>>().map(Items::Sets)
            }
            Some(first) if name(first).is_some() => {
                level.iter().map(|it| name(it)).collect::<Option<_>>().map(Items::Names)
            }
            _ => level.iter().map(|it| number(it)).collect::<Option<_>>().map(Items::Numbers),
        };
        let items = items.ok_or_else(|| {
            refuse("cannot be read as data").help(
                "it must be all numbers within 2^53, all names, or all sets of up to 16 million members",
            )
        })?;
        if self.layout.is_empty() {
            return Ok(Published { firsts: vec![self.first; shape.len()], shape, items });
        }
        let (firsts, shape): (_, Vec<_>) = self.layout.iter().copied().unzip();
        if shape.iter().try_fold(1_usize, |count, &length| count.checked_mul(length)) != Some(level.len()) {
            return Err(refuse(&format!("has {} items, which do not fill the shape {shape:?}", level.len())));
        }
        Ok(Published { shape, firsts, items })
    }
}

fn number(value: &Value) -> Option<f64> {
    let is_rounded = value.is_u64() && value.as_i64().is_none()
        || value.as_i64().is_some_and(|it| it.unsigned_abs() > MAX_EXACT as u64);
    value.as_f64().filter(|_| !is_rounded).or_else(|| value.as_bool().map(f64::from))
}

/// A string, or the member of an enum.
fn name(value: &Value) -> Option<String> {
    let name = value.get("e").unwrap_or(value).as_str()?.trim();
    (!name.is_empty() && !name.contains(char::is_control)).then(|| name.to_owned())
}

/// `room` is how many more there may be.
fn members(set: &Value, room: &mut usize) -> Option<Vec<String>> {
    let mut members = Vec::new();
    for part in set.get("set")?.as_array()? {
        let (low, high) = match part.as_array().map(Vec::as_slice) {
            Some([low, high]) => (low.as_i64()?, high.as_i64()?),
            _ if let Some(only) = part.as_i64() => (only, only),
            _ => {
                members.push(name(part)?);
                continue;
            }
        };
        *room = room.checked_sub(if low > high { 0 } else { usize::try_from(high.abs_diff(low)).ok()? })?;
        members.extend((low..=high).map(|number| number.to_string()));
    }
    Some(members)
}
