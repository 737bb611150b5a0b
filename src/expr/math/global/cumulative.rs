//! `cumulative(capacity, (start, length, use), ...)`: the tasks that occupy a time never use more than the capacity.

use super::{Arithmetic, Binary, Signature, Task, join};

pub(super) const SIGNATURE: Signature =
    Signature { leading: 1, parts: 3, example: "cumulative(capacity, (start, length, use), ...)" };

/// The capacity and the uses, none of which may be negative.
pub(super) fn amounts<V: Copy>(values: &[V]) -> impl Iterator<Item = V> {
    values.iter().copied().step_by(3)
}

/// The load only rises where a task starts, so only those times are looked at.
pub(super) fn holds(values: &[f64]) -> bool {
    let tasks = values[1..].chunks(3).filter(|task| task[1] > 0.0);
    let load = |time: f64| {
        let running = tasks.clone().filter(|task| task[0] <= time && time < task[0] + task[1]);
        running.map(|task| task[2]).sum::<f64>()
    };
    tasks.clone().all(|task| load(task[0]) <= values[0])
}

pub(super) fn decompose<A: Arithmetic + ?Sized>(on: &mut A, values: &[A::Value]) -> A::Value {
    let mut tasks = Vec::new();
    for task in values[1..].chunks(3) {
        if on.range_of(task[2]).only() != Some(0.0) {
            tasks.push((Task::new(on, task[0], task[1]), task[2]));
        }
    }
    let (zero, mut fits) = (on.number(0.0), Vec::new());
    for (position, (own, _)) in tasks.iter().enumerate() {
        let mut load = zero;
        for (other, &(task, used)) in tasks.iter().enumerate() {
            let has_started = on.binary(Binary::Le, task.start, own.start);
            let (is_present, goes_on) = (on.not(task.is_absent), on.binary(Binary::Lt, own.start, task.end));
            let runs = join(on, Binary::And, &[is_present, has_started, goes_on]);
            let share = if other == position { used } else { on.select(runs, used, zero) };
            load = on.binary(Binary::Add, load, share);
        }
        let is_within = on.binary(Binary::Le, load, values[0]);
        fits.push(on.binary(Binary::Or, own.is_absent, is_within));
    }
    join(on, Binary::And, &fits)
}
