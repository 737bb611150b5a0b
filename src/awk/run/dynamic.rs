//! The operations on dynamic values.

use std::cmp::Ordering;

use super::store::{ELEMENT_BYTES, Store};
use super::value::{Key, Value};
use super::{Trap, sprintf, strings};
use crate::awk::code::Dynamic;
use crate::awk::globals::SUBSEP;
use crate::awk::steps;
use crate::expr::StringFunction;
use crate::expr::math::{self, Global, Plain};
use crate::expr::tree::Stop;

/// The steps charged for each key that is sorted, piece that is split off or number that is formatted.
const ITEM_STEPS: usize = 60;

/// One operation in progress.
pub(super) struct Operation<'a> {
    pub store: &'a mut Store,
    pub scratch: &'a mut String,
    /// The bytes that it may allocate.
    pub room: usize,
    /// The work done that grows with the operands.
    pub steps: usize,
}

impl Operation<'_> {
    pub fn perform(&mut self, operation: &Dynamic, operands: &[Value]) -> Result<Value, Trap> {
        self.steps += steps::of_text(operands.iter().map(Value::text_bytes).sum());
        let truth = |holds: bool| Value::Number(holds.into());
        let done = |()| Value::Unset;
        Ok(match operation {
            Dynamic::Move => operands[0].scalar()?.clone(),
            Dynamic::Literal(text) => Value::String(text.clone()),
            Dynamic::LoadGlobal(global) => self.store.values[*global as usize].clone(),
            Dynamic::StoreGlobal(global) => {
                self.store.set_global(*global, operands[0].scalar()?.clone()).map(done)?
            }
            Dynamic::Truth => truth(operands[0].truth()?),
            Dynamic::Compare(comparison) => {
                let order = operands[0].compare(&operands[1])? as i8;
                Value::Number(math::infix(&mut Plain, *comparison, order.into(), 0.0))
            }
            Dynamic::Concatenate => Value::String(self.join(operands, "")?.into()),
            Dynamic::Function(function) => self.string_function(*function, operands)?,
            Dynamic::Least => extreme(operands, Ordering::Less)?,
            Dynamic::Greatest => extreme(operands, Ordering::Greater)?,
            Dynamic::AllDifferent => truth(all_different(operands)?),
            Dynamic::Get => {
                let key = self.key(&operands[1..])?;
                match self.store.elements(&operands[0])?.get(&key) {
                    Some(value) => value.clone(),
                    // In awk, looking at an element creates it.
                    None => self.store.set(&operands[0], key, Value::Unset).map(done)?,
                }
            }
            Dynamic::Set => {
                let last = operands.len() - 1;
                let key = self.key(&operands[1..last])?;
                self.store.set(&operands[0], key, operands[last].scalar()?.clone()).map(done)?
            }
            Dynamic::Has => {
                let key = self.key(&operands[1..])?;
                truth(self.store.elements(&operands[0])?.get(&key).is_some())
            }
            Dynamic::Delete => {
                let key = self.key(&operands[1..])?;
                self.store.delete(&operands[0], &key).map(done)?
            }
            Dynamic::Clear => self.store.clear(&operands[0]).map(done)?,
            Dynamic::Keys => {
                let elements = self.store.elements(&operands[0])?;
                let mut keys: Vec<_> = elements.iter().map(|(key, _)| key).collect();
                keys.sort_unstable();
                self.steps += ITEM_STEPS * keys.len() + elements.places() / 8;
                Value::Keys(keys.into())
            }
            Dynamic::Stop(kind) => return Err(self.stop(*kind, operands)?),
            Dynamic::Key => match &operands[0] {
                Value::Keys(keys) => keys[operands[1].number()? as usize].value(),
                _ => unreachable!("only `for` loops use `Key`, on the result of `Keys`"),
            },
        })
    }

    fn stop(&mut self, kind: Stop, operands: &[Value]) -> Result<Trap, Trap> {
        const MAX_SHOWN: usize = 300;
        let printed = match (kind, operands) {
            (Stop::Exit, _) => return Ok(Trap::Stopped("`exit` is reached".to_owned())),
            (Stop::Printf, [format, values @ ..]) => sprintf::sprintf(&format.text()?, values, self.room)?,
            _ => self.join(operands, " ")?.to_owned(),
        };
        let shown: String = printed.trim_end().chars().take(MAX_SHOWN).collect();
        Ok(Trap::Stopped(format!("\"{shown}\" would be printed")))
    }

    fn string_function(&mut self, function: StringFunction, operands: &[Value]) -> Result<Value, Trap> {
        let count = |count: usize| Value::Number(count as f64);
        if function == StringFunction::Length {
            return self.store.length(&operands[0]).map(Value::Number);
        }
        let text = operands[0].text()?;
        Ok(match function {
            StringFunction::Length => unreachable!("that takes an array too"),
            StringFunction::Index => count(strings::position(&text, &operands[1].text()?)),
            StringFunction::Substr => {
                let length = operands.get(2).map_or(Ok(f64::INFINITY), Value::number)?;
                Value::String(strings::substring(&text, operands[1].number()?, length).into())
            }
            StringFunction::Split => {
                let separator = operands.get(2).map_or(Ok(" ".into()), Value::text)?;
                self.store.clear(&operands[1])?;
                let mut pieces = 0;
                for piece in strings::split(&text, &separator)? {
                    pieces += 1;
                    self.steps += ITEM_STEPS;
                    self.allocate(ELEMENT_BYTES + piece.len())?;
                    self.store.set(&operands[1], Key::Whole(pieces), Value::from_piece(piece))?;
                }
                Value::Number(pieces as f64)
            }
            StringFunction::Sprintf => {
                let result = sprintf::sprintf(&text, &operands[1..], self.room)?;
                self.steps += ITEM_STEPS * operands.len() + result.len();
                Value::String(result.into())
            }
            StringFunction::ToLower => Value::String(text.to_lowercase().into()),
            StringFunction::ToUpper => Value::String(text.to_uppercase().into()),
        })
    }

    #[inline]
    fn key(&mut self, subscripts: &[Value]) -> Result<Key, Trap> {
        if let [only] = subscripts {
            return only.key();
        }
        let separator = self.store.values[SUBSEP as usize].clone();
        Ok(Key::from_text(self.join(subscripts, &separator.text()?)?.into()))
    }

    /// The result is in scratch space, so that only its final form is allocated.
    fn join(&mut self, parts: &[Value], separator: &str) -> Result<&str, Trap> {
        self.scratch.clear();
        let mut digits = itoa::Buffer::new();
        for (index, part) in parts.iter().enumerate() {
            let text = part.whole().map_or_else(|| part.text(), |whole| Ok(digits.format(whole).into()))?;
            self.allocate(separator.len() + text.len())?;
            self.steps += match part {
                Value::Number(_) if part.whole().is_none() => 4 * ITEM_STEPS,
                _ => steps::PART,
            };
            self.scratch.push_str(if index > 0 { separator } else { "" });
            self.scratch.push_str(&text);
        }
        Ok(self.scratch)
    }

    fn allocate(&mut self, bytes: usize) -> Result<(), Trap> {
        self.steps += steps::of_text(bytes);
        self.room = self.room.checked_sub(bytes).ok_or(Trap::Memory)?;
        Ok(())
    }
}

/// `min` or `max`, by awk's comparison.
fn extreme(operands: &[Value], wanted: Ordering) -> Result<Value, Trap> {
    let mut best = &operands[0];
    for other in &operands[1..] {
        if best.compare(other)? != wanted {
            best = other;
        }
    }
    Ok(best.clone())
}

/// An omitted argument ends the list, so that a function can pass on fewer values than it has parameters.
fn all_different(operands: &[Value]) -> Result<bool, Trap> {
    let is_given = |value: &&Value| {
        !matches!(value, Value::Unset) && !matches!(value, Value::String(text) if text.is_empty())
    };
    let given: Vec<_> = operands.iter().take_while(is_given).collect();
    if given.iter().all(|value| matches!(value, Value::Number(_))) {
        let numbers = given.into_iter().map(Value::number).collect::<Result<Vec<_>, _>>()?;
        return Ok(math::Builtin::Global(Global::AllDifferent).apply(&mut Plain, &numbers) != 0.0);
    }
    let mut keys = given.into_iter().map(Value::key).collect::<Result<Vec<_>, _>>()?;
    keys.sort_unstable();
    Ok(keys.windows(2).all(|pair| pair[0] != pair[1]))
}
