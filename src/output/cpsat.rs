//! The format of OR-Tools CP-SAT: a `CpModelProto` as text.

use super::OBJECTIVE;
use super::buffer::Buffer;
use super::sections::Sections;
use crate::base::Decimal;
use crate::lower::linear::{Constraint, LIMIT, LineRun, Linear, Literal, Program};
use crate::problem::{Direction, Problem};

pub(super) fn sections<'a>(problem: &'a Problem, program: &'a Program) -> Sections<'a> {
    let (Program { variables, constraints, cost, objective, .. }, mut sections) =
        (program, Sections::default());
    sections.text(format!("name: \"{}\"\n", problem.name().replace('\\', "\\\\").replace('"', "\\\"")));
    sections.list(variables.len(), 4 * variables.len(), |out, number| {
        out.text("variables {");
        if let Some(&id) = problem.variables.indexed().get(number) {
            out.text(" name: \"").text(problem.variables.name(id)).text("\"");
        }
        intervals(out, variables[number].intervals());
        out.text(" }\n");
    });
    sections.list(constraints.len(), program.weight(), |out, position| {
        out.credit(LineRun::line_of(&program.lines, position));
        write_constraint(out.text("constraints {"), &constraints[position]);
        out.text(" } }").end_row();
    });
    for block in &program.matrix {
        sections.list(block.rows.len(), block.weight(), |out, position| {
            let (own, bounds) = block.row(position);
            out.credit(LineRun::line_of(&block.lines, position));
            terms(out.text("constraints { linear {"), own);
            intervals(out, &[bounds]);
            out.text(" } }").end_row();
        });
    }
    let offset = i128::from(cost.constant) + objective.offset;
    if cost.terms.is_empty() && offset == 0 {
        return sections;
    }
    sections.text("objective {");
    for (is_variables, opening) in [(true, " vars: ["), (false, " coeffs: [")] {
        sections.list(cost.terms.len(), 0, move |out, position| {
            let (variable, coefficient) = cost.terms[position];
            out.credit(OBJECTIVE);
            out.text(if position == 0 { opening } else { "," });
            out.integer(if is_variables { variable.into() } else { coefficient });
            out.text(if position + 1 == cost.terms.len() { "]" } else { "" });
        });
    }
    let sign = if objective.direction == Some(Direction::Maximize) { "-" } else { "" };
    sections
        .text(format!(" offset: {offset} scaling_factor: {sign}{} }}\n", Decimal::new(1, objective.places)));
    sections
}

/// Leaves two braces open.
fn write_constraint(out: &mut Buffer, constraint: &Constraint) {
    match constraint {
        Constraint::Linear { conditions, sum, bounds } => {
            literals(out, "enforcement_literal", conditions);
            terms(out.text(" linear {"), &sum.terms);
            intervals(out, &[*bounds]);
        }
        Constraint::Clause(all) => literals(out.text(" bool_or {"), "literals", all),
        Constraint::AtMostOne(all) => literals(out.text(" at_most_one {"), "literals", all),
        Constraint::ExactlyOne(all) => literals(out.text(" exactly_one {"), "literals", all),
        Constraint::Maximum { result, operands } => {
            variable(out.text(" lin_max {"), "target", *result);
            expressions(out, "exprs", operands);
        }
        Constraint::Product { result, factors } => {
            variable(out.text(" int_prod {"), "target", *result);
            expressions(out, "exprs", &factors[..]);
        }
        Constraint::Element { result, index, cases } => {
            expressions(out.text(" element {"), "linear_index", [index]);
            variable(out, "linear_target", *result);
            expressions(out, "exprs", cases);
        }
        Constraint::Table { variables, values, is_forbidden } => {
            out.text(" table {");
            variables.iter().for_each(|&own| variable(out, "exprs", own));
            list(out, "values", values.iter().copied());
            out.text(if *is_forbidden { " negated: true" } else { "" });
        }
        Constraint::AllDifferent(operands) => expressions(out.text(" all_diff {"), "exprs", operands),
        Constraint::Task { is_present, parts } => {
            literals(out, "enforcement_literal", is_present.as_slice());
            out.text(" interval {");
            for (field, part) in ["start", "size", "end"].into_iter().zip(&parts[..]) {
                expressions(out, field, [part]);
            }
        }
        Constraint::NoOverlap(tasks) => list(out.text(" no_overlap {"), "intervals", tasks.iter().copied()),
        Constraint::Cumulative { capacity, tasks, uses } => {
            expressions(out.text(" cumulative {"), "capacity", [capacity]);
            list(out, "intervals", tasks.iter().copied());
            expressions(out, "demands", uses);
        }
        Constraint::Circuit(arcs) | Constraint::Routes(arcs) => {
            let opening =
                if matches!(constraint, Constraint::Circuit(_)) { " circuit {" } else { " routes {" };
            list(out.text(opening), "tails", arcs.iter().map(|arc| arc.0));
            list(out, "heads", arcs.iter().map(|arc| arc.1));
            list(out, "literals", arcs.iter().map(|arc| reference(arc.2)));
        }
    }
}

#[inline(always)]
fn list(out: &mut Buffer, field: &str, numbers: impl Iterator<Item = impl Into<i64>>) {
    let mut is_first = true;
    for number in numbers {
        if std::mem::take(&mut is_first) {
            out.text(" ").text(field).text(": [");
        } else {
            out.text(",");
        }
        out.integer(number);
    }
    if !is_first {
        out.text("]");
    }
}

fn reference(literal: Literal) -> i64 {
    if literal.is_negated { -i64::from(literal.variable) - 1 } else { literal.variable.into() }
}

fn literals(out: &mut Buffer, field: &str, literals: &[Literal]) {
    list(out, field, literals.iter().copied().map(reference));
}

#[inline(always)]
fn intervals(out: &mut Buffer, intervals: &[(i64, i64)]) {
    let end = |end: i64| match end {
        LIMIT => i64::MAX,
        _ if end == -LIMIT => i64::MIN,
        _ => end,
    };
    list(out, "domain", intervals.iter().flat_map(|&(low, high)| [end(low), end(high)]));
}

#[inline(always)]
fn terms(out: &mut Buffer, terms: &[(u32, impl Into<i64> + Copy)]) {
    list(out, "vars", terms.iter().map(|term| term.0));
    list(out, "coeffs", terms.iter().map(|term| term.1));
}

fn variable(out: &mut Buffer, field: &str, variable: u32) {
    out.text(" ").text(field).text(" { vars: ").integer(variable).text(" coeffs: 1 }");
}

fn expressions<'a>(out: &mut Buffer, field: &str, sums: impl IntoIterator<Item = &'a Linear>) {
    for sum in sums {
        terms(out.text(" ").text(field).text(" {"), &sum.terms);
        if sum.constant != 0 {
            out.text(" offset: ").integer(sum.constant);
        }
        out.text(" }");
    }
}
