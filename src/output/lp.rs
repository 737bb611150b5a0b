//! The CPLEX LP format, as far as HiGHS, SCIP, Gurobi, CPLEX, CBC and GLPK all read it.

use std::sync::Arc;

use super::OBJECTIVE;
use super::buffer::Buffer;
use super::sections::Sections;
use crate::base::Decimal;
use crate::base::diagnostic::{Finding, Report};
use crate::lower::linear::{Constraint, LIMIT, LineRun, Linear, Program};
use crate::problem::{Direction, Problem};

/// Some readers take no constant in the objective and no empty row, so there is a variable that is always 1.
pub(crate) const ONE: &str = "@one";

/// What comes before the number of an auxiliary variable.
pub(crate) const AUXILIARY: &str = "aux@";

/// CPLEX limits the length of a line.
const TERMS_PER_LINE: usize = 4;

/// The words of the format.
#[rustfmt::skip]
const RESERVED: &[&str] = &[
    "bin", "binaries", "binary", "bound", "bounds", "constraints", "cuts", "end", "free", "gen", "general", "generals", "int",
    "integer", "integers", "lazy", "max", "maximise", "maximize", "maximum", "min", "minimise", "minimize", "minimum", "obj",
    "semi", "semis", "sos", "st", "subject", "such", "that", "to", "user",
];

/// A reader may take a name that starts with one of these for a number.
const NUMBERS: &[&str] = &["inf", "nan"];

/// GLPK refuses a longer name.
const MAX_NAME: usize = 255;

/// HiGHS stops by default when its bound is within this share of the objective.
const RELATIVE_GAP: f64 = 1e-4;

/// Refuses priorities whose weighted total is so large that a solver's usual gap could hide the lowest.
pub(super) fn check(problem: &Problem, program: &Program, report: &mut Report) {
    let weights: Vec<_> = problem.goals.iter().map(|goal| goal.factor.to_string()).collect();
    if problem.goals[0].factor > 1 && program.cost.high as f64 * RELATIVE_GAP >= 1.0 {
        let cause = "solvers of lp stop within 0.01% of the optimum, which could lose a lower priority here";
        report.error(Finding::new(problem.outline.priorities[0].span, cause).help(format!(
            "use cpsolve or --format cpsat; or remove the `priority` lines, multiply their costs by {}, and set the solver's gap to 0",
            weights.join(", ")
        )));
    }
}

/// The names of the model's variables in the file. The name `cell[2,-1]` becomes `cell(2,~1)`, and one that a reader would misread
/// gets an `@` before it. A name that is too long is cut short, and told from the others by the variable's number.
pub(crate) struct Names {
    /// All of them, one after another, and then room for [`Self::write`] to read beyond the last.
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

/// Names of up to this length are copied in one step.
const SHORT_NAME: usize = 32;

fn is_misread(name: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    let is_exponent = lower
        .strip_prefix('e')
        .is_some_and(|rest| !rest.starts_with(|it: char| it.is_ascii_alphabetic() && it != 'e'));
    is_exponent || RESERVED.contains(&&*lower) || NUMBERS.iter().any(|start| lower.starts_with(start))
}

impl Names {
    pub fn new(Problem { variables, .. }: &Problem) -> Self {
        let (mut bytes, mut starts, mut latest) = (Vec::new(), vec![0], ("", false));
        starts.reserve(variables.indexed().len());
        for (number, &id) in variables.indexed().iter().enumerate() {
            let (name, start) = (variables.name(id), bytes.len());
            // The elements of an array come together, and its name decides for them all.
            if !latest.0.ends_with('[') || !name.bytes().take(latest.0.len()).eq(latest.0.bytes()) {
                latest = (name.split_inclusive('[').next().unwrap_or(name), is_misread(name));
            }
            bytes.extend(latest.1.then_some(b'@'));
            bytes.extend_from_slice(name.as_bytes());
            if bytes.len() - start > MAX_NAME {
                bytes.truncate(start + MAX_NAME - 16);
                bytes.extend(format!("@{number}").bytes());
            }
            starts.push(bytes.len());
        }
        for (old, new) in [(b'[', b'('), (b']', b')'), (b'-', b'~')] {
            bytes.iter_mut().for_each(|byte| *byte = if *byte == old { new } else { *byte });
        }
        bytes.extend([0; SHORT_NAME]);
        Self { bytes, starts }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn get(&self, variable: usize) -> &[u8] {
        &self.bytes[self.starts[variable]..self.starts[variable + 1]]
    }

    #[inline(always)]
    fn write<'o, 'b>(&self, out: &'o mut Buffer<'b>, variable: usize) -> &'o mut Buffer<'b> {
        match self.starts.get(variable..variable + 2) {
            Some(&[start, end]) if end - start <= SHORT_NAME => {
                out.fill(|room| {
                    room[..SHORT_NAME].copy_from_slice(&self.bytes[start..start + SHORT_NAME]);
                    end - start
                });
                out
            }
            Some(_) => out.bytes(self.get(variable)),
            None => out.text(AUXILIARY).integer((variable - self.len() + 1) as i64),
        }
    }

    #[inline(always)]
    fn row(&self, out: &mut Buffer, terms: &[(u32, impl Into<i128> + Copy)], relation: &str, bound: i64) {
        for (position, &(variable, coefficient)) in terms.iter().enumerate() {
            self.write(factor(out, position, coefficient.into(), 0), variable as usize);
        }
        if terms.is_empty() {
            out.text(" + ").text(ONE);
        }
        out.text(relation).signed(bound + i64::from(terms.is_empty()), b'\n');
        out.count_rows(1);
    }

    fn constraint(&self, out: &mut Buffer, constraint: &Constraint) {
        let (sum, (low, high)) = match constraint {
            Constraint::Clause(literals) => (Linear::count(literals), (1, LIMIT)),
            Constraint::AtMostOne(literals) => (Linear::count(literals), (-LIMIT, 1)),
            Constraint::ExactlyOne(literals) => (Linear::count(literals), (1, 1)),
            Constraint::Linear { sum, bounds, .. } => (sum.clone(), *bounds),
            _ => unreachable!("a linear program has no other constraints"),
        };
        let sum = sum.merged();
        relations(low, high)
            .for_each(|(relation, bound)| self.row(out, &sum.terms, relation, bound - sum.constant));
    }
}

/// The rows that keep a sum from `low` to `high`.
fn relations(low: i64, high: i64) -> impl Iterator<Item = (&'static str, i64)> {
    let both = if low == high { [(" = ", low), ("", LIMIT)] } else { [(" >= ", low), (" <= ", high)] };
    both.into_iter().filter(|(_, bound)| bound.abs() < LIMIT)
}

/// Writes what comes before the name in the term at this `position`. Its coefficient has so many `units` of the last of `places`.
#[inline(always)]
fn factor<'o, 'b>(out: &'o mut Buffer<'b>, position: usize, units: i128, places: u8) -> &'o mut Buffer<'b> {
    if position % TERMS_PER_LINE == TERMS_PER_LINE - 1 {
        out.text("\n");
    }
    out.text(if units < 0 { " - " } else { " + " });
    match (u64::try_from(units.abs()), places) {
        (Ok(1), 0) => {}
        (Ok(units), 0) => out.number(units, b' '),
        _ => _ = out.text(&Decimal::new(units.abs(), places).to_string()).text(" "),
    }
    out
}

pub(super) fn sections<'a>(problem: &'a Problem, program: &'a Program) -> Sections<'a> {
    let (Program { variables, constraints, cost, objective, .. }, mut sections) =
        (program, Sections::default());
    let shared = Arc::new(Names::new(problem));
    let (sign, direction) =
        if objective.direction == Some(Direction::Maximize) { (-1, "Maximize") } else { (1, "Minimize") };
    sections.text(format!("\\ {}\n{direction}\n obj:", problem.name()));

    // Readers number the variables as they meet them, so all the model's are in the objective.
    let (own, names) = (shared.len(), shared.clone());
    let (of_model, of_auxiliaries) =
        cost.terms.split_at(cost.terms.partition_point(|term| (term.0 as usize) < own));
    let length = own + of_auxiliaries.len();
    sections.runs(length + 1, 2 * length, move |out, run| {
        let mut rest = &of_model[of_model.partition_point(|term| (term.0 as usize) < run.start)..];
        out.credit(OBJECTIVE);
        for position in run {
            let (variable, coefficient) = match rest {
                _ if position == length => {
                    factor(
                        out,
                        position,
                        sign * (i128::from(cost.constant) + objective.offset),
                        objective.places,
                    )
                    .text(ONE);
                    break;
                }
                _ if position >= own => of_auxiliaries[position - own],
                [first, others @ ..] if first.0 as usize == position => {
                    rest = others;
                    *first
                }
                _ => (position as u32, 0),
            };
            names.write(
                factor(out, position, sign * i128::from(coefficient), objective.places),
                variable as usize,
            );
        }
        Ok(())
    });

    sections.text(format!("\nSubject To\n {ONE} = 1\n"));
    let names = shared.clone();
    sections.list(constraints.len(), program.weight(), move |out, position| {
        out.credit(LineRun::line_of(&program.lines, position));
        names.constraint(out, &constraints[position]);
    });
    for block in &program.matrix {
        let names = shared.clone();
        sections.list(block.rows.len(), block.weight(), move |out, position| {
            let (terms, (low, high)) = block.row(position);
            out.credit(LineRun::line_of(&block.lines, position));
            relations(low, high).for_each(|(relation, bound)| names.row(out, terms, relation, bound));
        });
    }
    sections.text("Bounds\n");
    let names = shared.clone();
    sections.list(variables.len(), 3 * variables.len(), move |out, variable| {
        let (low, high) = variables[variable].ends();
        names.write(out.text(" ").integer(low).text(" <= "), variable).text(" <= ").signed(high, b'\n');
    });
    sections.text("Generals\n");
    sections
        .list(variables.len(), 0, move |out, variable| _ = shared.write(out.text(" "), variable).text("\n"));
    sections.text(format!(" {ONE}\nEnd\n"));
    sections
}
