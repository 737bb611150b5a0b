//! The command line.

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{ValueEnum, ValueHint};
use cp2wcsp::{Compression, Error, Format, Options};

use cp2wcsp::cli::generate::Generated;
use cp2wcsp::cli::limit_flags::LimitFlags;
use cp2wcsp::cli::model_flags::ModelFlags;

const EXAMPLES: &str = "\
Examples:
  cp2wcsp model.cp > model.wcsp           Convert a model
  cp2wcsp -d model.cp -o model.wcsp       Split large formulas, so that it solves faster
  cp2wcsp model.cp -o model.cfn.xz        Keep the names, and compress
  cp2wcsp model.cp -o model.lp            Write for another solver: .lp, .pbtxt or .wcnf
  cp2wcsp --lib mine.awk model.cp         Use your own awk functions
  cp2wcsp --check --strict model.cp       Only look for mistakes
  cp2wcsp network.wcsp -o network.lp      Convert a network: .wcsp, .cfn, .uai, .LG, .wcnf or .cnf
  cp2wcsp --out-dir WCSP CP/*             Convert each file on its own
  cp2wcsp model.cp --each *.dzn --format wcsp,lp --out-dir out --stats-to features.csv
                                          Convert a family, and tabulate its features
  toulbar2 model.wcsp -s | solution2cp model.cp -
                                          Read the solver's answer

Exit status: 0 on success, 1 for bad input or a failure to read or write, 2 for bad usage.";

/// Convert weighted constraint problems from the cp format to wcsp, or to another solver's format
#[derive(clap::Parser)]
#[command(name = "cp2wcsp", version, after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("inputs").args(["files", "each"]).multiple(true))]
pub struct Flags {
    /// The model, perhaps in several files, plain or compressed; none, or -, is standard input
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,

    /// Write to FILE instead of standard output; its extensions choose the format and compression
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,

    /// Convert each file on its own, to DIR/NAME.wcsp
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, requires = "inputs", conflicts_with_all = ["output", "dump_bytecode", "dump_flat"])]
    pub out_dir: Option<PathBuf>,

    /// With --out-dir, convert the model for each FILE: it replaces {} in --data, or else is data, or is cp that comes first
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, num_args = 1.., requires = "out_dir")]
    pub each: Vec<PathBuf>,

    /// The format to write, or with --out-dir several, as in wcsp,lp [default: wcsp]
    #[arg(long, value_delimiter = ',')]
    pub format: Vec<Format>,

    /// Compress the output
    #[arg(long, value_name = "METHOD")]
    pub compress: Option<Compression>,

    /// Write identical tables once, as shared functions
    #[arg(long)]
    share: bool,

    /// Use N threads [default: all cores]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,

    /// Find the errors, and write nothing
    #[arg(long, conflicts_with_all = ["dump_bytecode", "dump_flat"])]
    pub check: bool,

    /// Treat warnings as errors
    #[arg(long)]
    pub strict: bool,

    /// Hide warnings and the progress bar
    #[arg(short, long)]
    pub quiet: bool,

    /// Print figures about the conversion on standard error
    #[arg(long, value_name = "FORM", num_args = 0..=1, require_equals = true, default_missing_value = "text")]
    stats: Option<StatsForm>,

    /// Write those figures to FILE, in the form that --stats or its extension says
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub stats_to: Option<PathBuf>,

    /// Write each formula's bytecode instead of the problem
    #[arg(long)]
    pub dump_bytecode: bool,

    /// Write the flat form after each pass of --decompose instead of the problem
    #[arg(long, conflicts_with = "dump_bytecode")]
    pub dump_flat: bool,

    #[command(flatten)]
    limits: LimitFlags,

    /// Print the manual page, or completions for a shell
    #[arg(long, value_name = "WHAT", exclusive = true)]
    pub generate: Option<Generated>,

    #[command(flatten)]
    pub model: ModelFlags,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum StatsForm {
    Text,
    Json,
    Csv,
}

impl Flags {
    pub fn stats(&self) -> Option<StatsForm> {
        let by_name = |path: &PathBuf| match path.extension().and_then(|it| it.to_str()) {
            Some("csv") => StatsForm::Csv,
            Some("json" | "jsonl") => StatsForm::Json,
            _ => StatsForm::Text,
        };
        self.stats.or_else(|| self.stats_to.as_ref().map(by_name))
    }

    /// Adds this command's flags to the `options` of the model.
    pub fn complete(&self, mut options: Options) -> Result<Options, Error> {
        options.format = self.format()?;
        options.jobs = self.jobs;
        options.share = self.share;
        options.strict = self.strict;
        self.limits.apply(&mut options);
        Ok(options)
    }

    /// Passes what `write` writes to `out`, compressed if that is wanted.
    pub fn compressed(
        &self,
        threads: usize,
        out: &mut dyn Write,
        write: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
    ) -> Result<(), Error> {
        match self.compression() {
            None => write(out).and_then(|()| out.flush().map_err(Error::Write)),
            Some(compression) => compression.compress(threads, out, write),
        }
    }

    fn compression(&self) -> Option<Compression> {
        self.compress.or_else(|| Compression::for_path(self.output.as_ref()?))
    }

    fn format(&self) -> Result<Format, Error> {
        match (&self.format[..], &self.output) {
            ([], Some(output)) => Format::for_path(output),
            ([_, _, ..], _) if self.out_dir.is_none() => {
                Err(Error::Argument("several formats need --out-dir DIR".to_owned()))
            }
            (given, _) => Ok(given.first().copied().unwrap_or_default()),
        }
    }

    /// Says so if a solver, which goes by a file's name, would take the output for another format than the given one.
    pub fn misleading_name(&self) -> Option<String> {
        let (format, output) = (self.format.first()?.extension(), self.output.as_ref()?);
        let extension = Compression::stripped(output).extension()?.to_str()?.to_ascii_lowercase();
        let is_known = Format::for_path(output).map_or(true, |named| named.extension() == extension);
        (is_known && extension != format && !self.dump_bytecode && !self.dump_flat).then(|| {
            let output = output.display();
            format!("{output} is written as {format}, but toulbar2 would read it as {extension}; name it .{format}")
        })
    }
}
