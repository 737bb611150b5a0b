//! From tables to text. Knows nothing of formulas.
//!
//! A [`Dialect`] writes what surrounds the rows. The rows, which are nearly all the bytes, are the same in
//! both formats but for their punctuation, and are written by [`rows`]. [`jobs`] cuts the work up for threads,
//! and each has a [`worker`]. The formats of other solvers, [`cpsat`], [`lp`] and [`wcnf`], are each written straight through, as is
//! [`cp`].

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
mod sink;
mod suffixes;
mod tails;
mod text;
mod wcnf;
mod wcsp;
mod worker;

use std::io::{self, Write};

use buffer::Buffer;
use context::WriteContext;
use dialect::Dialect;
use text::Text;
use worker::WriteWorker;

use crate::base::diagnostic::Report;
use crate::base::parallel::{HandOn, write_in_order};
use crate::base::tuning::Tuning;
use crate::base::{Error, Format, Options};
use crate::lower::linear::Program;
use crate::problem::Problem;
use crate::tabulate::{Network, Sharing};

#[derive(Default)]
pub(crate) struct Written {
    pub rows: u64,
    pub bytes: u64,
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

/// Writes the `program` of `problem` as `cpsat` or `lp`.
pub(crate) fn write_program(
    problem: &Problem,
    program: &Program,
    format: Format,
    options: &Options,
    writer: &mut dyn Write,
) -> Result<Written, Error> {
    let mut out = Text::new(writer, &options.cancellation);
    let write = if format == Format::Lp { lp::write } else { cpsat::write };
    write(problem, program, &mut out).and_then(|()| out.finish())
}

/// The problem has passed [`check`] for `format`.
pub(crate) fn write(
    network: &Network,
    sharing: &Sharing,
    format: Format,
    options: &Options,
    tuning: &Tuning,
    writer: &mut dyn Write,
) -> Result<Written, Error> {
    let dialect: &dyn Dialect = match format {
        Format::Wcsp => &wcsp::Wcsp { network, sharing },
        Format::Cfn => &cfn::Cfn { network, sharing },
        Format::Wcnf => {
            let mut out = Text::new(writer, &options.cancellation);
            return wcnf::write(network, tuning, &mut out).and_then(|_| out.finish());
        }
        Format::Cp => {
            let mut out = Text::new(writer, &options.cancellation);
            return cp::write(network, tuning, &mut out).and_then(|()| out.finish());
        }
        Format::Cpsat | Format::Lp => unreachable!("these are written from a program"),
    };
    let context = WriteContext::new(network, dialect, options, tuning);
    let lines = context.rows.saturating_add(network.problem.functions.len() as u64);
    options.progress.start_writing(lines);

    let threads = if lines > tuning.job_rows { options.threads() } else { 1 };
    let render = |worker: &mut WriteWorker, job, block: &mut _, hand_on: HandOn| {
        let mut out = Buffer::new(block, hand_on);
        worker.run(job, &mut out);
        out.finish();
    };
    let mut sink = sink::Sink::new(writer, dialect.punctuation());
    let mut emit = |block: &_| {
        if options.cancellation.is_cancelled() {
            Err(io::ErrorKind::Interrupted.into())
        } else {
            sink.emit(block)
        }
    };
    let written =
        write_in_order(threads, jobs::Jobs::new(&context), || WriteWorker::new(&context), render, &mut emit);
    options.cancellation.check()?;
    written.map_err(Error::Write)?;
    let bytes = sink.finish().map_err(Error::Write)?;
    context.check_rows().map_err(|finding| finding.into_error(&network.problem.text))?;
    Ok(Written { rows: context.rows, bytes })
}
