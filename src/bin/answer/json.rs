//! Solutions as JSON.

use std::io::{self, Write};

use cp2wcsp::{Cell, Charge, Decimal, Grid, Item, Label, Model};
use serde_json::{Map, Value, json};

use super::Outcome;

pub fn write(out: &mut impl Write, model: &Model, outcomes: &[Outcome], as_array: bool) -> io::Result<()> {
    let (open, close) = if as_array { ("[", "]") } else { ("", "") };
    write!(out, "{open}")?;
    for (position, outcome) in outcomes.iter().enumerate() {
        write!(out, "{}{}", if position > 0 { ",\n" } else { "" }, object(model, outcome))?;
    }
    writeln!(out, "{close}")
}

fn object(model: &Model, outcome: &Outcome) -> Value {
    let values: Map<_, _> =
        model.values(&outcome.solution).map(|(name, value)| (name.to_owned(), value.into())).collect();
    let mut object =
        json!({"name": model.name(), "cost": outcome.cost.map(|cost| number(model.decimal(cost)))});
    if model.objective(0).is_some() {
        object["objective"] = outcome.cost.and_then(|cost| model.objective(cost)).map(number).into();
    }
    for (key, value) in &outcome.keys {
        object[key] = value.clone();
    }
    object["values"] = values.into();
    let mut grids = model.grids(&outcome.solution);
    grids.retain(|grid| !grid.axes.is_empty());
    if !grids.is_empty() {
        object["arrays"] = grids.iter().map(|grid| (grid.name, array(grid))).collect();
    }
    if let Some(explanation) = &outcome.explanation {
        object["constraints"] = explanation.items.iter().map(|it| item(model, it)).collect();
        object["total"] = number(model.decimal(explanation.total));
        object["ok"] = outcome.objection(model).is_none().into();
    }
    object
}

fn array(grid: &Grid) -> Value {
    let named = |label: Label| label.member.map_or(label.number.into(), Value::from);
    let sets: Value = grid.axes.iter().map(|axis| axis.set).collect();
    let labels: Value =
        grid.axes.iter().map(|axis| axis.labels.iter().copied().map(named).collect::<Value>()).collect();
    let cells = if grid.is_sparse() { &[] } else { &grid.cells[..] };
    let mut object =
        json!({"sets": sets, "labels": labels, "values": nested(grid, cells, 0, &|it| it.number.into())});
    if grid.cells.iter().any(|cell| cell.value.member.is_some()) {
        object["names"] = nested(grid, cells, 0, &named);
    }
    object
}

/// The `cells` that agree on the first `depth` subscripts, as arrays within arrays. What has no cell is null.
fn nested(grid: &Grid, mut cells: &[Cell], depth: usize, value: &dyn Fn(Label) -> Value) -> Value {
    let Some(axis) = grid.axes.get(depth) else { return cells.first().map(|cell| value(cell.value)).into() };
    if depth == 0 && cells.is_empty() {
        return Value::Null;
    }
    let part = |place| {
        let own = cells.split_off(..cells.partition_point(|cell| cell.position[depth] == place));
        nested(grid, own.unwrap_or_default(), depth + 1, value)
    };
    (0..axis.labels.len()).map(part).collect()
}

fn item(model: &Model, Item { file, line, text, indexes, members, charge, .. }: &Item) -> Value {
    let (status, cost) = match charge {
        Charge::Cost(cost) => ("costs", Some(number(model.decimal(*cost)))),
        Charge::Broken => ("broken", None),
        _ => ("not checked", None),
    };
    let mut object = place(file, *line, text, indexes, members);
    (object["status"], object["cost"]) = (status.into(), cost.into());
    object
}

/// Where a constraint is.
pub fn place(
    file: &str,
    line: usize,
    text: &str,
    indexes: &[(impl ToString, i64)],
    members: &[Option<impl ToString>],
) -> Value {
    let mut object = json!({"file": file, "line": line, "text": text});
    if !indexes.is_empty() {
        object["indexes"] = indexes.iter().map(|(name, value)| (name.to_string(), *value)).collect();
    }
    if members.iter().any(Option::is_some) {
        let named = indexes.iter().zip(members);
        object["names"] = named
            .filter_map(|((name, _), member)| Some((name.to_string(), member.as_ref()?.to_string())))
            .collect();
    }
    object
}

/// An integer if it has no decimals.
pub fn number(decimal: Decimal) -> Value {
    let whole = if decimal.places() == 0 { serde_json::Number::from_i128(decimal.units()) } else { None };
    whole.map_or_else(|| decimal.to_f64().into(), Value::Number)
}
