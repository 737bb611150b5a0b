//! A network as a classic cp model of tables, which people can edit and the awk script reads.

use foldhash::HashSet;

use super::buffer::Buffer;
use super::text::Text;
use super::wcsp;
use crate::base::diagnostic::{Finding, Report, quote};
use crate::base::parallel::Block;
use crate::base::tuning::Tuning;
use crate::base::{Decimal, Error};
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

pub(super) fn write(network: &Network, tuning: &Tuning, out: &mut Text) -> Result<(), Error> {
    let (problem @ Problem { variables, .. }, mut replay) = (&*network.problem, Replay::new(network, tuning));
    let names = classic_names(variables);
    header(problem, out)?;
    for (name, &id) in names.iter().zip(variables.indexed()) {
        out.put(name);
        for index in 0..variables.domain(id).size() {
            out.put(" ").number(variables.domain(id).value(index));
        }
        out.end_line()?;
    }
    for function in problem.functions.iter() {
        function.scope.iter().for_each(|&variable| _ = out.put(&names[variable as usize]).put(" "));
        let Some(table) = network.tables.get(function.definition) else {
            let Definition::Keyword(own) = problem.functions.definition(function.definition) else {
                unreachable!("everything else has a table")
            };
            keyword(variables, &names, function, own, out)?;
            continue;
        };
        // A number alone would be taken for a row, and a table of one variable and no rows for a mistake.
        out.put(if function.scope.is_empty() { "1 * " } else { "" })
            .number(table.default.signed())
            .end_line()?;
        let mut outcome = Ok(());
        let mut row = |tuple: &[u32], cost: Cost| {
            for (&variable, &index) in function.scope.iter().zip(tuple) {
                out.number(variables.domain(variables.at(variable)).value(index)).put(" ");
            }
            outcome =
                std::mem::replace(&mut outcome, Ok(())).and_then(|()| out.number(cost.signed()).end_row());
        };
        if function.scope.len() == 1 && table.rows == 0 {
            row(&[0], table.default);
        }
        replay.for_each_row(function.definition, row).map_err(|finding| finding.into_error(&problem.text))?;
        outcome?;
    }
    Ok(())
}

/// A classic model has whole costs and no objective, so a comment says how to get that back.
fn header(problem: &Problem, out: &mut Text) -> Result<(), Error> {
    out.put(problem.name());
    if let Some(ub) = problem.ub {
        out.put(" ").number(ub);
    }
    out.end_line()?;
    match *problem.goals {
        [goal] if goal.direction.is_some() || problem.places() > 0 => {
            let sign = if goal.direction == Some(Direction::Maximize) { '-' } else { '+' };
            let [base, unit] = [goal.value(0), 1].map(|units| Decimal::new(units, problem.places()));
            out.put(&format!("# The objective is {base} {sign} {unit} * cost.")).end_line()
        }
        _ => Ok(()),
    }
}

fn keyword(
    variables: &Variables,
    names: &[String],
    function: CostFunction,
    keyword: &Keyword,
    out: &mut Text,
) -> Result<(), Error> {
    let domain = largest_domain(variables, function.scope);
    // The limit of an `sdisj` may lie beyond the domain, which is then a range.
    let value = |index: i64| match u32::try_from(index) {
        Ok(index) if index < domain.size() => domain.value(index),
        _ => domain.value(0) + index,
    };
    let cost = |out: &mut Buffer, cost: &Cost| out.signed(cost.signed(), b' ');
    let variable = |out: &mut Buffer, variable: u32| {
        [&names[variable as usize], " "].into_iter().for_each(|it| out.text(it))
    };
    let (mut block, mut words) = (Block::default(), Vec::new());
    let mut hand_on = |block: &mut Block| {
        words.extend_from_slice(block.text());
        block.clear();
        true
    };
    let mut buffer = Buffer::new(&mut block, &mut hand_on);
    wcsp::parameters(&mut buffer, function.scope, keyword, cost, value, variable);
    buffer.finish();
    out.put("-1 ").bytes(words.trim_ascii_end()).end_line()
}
