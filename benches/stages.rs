//! Each stage on the models that it dominates, then every model from end to end, some in every format, and the forms of an answer.
//!
//! The stages are private, so their times are those that `--stats` reports. Each model is also saved under
//! `target/tmp`, for a profiler or another translator.

#[allow(dead_code, reason = "the other benchmark uses the rest")]
mod support;

use std::path::Path;
use std::time::Duration;

use cp2wcsp::AnswerForm::{Csv, Json, Page, Plain, Table, Workbook};
use cp2wcsp::{Format, InputFormat, Report, Statistics, Times};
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

fn wcsp_file() -> Workload {
    given_tables().written("wcsp_file", Format::Wcsp, InputFormat::Wcsp)
}

fn wcnf_file() -> Workload {
    clauses().written("wcnf_file", Format::Wcnf, InputFormat::Wcnf)
}

fn stages(criterion: &mut Criterion) {
    stage(criterion, "parse", |times| times.read, INPUT, &[long_formulas, given_tables, shuffled_table]);
    stage(
        criterion,
        "expand",
        |times| times.read,
        INPUT,
        &[rare_pairs, sparse_rows, long_objective, looked_up, spreadsheet, detours],
    );
    stage(criterion, "import", |times| times.read, INPUT, &[wcsp_file, wcnf_file]);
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
        &[knapsack, checksum, geometry, coprime, array_reads, sevens, scattered],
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
        scattered,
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
        shipping,
        detours,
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

/// A solution of 100,000 variables in each form.
fn answers(criterion: &mut Criterion) {
    let text =
        "m\nduty = {off, early, late}\nx[1..500, 1..200] duty\nx[p, d] * d for p in 1..500, d in 1..200\n";
    let model = Workload { name: "answers", text: text.to_owned(), ..Workload::default() }.model(1);
    let solution = model.solution_from_indexes(&Vec::from_iter((0..100_000).map(|it| it * 7 % 3))).unwrap();
    let (report, mut group) =
        (Report::of_best(&model, vec![solution]).unwrap(), criterion.benchmark_group("answers"));
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(100_000));
    for form in [Plain, Table, Csv, Json, Workbook, Page] {
        group.bench_function(format!("{form:?}"), |bencher| {
            bencher.iter(|| report.write(form, std::io::sink()))
        });
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(15).warm_up_time(Duration::from_millis(500)).measurement_time(Duration::from_secs(2));
    targets = stages, end_to_end, formats, answers
}
criterion_main!(benches);
