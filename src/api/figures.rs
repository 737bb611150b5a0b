//! All that `--stats` says of one conversion: as text, as one line of JSON, or as a row of CSV.

use std::fmt;
use std::time::Duration;

use serde_json::{Map, Value, json};

use super::{Conversion, CostlyConstraint, Features, Statistics};
use crate::expr::math::show;
use crate::tabulate::Sharing;

/// With fewer rows, nobody needs advice on saving them. With more distinct ones, comparing them all would take too long.
const ADVISED_ROWS: (u64, u64) = (1000, 1 << 24);

/// So many of the large formulas are tried with decomposition.
const MAX_TRIED: usize = 1000;

/// What is known of one conversion. It is displayed as text for people, whose wording may change between releases.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Figures {
    /// The files of the model.
    pub files: Vec<String>,
    /// The files of its libraries.
    pub libraries: Vec<String>,
    /// The file that was written, or would have been. A stream has none.
    pub output: Option<String>,
    /// The values that were given to names.
    pub defines: Vec<(String, f64)>,
    /// The files of data, each after any name that it was given for.
    pub data: Vec<String>,
    /// A conversion that has failed has none of the following.
    pub is_ok: bool,
    /// The counts and the times.
    pub statistics: Statistics,
    /// The features of the network.
    pub features: Features,
    /// Which flag would save most of the rows, if any.
    pub advice: Vec<String>,
    /// The time from opening the files to the end of writing.
    pub total_time: Duration,
}

impl Conversion<'_> {
    /// The statistics, the features and the advice. Only the caller knows the files, and the time that they have taken.
    pub fn figures(&self) -> Figures {
        let (statistics, options) = (self.statistics(), &self.model.options);
        let times = statistics.times;
        Figures {
            libraries: options.libraries.iter().map(|library| library.name().to_owned()).collect(),
            defines: options.defines.clone(),
            is_ok: true,
            total_time: times.read + times.decompose + times.tabulate + times.write,
            advice: self.advice(statistics.rows),
            features: self.features(),
            statistics,
            ..Figures::default()
        }
    }

    fn advice(&self, rows: u64) -> Vec<String> {
        let (network, options) = (&self.network, &self.model.options);
        if !self.format.keeps_tables() || rows < ADVISED_ROWS.0 {
            return Vec::new();
        }
        let rows_of = |number: usize| {
            network.tables.get(network.problem.functions.get(number).definition).map_or(0, |it| it.rows)
        };
        let distinct: u64 = network.tables.distinct().map(|table| table.rows).sum();
        let with_sharing = |sharing: Sharing| {
            let firsts = (0..network.problem.functions.len())
                .filter(|&it| sharing.group(it).is_none_or(|group| group.first == it));
            firsts.map(rows_of).sum()
        };
        let sharing = (distinct <= ADVISED_ROWS.1 && !options.share)
            .then(|| Sharing::find(network, true, &self.model.tuning).ok());
        let shared = sharing.flatten().map_or(distinct, with_sharing);
        let saved: u64 =
            self.splits(rows / MAX_TRIED as u64, MAX_TRIED).map(|(_, own, tuples)| own - tuples).sum();
        let options = [
            ("--share", if options.share { rows } else { shared }),
            ("--decompose", rows.saturating_sub(saved)),
        ];
        let useful = options.into_iter().filter(|&(_, left)| left < rows / 2);
        useful.map(|(flag, left)| format!("{flag} would leave at most {left} of the {rows} rows")).collect()
    }
}

impl Figures {
    /// One line of JSON. docs/collections.md lists its keys.
    pub fn to_json(&self) -> String {
        self.json().to_string()
    }

    /// A table of CSV, with a row for each of `all` and a column for each number.
    pub fn to_csv(all: &[Self]) -> String {
        let (rows, mut table) = (all.iter().map(Self::cells), csv::Writer::from_writer(Vec::new()));
        let defines = all.first().map_or(Vec::new(), |first| first.defines.clone());
        let headings = Self { is_ok: true, defines, ..Self::default() }.cells();
        let text = |cell: Option<&Value>| match cell {
            Some(Value::String(text)) => crate::data::with_guard(text),
            Some(Value::Null) | None => String::new(),
            Some(other) => other.to_string(),
        };
        let rows = rows.map(|row| headings.keys().map(|heading| text(row.get(heading))).collect());
        for row in [headings.keys().cloned().collect::<Vec<_>>()].into_iter().chain(rows) {
            table.write_record(row).expect("the rows are equally long, and go to memory");
        }
        String::from_utf8_lossy(&table.into_inner().unwrap_or_default()).into_owned()
    }

    /// The JSON without its nesting. The features have their own names, and what they would hide gets a prefix.
    fn cells(&self) -> Map<String, Value> {
        let (json, mut cells) = (self.json(), Map::new());
        cells.extend([
            ("output".to_owned(), json["output"].clone()),
            ("files".to_owned(), self.files.join(" ").into()),
            ("data".to_owned(), self.data.join(" ").into()),
            ("ok".to_owned(), self.is_ok.into()),
        ]);
        let mut add = |prefix: &str, key: &str, value: &Value| {
            if value.is_number() || value.is_null() {
                let name = if cells.contains_key(key) || prefix.ends_with("s_") {
                    format!("{prefix}{key}")
                } else {
                    key.to_owned()
                };
                cells.insert(name, value.clone());
            }
        };
        let fields = |key: &str| json[key].as_object().into_iter().flatten();
        fields("features").for_each(|(key, value)| add("", key, value));
        for (arity, name) in ["arity_0", "arity_1", "arity_2", "arity_3", "arity_more"]
            .into_iter()
            .enumerate()
            .filter(|_| self.is_ok)
        {
            let counts =
                self.features.arities.iter().filter(|(own, _)| arity == 4.min(**own)).map(|(_, count)| count);
            add("", name, &counts.sum::<usize>().into());
        }
        json.as_object()
            .into_iter()
            .flatten()
            .filter(|it| it.0 != "output")
            .for_each(|(key, value)| add("model_", key, value));
        fields("functions").for_each(|(key, value)| add("functions_", key, value));
        fields("seconds").for_each(|(key, value)| add("seconds_", key, value));
        fields("defines").for_each(|(key, value)| add("define_", key, value));
        cells
    }

    fn per_second(&self, amount: f64) -> f64 {
        (amount / self.total_time.as_secs_f64().max(1e-9)).min(f64::MAX)
    }

    fn json(&self) -> Value {
        let (statistics @ Statistics { functions, times, .. }, features) = (&self.statistics, &self.features);
        let number = |value: f64| {
            if value.fract() == 0.0 && value.abs() < 1e15 { Value::from(value as i64) } else { value.into() }
        };
        let mut all = json!({
            "files": self.files,
            "ok": self.is_ok,
            "output": self.output,
            "defines": self.defines.iter().map(|(name, value)| (name, number(*value))).collect::<Value>(),
            "data": self.data,
        });
        let costly = |constraint: &CostlyConstraint| {
            json!({
                "file": constraint.file,
                "line": constraint.line,
                "seconds": constraint.time.as_secs_f64(),
                "tuples": count_as_json(constraint.tuples),
                "rows": constraint.rows,
                "bytes": constraint.bytes,
                "functions": constraint.functions,
            })
        };
        let Value::Object(found) = json!({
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
            "advice": self.advice,
            "features": {
                "variables": features.variables,
                "max_domain": features.max_domain,
                "mean_domain": features.mean_domain,
                "functions": features.functions,
                "max_arity": features.max_arity(),
                "arities": features.arities.iter().map(|(arity, &count)| (arity.to_string(), count)).collect::<Value>(),
                "hard": features.hard,
                "density": features.density,
                "max_degree": features.max_degree,
                "components": features.components,
                "tightness": features.tightness,
                "treewidth": features.treewidth,
            },
        }) else {
            unreachable!("it is written as an object")
        };
        found.into_iter().filter(|_| self.is_ok).for_each(|(key, value)| all[key] = value);
        all
    }
}

impl fmt::Display for Figures {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (statistics @ Statistics { functions, times, .. }, features) = (&self.statistics, &self.features);
        let known =
            |number: Option<f64>| number.map_or("unknown".to_owned(), |it| show((it * 1e4).round() / 1e4));
        let arities: Vec<_> =
            features.arities.iter().map(|(arity, count)| format!("{count} of arity {arity}")).collect();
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
                "domains",
                format!(
                    "{} values at most, {} on average",
                    features.max_domain,
                    known(Some(features.mean_domain))
                ),
            ),
            (
                "network",
                format!("{} functions, {} hard; {}", features.functions, features.hard, arities.join(", ")),
            ),
            (
                "graph",
                format!(
                    "density {}, max degree {}, {} components, treewidth at most {}",
                    known(features.density),
                    known(features.max_degree.map(|it| it as f64)),
                    features.components,
                    known(features.treewidth.map(|it| it as f64))
                ),
            ),
            ("tightness", known(features.tightness)),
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
        lines.splice(1..1, self.output.iter().map(|output| ("output", output.clone())));
        lines.extend(self.advice.iter().map(|advice| ("advice", advice.clone())));
        if !statistics.rules.is_empty() {
            let rules: Vec<_> =
                statistics.rules.iter().map(|(name, count)| format!("{name} {count}")).collect();
            lines.push(("rules", rules.join(", ")));
        }
        for (rank, CostlyConstraint { file, line, time, tuples, rows, bytes, functions, .. }) in
            statistics.costliest.iter().enumerate()
        {
            lines.push((
                if rank == 0 { "costliest" } else { "" },
                format!(
                    "{file}:{line}: {time:.1?}, {} tuples, {rows} rows in {functions} functions, {bytes} bytes",
                    count(*tuples)
                ),
            ));
        }
        out.write_str(
            &lines.iter().map(|(label, value)| format!("{label:16} {value}")).collect::<Vec<_>>().join("\n"),
        )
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
