//! The command line.

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::{ValueEnum, ValueHint};
use cp2wcsp::{Error, Options};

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
  cp2wcsp --out-dir WCSP CP/*             Convert each file on its own
  toulbar2 model.wcsp -s | solution2cp model.cp -
                                          Read the solver's answer

Exit status: 0 on success, 1 for bad input or a failure to read or write, 2 for bad usage.";

/// The extensions of the formats in which toulbar2 reads a problem.
const SOLVER_FORMATS: &[&str] =
    &["wcsp", "cfn", "uai", "LG", "xml", "wcnf", "cnf", "qpbo", "opb", "wbo", "lp", "pre", "bep"];

/// Convert weighted constraint problems from the cp format to wcsp, or to another solver's format
#[derive(clap::Parser)]
#[command(name = "cp2wcsp", version, after_help = EXAMPLES)]
pub struct Flags {
    /// The model, perhaps in several files, plain or compressed; none, or -, is standard input
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,

    /// Write to FILE instead of standard output; its extensions choose the format and compression
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,

    /// Convert each file on its own, to DIR/NAME.wcsp
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, requires = "files", conflicts_with_all = ["output", "dump_bytecode", "dump_flat"])]
    pub out_dir: Option<PathBuf>,

    /// The format to write [default: wcsp]
    #[arg(long)]
    format: Option<Format>,

    /// Compress the output
    #[arg(long, value_name = "METHOD")]
    compress: Option<Compression>,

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
    pub stats: Option<StatsForm>,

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

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Wcsp,
    Cfn,
    /// For OR-Tools CP-SAT; its extension is pbtxt
    #[value(alias = "pbtxt")]
    Cpsat,
    /// For solvers of integer linear programs
    Lp,
    /// For Max-SAT solvers
    Wcnf,
}

impl Format {
    fn extension(self) -> &'static str {
        match self {
            Self::Wcsp => "wcsp",
            Self::Cfn => "cfn",
            Self::Cpsat => "pbtxt",
            Self::Lp => "lp",
            Self::Wcnf => "wcnf",
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Compression {
    Gz,
    Xz,
    Bz2,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum StatsForm {
    Text,
    Json,
}

impl Flags {
    /// Reads the libraries.
    pub fn options(&self) -> Result<Options, Error> {
        let mut options = self.model.options()?;
        options.format = match self.format() {
            Format::Wcsp => cp2wcsp::Format::Wcsp,
            Format::Cfn => cp2wcsp::Format::Cfn,
            Format::Cpsat => cp2wcsp::Format::Cpsat,
            Format::Lp => cp2wcsp::Format::Lp,
            Format::Wcnf => cp2wcsp::Format::Wcnf,
        };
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
        let compression = match self.compression() {
            None => return write(out).and_then(|()| out.flush().map_err(Error::Write)),
            Some(Compression::Gz) => cp2wcsp::Compression::Gz,
            Some(Compression::Xz) => cp2wcsp::Compression::Xz,
            Some(Compression::Bz2) => cp2wcsp::Compression::Bz2,
        };
        compression.compress(threads, out, write)
    }

    fn compression(&self) -> Option<Compression> {
        self.compress.or_else(|| by_extension(self.output.as_ref()?))
    }

    fn format(&self) -> Format {
        self.format
            .or_else(|| by_extension(&without_compression(self.output.as_ref()?)))
            .unwrap_or(Format::Wcsp)
    }

    /// Says so if the solver, which goes by a file's name, would take the output for another format.
    pub fn misleading_name(&self) -> Option<String> {
        let output = self.output.as_ref().filter(|_| !self.dump_bytecode && !self.dump_flat)?;
        let extension = without_compression(output).extension()?.to_str()?.to_owned();
        let format = self.format().extension();
        (SOLVER_FORMATS.contains(&&*extension) && extension != format).then(|| {
            let output = output.display();
            format!("{output} is written as {format}, but toulbar2 would read it as {extension}; name it .{format}")
        })
    }

    /// The name of the output for `input` in a batch.
    pub fn output_name(&self, input: &Path) -> PathBuf {
        let mut name = without_compression(input).file_stem().unwrap_or_default().to_owned();
        let compression = self.compression().and_then(|compression| compression.to_possible_value());
        for extension in
            [self.format().extension()].into_iter().chain(compression.as_ref().map(|it| it.get_name()))
        {
            name.push(format!(".{extension}"));
        }
        name.into()
    }
}

/// Formats and methods of compression are named as their extensions are.
fn by_extension<T: ValueEnum>(path: &Path) -> Option<T> {
    T::from_str(path.extension()?.to_str()?, true).ok()
}

fn without_compression(path: &Path) -> PathBuf {
    if by_extension::<Compression>(path).is_some() { path.with_extension("") } else { path.to_owned() }
}
