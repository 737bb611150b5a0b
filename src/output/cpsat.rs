//! The format of OR-Tools CP-SAT: a `CpModelProto` as text.

use super::text::Text;
use crate::base::{Decimal, Error};
use crate::lower::linear::{Constraint, LIMIT, Linear, Literal, Program};
use crate::problem::{Direction, Problem};

pub(super) fn write(problem: &Problem, program: &Program, out: &mut Text) -> Result<(), Error> {
    out.put("name: \"")
        .put(&problem.name().replace('\\', "\\\\").replace('"', "\\\""))
        .put("\"")
        .end_line()?;
    for (number, domain) in program.variables.iter().enumerate() {
        out.put("variables {");
        if let Some(&id) = problem.variables.indexed().get(number) {
            out.put(" name: \"").put(problem.variables.name(id)).put("\"");
        }
        intervals(out, domain.intervals());
        out.put(" }").end_line()?;
    }
    for constraint in &program.constraints {
        out.put("constraints {");
        write_constraint(out, constraint);
        out.put(" } }").end_row()?;
    }
    let (Program { cost, objective, .. }, scale) = (program, Decimal::new(1, program.objective.places));
    if cost.terms.is_empty() && i128::from(cost.constant) + objective.offset == 0 {
        return Ok(());
    }
    out.put("objective {");
    terms(out, cost);
    out.put(" offset: ").number(i128::from(cost.constant) + objective.offset);
    let sign = if objective.direction == Some(Direction::Maximize) { "-" } else { "" };
    out.put(" scaling_factor: ").put(sign).put(&scale.to_string()).put(" }").end_line()
}

/// Leaves two braces open.
fn write_constraint(out: &mut Text, constraint: &Constraint) {
    match constraint {
        Constraint::Linear { conditions, sum, bounds } => {
            literals(out, "enforcement_literal", conditions);
            terms(out.put(" linear {"), sum);
            intervals(out, &[*bounds]);
        }
        Constraint::Clause(all) => literals(out.put(" bool_or {"), "literals", all),
        Constraint::AtMostOne(all) => literals(out.put(" at_most_one {"), "literals", all),
        Constraint::ExactlyOne(all) => literals(out.put(" exactly_one {"), "literals", all),
        Constraint::Maximum { result, operands } => {
            variable(out.put(" lin_max {"), "target", *result);
            expressions(out, "exprs", operands);
        }
        Constraint::Product { result, factors } => {
            variable(out.put(" int_prod {"), "target", *result);
            expressions(out, "exprs", &factors[..]);
        }
        Constraint::Element { result, index, cases } => {
            expressions(out.put(" element {"), "linear_index", [index]);
            variable(out, "linear_target", *result);
            expressions(out, "exprs", cases);
        }
        Constraint::Table { variables, values, is_forbidden } => {
            out.put(" table {");
            variables.iter().for_each(|&own| variable(out, "exprs", own));
            list(out, "values", values.iter().copied());
            out.put(if *is_forbidden { " negated: true" } else { "" });
        }
        Constraint::AllDifferent(operands) => expressions(out.put(" all_diff {"), "exprs", operands),
        Constraint::Task { is_present, parts } => {
            literals(out, "enforcement_literal", is_present.as_slice());
            out.put(" interval {");
            for (field, part) in ["start", "size", "end"].into_iter().zip(&parts[..]) {
                expressions(out, field, [part]);
            }
        }
        Constraint::NoOverlap(tasks) => list(out.put(" no_overlap {"), "intervals", tasks.iter().copied()),
        Constraint::Cumulative { capacity, tasks, uses } => {
            expressions(out.put(" cumulative {"), "capacity", [capacity]);
            list(out, "intervals", tasks.iter().copied());
            expressions(out, "demands", uses);
        }
        Constraint::Circuit(arcs) | Constraint::Routes(arcs) => {
            let opening =
                if matches!(constraint, Constraint::Circuit(_)) { " circuit {" } else { " routes {" };
            list(out.put(opening), "tails", arcs.iter().map(|arc| arc.0));
            list(out, "heads", arcs.iter().map(|arc| arc.1));
            list(out, "literals", arcs.iter().map(|arc| reference(arc.2)));
        }
    }
}

fn list(out: &mut Text, field: &str, numbers: impl Iterator<Item = impl itoa::Integer>) {
    let mut is_first = true;
    for number in numbers {
        if std::mem::take(&mut is_first) {
            out.put(" ").put(field).put(": [");
        } else {
            out.put(",");
        }
        out.number(number);
    }
    out.put(if is_first { "" } else { "]" });
}

fn reference(literal: Literal) -> i64 {
    if literal.is_negated { -i64::from(literal.variable) - 1 } else { literal.variable.into() }
}

fn literals(out: &mut Text, field: &str, literals: &[Literal]) {
    list(out, field, literals.iter().copied().map(reference));
}

fn intervals(out: &mut Text, intervals: &[(i64, i64)]) {
    let end = |end: i64| match end {
        LIMIT => i64::MAX,
        _ if end == -LIMIT => i64::MIN,
        _ => end,
    };
    list(out, "domain", intervals.iter().flat_map(|&(low, high)| [end(low), end(high)]));
}

fn terms(out: &mut Text, sum: &Linear) {
    list(out, "vars", sum.terms.iter().map(|term| term.0));
    list(out, "coeffs", sum.terms.iter().map(|term| term.1));
}

fn variable(out: &mut Text, field: &str, variable: u32) {
    out.put(" ").put(field).put(" { vars: ").number(variable).put(" coeffs: 1 }");
}

fn expressions<'a>(out: &mut Text, field: &str, sums: impl IntoIterator<Item = &'a Linear>) {
    for sum in sums {
        terms(out.put(" ").put(field).put(" {"), sum);
        if sum.constant != 0 {
            out.put(" offset: ").number(sum.constant);
        }
        out.put(" }");
    }
}
