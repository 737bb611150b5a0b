//! Solutions as a cp fragment, or as tables for people.

use std::io::{self, Write};

use super::{Outcome, Report};
use crate::api::{Label, Model, split_name};
use crate::base::Decimal;
use crate::solution::{Charge, Explanation, Item, Solution};

/// All but the values are comments, so the plain form is a fragment that the commands read.
pub(super) fn write(out: &mut dyn Write, report: &Report, as_tables: bool) -> io::Result<()> {
    for (position, (model, outcome @ Outcome { solution, explanation, .. })) in report.each().enumerate() {
        writeln!(out, "{}{}", if position > 0 { "\n" } else { "" }, model.name())?;
        for (name, value) in outcome.figures(model) {
            writeln!(out, "# {name}{} {value}", if name.contains(' ') { ":" } else { "" })?;
        }
        if let Some(remark) = report.remark(position) {
            writeln!(out, "# {remark}")?;
        }
        if as_tables { write!(out, "{}", model.tables(solution)) } else { plain(out, model, solution) }?;
        if let Some(explanation) = explanation {
            write!(out, "{}", if as_tables { "\n" } else { "" })?;
            explain(out, model, explanation)?;
        }
    }
    let last = report.reason_for_none().or_else(|| Some(format!("# {}", report.conclusion()?)));
    last.map_or(Ok(()), |last| writeln!(out, "{last}"))
}

fn plain(out: &mut dyn Write, model: &Model, solution: &Solution) -> io::Result<()> {
    let (sets, mut latest) = (&model.problem().outline.symbols.sets, None::<((&str, usize), Vec<_>, _)>);
    for (name, value) in model.values(solution) {
        out.write_all(name.as_bytes())?;
        write!(out, " {value}")?;
        if model.has_labels() {
            let (base, subscripts) = split_name(name);
            let look_up = || {
                let axes = (0..subscripts.len()).map(|at| sets.of_subscript(base, at).map(|id| &sets[id]));
                ((base, subscripts.len()), axes.collect::<Vec<_>>(), sets.of_values(base).map(|id| &sets[id]))
            };
            latest.take_if(|(array, ..)| *array != (base, subscripts.len()));
            let ((_, axes, values), mut lead) = (&*latest.get_or_insert_with(look_up), "  # ");
            for (&number, &set) in subscripts.iter().zip(axes).filter(|_| axes.iter().any(Option::is_some)) {
                write!(out, "{}{}", std::mem::replace(&mut lead, ", "), Label::new(number, set))?;
            }
            if let Some(member) = Label::new(value, *values).member {
                write!(out, "{}{member}", if lead == ", " { ": " } else { lead })?;
            }
        }
        out.write_all(b"\n")?;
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

fn explain_item(out: &mut dyn Write, model: &Model, item: &Item) -> io::Result<()> {
    match model.cost_of(item) {
        Some(cost) => writeln!(out, "# {item} costs {cost}"),
        None => writeln!(out, "# {item} is {}", verdict(item)),
    }
}

pub(super) fn verdict(item: &Item) -> &'static str {
    match item.charge {
        Charge::Cost(_) => "costs",
        Charge::Broken => "broken",
        Charge::NotChecked => "not checked",
    }
}

/// The items of each line.
pub(super) fn by_line(explanation: &Explanation) -> impl Iterator<Item = &[Item]> {
    explanation.items.chunk_by(|a, b| a.origin.line == b.origin.line)
}

/// What the `copies` of one line cost together, if any has a cost.
pub(super) fn subtotal(model: &Model, copies: &[Item]) -> Option<Decimal> {
    let costs = copies.iter().filter_map(|item| model.cost_of(item));
    costs.reduce(|sum, cost| Decimal::new(sum.units() + cost.units(), sum.places()))
}

pub(super) fn explain(out: &mut dyn Write, model: &Model, explanation: &Explanation) -> io::Result<()> {
    for copies in by_line(explanation) {
        let Item { file, line, indexes, .. } = &copies[0];
        if let Some(subtotal) = subtotal(model, copies).filter(|_| !indexes.is_empty()) {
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
    match model.cost(&explanation.score) {
        Some(total) => writeln!(out, "# total {total}{caveat}"),
        None => writeln!(out, "# the priorities have no common total{caveat}"),
    }
}
