//! What is worth a warning only once the tables are known.

use super::network::Network;
use crate::awk::math::MAX_EXACT;
use crate::base::diagnostic::{Finding, Report};
use crate::cp::forbids_everything;
use crate::problem::{MAX_DENSE_ARITY, MAX_SPARSE_DOMAIN};

/// toulbar2's largest cost.
const SOLVER_MAX_COST: u64 = 512_409_557_603_043_100;

pub(crate) fn warn(network: &Network, report: &mut Report) {
    warn_of_bound(network, report);
    let problem = &network.problem;
    let has_large_domain = problem.variables.largest_domain() > MAX_SPARSE_DOMAIN;
    let mut last_forbidding = None;
    for function in problem.functions.iter() {
        let Some(table) = network.tables.get(function.definition) else { continue };
        let (line, arity) = (|| problem.span(function.origin), function.scope.len());
        // One line may have become many functions.
        if table.forbids_everything
            && last_forbidding.replace(function.origin.line) != Some(function.origin.line)
        {
            report.warn_with(line().start, || forbids_everything(line()));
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

fn warn_of_bound(Network { problem, ub, .. }: &Network, report: &mut Report) {
    let limit = if *ub > SOLVER_MAX_COST {
        format!("toulbar2's largest cost, {SOLVER_MAX_COST}")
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
