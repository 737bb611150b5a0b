//! Dynamic operations on values that turn out to be numbers, as most do: a loop's counter is dynamic merely because it is
//! a subscript. They allocate nothing, and so can stay in the interpreter's inner loop.

use super::store::Store;
use super::value::{Key, Value};
use crate::awk::code::{Dynamic, Slot};
use crate::expr::math::{self, Plain};

/// The two register files of the running frame.
pub(super) struct Registers<'a> {
    pub numbers: &'a mut [f64],
    pub values: &'a mut [Value],
}

impl Registers<'_> {
    #[inline(always)]
    fn number(&self, slot: Slot) -> Option<f64> {
        match slot {
            Slot::Number(register) => Some(self.numbers[register as usize]),
            Slot::Value(register) => self.values[register as usize].plain_number(),
        }
    }

    #[inline(always)]
    fn set(&mut self, slot: Slot, number: f64) {
        match slot {
            Slot::Number(register) => self.numbers[register as usize] = number,
            Slot::Value(register) => match &mut self.values[register as usize] {
                // Replacing the whole value goes through a copy on the stack, which stalls the processor.
                Value::Number(old) => *old = number,
                value => *value = Value::Number(number),
            },
        }
    }
}

/// Gives `None`, having done nothing, if the operation needs the general way.
#[inline]
pub(super) fn perform(
    operation: &Dynamic,
    to: Slot,
    operands: &[Slot],
    mut registers: Registers,
    store: &mut Store,
) -> Option<()> {
    let result = match (operation, operands) {
        (Dynamic::Move, &[from]) => registers.number(from)?,
        (&Dynamic::LoadGlobal(global), _) => match (&store.values[global as usize], to) {
            (&Value::Array(array), Slot::Value(register)) => {
                registers.values[register as usize] = Value::Array(array);
                return Some(());
            }
            (value, _) => value.plain_number()?,
        },
        (&Dynamic::StoreGlobal(global), &[from]) => {
            let Value::Number(number) = &mut store.values[global as usize] else { return None };
            *number = registers.number(from)?;
            return Some(());
        }
        (&Dynamic::Compare(comparison), &[a, b]) => {
            let order = registers.number(a)?.partial_cmp(&registers.number(b)?)? as i8;
            math::infix(&mut Plain, comparison, order.into(), 0.0)
        }
        (Dynamic::Get, &[Slot::Value(array), subscript]) => {
            let key = Key::Whole(Value::Number(registers.number(subscript)?).whole()?);
            store.elements(&registers.values[array as usize]).ok()?.get(&key)?.plain_number()?
        }
        _ => return None,
    };
    registers.set(to, result);
    Some(())
}
