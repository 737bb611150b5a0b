//! The rule `symmetry`, which keeps the best solution: values that nothing tells apart are first used in order.
//!
//! ```text
//! before   x, y, z in 0..2,   3*(x == b) + 8*(y == b) + 5*(z == b) <= 9 for each b
//! after    also y == 0, and x is 2 only if z is 1
//! ```
//!
//! Without it, the solver proves everything again for each way to name the bins. The variables with one domain are a
//! [`family`]. If swapping two neighbouring values in all of them leaves the [`model`] as it was, then any solution can be
//! renamed so that the heaviest variable has the first value, and so on, at the same cost.

mod family;
mod model;

use family::Family;
use model::Model;

use super::Presolver;
use crate::flat::{Cause, Constraint};

pub(super) fn apply(presolver: &mut Presolver) -> usize {
    let Some(mut model) = Model::new(presolver) else { return 0 };
    let mut count = 0;
    for mut family in Family::all(presolver.flat, &model) {
        family.attach(presolver.flat, &model);
        let (mut start, size, survey) = (0, family.size as u32, model.survey(presolver.flat, &family));
        for end in 1..=size {
            let is_alike = end < size
                && !presolver.job.watch.must_stop()
                && family
                    .swap(presolver.flat, end as usize - 1)
                    .is_some_and(|swap| model.is_unchanged(presolver.flat, &swap, &survey));
            if !is_alike {
                if end - start > 1 {
                    let order =
                        Constraint::FirstUse { variables: family.variables.clone(), indexes: start..end };
                    presolver.flat.push(order, &Cause::of(model.source(family.variables[0]) as usize));
                    count += 1;
                }
                start = end;
            }
        }
        // An order must not be upset by renaming the values of another family.
        if matches!(presolver.flat.items.last().map(|it| &it.constraint), Some(Constraint::FirstUse { variables, .. }) if *variables == family.variables)
        {
            model.pin(&family.variables);
        }
    }
    count
}
