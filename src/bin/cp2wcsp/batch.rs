//! `--out-dir`: each file is a model of its own.

use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use clap::CommandFactory;
use cp2wcsp::Progress;

use crate::convert::convert;
use crate::flags::{Flags, StatsForm};
use crate::progress_bar::ProgressBar;
use crate::stats;
use cp2wcsp::cli::failure::{Failure, tell};
use cp2wcsp::cli::input;
use cp2wcsp::cli::output::protect;

pub fn convert_each(flags: &Flags, folder: &Path) -> Result<(), Failure> {
    let (files, outputs) = (&flags.files, outputs(flags, folder)?);
    let options = flags.options()?;
    if !flags.check {
        protect(files.iter().chain(&flags.model.files()), &outputs)?;
        std::fs::create_dir_all(folder)
            .map_err(|cause| Failure::about(folder.display(), cp2wcsp::Error::Write(cause)))?;
    }

    let (next, finished, count) = (AtomicUsize::new(0), Arc::new(AtomicUsize::new(0)), files.len());
    let watched = finished.clone();
    let bar = ProgressBar::start(!flags.quiet, move || {
        Some(("converting", watched.load(Relaxed) as f64 / count as f64))
    });
    let threads = options.threads();
    let fails = |&index: &usize| {
        let mut options = options.clone();
        // The last files get the threads that the others leave idle.
        options.jobs = NonZeroUsize::new(threads.div_ceil(count - index));
        options.progress = Progress::default();
        let outcome = convert(flags, options, &files[index..=index], &outputs[index], &bar);
        finished.fetch_add(1, Relaxed);
        outcome.inspect_err(|failure| report(flags, &files[index], failure, &bar)).is_err()
    };
    let work = || {
        std::iter::repeat_with(|| next.fetch_add(1, Relaxed))
            .take_while(|&index| index < count)
            .filter(fails)
            .collect::<Vec<_>>()
    };
    let mut failed = std::thread::scope(|scope| {
        let helpers: Vec<_> = (1..threads.min(count))
            .map_while(|_| std::thread::Builder::new().spawn_scoped(scope, work).ok())
            .collect();
        let own = work();
        let theirs = helpers
            .into_iter()
            .flat_map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        theirs.chain(own).collect::<Vec<_>>()
    });
    drop(bar);

    failed.sort_unstable();
    let summary = format!(
        "cp2wcsp: {} of {count} files {}",
        count - failed.len(),
        if flags.check { "passed" } else { "converted" }
    );
    if !failed.is_empty() {
        let names: String = failed.iter().map(|&index| format!("\n  {}", files[index].display())).collect();
        tell(format_args!("{summary}, {} failed:{names}", failed.len()));
        return Err(Failure::Reported);
    }
    if !flags.quiet && !matches!(flags.stats, Some(StatsForm::Json)) {
        tell(summary);
    }
    Ok(())
}

/// The output for each input. No two may be the same.
fn outputs(flags: &Flags, folder: &Path) -> Result<Vec<PathBuf>, Failure> {
    if flags.files.iter().any(|path| input::is_standard(path)) {
        Flags::command()
            .error(
                clap::error::ErrorKind::ArgumentConflict,
                "--out-dir needs named files, not standard input",
            )
            .exit();
    }
    let outputs: Vec<_> = flags.files.iter().map(|input| folder.join(flags.output_name(input))).collect();
    let mut sources = HashMap::new();
    for (input, output) in flags.files.iter().zip(&outputs).filter(|_| !flags.check) {
        if let Some(other) = sources.insert(output, input) {
            let [other, input, output] = [other, input, output].map(|path| path.display());
            return Err(Failure::Message(format!(
                "{other} and {input} would both be written to {output}; rename one"
            )));
        }
    }
    Ok(outputs)
}

fn report(flags: &Flags, file: &Path, failure: &Failure, bar: &ProgressBar) {
    bar.suspend(|| failure.report());
    if matches!(flags.stats, Some(StatsForm::Json)) {
        bar.tell(stats::failed_as_json(&file.display().to_string()));
    }
}
