//! What is worth a warning only once the tables are known.

use super::network::Network;
use super::table::Table;
use crate::base::diagnostic::{Finding, Report, quote};
use crate::base::tuning::Tuning;
use crate::cp::{forbids_everything, keyword_span, never_positive};
use crate::expr::math::Cost;
use crate::expr::math::MAX_EXACT;
use crate::expr::syntax::ast::Infix;
use crate::problem::keyword::Keyword;
use crate::problem::{MAX_DENSE_ARITY, MAX_SOLVER_COST, MAX_SPARSE_DOMAIN, Origin, Problem, Unpacked};
use crate::vm::Search;

/// The most other constraints that a message names.
const MAX_NAMED: usize = 20;

pub(crate) fn warn(network: &Network, is_for_toulbar2: bool, tuning: &Tuning, report: &mut Report) {
    if is_for_toulbar2 {
        warn_of_bound(network, report);
    }
    warn_of_rewards(network, tuning, report);
    let problem = &network.problem;
    let has_large_domain = is_for_toulbar2 && problem.variables.largest_domain() > MAX_SPARSE_DOMAIN;
    if !has_large_domain && !network.tables.distinct().any(|table| table.forbids_everything) {
        return;
    }
    for (function, keyword) in
        problem.functions.keywords().filter(|(_, keyword)| has_large_domain && !keyword.is_arithmetic())
    {
        if let Some(size) = problem.variables.sizes(function.scope).find(|&size| size > MAX_SPARSE_DOMAIN) {
            let cause = format!("toulbar2 solves `{}` wrongly on a domain of {size} values", keyword.name());
            report.error(Finding::new(keyword_span(&problem.text, problem.span(function.origin)), cause).help(format!(
                "its keywords hold at most {MAX_SPARSE_DOMAIN} values: write the constraint as a formula, or give --format cpsat"
            )));
        }
    }
    let mut last_forbidding = None;
    for (number, function) in problem.functions.iter().enumerate() {
        let Some(table) = network.tables.get(function.definition) else { continue };
        let (line, arity) = (|| problem.span(function.origin), function.scope.len());
        // One line may have become many functions.
        if table.forbids_everything
            && last_forbidding.replace(function.origin.line) != Some(function.origin.line)
        {
            report.warn_with(line().start, || forbid_together(problem, problem.functions.origins(number)));
        }
        if has_large_domain
            && arity > MAX_DENSE_ARITY
            && let Some(size) = problem.variables.sizes(function.scope).find(|&size| size > MAX_SPARSE_DOMAIN)
        {
            report.warn_with(line().start, || {
                Finding::new(line(), format!("toulbar2 refuses a table of {arity} variables with a domain of {size} values"))
                    .help(format!("above {MAX_DENSE_ARITY} variables, it takes at most {MAX_SPARSE_DOMAIN} values: split the constraint, or the variable"))
            });
        }
    }
}

/// Warns of the keywords whose costs a computed upper bound has [ignored](super::UnknownCosts::Ignored).
pub(crate) fn warn_of_unknown_costs(problem: &Problem, report: &mut Report) {
    for (function, keyword) in problem.functions.keywords().filter(|_| problem.ub.is_none()) {
        if matches!(keyword, Keyword::Passed(passed) if passed.has_unknown_costs()) {
            let cause = format!("the costs of {} are not counted in the upper bound", quote(keyword.name()));
            let at = keyword_span(&problem.text, problem.span(function.origin));
            report.warn(Finding::new(at, cause).help("give a bound after the problem's name"));
        }
    }
}

/// The warning for a function that allows no tuple, and comes from these `origins`. It points at the first with a `hard`.
fn forbid_together(problem: &Problem, mut origins: Vec<Origin>) -> Finding {
    let first = origins
        .remove(origins.iter().position(|&it| problem.text[problem.span(it)].contains("hard")).unwrap_or(0));
    let line = problem.span(first);
    if origins.is_empty() {
        return problem.in_copy(first, forbids_everything(line));
    }
    let name = |origin: &Origin| {
        let place = problem.text.name_line(problem.span(*origin).start, line.start);
        place + &problem.for_indexes(*origin)
    };
    let others = origins
        .iter()
        .take(MAX_NAMED)
        .map(name)
        .chain((origins.len() > MAX_NAMED).then(|| "more".to_owned()));
    let cause = format!(
        "this constraint forbids every tuple together with {}",
        others.collect::<Vec<_>>().join(" and ")
    );
    Finding::new(line, cause + ", so the problem has no solution")
        .help("`cpsolve --explain` finds the constraints that conflict")
}

/// Warns of formulas such as `-7 * x`, which forbid what they were meant to reward.
fn warn_of_rewards(Network { problem, tables, .. }: &Network, tuning: &Tuning, report: &mut Report) {
    let only_forbids =
        |table: &Table| table.largest == 0 && (table.rows > 0 || table.default == Cost::FORBIDDEN);
    if !tables.distinct().any(|table| only_forbids(&table)) {
        return;
    }
    let (mut search, mut warned_line) = (Search::new(problem, tuning), None);
    for (function, formula) in problem.functions.formulas() {
        let (Some(table), origin) = (tables.get(function.definition), function.origin) else { continue };
        if !only_forbids(&table) || warned_line == Some(origin.line) || formula.template.means_to_forbid() {
            continue;
        }
        let mut formula = Unpacked::new(problem, formula);
        let is_reward = formula.tree.with_number(formula.tree.root_expr(), Infix::Less, -problem.scale());
        if search.find(&mut formula, is_reward).is_some() {
            report.lint_with(problem.span(origin).start, || never_positive(problem, origin));
            warned_line = Some(origin.line);
        }
    }
}

fn warn_of_bound(Network { problem, ub, .. }: &Network, report: &mut Report) {
    let limit = if *ub > MAX_SOLVER_COST {
        format!("toulbar2's largest cost, {MAX_SOLVER_COST}")
    } else if *ub > MAX_EXACT as u64 {
        "2^53, where toulbar2 1.1.1 rounds it and may find no solution".to_owned()
    } else {
        return;
    };
    report.warn(
        Finding::new(problem.outline.name, format!("the upper bound, {ub}, is above {limit}"))
            .help("scale the costs down, or give a smaller bound after the problem's name"),
    );
}
