//! Solutions as a cp fragment, or as tables for people.

use std::collections::HashMap;
use std::io::{self, Write};

use crate::{Charge, Explanation, Item, Model, Solution};

use super::Outcome;

/// All but the values are comments, so the plain form is a fragment that the commands read.
pub fn write(out: &mut impl Write, model: &Model, outcomes: &[Outcome], as_tables: bool) -> io::Result<()> {
    for (position, Outcome { solution, cost, explanation, remarks, .. }) in outcomes.iter().enumerate() {
        writeln!(out, "{}{}", if position > 0 { "\n" } else { "" }, model.name())?;
        if let Some(cost) = cost {
            writeln!(out, "# cost {}", model.decimal(*cost))?;
            if let Some(objective) = model.objective(*cost) {
                writeln!(out, "# objective {objective}")?;
            }
            for level in model.priorities(*cost) {
                writeln!(out, "# priority {}: {}", level.priority, level.objective)?;
            }
        }
        for remark in remarks {
            writeln!(out, "# {remark}")?;
        }
        if as_tables { write!(out, "{}", model.tables(solution)) } else { plain(out, model, solution) }?;
        if let Some(explanation) = explanation {
            write!(out, "{}", if as_tables { "\n" } else { "" })?;
            explain(out, model, explanation)?;
        }
    }
    Ok(())
}

fn plain(out: &mut impl Write, model: &Model, solution: &Solution) -> io::Result<()> {
    let mut comments = HashMap::new();
    for grid in if model.has_labels() { model.grids(solution) } else { Vec::new() } {
        let has_set = grid.axes.iter().any(|axis| axis.set.is_some());
        for cell in grid.cells.iter().filter(|cell| has_set || cell.value.member.is_some()) {
            let labels: Vec<_> = grid.labels(cell).map(|label| label.to_string()).collect();
            let parts: Vec<_> = has_set
                .then(|| labels.join(", "))
                .into_iter()
                .chain(cell.value.member.map(str::to_owned))
                .collect();
            comments.insert(cell.variable.name(), parts.join(": "));
        }
    }
    for (name, value) in model.values(solution) {
        match comments.get(name) {
            Some(comment) => writeln!(out, "{name} {value}  # {comment}")?,
            None => writeln!(out, "{name} {value}")?,
        }
    }
    for expression in model.expressions(solution) {
        for value in &expression.values {
            let labels: Vec<_> = expression.labels(value).map(|label| label.to_string()).collect();
            let subscripts =
                if labels.is_empty() { String::new() } else { format!("[{}]", labels.join(",")) };
            writeln!(out, "# {}{subscripts} {value}", expression.name)?;
        }
    }
    Ok(())
}

fn explain_item(out: &mut impl Write, model: &Model, item: &Item) -> io::Result<()> {
    match item.charge {
        Charge::Cost(cost) => writeln!(out, "# {item} costs {}", model.decimal(cost)),
        Charge::Broken => writeln!(out, "# {item} is broken"),
        _ => writeln!(out, "# {item} is not checked"),
    }
}

pub fn explain(out: &mut impl Write, model: &Model, explanation: &Explanation) -> io::Result<()> {
    for copies in explanation.items.chunk_by(|a, b| (&a.file, a.line) == (&b.file, b.line)) {
        let cost = |item: &Item| if let Charge::Cost(cost) = item.charge { Some(cost) } else { None };
        let (costs, Item { file, line, .. }) =
            (copies.iter().filter_map(cost).collect::<Vec<_>>(), &copies[0]);
        if !costs.is_empty() && !copies[0].indexes.is_empty() {
            let subtotal = model.decimal(costs.iter().fold(0, |sum, &cost| sum.saturating_add(cost)));
            writeln!(out, "# {file}:{line}: subtotal {subtotal}")?;
        }
        copies.iter().try_for_each(|item| explain_item(out, model, item))?;
    }
    let caveat = if explanation.has(Charge::Broken) {
        ", and a hard constraint is broken"
    } else if explanation.is_forbidden() {
        ", which reaches the upper bound"
    } else if explanation.has(Charge::NotChecked) {
        ", without what is not checked"
    } else {
        ""
    };
    writeln!(out, "# total {}{caveat}", model.decimal(explanation.total))
}
