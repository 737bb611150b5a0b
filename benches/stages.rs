//! Each stage on the models that it dominates, then every model from end to end, and some in every format.
//!
//! The stages are private, so their times are those that `--stats` reports. Each model is also saved under
//! `target/tmp`, for a profiler or another translator.

#[allow(dead_code, reason = "the other benchmark uses the rest")]
mod support;

use std::path::Path;
use std::time::Duration;

use cp2wcsp::{Format, Statistics, Times};
use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use support::loops::*;
use support::workloads::*;

type Measure = fn(&Workload, &Statistics) -> Throughput;

const INPUT: Measure =
    |workload, _| Throughput::BytesDecimal((workload.text.len() + workload.table.len()) as u64);
const TUPLES: Measure = |_, statistics| Throughput::Elements(statistics.tuples as u64);
const OUTPUT: Measure = |_, statistics| Throughput::BytesDecimal(statistics.bytes);

fn stage(
    criterion: &mut Criterion,
    name: &str,
    time: fn(Times) -> Duration,
    measure: Measure,
    models: &[fn() -> Workload],
) {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat);
    for workload in models.iter().map(|generate| generate()) {
        group.throughput(measure(&workload, &workload.convert(1)));
        group.bench_function(workload.name, |bencher| {
            bencher.iter_custom(|runs| (0..runs).map(|_| time(workload.convert(1).times)).sum());
        });
    }
}

fn stages(criterion: &mut Criterion) {
    stage(criterion, "parse", |times| times.read, INPUT, &[long_formulas, given_tables, shuffled_table]);
    stage(
        criterion,
        "expand",
        |times| times.read,
        INPUT,
        &[rare_pairs, sparse_rows, long_objective, looked_up, spreadsheet],
    );
    stage(
        criterion,
        "decompose",
        |times| times.decompose,
        INPUT,
        &[queens, cost_terms, cardinality, assignment, chosen],
    );
    stage(criterion, "compile", |times| times.compile, INPUT, &[long_formulas]);
    stage(
        criterion,
        "evaluate",
        |times| times.evaluate,
        TUPLES,
        &[knapsack, checksum, geometry, coprime, array_reads, sevens, ranks],
    );
    stage(
        criterion,
        "write",
        |times| times.write,
        OUTPUT,
        &[separation, products, permutations, given_tables],
    );
}

fn end_to_end(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("end_to_end");
    group.sampling_mode(SamplingMode::Flat);
    let by_tuples = [
        separation,
        knapsack,
        checksum,
        geometry,
        products,
        coprime,
        array_reads,
        flows,
        sevens,
        ranks,
        permutations,
        repeated,
        windows,
    ]
    .map(|generate| (generate, TUPLES));
    let by_input = [
        long_formulas,
        clauses,
        pixels,
        given_tables,
        shuffled_table,
        queens,
        cost_terms,
        cardinality,
        rare_pairs,
        sparse_rows,
        long_objective,
        looked_up,
        spreadsheet,
        assignment,
        chosen,
        many_sets,
        flow_shop,
    ]
    .map(|generate| (generate, INPUT));
    for (generate, measure) in by_tuples.into_iter().chain(by_input) {
        let workload = generate();
        let saved = Path::new(env!("CARGO_TARGET_TMPDIR")).join(workload.name);
        std::fs::write(saved.with_extension("cp"), &workload.text).unwrap();
        for (extension, text) in [("awk", workload.library), ("csv", &workload.table)] {
            if !text.is_empty() {
                std::fs::write(saved.with_extension(extension), text).unwrap();
            }
        }
        group.throughput(measure(&workload, &workload.convert(1)));
        for jobs in [1, 2] {
            group.bench_function(format!("{}/j{jobs}", workload.name), |bencher| {
                bencher.iter(|| workload.convert(jobs))
            });
        }
    }
}

/// The same models for each kind of solver.
fn formats(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("formats");
    group.sampling_mode(SamplingMode::Flat);
    for generate in [clauses, windows, long_objective] {
        for format in [Format::Wcsp, Format::Cfn, Format::Cpsat, Format::Lp, Format::Wcnf] {
            let workload = Workload { format, ..generate() };
            group.throughput(INPUT(&workload, &workload.convert(1)));
            group.bench_function(format!("{}/{format:?}", workload.name), |bencher| {
                bencher.iter(|| workload.convert(1))
            });
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(15).warm_up_time(Duration::from_millis(500)).measurement_time(Duration::from_secs(2));
    targets = stages, end_to_end, formats
}
criterion_main!(benches);
