//! The CPLEX LP format, as far as HiGHS, SCIP, Gurobi, CPLEX, CBC and GLPK all read it.

use super::text::Text;
use crate::base::diagnostic::{Finding, Report};
use crate::base::{Decimal, Error};
use crate::lower::linear::{Constraint, LIMIT, Linear, Program};
use crate::problem::{Direction, Problem};

/// Some readers take no constant in the objective and no empty row, so there is a variable that is always 1.
const ONE: &str = "@one";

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

struct Writer<'w, 'a> {
    out: &'w mut Text<'a>,
    /// The names of the model's variables in the file.
    names: Vec<String>,
}

/// The name `cell[2,-1]` becomes `cell(2,~1)`, and one that a reader would misread gets an `@` before it. A name that is too long
/// is cut short, and told from the others by the variable's `number`.
fn name_in_file(number: usize, name: &str) -> String {
    let lower = name.to_ascii_lowercase();
    let is_exponent = lower
        .strip_prefix('e')
        .is_some_and(|rest| !rest.starts_with(|it: char| it.is_ascii_alphabetic() && it != 'e'));
    let is_misread =
        is_exponent || RESERVED.contains(&&*lower) || NUMBERS.iter().any(|start| lower.starts_with(start));
    let name = name.replace('[', "(").replace(']', ")").replace('-', "~");
    match format!("{}{name}", if is_misread { "@" } else { "" }) {
        long if long.len() > MAX_NAME => format!("{}awk{number}", &long[..MAX_NAME - 16]),
        name => name,
    }
}

pub(super) fn write(problem: &Problem, program: &Program, out: &mut Text) -> Result<(), Error> {
    let names = problem
        .variables
        .indexed()
        .iter()
        .enumerate()
        .map(|(number, &id)| name_in_file(number, problem.variables.name(id)))
        .collect();
    let mut writer = Writer { out, names };
    writer.out.put("\\ ").put(problem.name()).end_line()?;
    writer.objective(program)?;
    writer.out.put("Subject To\n ").put(ONE).put(" = 1").end_line()?;
    for constraint in &program.constraints {
        writer.constraint(constraint)?;
    }
    writer.out.put("Bounds").end_line()?;
    for (variable, domain) in (0..).zip(&program.variables) {
        writer.out.put(" ").number(domain.ends().0).put(" <= ");
        writer.name(variable);
        writer.out.put(" <= ").number(domain.ends().1).end_line()?;
    }
    writer.out.put("Generals").end_line()?;
    for variable in 0..program.variables.len() as u32 {
        writer.out.put(" ");
        writer.name(variable);
        writer.out.end_line()?;
    }
    writer.out.put(" ").put(ONE).put("\nEnd").end_line()
}

impl Writer<'_, '_> {
    fn name(&mut self, variable: u32) {
        match self.names.get(variable as usize) {
            Some(name) => self.out.put(name),
            None => self.out.put("aux@").number(variable as usize - self.names.len() + 1),
        };
    }

    fn term(&mut self, position: usize, coefficient: Decimal) -> Result<(), Error> {
        if position % TERMS_PER_LINE == TERMS_PER_LINE - 1 {
            self.out.end_line()?;
        }
        self.out.put(if coefficient.units() < 0 { " - " } else { " + " });
        match (coefficient.units().abs(), coefficient.places()) {
            (1, 0) => self.out.put(""),
            (units, 0) => self.out.number(units).put(" "),
            (units, places) => self.out.put(&Decimal::new(units, places).to_string()).put(" "),
        };
        Ok(())
    }

    /// Readers number the variables as they meet them, so all the model's are here.
    fn objective(&mut self, Program { cost, objective, .. }: &Program) -> Result<(), Error> {
        let sign = if objective.direction == Some(Direction::Maximize) { -1 } else { 1 };
        self.out.put(if sign < 0 { "Maximize\n obj:" } else { "Minimize\n obj:" });
        let unused = (0..self.names.len() as u32).map(|variable| (variable, 0));
        let mut terms: Vec<_> = cost.terms.iter().copied().chain(unused).collect();
        terms.sort_by_key(|term| term.0);
        terms.dedup_by_key(|term| term.0);
        for (position, &(variable, coefficient)) in terms.iter().enumerate() {
            self.term(position, Decimal::new(sign * i128::from(coefficient), objective.places))?;
            self.name(variable);
        }
        self.term(
            terms.len(),
            Decimal::new(sign * (i128::from(cost.constant) + objective.offset), objective.places),
        )?;
        self.out.put(ONE).end_line()
    }

    fn constraint(&mut self, constraint: &Constraint) -> Result<(), Error> {
        match constraint {
            Constraint::Clause(literals) => self.row(Linear::count(literals), " >= ", 1),
            Constraint::AtMostOne(literals) => self.row(Linear::count(literals), " <= ", 1),
            Constraint::ExactlyOne(literals) => self.row(Linear::count(literals), " = ", 1),
            Constraint::Linear { sum, bounds: (low, high), .. } if low == high => {
                self.row(sum.clone(), " = ", *low)
            }
            Constraint::Linear { sum, bounds: (low, high), .. } => [(" >= ", *low), (" <= ", *high)]
                .into_iter()
                .filter(|(_, bound)| bound.abs() < LIMIT)
                .try_for_each(|(relation, bound)| self.row(sum.clone(), relation, bound)),
            _ => unreachable!("a linear program has no other constraints"),
        }
    }

    fn row(&mut self, sum: Linear, relation: &str, bound: i64) -> Result<(), Error> {
        let sum = sum.merged();
        for (position, &(variable, coefficient)) in sum.terms.iter().enumerate() {
            self.term(position, Decimal::new(coefficient, 0))?;
            self.name(variable);
        }
        if sum.terms.is_empty() {
            self.out.put(" + ").put(ONE);
        }
        self.out.put(relation).number(bound - sum.constant + i64::from(sum.terms.is_empty())).end_row()
    }
}
