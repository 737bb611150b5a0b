//! A program as text, for `--dump-bytecode`.

use std::fmt::Write;

use super::{Instruction, Kernel, Operand, Outcome, Program, Register, Slices};
use crate::awk::Library;
use crate::expr::math::show;
use crate::vm::dataflow::{Op, Target, ValueId};

impl Program {
    /// `variables` are the names of the scope.
    pub fn listing(&self, variables: &[&str], library: &Library) -> String {
        let lister = Lister { program: self, variables, library };
        let (layout, vector) = (&self.layout, &self.vector);
        let mut text = format!("  counter: {}\n", or_none(&variables[..layout.digits()]));
        _ = write!(text, "  batch: {} lanes over {}", layout.lanes(), or_none(&variables[layout.outer()..]));
        if let Some(width) = layout.window() {
            _ = write!(text, ", with {width} values of {} at a time", variables[layout.outer()]);
        }
        text.push('\n');

        let mut sections = vector.sections.iter().peekable();
        for depth in 0..=layout.digits() {
            let scalars =
                self.scalar_code.get(depth).into_iter().flatten().filter_map(|&id| lister.scalar(id));
            let columns = sections
                .next_if(|section| section.depth == depth)
                .into_iter()
                .flat_map(|section| &section.code);
            let mut lines: Vec<_> =
                scalars.chain(columns.map(|instruction| lister.instruction(instruction))).collect();
            lines.extend(if depth == layout.digits() { lister.results() } else { Vec::new() });
            if !lines.is_empty() {
                let title = depth
                    .checked_sub(1)
                    .map_or("once".to_owned(), |digit| format!("for each {}", variables[digit]));
                _ = writeln!(text, "  {title}:\n    {}", lines.join("\n    "));
            }
        }
        text
    }
}

fn or_none(names: &[&str]) -> String {
    if names.is_empty() { "no variable".to_owned() } else { names.join(" ") }
}

fn lowercase(name: impl std::fmt::Debug) -> String {
    format!("{name:?}").to_lowercase()
}

fn register(register: Register) -> String {
    format!("v{}", register.number)
}

struct Lister<'a> {
    program: &'a Program,
    variables: &'a [&'a str],
    library: &'a Library,
}

impl Lister<'_> {
    /// Constants are shown where they are used.
    fn scalar(&self, id: ValueId) -> Option<String> {
        let op = self.program.flow[id].op;
        let name = match op {
            Op::Number(_) => return None,
            Op::Column(column) => format!("load {}", self.variable(column)),
            Op::Unary(operation, _) => lowercase(operation),
            Op::Binary(operation, ..) => lowercase(operation),
            Op::Select(..) => "select".to_owned(),
            Op::Gather(table, _) => format!("gather table{table} at"),
            Op::Call(call) => format!("call {} if", self.target(call)),
        };
        let mut operands = Vec::new();
        self.program.flow.for_each_operand(op, |operand| operands.push(Operand::Scalar(operand)));
        Some(self.line(format!("s{}", id.0), &name, &operands))
    }

    fn instruction(&self, instruction: &Instruction) -> String {
        let lane = lowercase(instruction.to.lane);
        let name = match instruction.kernel {
            Kernel::Load(column) => format!("load.{lane} {}", self.variable(column)),
            Kernel::Unary(operation) => format!("{}.{lane}", lowercase(operation)),
            Kernel::Binary(operation) => format!("{}.{lane}", lowercase(operation)),
            Kernel::Compare(operation, lane) => format!("{}.{}", lowercase(operation), lowercase(lane)),
            Kernel::RemainderByScalar | Kernel::ShortRemainder { .. } | Kernel::WholeRemainder => {
                format!("rem.whole.{lane}")
            }
            Kernel::QuotientByScalar => format!("div.whole.{lane}"),
            Kernel::MultiplyAdd => format!("muladd.{lane}"),
            Kernel::HasRemainder { negated } => format!("rem.{}.i32", if negated { "ne" } else { "eq" }),
            Kernel::Gather(table) => format!("gather.{lane} table{table} at"),
            Kernel::Slices(number) => {
                let Slices { table, stride, .. } = self.program.vector.slices[number as usize];
                format!("slices.{lane} table{table} by {stride} at")
            }
            Kernel::Call(call) => format!("call {} if", self.target(call)),
            kernel @ (Kernel::Convert | Kernel::IsNan | Kernel::Select) => {
                format!("{}.{lane}", lowercase(kernel))
            }
        };
        self.line(register(instruction.to), &name, self.program.vector.operands(instruction))
    }

    fn results(&self) -> Vec<String> {
        let cost = match self.program.outcome {
            Outcome::Same(cost) => self.value(cost),
            Outcome::Choice { mask, set, clear } => {
                format!("{} ? {} : {}", register(mask), self.value(set), self.value(clear))
            }
            Outcome::Truth(costs) | Outcome::Column(costs) => register(costs),
        };
        let may_fail = self.program.flow[self.program.fault].range.only() != Some(0.0);
        let check = may_fail.then(|| format!("fail if {}", self.operand(self.program.faults)));
        check.into_iter().chain([format!("cost {cost}")]).collect()
    }

    fn line(&self, to: String, name: &str, operands: &[Operand]) -> String {
        let operands: Vec<_> = operands.iter().map(|&operand| self.operand(operand)).collect();
        format!("{to} = {name} {}", operands.join(", ")).trim_end().to_owned()
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Scalar(id) => self.value(id),
            Operand::Column(column) => register(column),
        }
    }

    fn value(&self, id: ValueId) -> String {
        match self.program.flow[id].op {
            Op::Number(bits) => show(f64::from_bits(bits)),
            _ => format!("s{}", id.0),
        }
    }

    /// The first columns are the domains. Later ones are the bits that `alldiff` gives their values.
    fn variable(&self, column: u32) -> String {
        let name = self.variables[self.program.flow.columns[column as usize].variable as usize];
        if (column as usize) < self.variables.len() { name.to_owned() } else { format!("bit({name})") }
    }

    fn target(&self, call: u32) -> &str {
        match self.program.flow.calls[call as usize].target {
            Target::Function(function) => &self.library.function(function).name,
            Target::Global(global) => global.name(),
        }
    }
}
