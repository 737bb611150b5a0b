//! toulbar2's cfn format, as strict JSON. Its reader wants the fields in a fixed order.

use std::borrow::Cow;

use serde_json::{Value, json};

use super::buffer::Buffer;
use super::costs::CostScale;
use super::dialect::{Dialect, Punctuation};
use crate::base::diagnostic::{Finding, Report, quote};
use crate::cp::keyword_span;
use crate::expr::math::Cost;
use crate::problem::Problem;
use crate::problem::keyword::{Keyword, Metric, Occurrences, Relation, WeightedValue};
use crate::tabulate::{Group, Network, Sharing, Table};

pub(super) fn check(problem: &Problem, report: &mut Report) {
    let mut refused_line = None;
    for (function, keyword) in problem.functions.keywords() {
        let (reason, help) = match keyword.meaning() {
            None => ("which needs its parameters by name", "write wcsp, which passes it through"),
            Some(Keyword::Disjunction { .. } | Keyword::SpecialDisjunction { .. })
                if problem.places() > 0 =>
            {
                ("whose reader takes no decimals for it", "write wcsp, or write the constraint as a formula")
            }
            _ => continue,
        };
        let line = problem.span(function.origin);
        if refused_line.replace(function.origin.line) != Some(function.origin.line) {
            report.error_with(line.start, || {
                let cause = format!("{} cannot be written as cfn, {reason}", quote(keyword.name()));
                Finding::new(keyword_span(&problem.text, line), cause).help(help)
            });
        }
    }
}

pub(super) struct Cfn<'a> {
    pub network: &'a Network,
    pub sharing: &'a Sharing,
}

impl Cfn<'_> {
    fn variable_name(&self, index: u32) -> Cow<'_, str> {
        let variables = &self.network.problem.variables;
        variables.plain_name(variables.at(index))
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
            for piece in ["\"", &self.variable_name(variable), "\","] {
                out.text(piece);
            }
        }
        close_list(out);
    }

    /// This is text, since a JSON number would not keep the zeros at the end of a cost.
    fn parameters(&self, keyword: &Keyword, scope: &[u32]) -> String {
        let written = |cost: &Cost| self.cost_scale().decimal(*cost);
        let names = |list: &[u32]| {
            json!(list.iter().map(|&at| self.variable_name(scope[at as usize])).collect::<Vec<_>>())
        };
        let measured =
            |metric: &Metric, cost| format!(r#""metric":"{}","cost":{}"#, metric.name(), written(cost));
        match keyword {
            Keyword::Compare { constant, delta, .. } => format!("[{constant},{delta}]"),
            Keyword::Disjunction { gaps: [x, y], cost } => format!("[{x},{y},{}]", written(cost)),
            Keyword::SpecialDisjunction { gaps, limits, costs } => {
                format!(
                    "[{},{},{},{},{},{}]",
                    gaps[0],
                    gaps[1],
                    limits[0],
                    limits[1],
                    written(&costs[0]),
                    written(&costs[1])
                )
            }
            Keyword::SoftAllDifferent { metric, cost } => format!("{{{}}}", measured(metric, cost)),
            Keyword::Cardinality { metric, cost, bounds } => {
                let fields = |Occurrences { index, least, most, shortage, excess }: &Occurrences| match metric
                {
                    Metric::WeightedDec => {
                        format!("[{index},{least},{most},{},{}]", written(shortage), written(excess))
                    }
                    _ => format!("[{index},{least},{most}]"),
                };
                format!(
                    r#"{{{},"bounds":[{}]}}"#,
                    measured(metric, cost),
                    bounds.iter().map(fields).collect::<Vec<_>>().join(",")
                )
            }
            Keyword::Same { cost, lists } => {
                format!(
                    r#"{{"cost":{},"vars1":{},"vars2":{}}}"#,
                    written(cost),
                    names(&lists[0]),
                    names(&lists[1])
                )
            }
            Keyword::Regular { metric, cost, automaton } => format!(
                r#"{{{},"nb_states":{},"starts":{},"ends":{},"transitions":{}}}"#,
                measured(metric, cost),
                automaton.states,
                json!(automaton.initial),
                json!(automaton.accepting),
                json!(automaton.transitions),
            ),
            Keyword::Knapsack { capacity, weights } => {
                json!({"capacity": capacity, "weights": weights}).to_string()
            }
            Keyword::Linear { capacity, weights } => {
                let triple = |value: &WeightedValue| {
                    json!([scope[value.position as usize], value.index, value.weight])
                };
                // The last three are the state of a search, which the reader requires since pytoulbar2 1.4.0.3.
                let values: Value = weights.iter().map(triple).collect();
                json!({"capacity": capacity, "weightedvalues": values, "deltacosts": [], "lb": 0, "assigneddeltas": 0})
                    .to_string()
            }
            Keyword::AllDifferent { excepted } => {
                json!({"exceptedvalues": excepted, "deltacosts": []}).to_string()
            }
            Keyword::Capacities { most } => {
                let bounds: Vec<_> = (0..).zip(most).map(|(index, &most)| [index, 0, most]).collect();
                json!({"bounds": bounds, "deltacosts": []}).to_string()
            }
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
        CostScale::capped(self.network)
    }

    fn prologue(&self, out: &mut Buffer) {
        let (variables, ub) = (&self.network.problem.variables, self.cost_scale().decimal(Cost::FORBIDDEN));
        let problem = json!({"name": problem_name(self.network.problem.name()), "mustbe": format!("<{ub}")});
        out.text(&format!("{{\"problem\":{problem},\n\"variables\":{{"));
        for (index, &id) in variables.indexed().iter().enumerate() {
            out.text(if index == 0 { "\n\"" } else { ",\n\"" });
            out.text(&variables.plain_name(id));
            out.text("\":[");
            let domain = variables.domain(id);
            let outline = &self.network.problem.outline;
            let set = outline.symbols.sets.of_values(variables.name(id)).filter(|_| outline.is_imported);
            for value in (0..domain.size()).map(|index| domain.value(index)) {
                // A value's name must not look like a number. Only those of a cfn file are known to suit.
                if let Some(label) = set.and_then(|set| outline.symbols.sets[set].member(value)) {
                    out.text(&json!(label).to_string());
                } else {
                    out.text("\"v");
                    out.signed(value, b'"');
                }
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
            keyword.meaning().unwrap_or(keyword).name(),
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
                match self.cost_scale() {
                    scale if scale.places == 0 => out.number(scale.written(table.default), b','),
                    scale => _ = out.text(&format!("{},", scale.decimal(table.default))),
                }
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
