//! Runs library functions, one call at a time and under limits.

mod cache;
mod constants;
mod dynamic;
mod elements;
mod execute;
mod memo;
mod number_text;
mod shortcuts;
mod sprintf;
mod store;
mod strings;
mod value;

pub(crate) use cache::{Answer, CallCache};
pub(crate) use constants::ConstantArray;
use execute::Stack;
pub(super) use memo::Memo;
pub(super) use store::Store;
use value::Value;

use super::Library;
use crate::base::diagnostic::{Finding, quote};
use crate::expr::FunctionId;

/// Globals that have grown by this much, over many calls, are a memo worth forgetting.
const MEMO_BYTES: usize = 24 << 20;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// The most steps for one call from a formula, or one `BEGIN` block. An arithmetic instruction is one step.
    pub steps: u64,
    /// The most memory for arrays, strings and the call stack together.
    pub bytes: usize,
}

#[derive(Debug)]
pub(crate) struct CallError {
    pub finding: Finding,
    /// Whether a limit stopped it, which takes long to find out.
    pub ran_away: bool,
}

/// Why an instruction cannot go on.
#[derive(Debug)]
enum Trap {
    Steps,
    Memory,
    Wrong(String),
    /// The function has got to a `print` or an `exit`.
    Stopped(String),
}

/// One thread's state. Since results may not depend on the order of calls, each has its own globals.
pub(crate) struct Interpreter<'a> {
    library: &'a Library,
    store: Store,
    stack: Stack,
    /// The most that one call has added to the store.
    largest_growth: usize,
}

impl<'a> Interpreter<'a> {
    pub fn new(library: &'a Library) -> Self {
        Self { library, store: library.start.clone(), stack: Stack::default(), largest_growth: 0 }
    }

    /// A formula's call: the result, and the steps that it took.
    pub fn call(&mut self, function: FunctionId, arguments: &[f64]) -> Result<(f64, u64), CallError> {
        let before = self.store.bytes();
        let outcome = self
            .execute(function, arguments)
            .and_then(|(result, steps)| Ok((self.for_formula(function, &result)?, steps)));
        self.largest_growth = self.largest_growth.max(self.store.bytes().saturating_sub(before));
        let memo_limit = self.library.start.bytes() + MEMO_BYTES.max(8 * self.largest_growth);
        if outcome.is_err() || self.store.bytes() > memo_limit {
            self.store = self.library.start.clone();
        }
        outcome
    }

    pub(super) fn run_begin_blocks(mut self, blocks: &[FunctionId]) -> Result<Store, CallError> {
        for &block in blocks {
            self.execute(block, &[])?;
        }
        self.store.share();
        Ok(self.store)
    }

    /// Words would all count as 0 in a formula, and so silently equal each other.
    fn for_formula(&self, function: FunctionId, result: &Value) -> Result<f64, CallError> {
        result.as_numeric().ok_or_else(|| {
            let function = self.library.function(function);
            let what =
                result.text().map_or("an array".to_owned(), |text| format!("the string {}", quote(&text)));
            let cause =
                format!("function {} returns {what}, but a formula needs a number", quote(&function.name));
            CallError { finding: Finding::new(function.span, cause), ran_away: false }
        })
    }

    #[cold]
    fn error(&self, trap: Trap, function: FunctionId, instruction: usize) -> CallError {
        let span = self.library.code[function.0 as usize].spans[instruction];
        let place = match self.library.function(function).name.as_str() {
            "BEGIN" => "a BEGIN block".to_owned(),
            name => format!("function {}", quote(name)),
        };
        let Limits { steps, bytes } = self.library.limits;
        let ran_away = matches!(trap, Trap::Steps | Trap::Memory);
        let finding = match trap {
            Trap::Wrong(cause) => Finding::new(span, format!("{cause} in {place}")),
            Trap::Stopped(cause) => Finding::new(span, format!("{cause} in {place}")).help(
                "a library has no output: `print`, `printf` and `exit` may stand only where they never run",
            ),
            Trap::Steps => {
                Finding::new(span, format!("{place} is still running after the limit of {steps} steps"))
                    .help("if its loop or recursion does end, raise --max-steps")
                    .limit()
            }
            Trap::Memory => Finding::new(
                span,
                format!("{place} exceeds the limit of {} MiB for recursion, arrays and strings", bytes >> 20),
            )
            .help("if it does stop growing, raise --max-lib-memory")
            .limit(),
        };
        CallError { finding, ran_away }
    }
}
