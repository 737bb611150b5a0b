//! Hands a conversion's functions to Python, as bytes for NumPy.

use std::collections::{BTreeMap, HashSet};

use cp2wcsp::{Conversion, Error, Function, Origin};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::task::{Callback, Caller};

/// toulbar2 takes tables of up to this many variables as arrays.
const MAX_DENSE_ARITY: usize = 3;

/// The solver reads a row of text in about the time that an array takes more for this many tuples.
const TUPLES_PER_ROW: u64 = 6;

/// Doubles hold larger costs badly, once they have a point.
const MAX_DENSE_COST: u64 = 1 << 50;

/// A batch of tables should stay in the cache.
const BATCH_TUPLES: usize = 1 << 16;

/// The file, line, text and loop indexes, and the names of their values.
pub type Place = (String, usize, String, Vec<(String, i64)>, Vec<Option<String>>);

pub fn place(origin: Origin) -> Place {
    let indexes = origin.indexes.iter().map(|&(name, value)| (name.to_owned(), value)).collect();
    let members = origin.members.iter().map(|member| member.map(str::to_owned)).collect();
    (origin.file.to_owned(), origin.line, origin.text.to_owned(), indexes, members)
}

/// Calls `add` for each function. Only the first with each table gets its rows.
pub fn list(conversion: &Conversion, caller: &Caller, add: &Callback) -> Result<(), Error> {
    let mut known = HashSet::new();
    for function in conversion.functions() {
        let rows = if known.insert(function.table_number()) { Some(rows(function)?) } else { None };
        let keyword = function.keyword().map(str::to_owned);
        let facts = (
            function.scope().to_vec(),
            function.origins().into_iter().map(place).collect::<Vec<_>>(),
            keyword,
            function.default(),
            function.table_number(),
        );
        caller.ask(add, move |add| {
            add.call1((facts, rows.map(|rows| PyBytes::new(add.py(), bytemuck::cast_slice(&rows))))).map(drop)
        })?;
    }
    Ok(())
}

/// Each row's indexes, and then its cost.
fn rows(function: Function) -> Result<Vec<u64>, Error> {
    let (rows, arity) = (function.rows()?, function.scope().len());
    let mut fields = Vec::with_capacity(rows.indexes.len() + rows.costs.len());
    for (row, cost) in rows.costs.into_iter().enumerate() {
        fields.extend(rows.indexes[row * arity..][..arity].iter().map(|&index| u64::from(index)));
        fields.push(cost);
    }
    Ok(fields)
}

/// The functions by the sizes of their domains, if the solver takes them faster as arrays than as text.
pub fn by_shape<'a>(conversion: &'a Conversion) -> Option<BTreeMap<Vec<usize>, Vec<Function<'a>>>> {
    let sizes: Vec<_> = conversion.variables().map(|variable| variable.values().len()).collect();
    let (mut shapes, mut known, mut rows, mut tuples) =
        (BTreeMap::<_, Vec<_>>::new(), HashSet::new(), 0.0, 0.0);
    for function in conversion.functions() {
        if function.keyword().is_some() || function.scope().len() > MAX_DENSE_ARITY {
            return None;
        }
        let shape: Vec<_> = function.scope().iter().map(|&variable| sizes[variable as usize]).collect();
        tuples += shape.iter().map(|&size| size as f64).product::<f64>();
        // Text has each table only once.
        if known.insert(function.table_number()) {
            rows += function.row_count() as f64;
        }
        shapes.entry(shape).or_default().push(function);
    }
    (rows * TUPLES_PER_ROW as f64 > tuples && conversion.ub() < MAX_DENSE_COST).then_some(shapes)
}

/// Calls `add` with the shape, the scopes and the costs of a few tables at a time.
pub fn send_arrays(
    shapes: BTreeMap<Vec<usize>, Vec<Function>>,
    caller: &Caller,
    add: &Callback,
) -> Result<(), Error> {
    for (shape, functions) in shapes {
        let tuples: usize = shape.iter().product();
        for batch in functions.chunks((BATCH_TUPLES / tuples).max(1)) {
            let (mut scopes, mut costs, shape) =
                (Vec::new(), Vec::with_capacity(batch.len() * tuples), shape.clone());
            for function in batch {
                scopes.extend(function.scope().iter().map(|&variable| i64::from(variable)));
                costs.extend(function.costs()?);
            }
            caller.ask(add, move |add| {
                let py = add.py();
                let (scopes, costs) = (
                    PyBytes::new(py, bytemuck::cast_slice(&scopes)),
                    PyBytes::new(py, bytemuck::cast_slice(&costs)),
                );
                add.call1((shape, scopes, costs)).map(drop)
            })?;
        }
    }
    Ok(())
}
