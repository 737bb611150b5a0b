//! A network as a classic cp model of tables, which people can edit and the awk script reads.

use std::sync::Arc;

use foldhash::HashSet;

use super::buffer::Buffer;
use super::sections::Sections;
use super::wcsp;
use crate::base::Decimal;
use crate::base::diagnostic::{Finding, Report, quote};
use crate::base::tuning::Tuning;
use crate::cp::is_name;
use crate::expr::math::Cost;
use crate::problem::keyword::Keyword;
use crate::problem::{CostFunction, Definition, Direction, Domain, Problem, Variables};
use crate::tabulate::{Network, Replay};

fn largest_domain<'a>(variables: &'a Variables, scope: &[u32]) -> &'a Domain {
    let domains = scope.iter().map(|&variable| variables.domain(variables.at(variable)));
    domains.max_by_key(|domain| domain.size()).expect("a keyword has variables")
}

/// In cp a keyword speaks of values, so each index must stand for one value in all its variables.
pub(super) fn check(problem @ Problem { variables, .. }: &Problem, report: &mut Report) {
    for (function, keyword) in problem.functions.keywords() {
        let largest = largest_domain(variables, function.scope);
        let is_start = |domain: &Domain| {
            let value = |at: u32| {
                if keyword.is_arithmetic() { largest.value(0) + i64::from(at) } else { largest.value(at) }
            };
            (0..domain.size()).all(|index| domain.value(index) == value(index))
        };
        if !function.scope.iter().all(|&variable| is_start(variables.domain(variables.at(variable)))) {
            let cause = format!("{} cannot be written as cp on these domains", quote(keyword.name()));
            report.error(
                Finding::new(problem.span(function.origin), cause)
                    .help("convert to wcsp first, and from that to cp"),
            );
        }
    }
}

/// `cell[2,-1]` becomes `cell_2_m1`, with more underscores while that is taken.
fn classic_names(variables: &Variables) -> Vec<String> {
    let mut taken = HashSet::default();
    let name = |&id| {
        let own = variables.name(id);
        let mut name =
            own.replace(']', "").replace('-', "m").replace(|it: char| !it.is_ascii_alphanumeric(), "_");
        while !is_name(own) && (variables.named(&name).is_some() || !taken.insert(name.clone())) {
            name.push('_');
        }
        name
    };
    variables.indexed().iter().map(name).collect()
}

pub(super) fn sections<'a>(network: &'a Network, tuning: &'a Tuning) -> Sections<'a> {
    let (problem @ Problem { variables, functions, .. }, mut sections) =
        (&*network.problem, Sections::default());
    let shared: Arc<[_]> = classic_names(variables).into();
    sections.text(header(problem));
    let names = shared.clone();
    sections.list(names.len(), 0, move |out, variable| {
        let domain = variables.domain(variables.at(variable as u32));
        out.text(&names[variable]);
        (0..domain.size()).for_each(|index| _ = out.text(" ").integer(domain.value(index)));
        out.text("\n");
    });
    sections.runs(functions.len(), network.weight(), move |out, run| {
        let mut replay = Replay::new(network, tuning);
        for CostFunction { origin, scope, definition, .. } in run.map(|number| functions.get(number)) {
            out.credit(origin.line);
            scope.iter().for_each(|&variable| _ = out.text(&shared[variable as usize]).text(" "));
            if let Definition::Keyword(own) = functions.definition(definition) {
                keyword(out, largest_domain(variables, scope), &shared, scope, own);
            }
            let Some(table) = network.tables.get(definition) else { continue };
            // A number alone would be taken for a row, and a table of one variable and no rows for a mistake.
            out.text(if scope.is_empty() { "1 * " } else { "" }).signed(table.default.signed(), b'\n');
            let mut row = |tuple: &[u32], cost: Cost| {
                for (&variable, &index) in scope.iter().zip(tuple) {
                    out.signed(variables.domain(variables.at(variable)).value(index), b' ');
                }
                out.integer(cost.signed()).end_row();
            };
            if scope.len() == 1 && table.rows == 0 {
                row(&[0], table.default);
            }
            replay.for_each_row(definition, row)?;
        }
        Ok(())
    });
    sections
}

/// A classic model has whole costs and no objective, so a comment says how to get that back.
fn header(problem: &Problem) -> String {
    let bound = problem.ub.map_or(String::new(), |ub| format!(" {ub}"));
    let comment = match *problem.goals {
        [goal] if goal.direction.is_some() || problem.places() > 0 => {
            let sign = if goal.direction == Some(Direction::Maximize) { '-' } else { '+' };
            let [base, unit] = [goal.value(0), 1].map(|units| Decimal::new(units, problem.places()));
            format!("# The objective is {base} {sign} {unit} * cost.\n")
        }
        _ => String::new(),
    };
    format!("{}{bound}\n{comment}", problem.name())
}

fn keyword(out: &mut Buffer, domain: &Domain, names: &[String], scope: &[u32], keyword: &Keyword) {
    // The limit of an `sdisj` may lie beyond the domain, which is then a range.
    let value = |index: i64| match u32::try_from(index) {
        Ok(index) if index < domain.size() => domain.value(index),
        _ => domain.value(0) + index,
    };
    let cost = |out: &mut Buffer, cost: &Cost| out.signed(cost.signed(), b' ');
    let variable = |out: &mut Buffer, variable: u32| _ = out.text(&names[variable as usize]).text(" ");
    wcsp::parameters(out.text("-1 "), scope, keyword, cost, value, variable);
    wcsp::end_line(out);
}
