//! The interpreter's loop. Frames are on the heap, so no recursion overflows the stack.

use super::dynamic::Operation;
use super::number_text::as_number;
use super::shortcuts::{self, Registers};
use super::store::Store;
use super::strings::{ascii_substring, substring};
use super::value::{Key, Value, array_as_scalar};
use super::{CallError, Interpreter, Trap};
use crate::awk::code::{Code, Dynamic, Instruction, Slot};
use crate::awk::steps;
use crate::expr::FunctionId;
use crate::expr::math::{self, Plain, undefined_call, undefined_infix};
use crate::expr::syntax::ast::Infix;

/// Shorter strings in the running frame are not worth adding up.
const LONG_TEXT: usize = 64 << 10;

#[derive(Default)]
pub(super) struct Stack {
    numbers: Vec<f64>,
    values: Vec<Value>,
    /// Each waiting caller, and where it wants the result.
    callers: Vec<(Frame, Slot)>,
    operands: Vec<Value>,
    text: String,
}

#[derive(Clone, Copy)]
struct Frame {
    function: FunctionId,
    next: usize,
    /// Where its registers, and its local arrays, begin.
    numbers: usize,
    values: usize,
    arrays: usize,
    /// The memory that the registers of its callers point to.
    held_by_callers: usize,
}

impl Stack {
    fn bytes(&self) -> usize {
        size_of_val(&self.numbers[..]) + size_of_val(&self.values[..]) + size_of_val(&self.callers[..])
    }

    /// The memory that the registers of `frame`, the last, and of its callers point to.
    fn held(&self, frame: &Frame) -> usize {
        frame.held_by_callers + self.values[frame.values..].iter().map(Value::share_of_memory).sum::<usize>()
    }

    #[inline]
    fn read(&self, frame: &Frame, slot: Slot) -> Value {
        match slot {
            Slot::Number(register) => Value::Number(self.numbers[frame.numbers + register as usize]),
            Slot::Value(register) => self.values[frame.values + register as usize].clone(),
        }
    }

    /// The array, key and value of an assignment, if it has one whole subscript and assigns a number.
    #[inline(always)]
    fn plain_element(&self, frame: &Frame, operands: &[Slot]) -> Option<(&Value, Key, Value)> {
        let &[Slot::Value(array), subscript, value] = operands else { return None };
        let number = |slot| match slot {
            Slot::Number(register) => Some(self.numbers[frame.numbers + register as usize]),
            Slot::Value(register) => self.values[frame.values + register as usize].plain_number(),
        };
        let key = Key::Whole(Value::Number(number(subscript)?).whole()?);
        Some((&self.values[frame.values + array as usize], key, Value::Number(number(value)?)))
    }

    #[inline(always)]
    fn write(&mut self, frame: &Frame, slot: Slot, value: Value) -> Result<(), Trap> {
        match slot {
            Slot::Number(register) => self.numbers[frame.numbers + register as usize] = value.number()?,
            Slot::Value(register) => self.values[frame.values + register as usize] = value,
        }
        Ok(())
    }
}

impl Interpreter<'_> {
    /// Runs `function` to its end. Returns its result and the steps taken.
    #[inline]
    pub(super) fn execute(
        &mut self,
        function: FunctionId,
        arguments: &[f64],
    ) -> Result<(Value, u64), CallError> {
        let limit = i64::try_from(self.library.limits.steps).unwrap_or(i64::MAX);
        let mut fuel = limit;
        let mut frame = self.enter(function, 0);
        match self.run(&mut frame, arguments, &mut fuel) {
            Ok(result) => Ok((result, limit.abs_diff(fuel))),
            Err(trap) => {
                self.stack = Stack::default();
                Err(self.error(trap, frame.function, frame.next.saturating_sub(1)))
            }
        }
    }

    #[inline]
    fn run(&mut self, frame: &mut Frame, arguments: &[f64], fuel: &mut i64) -> Result<Value, Trap> {
        let library = self.library;
        let code_of = |frame: &Frame| &library.code[frame.function.0 as usize];
        for (&parameter, &argument) in code_of(frame).parameters.iter().zip(arguments) {
            self.stack.write(frame, parameter, Value::Number(argument))?;
        }
        self.create_local_arrays(frame, code_of(frame));
        loop {
            let registers = &mut self.stack.numbers[frame.numbers..];
            match run_numeric(
                code_of(frame),
                &mut frame.next,
                registers,
                &mut self.stack.values[frame.values..],
                &mut self.store,
                fuel,
            )? {
                Instruction::Return(slot) => {
                    let result = slot.map_or(Value::Unset, |slot| self.stack.read(frame, slot));
                    if matches!(result, Value::Array(_)) {
                        return Err(array_as_scalar());
                    }
                    self.leave(frame);
                    let Some((caller, to)) = self.stack.callers.pop() else { return Ok(result) };
                    *frame = caller;
                    self.stack.write(frame, to, result)?;
                }
                Instruction::Call { function, to, arguments } => {
                    let callee = self.enter(*function, self.stack.held(frame));
                    let code = code_of(&callee);
                    for (&parameter, &argument) in code.parameters.iter().zip(arguments) {
                        self.stack.write(&callee, parameter, self.stack.read(frame, argument))?;
                    }
                    self.create_local_arrays(&callee, code);
                    self.spend(fuel, 0, callee.held_by_callers)?;
                    self.stack.callers.push((std::mem::replace(frame, callee), *to));
                }
                // Filling an array with numbers is what most `BEGIN` blocks do.
                Instruction::Dynamic { operation, operands, .. }
                    if matches!(**operation, Dynamic::Set)
                        && let Some((array, key, value)) = self.stack.plain_element(frame, operands) =>
                {
                    self.store.set(array, key, value)?;
                    self.spend(fuel, 0, 0)?;
                }
                Instruction::Dynamic { operation, to, operands } => {
                    let mut values = std::mem::take(&mut self.stack.operands);
                    values.extend(operands.iter().map(|&slot| self.stack.read(frame, slot)));
                    let room = library.limits.bytes.saturating_sub(self.bytes());
                    let mut work =
                        Operation { store: &mut self.store, scratch: &mut self.stack.text, room, steps: 0 };
                    let result = work.perform(operation, &values)?;
                    let steps = work.steps as i64;
                    values.clear();
                    self.stack.operands = values;
                    let is_long = result.text_bytes() > LONG_TEXT;
                    self.stack.write(frame, *to, result)?;
                    self.spend(fuel, steps, if is_long { self.stack.held(frame) } else { 0 })?;
                }
                _ => unreachable!("`run_numeric` runs every other instruction"),
            }
        }
    }

    fn bytes(&self) -> usize {
        self.store.bytes() + self.stack.bytes()
    }

    #[inline]
    fn spend(&self, fuel: &mut i64, steps: i64, held: usize) -> Result<(), Trap> {
        *fuel -= steps;
        if self.bytes() + held > self.library.limits.bytes {
            Err(Trap::Memory)
        } else if *fuel < 0 {
            Err(Trap::Steps)
        } else {
            Ok(())
        }
    }

    #[inline]
    fn enter(&mut self, function: FunctionId, held_by_callers: usize) -> Frame {
        let (code, stack) = (&self.library.code[function.0 as usize], &mut self.stack);
        let arrays = self.store.array_count();
        let frame = Frame {
            function,
            next: 0,
            numbers: stack.numbers.len(),
            values: stack.values.len(),
            arrays,
            held_by_callers,
        };
        stack.numbers.extend_from_slice(&code.numbers);
        if code.values > 0 {
            stack.values.resize(frame.values + code.values, Value::Unset);
        }
        frame
    }

    #[inline]
    fn create_local_arrays(&mut self, frame: &Frame, code: &Code) {
        for &register in &code.arrays {
            let value = &mut self.stack.values[frame.values + register as usize];
            if matches!(value, Value::Unset) {
                *value = self.store.new_array();
            }
        }
    }

    /// No array outlives its frame, since none can be returned or assigned.
    #[inline]
    fn leave(&mut self, frame: &Frame) {
        self.stack.numbers.truncate(frame.numbers);
        if self.stack.values.len() > frame.values {
            self.stack.values.truncate(frame.values);
            self.store.drop_arrays_from(frame.arrays);
        }
    }
}

/// Runs instructions that allocate nothing, and returns the first that needs more.
#[inline]
fn run_numeric<'a>(
    code: &'a Code,
    resume_at: &mut usize,
    registers: &mut [f64],
    values: &mut [Value],
    store: &mut Store,
    fuel_left: &mut i64,
) -> Result<&'a Instruction, Trap> {
    let (mut next, mut fuel) = (*resume_at, *fuel_left);
    // No string is made here, so a loop over one needs to find only once that each byte is a character.
    let mut known_ascii = None;
    macro_rules! ascii {
        ($register:expr) => {
            values[$register as usize].string().filter(|text| {
                if known_ascii != Some($register) && text.is_ascii() {
                    known_ascii = Some($register);
                }
                known_ascii == Some($register)
            })
        };
    }
    macro_rules! register {
        ($number:expr) => {
            registers[$number as usize]
        };
    }
    let outcome = loop {
        macro_rules! compute {
            ($operator:expr, $to:expr, $a:expr, $b:expr) => {{
                let (a, b) = (register!($a), register!($b));
                let result = math::infix(&mut Plain, $operator, a, b);
                if result.is_nan() {
                    break Err(Trap::Wrong(undefined_infix($operator, a, b)));
                }
                register!($to) = result;
            }};
        }
        macro_rules! read_value {
            ($to:expr, $value:expr, $read:expr) => {{
                let value = &values[$value as usize];
                fuel -= steps::of_text(value.text_bytes()) as i64;
                match $read(value) {
                    Ok(number) => register!($to) = number,
                    Err(trap) => break Err(trap),
                }
            }};
        }
        // Every loop has a jump, so only jumps look at the fuel.
        macro_rules! jump_if {
            ($condition:expr, $to:expr) => {
                if $condition {
                    if fuel < 0 {
                        break Err(Trap::Steps);
                    }
                    next = $to as usize;
                }
            };
        }
        let instruction = &code.instructions[next];
        next += 1;
        fuel -= i64::from(code.steps[next - 1]);
        match *instruction {
            Instruction::Copy { to, from } => register!(to) = register!(from),
            Instruction::Add { to, a, b } => compute!(Infix::Add, to, a, b),
            Instruction::Subtract { to, a, b } => compute!(Infix::Subtract, to, a, b),
            Instruction::Multiply { to, a, b } => compute!(Infix::Multiply, to, a, b),
            Instruction::Remainder { to, a, b } => {
                fuel -= if steps::is_long_division(register!(a)) { steps::LONG_DIVISION } else { 0 };
                compute!(Infix::Remainder, to, a, b);
            }
            Instruction::Infix { operator, to, a, b } => {
                compute!(operator, to, a, b);
            }
            Instruction::Negate { to, from } => register!(to) = math::Unary::Neg.apply(register!(from)),
            Instruction::Builtin { builtin, to, first, count } => {
                let arguments = &registers[first as usize..][..count as usize];
                let result = builtin.apply(&mut Plain, arguments);
                if result.is_nan() {
                    break Err(Trap::Wrong(undefined_call(builtin, arguments)));
                }
                register!(to) = result;
            }
            Instruction::Length { to, value } if let Some(text) = ascii!(value) => {
                fuel -= steps::of_text(text.len()) as i64;
                register!(to) = text.len() as i64 as f64;
            }
            Instruction::SubstringNumber { to, value, start, length } if let Some(text) = ascii!(value) => {
                fuel -= steps::of_text(text.len()) as i64;
                register!(to) = as_number(ascii_substring(text, register!(start), register!(length)));
            }
            Instruction::Length { to, value } => read_value!(to, value, |value| store.length(value)),
            Instruction::ToNumber { to, value } => read_value!(to, value, Value::number),
            Instruction::SubstringNumber { to, value, start, length } => {
                let (start, length) = (register!(start), register!(length));
                read_value!(to, value, |value: &Value| value
                    .text()
                    .map(|text| as_number(substring(&text, start, length))));
            }
            Instruction::LoadGlobal { to, global } => register!(to) = store.numbers[global as usize],
            Instruction::StoreGlobal { global, from } => store.numbers[global as usize] = register!(from),
            Instruction::Jump { to } => jump_if!(true, to),
            Instruction::JumpIfEqual { a, b, to } => jump_if!(register!(a) == register!(b), to),
            Instruction::JumpIfNotEqual { a, b, to } => jump_if!(register!(a) != register!(b), to),
            Instruction::JumpIfLess { a, b, to } => jump_if!(register!(a) < register!(b), to),
            Instruction::JumpIfLessOrEqual { a, b, to } => jump_if!(register!(a) <= register!(b), to),
            Instruction::Dynamic { ref operation, to, ref operands } => {
                if shortcuts::perform(
                    operation,
                    to,
                    operands,
                    Registers { numbers: registers, values },
                    store,
                )
                .is_none()
                {
                    break Ok(instruction);
                }
            }
            Instruction::Call { .. } | Instruction::Return(_) => break Ok(instruction),
        }
    };
    (*resume_at, *fuel_left) = (next, fuel);
    outcome
}
