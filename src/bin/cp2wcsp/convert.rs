//! One conversion, from files to a destination.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Instant;

use anstyle::AnsiColor;
use cp2wcsp::{Conversion, Error, ErrorKind, Instance, Model, Options, Phase};

use crate::flags::Flags;
use crate::progress_bar::ProgressBar;
use crate::stats::StatsOutput;
use cp2wcsp::cli::failure::{Failure, tell};
use cp2wcsp::cli::input;
use cp2wcsp::cli::output::{Output, protect};

/// All the files are one model.
pub fn convert_one(flags: &Flags) -> Result<(), Failure> {
    let standard = [PathBuf::from("-")];
    let inputs = if flags.files.is_empty() { &standard[..] } else { &flags.files };
    let output = flags.output.as_ref().unwrap_or(&standard[0]);
    if !flags.check {
        protect(inputs.iter().chain(&flags.model.files()), std::slice::from_ref(output))?;
    }
    match flags.misleading_name() {
        Some(cause) if flags.strict => return Err(Failure::Message(cause)),
        Some(cause) if !flags.quiet => {
            let yellow = AnsiColor::Yellow.on_default().bold();
            tell(format_args!("cp2wcsp: {yellow}warning{yellow:#}: {cause}"));
        }
        _ => {}
    }
    let started = Instant::now();
    let (options, stats) = (flags.complete(flags.model.options()?)?, StatsOutput::open(flags)?);

    // A bar would get in the way of someone who types the model, or reads the output, on the same terminal.
    let is_typed = inputs.iter().any(|path| input::is_standard(path)) && io::stdin().is_terminal();
    let is_shown = !flags.check && input::is_standard(output) && io::stdout().is_terminal();
    let progress = options.progress.clone();
    let bar = ProgressBar::start(!flags.quiet, move || match progress.now() {
        (Phase::Reading, _) => (!is_typed).then_some(("reading", 0.0)),
        (Phase::Writing, done) => (!is_shown).then_some(("writing", done)),
        (_, done) => Some(("tabulating", done)),
    });
    let destination = (!flags.check).then(|| Output::open(output)).transpose()?;
    let sources = input::model(inputs, options.threads())?;
    let (load_time, threads) = (started.elapsed(), options.threads());
    let model = match Model::read(sources, options.clone()) {
        Err(error) if are_whole_models(inputs, &options) && error.kind() != ErrorKind::Argument => {
            Failure::from(error).report();
            tell(
                "cp2wcsp: note: these files are read as one model, but each is a model alone; --out-dir DIR takes each apart",
            );
            return Err(Failure::Reported);
        }
        model => model?,
    };
    tell_readings(flags, &model, &bar, true);
    let destination = match destination {
        Some(destination) if flags.dump_bytecode => {
            return destination.fill(|out| flags.compressed(threads, out, |out| model.write_bytecode(out)));
        }
        Some(destination) if flags.dump_flat => {
            return destination.fill(|out| flags.compressed(threads, out, |out| model.write_flat(out)));
        }
        other => other,
    };
    let mut conversion = model.tabulate()?;
    finish(flags, &mut conversion, &bar)?;
    if let Some(destination) = destination {
        destination.fill(|out| flags.compressed(threads, out, |out| conversion.write(out)))?;
    }
    if let Some(stats) = stats {
        let mut instance = Instance::default();
        (instance.files, instance.data, instance.defines) =
            (inputs.to_vec(), flags.model.data.clone(), options.defines);
        let figures = instance.figures(Some(&conversion), Some(output), load_time);
        drop(bar);
        stats.write(&[figures])?;
    }
    // Freeing a large model takes time, and the command is about to end.
    std::mem::forget(conversion);
    std::mem::forget(model);
    Ok(())
}

/// Whether there are several `inputs`, and each has no error when it is read alone.
fn are_whole_models(inputs: &[PathBuf], options: &Options) -> bool {
    // A pipe cannot be read again.
    let is_whole = |path: &PathBuf| {
        path.is_file()
            && input::read(path, options.threads()).and_then(|it| Model::read([it], options.clone())).is_ok()
    };
    inputs.len() > 1 && inputs.iter().all(is_whole)
}

/// `--check` says how the data has been read, if it `is_new`.
pub fn tell_readings(flags: &Flags, model: &Model, bar: &ProgressBar, is_new: bool) {
    model.readings().filter(|_| is_new && flags.check && !flags.quiet).for_each(|reading| bar.tell(reading));
}

/// Shows the warnings of a `conversion`. If it is only checked, this counts what would be written, for the figures.
pub fn finish(flags: &Flags, conversion: &mut Conversion, bar: &ProgressBar) -> Result<(), Error> {
    if !flags.quiet && !conversion.warnings().is_empty() {
        bar.tell(format_args!("{:#}", conversion.warnings()));
    }
    if !flags.quiet && io::stderr().is_terminal() {
        conversion.notes().iter().for_each(|note| bar.tell(note));
    }
    if flags.check && flags.stats().is_some() { conversion.write(io::sink()) } else { Ok(()) }
}
