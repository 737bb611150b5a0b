//! The second step of the API: a model whose tables are known.

use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use super::model::Output;
use super::{Function, Model, Statistics, Variable};
use crate::base::diagnostic::{Diagnostics, Report};
use crate::base::memory::Watch;
use crate::base::{Compression, Decomposition, Destination, Error, Format};
use crate::flat::{Record, Target};
use crate::lower::{self, Trial, linear};
use crate::output;
use crate::problem::CostFunction;
use crate::tabulate::{self, Network, Sharing, UnknownCosts};

/// A table with more rows may get a note. Only the first few are looked at.
const NOTED_ROWS: u64 = 100_000;
const MAX_NOTES: usize = 3;

/// A model that has been evaluated and has no errors, ready to be written.
pub struct Conversion<'a> {
    pub(super) model: &'a Model,
    pub(super) network: Network,
    /// The whole model, for `cpsat` and `lp`. The network then has only the tables that went into it.
    pub(crate) program: Option<linear::Program>,
    pub(super) format: Format,
    target: Option<Target>,
    pub(super) sharing: Sharing,
    pub(super) decompose_time: Duration,
    pub(super) record: Record,
    pub(super) tabulate_time: Duration,
    pub(super) written: output::Written,
    pub(super) write_time: Duration,
    warnings: Diagnostics,
}

impl<'a> Conversion<'a> {
    /// A conversion whose bytes nobody keeps, and which therefore need not be those of cp2wcsp.awk.
    pub(crate) fn for_solving(model: &'a Model) -> Result<Self, Error> {
        Self::with(model, model.options.format, UnknownCosts::Bounded)
    }

    pub(super) fn new(model: &'a Model, format: Format) -> Result<Self, Error> {
        let is_classic = !model.problem.outline.is_extended && Target::of(format, &model.options).is_none();
        Self::with(model, format, if is_classic { UnknownCosts::Ignored } else { UnknownCosts::Bounded })
    }

    fn with(model: &'a Model, format: Format, unknown: UnknownCosts) -> Result<Self, Error> {
        let Model { options, tuning, .. } = model;
        let (started, mut report, text) = (Instant::now(), model.report.clone(), &model.problem.text);
        let (target, watch) = (Target::of(format, options), Watch::new(options.cancellation.clone()));
        let Output { problem, program, record } = model.output(target, &mut report, &watch, false)?;
        options.cancellation.check()?;
        let (decompose_time, started) = (started.elapsed(), Instant::now());
        let tables = tabulate::tabulate(&problem, options, tuning, &mut report);
        options.cancellation.check()?;
        if report.has_errors() {
            return Err(report.into_error(text));
        }
        let mut network =
            Network::new(problem.clone(), tables, unknown).map_err(|finding| finding.into_error(text))?;
        if unknown == UnknownCosts::Ignored {
            tabulate::warn_of_unknown_costs(&problem, &mut report);
        }
        let shares = options.share && matches!(format, Format::Wcsp | Format::Cfn);
        let sharing = Sharing::find(&network, shares, tuning).map_err(|finding| finding.into_error(text))?;
        tabulate::warn(&network, matches!(format, Format::Wcsp | Format::Cfn), tuning, &mut report);
        let program =
            program.map(|program| tabulate::complete(program, &network, tuning, &watch)).transpose();
        model.check_watch(&watch)?;
        let program = program.map_err(|finding| finding.into_error(text))?;
        output::check(&network, program.as_ref(), format, tuning, &mut report);
        if let Some(program) = &program {
            network.ub = problem.ub.unwrap_or(program.cost.high as u64 + 1);
        }
        let warnings =
            report.finish(text, problem.outline.is_extended, options.strict).map_err(Error::Invalid)?;
        Ok(Self {
            model,
            network,
            program,
            format,
            target,
            sharing,
            decompose_time,
            record,
            tabulate_time: started.elapsed(),
            written: output::Written::default(),
            write_time: Duration::ZERO,
            warnings,
        })
    }

    /// What is converted.
    pub fn model(&self) -> &'a Model {
        self.model
    }

    pub(crate) fn has_keywords(&self) -> bool {
        self.network.problem.functions.keywords().next().is_some()
    }

    /// What may not mean what the model's author wanted.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// A note for each line, up to a few, that writes a large table which [`Options::decompose`](crate::Options::decompose)
    /// would split well. These are no warnings. Finding them takes a moment.
    pub fn notes(&self) -> Vec<String> {
        let problem = &self.network.problem;
        let note = |(function, rows, _): (CostFunction, u64, u64)| {
            let position = problem.text.position(problem.span(function.origin).start);
            format!(
                "{}:{}: note: this formula writes {rows} rows; --decompose would split it into small functions, which solve faster",
                position.file, position.line
            )
        };
        self.splits(NOTED_ROWS, MAX_NOTES).map(note).collect()
    }

    /// Of the first so `many` functions with more than `least` rows, those that would split into far fewer. Each comes with its
    /// rows, and the tuples of its pieces.
    pub(super) fn splits(
        &self,
        least: u64,
        many: usize,
    ) -> impl Iterator<Item = (CostFunction<'_>, u64, u64)> {
        let Network { problem, tables, .. } = &self.network;
        let rows = |function: CostFunction| tables.get(function.definition).map_or(0, |table| table.rows);
        let large = problem.functions.iter().enumerate().filter(move |&(_, function)| rows(function) > least);
        let is_wanted = self.target.is_none() && tables.distinct().any(|table| table.rows > least);
        large.take(if is_wanted { many } else { 0 }).filter_map(move |(number, function)| {
            let Trial::Splits { tuples } = lower::trial(problem, number, Decomposition::Tables) else {
                return None;
            };
            (tuples < rows(function) / 4).then(|| (function, rows(function), tuples))
        })
    }

    /// The figures so far. Those of the output are zero until it has been written.
    pub fn statistics(&self) -> Statistics {
        Statistics::of(self)
    }

    /// The upper bound, given or computed.
    pub fn ub(&self) -> u64 {
        self.network.ub
    }

    /// Raises the cost at which forbidden tuples are written, which leaves room for costs that are added to the output later.
    /// The output then no longer bounds the total, so a given bound must be told to the solver apart.
    pub fn raise_forbidden_cost(&mut self, cost: u64) {
        self.network.ub = cost.clamp(self.network.ub, i64::MAX as u64);
    }

    /// The variables of the output, by [number](Variable::number). Auxiliary ones follow the model's.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = Variable<'_>> {
        let variables = &self.network.problem.variables;
        variables.indexed().iter().map(|&id| Variable::new(variables, id))
    }

    /// The functions of the output, in order. For `cpsat` and `lp`, they are only those that have been tabulated whole.
    ///
    /// ```
    /// # use cp2wcsp::{Model, Options, Source};
    /// let source = Source::new("pair.cp", "pair\nx 1 2\ny 1 2\nsoft(5, x < y)\n")?;
    /// let model = Model::read([source], Options::default())?;
    /// let conversion = model.tabulate()?;
    /// let function = conversion.functions().next().unwrap();
    /// assert_eq!((function.scope(), function.origin().line), (&[0, 1][..], 4));
    ///
    /// // Only x = 1, y = 2 differs from the default.
    /// let rows = function.rows()?;
    /// assert_eq!((function.default(), rows.indexes, rows.costs), (Some(5), vec![0, 1], vec![0]));
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    pub fn functions(&self) -> impl ExactSizeIterator<Item = Function<'_>> {
        let functions = self.network.problem.functions.iter().enumerate();
        functions.map(|(number, function)| Function { conversion: self, number, function })
    }

    /// Writes the problem in the format of the options, and flushes `writer`. That gets large blocks, from the
    /// calling thread.
    ///
    /// # Errors
    /// [`Error::Write`] and [`Error::Cancelled`]. Also [`Error::Invalid`] if a library function is caught giving
    /// different results for the same arguments. After any of these, discard the output.
    pub fn write(&mut self, writer: impl Write) -> Result<(), Error> {
        self.write_as(self.format, writer)
    }

    /// Like [`Self::write`], to a file that is replaced whole or not at all. Its name chooses the compression.
    ///
    /// # Errors
    /// As for [`Self::write`].
    pub fn write_to_path(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (compression, threads) = (Compression::for_path(path.as_ref()), self.model.options.threads());
        Destination::open(path)?.fill(|out| match compression {
            Some(method) => method.compress(threads, out, |out| self.write(out)),
            None => self.write(out),
        })
    }

    /// Like [`Self::write`], in any format. One conversion can be written many times. wcsp and cfn share their tables,
    /// and for any other format the model is converted again.
    ///
    /// ```
    /// # use cp2wcsp::{Format, Model, Options, Source};
    /// let source = Source::new("pair.cp", "pair\nx 1 2\ny 1 2\nsoft(5, x < y)\n")?;
    /// let model = Model::read([source], Options::default())?;
    /// let mut conversion = model.tabulate()?;
    /// let (mut wcsp, mut cfn) = (Vec::new(), Vec::new());
    /// conversion.write_as(Format::Wcsp, &mut wcsp)?;
    /// conversion.write_as(Format::Cfn, &mut cfn)?;
    /// assert!(wcsp.starts_with(b"pair 2 2 1 6") && cfn.starts_with(br#"{"problem""#));
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Self::write`]. Also [`Error::Invalid`], before anything is written, if `format` cannot express a
    /// constraint.
    pub fn write_as(&mut self, format: Format, mut writer: impl Write) -> Result<(), Error> {
        let (Model { options, tuning, .. }, problem, started) =
            (self.model, &self.network.problem, Instant::now());
        if Target::of(format, options) != self.target {
            let mut other = Self::new(self.model, format)?;
            other.write_as(format, &mut writer as &mut dyn Write)?;
            (self.written, self.write_time) = (other.written, started.elapsed());
            return Ok(());
        }
        let mut report = Report::default();
        output::check(&self.network, self.program.as_ref(), format, tuning, &mut report);
        report.finish(&problem.text, false, false).map_err(Error::Invalid)?;
        let parts = (&self.network, &self.sharing, self.program.as_ref());
        self.written = output::write(parts, format, options, tuning, &mut writer)?;
        self.write_time = started.elapsed();
        Ok(())
    }
}

impl std::fmt::Debug for Conversion<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Conversion")
            .field("name", &self.model.name())
            .field("ub", &self.network.ub)
            .finish_non_exhaustive()
    }
}
