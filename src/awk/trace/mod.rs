//! Turns a stretch of a function's code into arithmetic without branches, which the VM runs for many calls at once.
//!
//! A *trace* starts at a [`Point`] and runs the code on symbols. At a branch it takes both ways, each under a *mask* that says
//! which calls do, and paths that meet again are merged by selections. Loops are unrolled and calls are entered until the trace
//! is long enough. Its *exits* are the points at which the paths then stand, where other traces take over.
//!
//! ```text
//! while (b) { t = a % b; a = b; b = t }; return a       from the test, with room for one turn
//!
//! exit to the loop's body   where b != 0 && a % b != 0    with b and a % b
//! exit by returning         where b == 0 || a % b == 0    b == 0 ? a : b
//! ```
//!
//! A call that is an error, or does what has no arithmetic, is in no exit's mask. The interpreter runs it again.

mod cell;
mod digits;
mod instructions;
mod liveness;
mod masked;

use std::collections::BTreeMap;

use cell::Cell;
pub(super) use liveness::Liveness;
use masked::{Mask, Masked};

use super::Library;
use super::code::{Code, Instruction, Label, Slot};
use super::globals::Storage;
use crate::expr::FunctionId;
use crate::expr::math::{Arithmetic, Binary};

/// A trace of so many operations takes no further turn of a loop, and enters no call.
const ENOUGH: usize = 256;

/// What a turn counts for besides its operations, if not all calls take it. Those that have left only wait for the others.
const DOUBTFUL_TURN: usize = 24;

/// The operations that may follow a loop which is cut short. They are run again with each stretch of its turns.
const TAIL: usize = 16;

/// Paths that differ in their types are not merged, so they can multiply.
const MAX_INSTRUCTIONS: usize = 1 << 12;

const MAX_DEPTH: usize = 64;

/// A place in the code, with the calls that have led to it and the type of each variable.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Point {
    /// It is empty once the outermost function has returned.
    stack: Vec<Frame>,
    /// A cell has the bits of its number, if that is still the initial one. Each of the other numbers is a *column*.
    cells: Vec<Cell<Option<u64>>>,
}

/// Stacks are ordered as straight code would get to them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Frame {
    /// In a caller, this is the call.
    next: Label,
    function: u32,
}

/// The calls that leave a trace at one point.
pub(crate) struct Exit<V> {
    pub point: Point,
    pub mask: V,
    /// Those of the trace, as the interpreter counts them.
    pub steps: V,
    pub columns: Vec<V>,
}

/// The calls that have taken one way through the trace so far.
#[derive(Clone)]
struct Path<V> {
    stack: Vec<Frame>,
    /// The globals, then the number registers and the value registers of each frame. After the last return, the result.
    cells: Vec<Cell<V>>,
    mask: Mask<V>,
    steps: V,
    /// Steps that all of them have taken, and that are not yet added.
    shared_steps: u64,
}

/// Paths by their stack and their types, earliest first.
type Paths<V> = BTreeMap<(Vec<Frame>, Vec<Cell<()>>), Path<V>>;

struct Tracer<'a, A: Arithmetic> {
    library: &'a Library,
    on: Masked<'a, A>,
    waiting: Paths<A::Value>,
    exits: Paths<A::Value>,
    instructions: usize,
    /// The trace's size when it first left a turn or a call to another trace.
    cut_at: Option<usize>,
}

impl Point {
    /// The start of a call with so many `arguments`.
    pub fn entry(library: &Library, function: FunctionId, arguments: usize) -> Option<Self> {
        let code = &library.code[function.0 as usize];
        code.liveness()?;
        let stack = vec![Frame { next: 0, function: function.0 }];
        let mut cells = initial_cells(library, &stack);
        let base = cells.len() - code.registers();
        for &parameter in &code.parameters[..arguments] {
            cells[base + code.position(parameter)] = Cell::Number(None);
        }
        Some(Self { stack, cells })
    }

    /// For each column of an entry, the position of its argument. Those in number registers come first.
    pub fn argument_order(&self, library: &Library) -> impl Iterator<Item = usize> {
        let parameters = &library.code[self.stack[0].function as usize].parameters[..self.columns()];
        let those = |is_number| {
            (0..parameters.len()).filter(move |&it| parameters[it].number().is_some() == is_number)
        };
        those(true).chain(those(false))
    }

    /// Where a call is over. Its column is the result.
    pub fn end() -> Self {
        Self { stack: Vec::new(), cells: vec![Cell::Number(None)] }
    }

    pub fn columns(&self) -> usize {
        self.cells.iter().flat_map(|cell| cell.parts()).filter(Option::is_none).count()
    }

    /// Builds the trace from here, with these values for the columns.
    pub fn trace<A: Arithmetic<Value: PartialEq>>(
        &self,
        library: &Library,
        on: &mut A,
        columns: &[A::Value],
    ) -> Vec<Exit<A::Value>> {
        let mut columns = columns.iter().copied();
        let mut value = |bits: Option<u64>| match bits {
            Some(bits) => on.number(f64::from_bits(bits)),
            None => columns.next().expect("each column has a value"),
        };
        let cells = self.cells.iter().map(|cell| cell.map(&mut value)).collect();
        let (steps, on) = (on.number(0.0), Masked::new(on));
        let mask = on.mask;
        let mut tracer =
            Tracer { library, on, waiting: Paths::new(), exits: Paths::new(), instructions: 0, cut_at: None };
        tracer.follow(Path { stack: self.stack.clone(), cells, mask, steps, shared_steps: 0 });
        while let Some((_, path)) = tracer.waiting.pop_first() {
            tracer.follow(path);
        }
        std::mem::take(&mut tracer.exits).into_values().map(|path| tracer.exit(path)).collect()
    }
}

/// The globals as `BEGIN` has left them, and the registers of each frame before it has its arguments.
fn initial_cells(library: &Library, stack: &[Frame]) -> Vec<Cell<Option<u64>>> {
    let global = |(global, storage): (u32, &Storage)| match storage {
        Storage::Number => Cell::Number(library.start.numbers[global as usize]),
        Storage::Value if let Some(number) = library.start.plain_number(global) => Cell::Number(number),
        Storage::Value if library.start.is_unset(global) => Cell::Unset,
        Storage::Array if library.constants[global as usize].is_some() => Cell::Array(global),
        _ => Cell::Opaque,
    };
    let frames = stack.iter().flat_map(|frame| fresh_frame(&library.code[frame.function as usize]));
    let cells = (0..).zip(&library.storage).map(global).chain(frames);
    cells.map(|cell| cell.map(|number| Some(number.to_bits()))).collect()
}

fn fresh_frame(code: &Code) -> impl Iterator<Item = Cell<f64>> {
    let value = |register| if code.arrays.contains(&register) { Cell::Opaque } else { Cell::Unset };
    code.numbers.iter().copied().map(Cell::Number).chain((0..code.values as u32).map(value))
}

impl<'a, A: Arithmetic<Value: PartialEq>> Tracer<'a, A> {
    fn code(&self, frame: Frame) -> &'a Code {
        &self.library.code[frame.function as usize]
    }

    /// Runs a path until it ends, or another is no further on.
    fn follow(&mut self, mut path: Path<A::Value>) {
        while let Some(&frame) = path.stack.last() {
            let (code, next) = (self.code(frame), frame.next as usize);
            let instruction = &code.instructions[next];
            if matches!(instruction, Instruction::Call { .. }) && self.on.size >= ENOUGH {
                self.cut_at.get_or_insert(self.on.size);
            }
            let is_beyond_tail = |cut: usize| code.steps[next] > 1 || self.on.size > cut + TAIL;
            // Every lane pays for an operation, so a slow one waits until its calls have the lanes to themselves.
            let must_wait = self.on.range_of(path.mask.calls).low == 0.0 && self.is_slow(instruction, &path);
            if must_wait || self.cut_at.is_some_and(is_beyond_tail) || self.instructions == MAX_INSTRUCTIONS {
                break;
            }
            self.instructions += 1;
            path.shared_steps += u64::from(code.steps[next]);
            self.on.mask = path.mask;
            if self.run(instruction, &mut path).is_none() || self.on.is_zero(self.on.mask.calls) {
                return;
            }
            path.mask = self.on.mask;
            if self.waiting.keys().next().is_some_and(|(earliest, _)| *earliest <= path.stack) {
                return self.park(path, false);
            }
        }
        self.park(path, true);
    }

    /// Sends the calls of `path` for which `taken` holds to the instruction `to`, and leaves it the others.
    fn branch(&mut self, path: &Path<A::Value>, taken: A::Value, to: Label) {
        let mask = self.on.fork(taken);
        if self.on.is_zero(mask.calls) {
            return;
        }
        let mut jumped = Path { mask, ..path.clone() };
        let frame = jumped.stack.last_mut().expect("a jump is in a function");
        let is_turn = to < std::mem::replace(&mut frame.next, to);
        if is_turn {
            self.on.size += if mask.calls == path.mask.calls { 1 } else { DOUBTFUL_TURN };
        }
        let is_cut = is_turn && self.on.size >= ENOUGH;
        if is_cut {
            self.cut_at.get_or_insert(self.on.size);
        }
        self.park(jumped, is_cut);
    }

    /// Puts a path with the exits, or with those that wait. It is merged with one that stands at the same place.
    fn park(&mut self, mut path: Path<A::Value>, is_exit: bool) {
        self.forget_dead_registers(&mut path);
        let paths = if is_exit { &mut self.exits } else { &mut self.waiting };
        let key = (path.stack.clone(), path.cells.iter().map(|cell| cell.map(drop)).collect());
        if let Some(other) = paths.remove(&key) {
            let (mask, is_own) = self.on.unite(other.mask, path.mask);
            let on = &mut *self.on.plain;
            for (cell, other) in path.cells.iter_mut().zip(&other.cells) {
                let mut others = other.parts();
                *cell = cell.map(|own| on.select(is_own, own, others.next().expect("the types are equal")));
            }
            let shared_steps = path.shared_steps.min(other.shared_steps);
            let [own, others] =
                [&path, &other].map(|path| add_steps(on, path.steps, path.shared_steps - shared_steps));
            (path.mask, path.steps, path.shared_steps) = (mask, on.select(is_own, own, others), shared_steps);
        }
        paths.insert(key, path);
    }

    /// A register that nothing reads again needs no column, and must not keep paths apart.
    fn forget_dead_registers(&self, path: &mut Path<A::Value>) {
        let mut cells = path.cells.iter_mut().skip(self.library.storage.len());
        for (depth, &frame) in (1..).zip(&path.stack) {
            let code = self.code(frame);
            let liveness = code.liveness().expect("only such a function is entered");
            let (next, result) = match code.instructions[frame.next as usize] {
                Instruction::Call { to, .. } if depth < path.stack.len() => (frame.next + 1, Some(to)),
                _ => (frame.next, None),
            };
            for (position, cell) in cells.by_ref().take(code.registers()).enumerate() {
                if !liveness.is_live(position, next)
                    || result.is_some_and(|to: Slot| code.position(to) == position)
                {
                    *cell = Cell::Opaque;
                }
            }
        }
    }

    fn exit(&mut self, Path { stack, cells, mask, steps, shared_steps }: Path<A::Value>) -> Exit<A::Value> {
        let on = &mut *self.on.plain;
        let initial = if stack.is_empty() { vec![Cell::Opaque] } else { initial_cells(self.library, &stack) };
        let mut columns = Vec::new();
        let mut shape = |(cell, initial): (&Cell<A::Value>, Cell<Option<u64>>)| match initial {
            Cell::Number(Some(bits)) if *cell == Cell::Number(on.number(f64::from_bits(bits))) => initial,
            _ => cell.map(|value| {
                columns.push(value);
                None
            }),
        };
        let cells = cells.iter().zip(initial).map(&mut shape).collect();
        Exit {
            point: Point { stack, cells },
            mask: mask.calls,
            steps: add_steps(on, steps, shared_steps),
            columns,
        }
    }
}

fn add_steps<A: Arithmetic>(on: &mut A, steps: A::Value, more: u64) -> A::Value {
    if more == 0 { steps } else { on.with_number(Binary::Add, steps, more as f64) }
}
