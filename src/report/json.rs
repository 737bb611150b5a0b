//! Solutions as JSON.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::{Outcome, Report, text};
use crate::api::{Axis, Computed, Label, Model, Origin, Priority};
use crate::base::Decimal;
use crate::solution::Item;
use crate::solve::Status;

pub(super) fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    if report.outcomes.is_empty() && !report.is_listing {
        return writeln!(out, "{}", without_solution(report));
    }
    let (open, close) = if report.is_listing { ("[", "]") } else { ("", "") };
    write!(out, "{open}")?;
    for (position, (model, outcome)) in report.each().enumerate() {
        write!(out, "{}", if position > 0 { ",\n" } else { "" })?;
        write_object(out, report, model, outcome)?;
    }
    writeln!(out, "{close}")
}

/// Adds the keys that say what the search has proved of an `outcome`, or of none.
fn add_proofs(object: &mut Value, report: &Report, outcome: Option<&Outcome>) {
    let Some(search) = &report.search else { return };
    let (answer, status) = (search.answer, outcome.map_or(search.answer.status, |it| search.status(it)));
    let model = report.model.filter(|_| status != Status::Infeasible);
    object["status"] = match status {
        Status::Optimal => "optimal",
        Status::Feasible => "feasible",
        Status::Infeasible => "infeasible",
        Status::Unknown => "unknown",
    }
    .into();
    object["optimal"] = (status == Status::Optimal).into();
    object["lower_bound"] = model.and_then(|model| model.cost(&answer.bound)).map(number).into();
    if let Some(bound) = model.and_then(|model| model.objective(&answer.bound)) {
        object["objective_bound"] = number(bound);
    }
    let score = outcome.and_then(|outcome| outcome.score.as_ref());
    object["gap"] = model.zip(score).map(|(model, score)| model.gap(score, &answer.bound)).into();
    if report.is_listing {
        object["complete"] = answer.is_complete.into();
    }
    object["solver"] = answer.solver.clone().into();
    object["seconds"] = ((search.seconds * 1000.0).round() / 1000.0).into();
}

fn without_solution(report: &Report) -> Value {
    let mut object = json!({"name": report.model.map(Model::name), "cost": null});
    add_proofs(&mut object, report, None);
    object["values"] = Value::Null;
    if let Some(objective) = report.demanded_objective() {
        object["demanded_objective"] = number(objective);
    }
    if let Some(conflict) = report.conflict() {
        let place =
            |Origin { file, line, text, indexes, members, .. }| place(file, line, text, &indexes, &members);
        let constraints: Value = report.culprits().into_iter().map(place).collect();
        object["conflict"] = json!({"ub_to_blame": conflict.blames_ub, "minimal": conflict.is_minimal, "constraints": constraints});
    }
    object
}

/// Writes a key, after others, whose value is an object of these `pairs`. They come by the million, and are not collected.
fn write_pairs<'a, T: Into<Value>>(
    out: &mut dyn Write,
    key: &str,
    pairs: impl Iterator<Item = (&'a str, T)>,
) -> io::Result<()> {
    write!(out, ",\"{key}\":{{")?;
    for (position, (name, value)) in pairs.enumerate() {
        out.write_all(if position > 0 { b"," } else { b"" })?;
        serde_json::to_writer(&mut *out, name)?;
        out.write_all(b":")?;
        serde_json::to_writer(&mut *out, &value.into())?;
    }
    out.write_all(b"}")
}

fn write_object(out: &mut dyn Write, report: &Report, model: &Model, outcome: &Outcome) -> io::Result<()> {
    let score = outcome.score.as_ref();
    let mut object = json!({"name": model.name(), "cost": score.and_then(|it| model.cost(it)).map(number)});
    if model.objective(0).is_some() {
        object["objective"] = score.and_then(|it| model.objective(it)).map(number).into();
    }
    if !model.priorities(0).is_empty() {
        let level = |it: Priority| json!({"priority": it.priority, "objective": number(it.objective)});
        object["priorities"] =
            score.map(|it| model.priorities(it).into_iter().map(level).collect::<Value>()).into();
    }
    add_proofs(&mut object, report, Some(outcome));
    let head = object.to_string();
    out.write_all(head.strip_suffix('}').unwrap_or(&head).as_bytes())?;
    write_pairs(out, "values", model.values(&outcome.solution))?;
    let (grids, expressions) = (model.grids(&outcome.solution), model.expressions(&outcome.solution));
    if model.has_labels() {
        let cells = grids.iter().flat_map(|grid| &grid.cells);
        write_pairs(out, "names", cells.filter_map(|cell| Some((cell.variable.name(), cell.value.member?))))?;
    }
    let (mut object, mut arrays) = (json!({}), Map::new());
    for grid in grids.iter().filter(|grid| !grid.axes.is_empty()) {
        let cells =
            grid.cells.iter().map(|cell| (&cell.position[..], cell.value.number.into(), cell.value.member));
        arrays.insert(grid.name.to_owned(), array(&grid.axes, cells.collect(), grid.is_sparse()));
    }
    for expression in &expressions {
        for value in &expression.values {
            object["expressions"][expression.name_of(value)] = computed(value);
        }
        if !expression.axes.is_empty() {
            let cells =
                expression.values.iter().map(|value| (&value.position[..], computed(value), value.member));
            arrays.insert(
                expression.name.to_owned(),
                array(&expression.axes, cells.collect(), expression.is_sparse()),
            );
        }
    }
    if !arrays.is_empty() {
        object["arrays"] = arrays.into();
    }
    if let Some(explanation) = &outcome.explanation {
        object["constraints"] = explanation.items.iter().map(|it| item(model, it)).collect();
        object["total"] = model.cost(&explanation.score).map(number).into();
        object["ok"] = outcome.objection(model).is_none().into();
    }
    for (key, value) in object.as_object().into_iter().flatten() {
        write!(out, ",\"{key}\":")?;
        serde_json::to_writer(&mut *out, value)?;
    }
    out.write_all(b"}")
}

/// An integer if it is whole.
fn computed(value: &Computed) -> Value {
    if value.number as i64 as f64 == value.number {
        (value.number as i64).into()
    } else {
        value.number.into()
    }
}

/// A value's place among the labels of each axis, its number, and its name.
type Cell<'a> = (&'a [usize], Value, Option<&'a str>);

fn array(axes: &[Axis], cells: Vec<Cell>, is_sparse: bool) -> Value {
    let named = |label: Label| label.member.map_or(label.number.into(), Value::from);
    let sets: Value = axes.iter().map(|axis| axis.set).collect();
    let labels: Value =
        axes.iter().map(|axis| axis.labels.iter().copied().map(named).collect::<Value>()).collect();
    let shown = if is_sparse { &[] } else { &cells[..] };
    let mut object =
        json!({"sets": sets, "labels": labels, "values": nested(axes, shown, 0, &|it| it.1.clone())});
    if cells.iter().any(|cell| cell.2.is_some()) {
        object["names"] = nested(axes, shown, 0, &|it| it.2.map_or_else(|| it.1.clone(), Value::from));
    }
    object
}

/// The `cells` that agree on the first `depth` subscripts, as arrays within arrays. What has no cell is null.
fn nested(axes: &[Axis], mut cells: &[Cell], depth: usize, value: &dyn Fn(&Cell) -> Value) -> Value {
    let Some(axis) = axes.get(depth) else { return cells.first().map(value).into() };
    if depth == 0 && cells.is_empty() {
        return Value::Null;
    }
    let part = |place| {
        let own = cells.split_off(..cells.partition_point(|cell| cell.0[depth] == place));
        nested(axes, own.unwrap_or_default(), depth + 1, value)
    };
    (0..axis.labels.len()).map(part).collect()
}

fn item(model: &Model, item @ Item { file, line, text, indexes, members, .. }: &Item) -> Value {
    let mut object = place(file, *line, text, indexes, members);
    (object["status"], object["cost"]) = (text::verdict(item).into(), model.cost_of(item).map(number).into());
    object
}

/// Where a constraint is.
fn place(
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
fn number(decimal: Decimal) -> Value {
    let whole = if decimal.places() == 0 { serde_json::Number::from_i128(decimal.units()) } else { None };
    whole.map_or_else(|| decimal.to_f64().into(), Value::Number)
}
