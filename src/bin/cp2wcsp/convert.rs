//! One conversion, from files to a destination.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anstyle::AnsiColor;
use cp2wcsp::{Model, Options, Phase};

use crate::flags::Flags;
use crate::progress_bar::ProgressBar;
use crate::stats::Figures;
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
    let options = flags.options()?;

    // A bar would get in the way of someone who types the model, or reads the output, on the same terminal.
    let is_typed = inputs.iter().any(|path| input::is_standard(path)) && io::stdin().is_terminal();
    let is_shown = !flags.check && input::is_standard(output) && io::stdout().is_terminal();
    let progress = options.progress.clone();
    let bar = ProgressBar::start(!flags.quiet, move || match progress.now() {
        (Phase::Reading, _) => (!is_typed).then_some(("reading", 0.0)),
        (Phase::Writing, done) => (!is_shown).then_some(("writing", done)),
        (_, done) => Some(("tabulating", done)),
    });
    convert(flags, options, inputs, output, &bar)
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

pub fn convert(
    flags: &Flags,
    options: Options,
    inputs: &[PathBuf],
    output: &Path,
    bar: &ProgressBar,
) -> Result<(), Failure> {
    let started = Instant::now();
    // Opened first, so that a wrong path does not come to light only after a long conversion.
    let destination = (!flags.check).then(|| Output::open(output)).transpose()?;
    let sources = input::model(inputs, options.threads())?;
    let (load_time, threads) = (started.elapsed(), options.threads());
    let names = |sources: &[cp2wcsp::Source]| sources.iter().map(|source| source.name().to_owned()).collect();
    let (files, libraries) = (names(&sources), names(&options.libraries));
    let model = match Model::read(sources, options.clone()) {
        Err(error) if are_whole_models(inputs, &options) => {
            Failure::from(error).report();
            tell(
                "cp2wcsp: note: these files are read as one model, but each is a model alone; --out-dir DIR takes each apart",
            );
            return Err(Failure::Reported);
        }
        model => model?,
    };

    if flags.check && !flags.quiet {
        model.readings().for_each(|reading| bar.tell(reading));
    }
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
    if !flags.quiet && !conversion.warnings().is_empty() {
        bar.tell(format_args!("{:#}", conversion.warnings()));
    }
    if !flags.quiet && io::stderr().is_terminal() {
        for note in conversion.notes() {
            bar.tell(note);
        }
    }
    if let Some(destination) = destination {
        destination.fill(|out| flags.compressed(threads, out, |out| conversion.write(out)))?;
    }
    if let Some(form) = flags.stats {
        let mut statistics = conversion.statistics();
        statistics.times.read += load_time;
        bar.tell(Figures { files, libraries, statistics, total_time: started.elapsed() }.render(form));
    }
    // Freeing a large model takes time, and the command is about to end.
    if flags.out_dir.is_none() {
        std::mem::forget(conversion);
        std::mem::forget(model);
    }
    Ok(())
}
