//! The figures that `--stats` shows.

use std::time::Duration;

use super::Conversion;
use crate::problem::{Definition, LineKind};
use crate::tabulate::{Network, Table};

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
    /// The five constraints that took longest to tabulate, longest first.
    pub costliest: Vec<CostlyConstraint>,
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

/// The time of each phase. `read`, `tabulate` and `write` follow one another on the clock.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Times {
    /// Reading the variables and constraints, and loading the libraries.
    pub read: Duration,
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

/// A constraint that took long.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CostlyConstraint {
    /// The name of its [`Source`](crate::Source).
    pub file: String,
    /// Its line, from 1.
    pub line: usize,
    /// The time that it took, summed over the threads.
    pub time: Duration,
    /// The size of its Cartesian product.
    pub tuples: f64,
    /// The rows of its table.
    pub rows: u64,
}

impl Statistics {
    pub(super) fn of(conversion: &Conversion) -> Self {
        let (model, network) = (conversion.model, &conversion.network);
        let (problem, effort) = (&network.problem, network.tables.effort);
        let variables = &problem.variables;
        let mut functions = FunctionCounts::default();
        for function in problem.functions.iter() {
            *functions.of_kind(problem.line(function.origin).kind) += 1;
        }
        Self {
            variables: variables.indexed().len(),
            constants: variables.ids().len() - variables.indexed().len(),
            functions,
            tuples: formula_tuples(network),
            tuples_evaluated: effort.tuples,
            rows: conversion.written.rows,
            bytes: conversion.written.bytes,
            ub: network.ub,
            times: Times {
                read: model.read_time,
                tabulate: conversion.tabulate_time,
                parse: model.parse_time,
                compile: effort.compile,
                evaluate: effort.evaluate,
                write: conversion.write_time,
            },
            threads: model.options.threads(),
            instruction_set: model.tuning.isa.name(),
            costliest: costliest(network),
        }
    }
}

fn product(sizes: impl Iterator<Item = u32>) -> f64 {
    sizes.map(f64::from).product::<f64>().min(f64::MAX)
}

fn formula_tuples(Network { problem, .. }: &Network) -> f64 {
    let of_definition = |id| match problem.functions.definition(id) {
        Definition::Formula(_) => product(problem.sizes(id)),
        _ => 0.0,
    };
    let products: Vec<_> = problem.functions.definition_ids().map(of_definition).collect();
    let total =
        problem.functions.iter().fold(0.0, |total, function| total + products[function.definition.index()]);
    total.min(f64::MAX)
}

/// A table's time goes to the first function that has it.
fn costliest(Network { problem, tables, .. }: &Network) -> Vec<CostlyConstraint> {
    let mut slowest: Vec<(_, &Table)> = Vec::new();
    for id in problem.functions.definition_ids() {
        if let Some(table) = tables.get(id) {
            slowest.insert(slowest.partition_point(|(_, other)| other.seconds >= table.seconds), (id, table));
            slowest.truncate(COSTLIEST);
        }
    }
    let describe = |(id, table): (_, &Table)| {
        let position = problem.text.position(problem.span(problem.functions.first_user(id).origin).start);
        CostlyConstraint {
            file: position.file.to_owned(),
            line: position.line,
            time: Duration::from_secs_f32(table.seconds),
            tuples: product(problem.sizes(id)),
            rows: table.rows,
        }
    };
    slowest.into_iter().map(describe).collect()
}

impl FunctionCounts {
    fn of_kind(&mut self, kind: LineKind) -> &mut usize {
        match kind {
            LineKind::Formula => &mut self.formulas,
            LineKind::Table { .. } => &mut self.tables,
            LineKind::Shared(_) => &mut self.shared,
            LineKind::Reuse => &mut self.reuses,
            LineKind::Keyword => &mut self.keywords,
        }
    }
}
