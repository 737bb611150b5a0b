//! toulbar2's cfn format, as strict JSON. Its reader wants the fields in a fixed order.

use serde_json::{Value, json};

use super::buffer::Buffer;
use super::costs::CostScale;
use super::dialect::{Dialect, Punctuation};
use crate::awk::math::Cost;
use crate::base::diagnostic::{Finding, Report, quote};
use crate::cp::keyword_span;
use crate::problem::Problem;
use crate::problem::keyword::{Keyword, Metric, Occurrences, Relation, WeightedValue};
use crate::tabulate::{Group, Network, Sharing, Table};

pub(super) fn check(problem: &Problem, report: &mut Report) {
    for (function, keyword) in problem.functions.keywords().filter(|(_, keyword)| keyword.meaning().is_none())
    {
        let line = problem.span(function.origin);
        report.error_with(line.start, || {
            let cause = format!(
                "{} cannot be written as cfn, which needs its parameters by name",
                quote(keyword.name())
            );
            Finding::new(keyword_span(&problem.text, line), cause).help("write wcsp, which passes it through")
        });
    }
}

pub(super) struct Cfn<'a> {
    pub network: &'a Network,
    pub sharing: &'a Sharing,
}

impl Cfn<'_> {
    fn variable_name(&self, index: u32) -> &str {
        let variables = &self.network.problem.variables;
        variables.name(variables.at(index))
    }

    /// The reader shares tables of two or three variables only.
    fn group(&self, function: usize) -> Option<Group> {
        self.sharing
            .group(function)
            .filter(|_| matches!(self.network.problem.functions.get(function).scope.len(), 2 | 3))
    }

    fn open_function(&self, out: &mut Buffer, function: usize, scope: &[u32]) {
        out.text(if function == 0 { "\n\"f" } else { ",\n\"f" });
        out.number(function as u64, b'"');
        out.text(":{\"scope\":[");
        for &variable in scope {
            for piece in ["\"", self.variable_name(variable), "\","] {
                out.text(piece);
            }
        }
        close_list(out);
    }

    fn parameters(&self, keyword: &Keyword, scope: &[u32]) -> Value {
        let written = |cost: &Cost| self.cost_scale().written(*cost);
        let names =
            |list: &[u32]| list.iter().map(|&at| self.variable_name(scope[at as usize])).collect::<Vec<_>>();
        match keyword {
            Keyword::Compare { constant, delta, .. } => json!([constant, delta]),
            Keyword::Disjunction { gaps: [x, y], cost } => json!([x, y, written(cost)]),
            Keyword::SpecialDisjunction { gaps, limits, costs } => {
                json!([gaps[0], gaps[1], limits[0], limits[1], written(&costs[0]), written(&costs[1])])
            }
            Keyword::SoftAllDifferent { metric, cost } => {
                json!({"metric": metric.name(), "cost": written(cost)})
            }
            Keyword::Cardinality { metric, cost, bounds } => {
                let fields = |&Occurrences { index, least, most, shortage, excess }| match metric {
                    Metric::WeightedDec => json!([index, least, most, written(&shortage), written(&excess)]),
                    _ => json!([index, least, most]),
                };
                let bounds: Value = bounds.iter().map(fields).collect();
                json!({"metric": metric.name(), "cost": written(cost), "bounds": bounds})
            }
            Keyword::Same { cost, lists } => {
                json!({"cost": written(cost), "vars1": names(&lists[0]), "vars2": names(&lists[1])})
            }
            Keyword::Regular { metric, cost, automaton } => json!({
                "metric": metric.name(),
                "cost": written(cost),
                "nb_states": automaton.states,
                "starts": automaton.initial,
                "ends": automaton.accepting,
                "transitions": automaton.transitions,
            }),
            Keyword::Knapsack { capacity, weights } => json!({"capacity": capacity, "weights": weights}),
            Keyword::Linear { capacity, weights } => {
                let triple = |value: &WeightedValue| {
                    json!([scope[value.position as usize], value.index, value.weight])
                };
                json!({"capacity": capacity, "weightedvalues": weights.iter().map(triple).collect::<Value>()})
            }
            Keyword::AllDifferent { excepted } => json!({"exceptedvalues": excepted, "deltacosts": []}),
            Keyword::Passed(_) => {
                self.parameters(keyword.meaning().expect("`check` has refused the others"), scope)
            }
        }
    }
}

fn close_list(out: &mut Buffer) {
    out.drop_separator(b',');
    out.text("]");
}

/// The reader splits words at JSON's punctuation even inside quotes, and takes some for numbers.
fn problem_name(name: &str) -> String {
    let lead = if name.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first)) {
        "_"
    } else {
        ""
    };
    format!("{lead}{}", name.replace(|character: char| "/#[]{}:,\"\\".contains(character), "_"))
}

impl Dialect for Cfn<'_> {
    fn punctuation(&self) -> Punctuation {
        Punctuation { before_row: Some(b'\n'), after_index: b',', after_cost: b',', separates_rows: true }
    }

    /// The cfn reader adds costs without capping them, so large ones would overflow and become free.
    fn cost_scale(&self) -> CostScale {
        CostScale::capped(self.network.ub)
    }

    fn prologue(&self, out: &mut Buffer) {
        let (variables, ub) = (&self.network.problem.variables, self.network.ub);
        let problem = json!({"name": problem_name(self.network.problem.name()), "mustbe": format!("<{ub}")});
        out.text(&format!("{{\"problem\":{problem},\n\"variables\":{{"));
        for (index, &id) in variables.indexed().iter().enumerate() {
            out.text(if index == 0 { "\n\"" } else { ",\n\"" });
            out.text(variables.name(id));
            out.text("\":[");
            let domain = variables.domain(id);
            for index in 0..domain.size() {
                // A value's name must not look like a number.
                out.text("\"v");
                out.signed(domain.value(index), b'"');
                out.text(",");
            }
            close_list(out);
        }
        out.text("},\n\"functions\":{");
    }

    fn keyword(&self, out: &mut Buffer, function: usize, keyword: &Keyword) {
        let mut scope = self.network.problem.functions.get(function).scope.to_vec();
        // The reader does not swap the variables of `<=` and `<`, as it should. Turned round, they are safe.
        let turned;
        let keyword = match *keyword {
            Keyword::Compare {
                relation: relation @ (Relation::AtMost | Relation::Below),
                constant,
                delta,
            } => {
                scope.reverse();
                let relation = if relation == Relation::AtMost { Relation::AtLeast } else { Relation::Above };
                turned = Keyword::Compare { relation, constant: constant.saturating_neg(), delta };
                &turned
            }
            _ => keyword,
        };
        self.open_function(out, function, &scope);
        out.text(&format!(
            ",\"type\":\"{}\",\"params\":{}}}",
            keyword.name(),
            self.parameters(keyword, &scope)
        ));
    }

    /// A shared table is written with its last user, as the reader wants the others first.
    fn has_own_rows(&self, function: usize) -> bool {
        self.group(function).is_none_or(|group| group.last == function)
    }

    fn open_table(&self, out: &mut Buffer, function: usize, table: &Table) {
        self.open_function(out, function, self.network.problem.functions.get(function).scope);
        match self.group(function) {
            Some(group) if group.last != function => {
                out.text(",\"costs\":\"f");
                out.number(group.last as u64, b'"');
            }
            _ => {
                out.text(",\"defaultcost\":");
                out.number(self.cost_scale().written(table.default), b',');
                out.text("\"costs\":[");
            }
        }
    }

    fn close_table(&self, out: &mut Buffer, function: usize) {
        if self.has_own_rows(function) {
            close_list(out);
        }
        out.text("}");
    }

    fn epilogue(&self, out: &mut Buffer) {
        out.text("}}\n");
    }
}
