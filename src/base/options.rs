//! What a user can choose about a conversion.

use std::num::NonZeroUsize;

use super::{Cancellation, Data, Decimal, Format, InputFormat, Progress};
use crate::base::source::Source;

/// More threads than this only take memory.
const MAX_THREADS: usize = 256;

/// How to read and convert a model. Start from the default, and set what you need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// What is read. The default is what the name of the first source says, or else cp.
    pub from: Option<InputFormat>,
    /// Replaces the problem's name.
    pub name: Option<String>,
    /// The decimals to which the costs of a uai file are rounded. The default is 7.
    pub precision: u8,
    /// What to write. The default is wcsp.
    pub format: Format,
    /// The threads to use. The default is one for each core. The output is the same for any number.
    pub jobs: Option<NonZeroUsize>,
    /// Files of awk functions. None is looked for.
    pub libraries: Vec<Source>,
    /// Replaces the header's upper bound. A negative one asks for the bound to be computed.
    pub decimal_ub: Option<Decimal>,
    /// Each replaces the value of a constant or of a `NAME =` line, which the model must have.
    pub defines: Vec<(String, f64)>,
    /// Each replaces the model's definition of that name, keeping its subscripts. If there is none, it defines the name,
    /// with subscripts from 0. No name may be given twice, here or in [`Self::defines`].
    pub data: Vec<(String, Data)>,
    /// Each is a table that gives values to the arrays that have none yet, and whose names it has as headings.
    pub tables: Vec<Data>,
    /// Splits large formulas into small functions, with auxiliary variables where needed. The default is not to.
    pub decompose: Option<Decomposition>,
    /// Keeps only the optimum, and not every solution, which often solves much faster. It implies
    /// [`Decomposition::Tables`], unless [`Self::decompose`] is set. Read the solutions with the same options.
    pub optimum_only: bool,
    /// Writes identical tables once, as shared functions.
    pub share: bool,
    /// Makes warnings errors.
    pub strict: bool,
    /// A formula over more tuples gets a fixed amount of work, within which pruning must finish it.
    /// The default is 10^11.
    pub max_tuples: u64,
    /// The most rows that one formula may write. The default is 10^9.
    pub max_rows: u64,
    /// The most variables, values, data, constraints or turns of loops that ranges and `for` may give, of each kind.
    /// The default is 10^8.
    pub max_expansion: u64,
    /// The most steps for one call of a library function, or one `BEGIN` block. The default is 3·10^8.
    pub max_steps: u64,
    /// The most bytes that a library's arrays, strings and recursion may take in one thread.
    /// The default is 256 MiB.
    pub max_library_memory: usize,
    /// Keep a clone of this to watch a conversion from another thread.
    pub progress: Progress,
    /// Keep a clone of this to stop a conversion from another thread.
    pub cancellation: Cancellation,
}

/// What large formulas may be split into.
///
/// ```
/// use cp2wcsp::{Decomposition, Model, Options, Source};
///
/// let mut options = Options::default();
/// options.decompose = Some(Decomposition::Tables);
/// let text = "m\na 1 2 3 4\nb 1 2 3 4\nc 1 2 3 4\nd 1 2 3 4\nhard(alldiff(a, b, c, d))\n";
/// let model = Model::read([Source::new("m.cp", text)?], options)?;
/// assert_eq!(model.tabulate()?.functions().len(), 6);
/// # Ok::<(), cp2wcsp::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decomposition {
    /// Plain tables, which every wcsp solver reads.
    #[default]
    Tables,
    /// Also toulbar2 1.4's `knapsackv`, `alldiff` and `gcc`.
    Native,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            from: None,
            name: None,
            precision: 7,
            format: Format::default(),
            jobs: None,
            libraries: Vec::new(),
            decimal_ub: None,
            defines: Vec::new(),
            data: Vec::new(),
            tables: Vec::new(),
            decompose: None,
            optimum_only: false,
            share: false,
            strict: false,
            max_tuples: 100_000_000_000,
            max_rows: 1_000_000_000,
            max_expansion: 100_000_000,
            max_steps: 300_000_000,
            max_library_memory: 256 << 20,
            progress: Progress::default(),
            cancellation: Cancellation::default(),
        }
    }
}

impl Options {
    /// The number of threads that [`Self::jobs`] comes to.
    pub fn threads(&self) -> usize {
        self.jobs
            .or_else(|| std::thread::available_parallelism().ok())
            .map_or(1, |jobs| jobs.get().min(MAX_THREADS))
    }

    /// The threads for so many `bytes` of text, if each is to have at least `least`.
    pub(crate) fn threads_for(&self, bytes: usize, least: usize) -> usize {
        if bytes < 2 * least { 1 } else { self.threads().min(bytes / least) }
    }

    /// The form that [`Self::decompose`] and [`Self::optimum_only`] come to.
    pub(crate) fn decomposition(&self) -> Option<Decomposition> {
        self.decompose.or(self.optimum_only.then_some(Decomposition::Tables))
    }

    /// Counts saturate at 64 bits, so the limit must be lower.
    pub(crate) fn row_limit(&self) -> u64 {
        self.max_rows.min(i64::MAX as u64)
    }
}
