//! Solutions as a cp fragment, or as JSON.

use std::io::{self, Write};

use cp2wcsp::{Charge, Explanation, Item, Model};
use serde_json::{Map, Value, json};

use crate::outcome::Outcome;

/// An explanation is all comments, so the output is still a fragment that both commands read.
pub fn text(out: &mut impl Write, model: &Model, outcomes: &[Outcome]) -> io::Result<()> {
    for (position, Outcome { solution, cost, explanation }) in outcomes.iter().enumerate() {
        writeln!(out, "{}{}", if position > 0 { "\n" } else { "" }, model.name())?;
        if let Some(cost) = cost {
            writeln!(out, "# cost {cost}")?;
        }
        for (name, value) in model.values(solution) {
            writeln!(out, "{name} {value}")?;
        }
        if let Some(explanation) = explanation {
            explain(out, explanation)?;
        }
    }
    Ok(())
}

fn explain(out: &mut impl Write, explanation: &Explanation) -> io::Result<()> {
    for Item { file, line, text, charge, .. } in &explanation.items {
        match charge {
            Charge::Cost(cost) => writeln!(out, "# {file}:{line}: {text} costs {cost}")?,
            Charge::Broken => writeln!(out, "# {file}:{line}: {text} is broken")?,
            _ => writeln!(out, "# {file}:{line}: {text} is not checked")?,
        }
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
    writeln!(out, "# total {}{caveat}", explanation.total)
}

pub fn json(out: &mut impl Write, model: &Model, outcomes: &[Outcome], as_array: bool) -> io::Result<()> {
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
    let mut object = json!({"name": model.name(), "cost": outcome.cost, "values": values});
    if let Some(explanation) = &outcome.explanation {
        object["constraints"] = explanation.items.iter().map(item).collect();
        object["total"] = explanation.total.into();
        object["ok"] = outcome.objection().is_none().into();
    }
    object
}

fn item(Item { file, line, text, charge, .. }: &Item) -> Value {
    let (status, cost) = match charge {
        Charge::Cost(cost) => ("costs", Some(cost)),
        Charge::Broken => ("broken", None),
        _ => ("not checked", None),
    };
    json!({"file": file, "line": line, "text": text, "status": status, "cost": cost})
}
