//! `nooverlap((start, length), ...)`: no two tasks occupy the same time. One whose length is 0 or less occupies none.

use super::{Arithmetic, Binary, Signature, Task, join};

pub(super) const SIGNATURE: Signature =
    Signature { leading: 0, parts: 2, example: "nooverlap((start, length), ...)" };

pub(super) fn holds(values: &[f64]) -> bool {
    let mut tasks: Vec<_> = values.chunks(2).filter(|task| task[1] > 0.0).collect();
    tasks.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    tasks.windows(2).all(|pair| pair[0][0] + pair[0][1] <= pair[1][0])
}

/// Of each two tasks, one is absent or ends before the other starts.
pub(super) fn decompose<A: Arithmetic + ?Sized>(on: &mut A, values: &[A::Value]) -> A::Value {
    let tasks: Vec<_> = values.chunks(2).map(|task| Task::new(on, task[0], task[1])).collect();
    let mut pairs = Vec::new();
    for (position, a) in tasks.iter().enumerate() {
        for b in &tasks[position + 1..] {
            let (is_before, is_after) =
                (on.binary(Binary::Le, a.end, b.start), on.binary(Binary::Le, b.end, a.start));
            pairs.push(join(on, Binary::Or, &[a.is_absent, b.is_absent, is_before, is_after]));
        }
    }
    join(on, Binary::And, &pairs)
}
