//! The command line.

use std::path::PathBuf;

use clap::{CommandFactory, ValueHint};

use cp2wcsp::cli::answer::Form;
use cp2wcsp::cli::generate::Generated;
use cp2wcsp::cli::input;
use cp2wcsp::cli::model_flags::ModelFlags;

const EXAMPLES: &str = "\
Examples:
  toulbar2 model.wcsp -s | solution2cp model.cp -             The best solution, by name
  toulbar2 model.wcsp -s -a | solution2cp model.cp - --all    Every solution
  solution2cp model.cp sol --explain                          What each constraint costs
  solution2cp model.cp mine.txt --explain                     The same for your own `name value` lines
  solution2cp model.cp highs.sol --format lp                  The answer of another solver

Exit status: 0 on success; 1 for bad input, a failure to read or write, or a solution that
--explain finds wrong; 2 for bad usage.";

/// Show a solver's solutions in the names and values of a cp model
#[derive(clap::Parser)]
#[command(name = "solution2cp", version, after_help = EXAMPLES)]
pub struct Flags {
    /// The model that was converted
    #[arg(value_name = "MODEL", value_hint = ValueHint::FilePath, required_unless_present = "generate")]
    model: Option<PathBuf>,

    /// The solver's log, its -w file, `name value` lines, or what --json or --csv has printed; none, or -, is standard input.
    /// If there are several files, all but the last continue the model
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,

    /// Write to FILE instead of standard output; .csv, .json, .xlsx and .html choose the form
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,

    /// The format that the solver has read, if that is lp, cpsat or wcnf
    #[arg(long)]
    pub format: Option<cp2wcsp::Format>,

    /// Print every solution, not only the best
    #[arg(long)]
    pub all: bool,

    /// List the constraints that cost something, and check the total against the solver's
    #[arg(long)]
    pub explain: bool,

    #[command(flatten)]
    pub form: Form,

    /// Print the manual page, or completions for a shell
    #[arg(long, value_name = "WHAT", exclusive = true)]
    pub generate: Option<Generated>,

    #[command(flatten)]
    pub meaning: ModelFlags,
}

impl Flags {
    /// The model's files, and the file of solutions.
    pub fn inputs(&self) -> (Vec<PathBuf>, PathBuf) {
        let mut rest = self.files.clone();
        let solutions = rest.pop().unwrap_or_else(|| PathBuf::from("-"));
        let parts: Vec<_> = self.model.iter().cloned().chain(rest).collect();
        if input::is_standard(&solutions) && parts.iter().any(|path| input::is_standard(path)) {
            let cause = "the model and the solutions cannot both come from standard input";
            Self::command().error(clap::error::ErrorKind::ArgumentConflict, cause).exit();
        }
        (parts, solutions)
    }
}
