use std::time::Duration;

use crate::Conversion;
use crate::cp::Kind;

/// How many of the costliest constraints are listed.
const COSTLIEST: usize = 5;

/// The figures of one conversion.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// Those with more than one value.
    pub variables: usize,
    /// Those with one.
    pub constants: usize,
    /// The constraints, by kind.
    pub functions: FunctionCounts,
    /// The sum of the formulas' Cartesian products. It can be far beyond 64 bits, and stops at `f64::MAX`.
    pub tuples: f64,
    /// Those that went through the VM in tabulating. Pruning and reuse have skipped the rest.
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
    /// Finding the variables and constraints, and loading the libraries.
    pub read: Duration,
    /// Finding every table's default and rows.
    pub tabulate: Duration,
    /// Within `tabulate`, summed over the threads: parsing formulas and the rows of tables.
    pub parse: Duration,
    /// Likewise, compiling formulas.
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
    /// Summed over the threads.
    pub time: Duration,
    /// The size of its Cartesian product.
    pub tuples: f64,
    /// The rows of its table.
    pub rows: u64,
}

impl Statistics {
    pub(super) fn of(conversion: &Conversion) -> Self {
        let (model, functions) = (conversion.model, &conversion.network.functions);
        let (text, outline) = (&model.inputs.text, &model.inputs.outline);
        let variables = &outline.variables;
        let crate::tabulate::Times { parse, compile, evaluate } = functions.times;
        let mut statistics = Self {
            variables: variables.indexed().len(),
            constants: variables.ids().len() - variables.indexed().len(),
            rows: conversion.written.rows,
            bytes: conversion.written.bytes,
            ub: conversion.network.ub,
            times: Times {
                read: model.read_time,
                tabulate: conversion.tabulate_time,
                parse,
                compile,
                evaluate,
                write: conversion.write_time,
            },
            threads: model.options.threads(),
            instruction_set: model.tuning.isa.name(),
            ..Self::default()
        };

        // A table's effort goes to the first function that has it, whichever happened to compute it.
        let (mut products, mut costliest) = (vec![0.0; functions.contents()], Vec::new());
        for (function, constraint) in outline.constraints.iter().enumerate() {
            *statistics.functions.of_kind(constraint.kind) += 1;
            let product = &mut products[functions.content_number(function)];
            if *product == 0.0
                && let Some(table) = functions.table(function)
            {
                *product =
                    variables.sizes(functions.scope(function)).map(f64::from).product::<f64>().min(f64::MAX);
                statistics.tuples_evaluated += table.effort.evaluated;
                let place = costliest.partition_point(|&(_, _, time, _)| time >= table.effort.time);
                costliest.insert(place, (constraint.line, *product, table.effort.time, table.rows));
                costliest.truncate(COSTLIEST);
            }
            if !matches!(constraint.kind, Kind::Table { .. }) {
                statistics.tuples = (statistics.tuples + *product).min(f64::MAX);
            }
        }
        statistics.costliest.extend(costliest.into_iter().map(|(line, tuples, time, rows)| {
            let position = text.position(line.start);
            CostlyConstraint { file: position.file.to_owned(), line: position.line, time, tuples, rows }
        }));
        statistics
    }
}

impl FunctionCounts {
    fn of_kind(&mut self, kind: Kind) -> &mut usize {
        match kind {
            Kind::Formula => &mut self.formulas,
            Kind::Table { .. } => &mut self.tables,
            Kind::Shared(_) => &mut self.shared,
            Kind::Reuse => &mut self.reuses,
            Kind::Keyword => &mut self.keywords,
        }
    }
}
