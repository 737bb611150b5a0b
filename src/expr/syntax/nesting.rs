//! Keeps deeply nested input from overflowing the stack.

use crate::base::diagnostic::Finding;
use crate::base::source::Span;

/// How deep brackets, or operators and statements, may nest.
pub(crate) const MAX_NESTING: u32 = 10_000;

/// Runs one step of a recursion over the input's nesting, on a new piece of stack if need be.
#[inline]
pub(crate) fn deeper<R>(step: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 2 << 20, step)
}

pub(crate) fn too_deep(span: Span) -> Finding {
    Finding::new(span, format!("nesting is deeper than {MAX_NESTING} levels"))
        .help("flatten it: a chain such as `a + b + c` or `a || b || c` may have any length")
}
