//! Reads a network that is already in a solver's format, and produces a [`Problem`].
//!
//! [`wcsp`], [`cfn`] and [`uai`] each go through the file once and make a [`sketch`] of it: the variables, and where each
//! function's costs are. Those are then read on all threads, as [`tables`] or [`keywords`]. [`wcnf`] has a clause where the
//! others have a table. Formats that allow a negative cost have each table shifted, as the terms of an objective are.

mod cfn;
mod keywords;
mod names;
mod sketch;
mod tables;
mod uai;
mod wcnf;
mod wcsp;
mod words;

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use crate::awk::{Library, Limits};
use crate::base::diagnostic::{Finding, Report, quote};
use crate::base::source::{Source, Span, Text};
use crate::base::tuning::Tuning;
use crate::base::{Compression, Error, InputFormat, Options};
use crate::cp::Reading;
use crate::expr::decimals::Precision;
use crate::problem::{Functions, Outline, Problem, Variables};

/// What each reader works with.
#[derive(Clone, Copy)]
struct Context<'a> {
    text: &'a Arc<Text>,
    /// The network's file, and that of its evidence.
    file: Span,
    evidence: Option<Span>,
    options: &'a Options,
    tuning: &'a Tuning,
}

/// Reads `sources`, of which there is at least one, in a `format` other than cp.
pub(crate) fn read(
    sources: Vec<Source>,
    format: InputFormat,
    options: &Options,
    tuning: &Tuning,
) -> Result<Reading, Error> {
    refuse_unused(&sources, format, options)?;
    let (started, mut text, mut report) = (Instant::now(), Text::default(), Report::default());
    let files: Vec<_> = sources.into_iter().map(|source| text.push(source)).collect();
    let text = Arc::new(text);
    let context = Context { text: &text, file: files[0], evidence: files.get(1).copied(), options, tuning };
    let read = match format {
        InputFormat::Wcsp => wcsp::read(context, &mut report),
        InputFormat::Cfn => cfn::read(context, &mut report),
        InputFormat::Uai | InputFormat::Lg => uai::read(context, format == InputFormat::Lg, &mut report),
        InputFormat::Wcnf => wcnf::read(context),
        InputFormat::Cp => unreachable!("cp has a reader of its own"),
    };
    options.cancellation.check()?;
    let mut problem = read.map_err(|finding| finding.into_error(&text))?;
    if let Some(given) = options.decimal_ub {
        let units = given.in_units(problem.places()).ok_or_else(|| {
            let places = problem.places();
            Error::Argument(format!("the upper bound {given} does not fit this network's {places} decimals"))
        })?;
        problem.ub = units.try_into().ok();
    }
    Ok(Reading { problem, report, parse_time: started.elapsed() })
}

/// A network is whole as it is, so whatever would be added to it is a mistake.
fn refuse_unused(sources: &[Source], format: InputFormat, options: &Options) -> Result<(), Error> {
    let files = if matches!(format, InputFormat::Uai | InputFormat::Lg) { 2 } else { 1 };
    let (network, edit) = (sources[0].name(), "to edit it, write it with --format cp");
    let cause = if let Some(other) = sources.get(files) {
        format!(
            "{network} is a whole network, which {} cannot continue; --out-dir DIR takes each apart",
            other.name()
        )
    } else if let Some((name, _)) = options.defines.first() {
        format!("cannot define {}: {network} is a network, which has no constants; {edit}", quote(name))
    } else if !options.data.is_empty() || !options.tables.is_empty() {
        format!("{network} is a network, which takes no data; {edit}")
    } else {
        return Ok(());
    };
    Err(Error::Argument(cause))
}

impl Context<'_> {
    /// The name of a network whose format has none: that of its file.
    fn name_of_file(&self) -> String {
        let path = Compression::stripped(Path::new(self.text.position(self.file.start).file));
        path.file_stem().unwrap_or_default().to_string_lossy().replace(['<', '>'], "")
    }

    /// A problem that has no functions yet, and whose costs have so many decimal `places`.
    fn problem(&self, variables: Variables, outline: Outline, places: u8) -> Problem {
        let limits = Limits { steps: 0, bytes: 0 };
        let library = Library::load(self.text, &[], -1.0, limits, &mut Report::default());
        Problem {
            ub: None,
            precision: Precision { places, rounds: false },
            goals: outline.goals(),
            no_weights: None,
            variables: variables.into(),
            functions: Functions::default(),
            library: Arc::new(library.expect("a library of no files has no error")),
            text: self.text.clone(),
            outline: Arc::new(Outline { is_imported: true, ..outline }),
        }
    }

    /// Fails if a file has more than the `expected` things that its header counts, the first of them `at` this place.
    fn refuse_more(&self, at: Span, expected: &str) -> Finding {
        Finding::new(at, format!("the file goes on after the {expected} that it announces"))
            .help("correct the count, or remove the rest")
    }
}
