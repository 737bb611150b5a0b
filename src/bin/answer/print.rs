//! Solutions as a cp fragment, or as JSON.

use std::io::{self, Write};

use cp2wcsp::{Charge, Decimal, Explanation, Item, Model};
use serde_json::{Map, Value, json};

use super::Outcome;

/// An explanation is all comments, so the output is still a fragment that both commands read.
pub fn text(out: &mut impl Write, model: &Model, outcomes: &[Outcome]) -> io::Result<()> {
    for (position, Outcome { solution, cost, explanation, remarks, .. }) in outcomes.iter().enumerate() {
        writeln!(out, "{}{}", if position > 0 { "\n" } else { "" }, model.name())?;
        if let Some(cost) = cost {
            writeln!(out, "# cost {}", model.decimal(*cost))?;
            if let Some(objective) = model.objective(*cost) {
                writeln!(out, "# objective {objective}")?;
            }
        }
        for remark in remarks {
            writeln!(out, "# {remark}")?;
        }
        for (name, value) in model.values(solution) {
            writeln!(out, "{name} {value}")?;
        }
        if let Some(explanation) = explanation {
            explain(out, model, explanation)?;
        }
    }
    Ok(())
}

fn explain(out: &mut impl Write, model: &Model, explanation: &Explanation) -> io::Result<()> {
    for item in &explanation.items {
        match item.charge {
            Charge::Cost(cost) => writeln!(out, "# {item} costs {}", model.decimal(cost))?,
            Charge::Broken => writeln!(out, "# {item} is broken")?,
            _ => writeln!(out, "# {item} is not checked")?,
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
    writeln!(out, "# total {}{caveat}", model.decimal(explanation.total))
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
    let mut object =
        json!({"name": model.name(), "cost": outcome.cost.map(|cost| number(model.decimal(cost)))});
    if model.objective(0).is_some() {
        object["objective"] = outcome.cost.and_then(|cost| model.objective(cost)).map(number).into();
    }
    for (key, value) in &outcome.keys {
        object[key] = value.clone();
    }
    object["values"] = values.into();
    if let Some(explanation) = &outcome.explanation {
        object["constraints"] = explanation.items.iter().map(|it| item(model, it)).collect();
        object["total"] = number(model.decimal(explanation.total));
        object["ok"] = outcome.objection(model).is_none().into();
    }
    object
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
