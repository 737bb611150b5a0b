//! The translator beside a native loop written for the one formula.
//!
//! The loop parses nothing, knows the upper bound beforehand, and is compiled for the best instruction set
//! that the processor has. Both run on one thread, and their bytes are checked to be the same.

#[allow(dead_code, reason = "the other benchmark uses the rest")]
mod support;

use std::hint::black_box;
use std::io::{Write, sink};
use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use fearless_simd::{Level, dispatch};
use support::workloads::{self, Workload};

/// Larger than any cost of the workloads.
const COSTS: usize = 10_000;

/// `cost` gets the formula's numbers, the values of all variables but the last, and the value of that one.
/// It gives -1 for forbidden.
fn native<const LEADING: usize>(
    workload: &Workload,
    ub: u64,
    cost: impl Fn(&[i32], [i32; LEADING], i32) -> i32,
    out: &mut impl Write,
) {
    let (values, size) = (&workload.values[..], workload.values.len());
    let mut text = Text::new(ub);
    let sizes = vec![size.to_string(); workload.variables].join(" ");
    writeln!(
        out,
        "{} {} {size} {} {ub}\n{sizes}",
        workload.name,
        workload.variables,
        workload.instances.len()
    )
    .unwrap();
    let mut table = vec![0; size.pow(LEADING as u32 + 1)];
    for (scope, numbers) in &workload.instances {
        let (mut indexes, numbers) = ([0; LEADING], black_box(&numbers[..]));
        dispatch!(Level::new(), _ => for run in table.chunks_exact_mut(size) {
            let leading = indexes.map(|index| values[index]);
            for (out, &last) in run.iter_mut().zip(values) {
                *out = cost(numbers, leading, last);
            }
            step(&mut indexes, size);
        });
        let (default, count) = dispatch!(Level::new(), _ => most_frequent(&table));
        [scope.len()].iter().chain(scope).for_each(|&number| text.number(number as i32));
        text.number(default);
        text.end_head(table.len() - count);
        dispatch!(Level::new(), _ => for run in table.chunks_exact(size) {
            if run.iter().fold(false, |any, &cost| any | (cost != default)) {
                text.rows(&indexes, run, default, out);
            }
            step(&mut indexes, size);
        });
    }
    out.write_all(&text.buffer[..text.length]).unwrap();
}

#[inline(always)]
fn step(indexes: &mut [usize], size: usize) {
    for index in indexes.iter_mut().rev() {
        *index += 1;
        if *index < size {
            break;
        }
        *index = 0;
    }
}

/// The default, and how often it occurs. Most tables have a majority, which needs no histogram.
#[inline(always)]
fn most_frequent(table: &[i32]) -> (i32, usize) {
    for guess in [table[table.len() - 1], table[table.len() / 3], 0] {
        let count = table.iter().fold(0_u32, |count, &cost| count + u32::from(cost == guess)) as usize;
        if 2 * count > table.len() {
            return (guess, count);
        }
    }
    let (mut counts, mut best) = ([0_u32; COSTS + 1], (0, 0));
    for &cost in table {
        let count = &mut counts[(cost + 1) as usize];
        *count += 1;
        if *count as usize > best.1 {
            best = (cost, *count as usize);
        }
    }
    best
}

struct Text {
    buffer: Vec<u8>,
    length: usize,
    /// Each number and a space, with the length in the top byte. Forbidden comes first.
    numbers: Vec<u64>,
}

impl Text {
    const FULL: usize = 1 << 16;

    fn new(ub: u64) -> Self {
        let packed = |number: u64| {
            let digits = itoa::Buffer::new()
                .format(number)
                .bytes()
                .rev()
                .fold((u64::from(b' '), 1), |(word, length), byte| (word << 8 | u64::from(byte), length + 1));
            digits.0 | digits.1 << 56
        };
        Self {
            buffer: vec![0; 4 * Self::FULL],
            length: 0,
            numbers: [ub].into_iter().chain(0..COSTS as u64).map(packed).collect(),
        }
    }

    #[inline(always)]
    fn put(buffer: &mut [u8], at: usize, packed: u64) -> usize {
        buffer[at..at + 8].copy_from_slice(&packed.to_le_bytes());
        at + (packed >> 56) as usize
    }

    fn number(&mut self, number: i32) {
        self.length = Self::put(&mut self.buffer, self.length, self.numbers[(number + 1) as usize]);
    }

    fn end_head(&mut self, rows: usize) {
        let line = format!("{rows}\n");
        self.buffer[self.length..][..line.len()].copy_from_slice(line.as_bytes());
        self.length += line.len();
    }

    #[inline(always)]
    fn rows(&mut self, indexes: &[usize], run: &[i32], default: i32, out: &mut impl Write) {
        let (buffer, numbers, mut at, mut prefix) =
            (&mut self.buffer[..], &self.numbers[..], self.length, [0; 32]);
        let prefix_length =
            indexes.iter().fold(0, |at, &index| Self::put(&mut prefix, at, numbers[index + 1]));
        for (&cost, &index) in run.iter().zip(&numbers[1..]).filter(|&(&cost, _)| cost != default) {
            buffer[at..at + 16].copy_from_slice(&prefix[..16]);
            at = Self::put(buffer, at + prefix_length, index);
            at = Self::put(buffer, at, numbers[(cost + 1) as usize]);
            buffer[at - 1] = b'\n';
        }
        self.length = at;
        if at > Self::FULL {
            out.write_all(black_box(&buffer[..std::mem::take(&mut self.length)])).unwrap();
        }
    }
}

fn compare<const LEADING: usize>(
    criterion: &mut Criterion,
    workload: Workload,
    cost: impl Fn(&[i32], [i32; LEADING], i32) -> i32 + Copy,
) {
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    let statistics = workload.model(1).convert(&mut ours).unwrap();
    native(&workload, statistics.ub, cost, &mut theirs);
    assert!(ours == theirs, "the two outputs of {} differ", workload.name);

    let mut group = criterion.benchmark_group(workload.name);
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(statistics.tuples as u64));
    group.bench_function("cp2wcsp", |bencher| bencher.iter(|| workload.convert(1)));
    group.bench_function("native", |bencher| {
        bencher.iter(|| native(&workload, statistics.ub, cost, &mut sink()))
    });
}

fn gcd(a: i32, b: i32) -> i32 {
    if b == 0 { a } else { gcd(b, a % b) }
}

fn beside_native(criterion: &mut Criterion) {
    let soft = |cost: i32, holds: bool| if holds { 0 } else { cost };
    compare(criterion, workloads::separation(), |n, [a], b| soft(n[0], (a - b).abs() > n[1]));
    compare(criterion, workloads::knapsack(), |n, [a, b, c, d], e| {
        soft(-1, n[0] * a + n[1] * b + n[2] * c + n[3] * d + n[4] * e == 2400)
    });
    compare(criterion, workloads::checksum(), |n, [a, b, c], d| {
        soft(-1, ((a * n[0] + b * c) * (d + a) + b * d * c) % 3001 != n[1])
    });
    compare(criterion, workloads::geometry(), |n, [a, b, c], d| {
        soft(n[0], (f64::from(a * b + c * d).sqrt() - f64::from(n[1])).abs() > f64::from(a) / 1000.0)
    });
    compare(criterion, workloads::products(), |n, [a, b], c| (a * b - n[0] * c).abs());
    compare(criterion, workloads::coprime(), |n, [a, b], c| soft(-1, gcd(a * b + n[0], c * c + a) < 90));
    let tariff: Vec<_> = (0..60_000_i64).map(|k| (k * (k + 3) % 997) as i32).collect();
    compare(criterion, workloads::array_reads(), |n, [a, b], c| {
        soft(-1, tariff[(a * b + n[0] * c) as usize] != n[1])
    });
    compare(criterion, workloads::sevens(), |n, [a, b], c| {
        soft(
            -1,
            itoa::Buffer::new().format(a * b * c + n[0]).bytes().filter(|&digit| digit == b'7').count() < 3,
        )
    });
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(15).warm_up_time(Duration::from_millis(500)).measurement_time(Duration::from_secs(3));
    targets = beside_native
}
criterion_main!(benches);
