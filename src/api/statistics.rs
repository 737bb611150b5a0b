//! The figures that `--stats` shows.

use std::time::Duration;

use super::Conversion;
use crate::base::source::Span;
use crate::lower::linear::Program;
use crate::problem::{Definition, LineKind, Problem};
use crate::tabulate::Network;

/// How many of the costliest constraints are listed.
const COSTLIEST: usize = 5;

/// The figures of one conversion.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// How many variables have more than one value.
    pub variables: usize,
    /// How many have only one.
    pub constants: usize,
    /// How many variables decomposition has added.
    pub auxiliaries: usize,
    /// How many functions the output has.
    pub functions_written: usize,
    /// The constraints, by kind.
    pub functions: FunctionCounts,
    /// The sum of the formulas' Cartesian products. It can be far beyond 64 bits, and stops at `f64::MAX`.
    pub tuples: f64,
    /// The tuples that went through the VM in tabulating. Pruning and reuse have skipped the rest.
    pub tuples_evaluated: u64,
    /// The rows written.
    pub rows: u64,
    /// The bytes written.
    pub bytes: u64,
    /// The upper bound, given or computed.
    pub ub: u64,
    /// The time of each phase.
    pub times: Times,
    /// The threads allowed.
    pub threads: usize,
    /// `avx512`, `avx2` or `portable`.
    pub instruction_set: &'static str,
    /// The five lines that took longest to compute, split, tabulate and write, longest first.
    pub costliest: Vec<CostlyConstraint>,
    /// The name of each rule of decomposition that has fired, and how often.
    pub rules: Vec<(&'static str, usize)>,
}

/// How many constraints there are of each kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FunctionCounts {
    /// Plain formulas.
    pub formulas: usize,
    /// Tables of rows.
    pub tables: usize,
    /// `shared(...)` formulas.
    pub shared: usize,
    /// `defined by` lines.
    pub reuses: usize,
    /// Keyword functions.
    pub keywords: usize,
}

/// The time of each phase. `read`, `decompose`, `tabulate` and `write` follow one another on the clock.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Times {
    /// Reading the variables and constraints, and loading the libraries.
    pub read: Duration,
    /// Splitting large formulas.
    pub decompose: Duration,
    /// Finding every table's default and rows.
    pub tabulate: Duration,
    /// Within `read`: parsing formulas and the rows of tables.
    pub parse: Duration,
    /// Within `tabulate`, summed over the threads: compiling formulas.
    pub compile: Duration,
    /// Likewise, running the VM and counting costs.
    pub evaluate: Duration,
    /// Writing, which includes evaluating again what was not kept.
    pub write: Duration,
}

/// A constraint, or a line of data, that took long.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CostlyConstraint {
    /// The name of its [`Source`](crate::Source).
    pub file: String,
    /// The constraint's line, from 1.
    pub line: usize,
    /// Its part of the time on the clock. That of writing goes by its bytes.
    pub time: Duration,
    /// The size of its Cartesian product.
    pub tuples: f64,
    /// The rows, the clauses or the linear constraints that have been written for it.
    pub rows: u64,
    /// The bytes that have been written for it.
    pub bytes: u64,
    /// The functions or the constraints that it has become. One that is merged from several lines counts for each.
    pub functions: usize,
}

impl Statistics {
    pub(super) fn of(conversion: &Conversion) -> Self {
        let (model, network) = (conversion.model, &conversion.network);
        let (problem, effort) = (&model.problem, network.tables.effort);
        let variables = &problem.variables;
        let (variables_written, functions_written) = match &conversion.program {
            Some(program) => (program.variables.len(), program.len()),
            None => (network.problem.variables.indexed().len(), network.problem.functions.len()),
        };
        let mut functions = FunctionCounts::default();
        for function in problem.functions.iter() {
            *functions.of_kind(problem.line(function.origin).kind) += 1;
        }
        Self {
            variables: variables.indexed().len(),
            constants: variables.ids().len() - variables.indexed().len(),
            auxiliaries: variables_written - variables.indexed().len(),
            functions_written,
            functions,
            tuples: formula_tuples(problem),
            tuples_evaluated: effort.tuples,
            rows: conversion.written.rows,
            bytes: conversion.written.bytes,
            ub: network.ub,
            times: Times {
                read: model.read_time,
                decompose: conversion.decompose_time,
                tabulate: conversion.tabulate_time,
                parse: model.parse_time,
                compile: effort.compile,
                evaluate: effort.evaluate,
                write: conversion.write_time,
            },
            threads: model.options.threads(),
            instruction_set: model.tuning.isa.name(),
            costliest: costliest(conversion),
            rules: conversion.record.fired.iter().map(|&(rule, count)| (rule.name(), count)).collect(),
        }
    }
}

fn product(sizes: impl Iterator<Item = u32>) -> f64 {
    sizes.map(f64::from).product::<f64>().min(f64::MAX)
}

fn formula_tuples(problem: &Problem) -> f64 {
    let of_definition = |id| match problem.functions.definition(id) {
        Definition::Formula(_) => product(problem.sizes(id)),
        _ => 0.0,
    };
    let products: Vec<_> = problem.functions.definition_ids().map(of_definition).collect();
    let total =
        problem.functions.iter().fold(0.0, |total, function| total + products[function.definition.index()]);
    total.min(f64::MAX)
}

/// What the functions of one line have taken.
#[derive(Clone, Copy, Default)]
struct Share {
    /// The seconds of splitting and of tabulating, summed over the threads.
    seconds: [f64; 2],
    rows: u64,
    bytes: u64,
    functions: usize,
}

/// A table's time goes to the first function that has it, and a merged function's is divided among its lines.
fn shares(conversion: &Conversion) -> Vec<Share> {
    let Network { problem, tables, .. } = &conversion.network;
    let mut shares = vec![Share::default(); problem.outline.lines.len()];
    let mut is_counted = vec![false; problem.functions.definition_ids().len()];
    for (number, function) in problem.functions.iter().enumerate() {
        let merged = problem.functions.merged_origins.get(&number);
        let lines = merged
            .map_or(std::slice::from_ref(&function.origin), |origins| origins)
            .chunk_by(|a, b| a.line == b.line);
        let is_first = !std::mem::replace(&mut is_counted[function.definition.index()], true);
        let seconds =
            tables.get(function.definition).filter(|_| is_first).map_or(0.0, |table| table.seconds.into());
        let part = seconds / lines.clone().count() as f64;
        for origins in lines {
            let share = &mut shares[origins[0].line as usize];
            share.functions += usize::from(conversion.program.is_none());
            share.seconds[1] += part;
        }
    }
    for (origin, time) in &conversion.record.times {
        shares[origin.line as usize].seconds[0] += time.as_secs_f64();
    }
    for written in conversion.written.shares.iter().flatten() {
        if let Some(share) = shares.get_mut(written.line as usize) {
            (share.rows, share.bytes) = (share.rows + written.rows, share.bytes + written.bytes);
        }
    }
    for (line, count, _) in conversion.program.iter().flat_map(Program::counts) {
        shares.get_mut(line as usize).into_iter().for_each(|share| share.functions += count);
    }
    shares
}

fn costliest(conversion: &Conversion) -> Vec<CostlyConstraint> {
    let (model, shares) = (&conversion.model.problem, shares(conversion));
    // Threads work at once, so a phase may have taken less time than its lines have.
    let scales =
        [conversion.decompose_time, conversion.tabulate_time].into_iter().zip(0..).map(|(time, phase)| {
            (time.as_secs_f64() / shares.iter().map(|share| share.seconds[phase]).sum::<f64>()).abs().min(1.0)
        });
    let scales: Vec<_> = scales.collect();
    let per_byte = conversion.write_time.as_secs_f64() / conversion.written.bytes.max(1) as f64;
    let seconds = |share: &Share| {
        share.seconds[0] * scales[0] + share.seconds[1] * scales[1] + share.bytes as f64 * per_byte
    };
    let constraints = (0..).zip(&shares).map(|(line, share)| (Ok(line), seconds(share)));
    let data = model.outline.data_times.iter().map(|&(span, time)| (Err(span), time.as_secs_f64()));
    let mut slowest: Vec<(Result<u32, Span>, f64)> = Vec::new();
    for (line, seconds) in constraints.chain(data).filter(|line| line.1 > 0.0) {
        slowest.insert(slowest.partition_point(|&(_, other)| other >= seconds), (line, seconds));
        slowest.truncate(COSTLIEST);
    }
    let describe = |(line, seconds): (Result<u32, Span>, f64)| {
        let position =
            model.text.position(line.map_or_else(|data| data, |it| model.outline.lines.get(it).span).start);
        let functions = line.into_iter().flat_map(|line| model.functions.of_line(line));
        let tuples =
            functions.fold(0.0, |total, function| total + product(model.variables.sizes(function.scope)));
        let Share { rows, bytes, functions, .. } =
            line.map_or(Share::default(), |line| shares[line as usize]);
        CostlyConstraint {
            file: position.file.to_owned(),
            line: position.line,
            time: Duration::from_secs_f64(seconds),
            tuples: tuples.min(f64::MAX),
            functions,
            rows,
            bytes,
        }
    };
    slowest.into_iter().map(describe).collect()
}

impl FunctionCounts {
    fn of_kind(&mut self, kind: LineKind) -> &mut usize {
        match kind {
            LineKind::Formula | LineKind::Expanding | LineKind::Objective => &mut self.formulas,
            LineKind::Table { .. } => &mut self.tables,
            LineKind::Shared(_) => &mut self.shared,
            LineKind::Reuse => &mut self.reuses,
            LineKind::Keyword => &mut self.keywords,
        }
    }
}
