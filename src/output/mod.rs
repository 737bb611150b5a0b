//! From tables to text. Knows nothing of formulas.
//!
//! A [`Dialect`] writes what surrounds the rows. The rows, which are nearly all the bytes, are the same in
//! both formats but for their punctuation, and are written by [`rows`]. [`jobs`] cuts the work up for threads,
//! and each has a [`worker`]. The other formats, [`cpsat`], [`lp`], [`wcnf`] and [`cp`], are each a few [`sections`].

mod buffer;
mod cfn;
mod compression;
mod context;
mod costs;
mod cp;
mod cpsat;
mod dialect;
mod group;
mod jobs;
mod lp;
mod numbers;
mod rows;
mod sections;
mod sink;
mod suffixes;
mod tails;
mod wcnf;
mod wcsp;
mod worker;

use std::io::{self, Write};
use std::sync::Mutex;

use buffer::Buffer;
pub(crate) use buffer::Share;
use context::WriteContext;
use dialect::Dialect;
pub(crate) use lp::{AUXILIARY as LP_AUXILIARY, Names as LpNames, ONE as LP_ONE};
use worker::WriteWorker;

use crate::base::diagnostic::Report;
use crate::base::parallel::{HandOn, lock, write_in_order};
use crate::base::tuning::Tuning;
use crate::base::{Error, Format, Options};
use crate::lower::linear::Program;
use crate::tabulate::{Network, Sharing};

#[derive(Default)]
pub(crate) struct Written {
    pub rows: u64,
    pub bytes: u64,
    /// In no order. A line may have several, and those of no line have a number beyond all.
    pub shares: Vec<Vec<Share>>,
}

/// Reports what `format` cannot express.
pub(crate) fn check(
    network: &Network,
    program: Option<&Program>,
    format: Format,
    tuning: &Tuning,
    report: &mut Report,
) {
    match (format, program) {
        (Format::Cfn, _) => cfn::check(&network.problem, report),
        (Format::Cp, _) => cp::check(&network.problem, report),
        (Format::Wcnf, _) => wcnf::check(network, tuning, report),
        (Format::Lp, Some(program)) => lp::check(&network.problem, program, report),
        _ => {}
    }
}

/// The problem has passed [`check`] for `format`. There is a `program` for `cpsat` and `lp`.
pub(crate) fn write(
    (network, sharing, program): (&Network, &Sharing, Option<&Program>),
    format: Format,
    options: &Options,
    tuning: &Tuning,
    writer: &mut dyn Write,
) -> Result<Written, Error> {
    let problem = &*network.problem;
    let sections = match (format, program) {
        (Format::Wcsp, _) => {
            return write_tables(network, &wcsp::Wcsp { network, sharing }, options, tuning, writer);
        }
        (Format::Cfn, _) => {
            return write_tables(network, &cfn::Cfn { network, sharing }, options, tuning, writer);
        }
        (Format::Wcnf, _) => wcnf::sections(network, tuning),
        (Format::Cp, _) => cp::sections(network, tuning),
        (Format::Lp, Some(program)) => lp::sections(problem, program),
        (Format::Cpsat, Some(program)) => cpsat::sections(problem, program),
        (_, None) => unreachable!("these are written from a program"),
    };
    let mut written = sections.write(problem, options, tuning, writer)?;
    program.inspect(|program| share_objective(program, &mut written));
    Ok(written)
}

/// The line to which the bytes of a program's objective go at first.
const OBJECTIVE: u32 = buffer::NO_LINE - 1;

/// Divides those bytes among the lines, by the terms that each has added.
fn share_objective(program: &Program, written: &mut Written) {
    let bytes: u64 =
        written.shares.iter().flatten().filter(|it| it.line == OBJECTIVE).map(|it| it.bytes).sum();
    let terms: u128 = program.counts().map(|run| run.2 as u128).sum();
    let share =
        |(line, _, own)| Share { line, rows: 0, bytes: (u128::from(bytes) * own as u128 / terms) as u64 };
    written.shares.push(program.counts().filter(|run| run.2 > 0).map(share).collect());
}

fn write_tables(
    network: &Network,
    dialect: &dyn Dialect,
    options: &Options,
    tuning: &Tuning,
    writer: &mut dyn Write,
) -> Result<Written, Error> {
    let context = WriteContext::new(network, dialect, options, tuning);
    let lines = context.rows.saturating_add(network.problem.functions.len() as u64);
    options.progress.start_writing(lines);
    let threads = if lines > tuning.job_rows { options.threads() } else { 1 };
    let separator = Some(dialect.punctuation()).filter(|it| it.separates_rows).map(|it| it.after_cost);
    let (jobs, new_worker) = (jobs::Jobs::new(&context), || WriteWorker::new(&context));
    let written = write_jobs(threads, jobs, new_worker, WriteWorker::run, separator, options, writer)?;
    context.check_rows().map(|()| written).map_err(|finding| finding.into_error(&network.problem.text))
}

/// Renders the `jobs` on so many `threads`, and writes their text in order. For `separator`, see [`sink::Sink`].
fn write_jobs<Job, Worker>(
    threads: usize,
    jobs: impl Iterator<Item = Job> + Send,
    new_worker: impl Fn() -> Worker + Sync,
    render: impl Fn(&mut Worker, Job, &mut Buffer) + Sync,
    separator: Option<u8>,
    options: &Options,
    writer: &mut dyn Write,
) -> Result<Written, Error> {
    let (mut sink, shares) = (sink::Sink::new(writer, separator), Mutex::new(Vec::new()));
    let render = |worker: &mut Worker, job, block: &mut _, hand_on: HandOn| {
        let mut out = Buffer::new(block, hand_on);
        render(worker, job, &mut out);
        let own = out.finish();
        lock(&shares).push(own);
    };
    let mut emit = |block: &_| {
        if options.cancellation.is_cancelled() {
            Err(io::ErrorKind::Interrupted.into())
        } else {
            sink.emit(block)
        }
    };
    let written = write_in_order(threads, jobs, new_worker, render, &mut emit);
    options.cancellation.check()?;
    let bytes = written.and_then(|()| sink.finish()).map_err(Error::Write)?;
    let shares = std::mem::take(&mut *lock(&shares));
    Ok(Written { rows: shares.iter().flatten().map(|share| share.rows).sum(), bytes, shares })
}
