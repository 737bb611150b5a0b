//! `--stats`, as text or as one line of JSON.

use std::time::Duration;

use cp2wcsp::{CostlyConstraint, Statistics};
use serde_json::{Value, json};

use crate::flags::StatsForm;

pub struct Figures {
    pub files: Vec<String>,
    pub libraries: Vec<String>,
    pub statistics: Statistics,
    pub total_time: Duration,
}

/// The line for a file of a batch that did not convert.
pub fn failed_as_json(file: &str) -> Value {
    json!({"files": [file], "ok": false})
}

impl Figures {
    pub fn render(&self, form: StatsForm) -> String {
        match form {
            StatsForm::Text => self.text(),
            StatsForm::Json => self.json().to_string(),
        }
    }

    fn per_second(&self, amount: f64) -> f64 {
        (amount / self.total_time.as_secs_f64().max(1e-9)).min(f64::MAX)
    }

    fn json(&self) -> Value {
        let statistics @ Statistics { functions, times, .. } = &self.statistics;
        let costly = |constraint: &CostlyConstraint| {
            json!({
                "file": constraint.file,
                "line": constraint.line,
                "seconds": constraint.time.as_secs_f64(),
                "tuples": count_as_json(constraint.tuples),
                "rows": constraint.rows,
                "functions": constraint.functions,
            })
        };
        json!({
            "files": self.files,
            "ok": true,
            "libraries": self.libraries,
            "variables": statistics.variables,
            "constants": statistics.constants,
            "auxiliaries": statistics.auxiliaries,
            "functions": {
                "formulas": functions.formulas,
                "tables": functions.tables,
                "shared": functions.shared,
                "reuses": functions.reuses,
                "keywords": functions.keywords,
            },
            "tuples": count_as_json(statistics.tuples),
            "tuples_evaluated": statistics.tuples_evaluated,
            "functions_written": statistics.functions_written,
            "rows": statistics.rows,
            "bytes": statistics.bytes,
            "ub": statistics.ub,
            "seconds": {
                "read": times.read.as_secs_f64(),
                "decompose": times.decompose.as_secs_f64(),
                "tabulate": times.tabulate.as_secs_f64(),
                "parse": times.parse.as_secs_f64(),
                "compile": times.compile.as_secs_f64(),
                "evaluate": times.evaluate.as_secs_f64(),
                "write": times.write.as_secs_f64(),
                "total": self.total_time.as_secs_f64(),
            },
            "tuples_per_second": self.per_second(statistics.tuples_evaluated as f64),
            "bytes_per_second": self.per_second(statistics.bytes as f64),
            "threads": statistics.threads,
            "instruction_set": statistics.instruction_set,
            "rules": statistics.rules.iter().map(|&(name, count)| (name, count)).collect::<Value>(),
            "costliest": statistics.costliest.iter().map(costly).collect::<Vec<_>>(),
        })
    }

    fn text(&self) -> String {
        let statistics @ Statistics { functions, times, .. } = &self.statistics;
        let mut lines = vec![
            ("model", self.files.join(", ")),
            (
                "libraries",
                if self.libraries.is_empty() { "none".to_owned() } else { self.libraries.join(", ") },
            ),
            ("variables", statistics.variables.to_string()),
            ("constants", statistics.constants.to_string()),
            ("auxiliaries", statistics.auxiliaries.to_string()),
            (
                "functions",
                format!(
                    "{} formulas, {} tables, {} shared, {} reuses, {} keywords",
                    functions.formulas,
                    functions.tables,
                    functions.shared,
                    functions.reuses,
                    functions.keywords
                ),
            ),
            (
                "tuples",
                format!(
                    "{} in the product, {} evaluated",
                    count(statistics.tuples),
                    statistics.tuples_evaluated
                ),
            ),
            (
                "written",
                format!(
                    "{} functions, {} rows, {} bytes",
                    statistics.functions_written, statistics.rows, statistics.bytes
                ),
            ),
            ("ub", statistics.ub.to_string()),
            (
                "time",
                format!(
                    "{:.1?}: read {:.1?}, decompose {:.1?}, tabulate {:.1?}, write {:.1?}",
                    self.total_time, times.read, times.decompose, times.tabulate, times.write
                ),
            ),
            (
                "tabulating",
                format!(
                    "parse {:.1?}, compile {:.1?}, evaluate {:.1?}, over all threads",
                    times.parse, times.compile, times.evaluate
                ),
            ),
            (
                "throughput",
                format!(
                    "{:.2e} tuples/s, {:.1} MB/s",
                    self.per_second(statistics.tuples_evaluated as f64),
                    self.per_second(statistics.bytes as f64) / 1e6
                ),
            ),
            ("threads", statistics.threads.to_string()),
            ("instruction set", statistics.instruction_set.to_owned()),
        ];
        if !statistics.rules.is_empty() {
            let rules: Vec<_> =
                statistics.rules.iter().map(|(name, count)| format!("{name} {count}")).collect();
            lines.push(("rules", rules.join(", ")));
        }
        for (rank, CostlyConstraint { file, line, time, tuples, rows, functions, .. }) in
            statistics.costliest.iter().enumerate()
        {
            lines.push((
                if rank == 0 { "costliest" } else { "" },
                format!(
                    "{file}:{line}: {time:.1?}, {} tuples, {rows} rows in {functions} functions",
                    count(*tuples)
                ),
            ));
        }
        lines.iter().map(|(label, value)| format!("{label:16} {value}")).collect::<Vec<_>>().join("\n")
    }
}

/// A count that a double holds exactly is an integer.
fn exactly(count: f64) -> Option<u64> {
    (count < (1_u64 << f64::MANTISSA_DIGITS) as f64).then_some(count as u64)
}

fn count(count: f64) -> String {
    exactly(count).map_or_else(|| format!("{count:.3e}"), |count| count.to_string())
}

fn count_as_json(count: f64) -> Value {
    exactly(count).map_or(count.into(), Value::from)
}
