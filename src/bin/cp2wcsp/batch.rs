//! `--out-dir`: a family of conversions.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use clap::CommandFactory;
use cp2wcsp::cli::failure::{Failure, tell};
use cp2wcsp::cli::{input, interrupt};
use cp2wcsp::{Error, Family};

use crate::convert;
use crate::flags::Flags;
use crate::progress_bar::ProgressBar;
use crate::stats::StatsOutput;

pub fn convert_each(flags: &Flags, folder: &Path) -> Result<(), Failure> {
    if flags.files.iter().any(|path| input::is_standard(path)) {
        let cause = "--out-dir needs named files, not standard input";
        Flags::command().error(clap::error::ErrorKind::ArgumentConflict, cause).exit();
    }
    let mut family = Family::default();
    (family.models, family.each) = (flags.files.clone(), flags.each.clone());
    (family.data, family.defines) = (flags.model.data.clone(), flags.model.define.clone());
    (family.formats, family.compression) = (flags.format.clone(), flags.compress);
    (family.folder, family.is_check) = (folder.to_owned(), flags.check);
    family.options = flags.complete(flags.model.common_options()?)?;
    // The figures may go into the folder.
    if !flags.check && flags.stats_to.as_ref().is_some_and(|file| file.starts_with(folder)) {
        _ = std::fs::create_dir_all(folder);
    }
    let stats = StatsOutput::open(flags)?;
    interrupt::remove_files_first();

    let (finished, count) = (Arc::new(AtomicUsize::new(0)), family.count());
    let watched = finished.clone();
    let bar = ProgressBar::counting(!flags.quiet, count, move || watched.load(Relaxed));
    let is_plain = count == flags.files.len();
    let outcomes = family.convert(|job, outcome| {
        let name = if is_plain { &job.instance.files[0] } else { job.output }.display().to_string();
        let outcome = match outcome {
            Ok(conversion) => {
                convert::tell_readings(flags, conversion.model(), &bar, job.is_first);
                convert::finish(flags, conversion, &bar)
                    .map(|()| &*conversion)
                    .map_err(|it| Failure::about(&name, it))
            }
            // An error in the model is the same for each format.
            Err(_) if !job.is_first && job.has_no_model => Err(Failure::Reported),
            Err(Error::Invalid(diagnostics)) => Err(Failure::Invalid(diagnostics.clone())),
            Err(Error::Write(cause)) => {
                Err(Failure::Message(format!("cannot write {}: {cause}", job.output.display())))
            }
            Err(error) => Err(Failure::Message(error.to_string())),
        };
        let conversion = outcome.inspect_err(|failure| bar.suspend(|| failure.report())).ok();
        finished.fetch_add(1, Relaxed);
        (conversion.is_none().then_some(name), stats.as_ref().map(|_| job.figures(conversion)))
    });
    drop(bar);
    let (failed, figures): (Vec<_>, Vec<_>) =
        outcomes.map_err(|error| Failure::about(folder.display(), error))?.into_iter().unzip();
    let is_quiet = flags.quiet || stats.as_ref().is_some_and(StatsOutput::takes_standard_error);
    stats.map(|stats| stats.write(&figures.into_iter().flatten().collect::<Vec<_>>())).transpose()?;

    let failed: Vec<_> = failed.into_iter().flatten().collect();
    let verb = if flags.check { "passed" } else { "converted" };
    let summary = format!("cp2wcsp: {} of {count} files {verb}", count - failed.len());
    if !failed.is_empty() {
        tell(format_args!("{summary}, {} failed:\n  {}", failed.len(), failed.join("\n  ")));
        return Err(Failure::Reported);
    }
    if !is_quiet {
        tell(summary);
    }
    Ok(())
}
