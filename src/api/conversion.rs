//! The second step of the API: a model whose tables are known.

use std::io::Write;
use std::time::{Duration, Instant};

use super::{Function, Model, Statistics, Variable};
use crate::base::diagnostic::{Diagnostics, Report};
use crate::base::{Error, Format};
use crate::output;
use crate::tabulate::{self, Network, Sharing};

/// A model that has been evaluated and has no errors, ready to be written.
pub struct Conversion<'a> {
    pub(super) model: &'a Model,
    pub(super) network: Network,
    sharing: Sharing,
    pub(super) tabulate_time: Duration,
    pub(super) written: output::Written,
    pub(super) write_time: Duration,
    warnings: Diagnostics,
}

impl<'a> Conversion<'a> {
    pub(super) fn new(model: &'a Model) -> Result<Self, Error> {
        let Model { problem, options, tuning, .. } = model;
        let (started, mut report, text) = (Instant::now(), model.report.clone(), &problem.text);
        let tables = tabulate::tabulate(problem, options, tuning, &mut report);
        options.cancellation.check()?;
        if report.has_errors() {
            return Err(report.into_error(text));
        }
        let network = Network::new(problem.clone(), tables).map_err(|finding| finding.into_error(text))?;
        let sharing =
            Sharing::find(&network, options.share, tuning).map_err(|finding| finding.into_error(text))?;
        tabulate::warn(&network, &mut report);
        output::check(problem, options.format, &mut report);
        let warnings = report.finish(text, options.strict).map_err(Error::Invalid)?;
        Ok(Self {
            model,
            network,
            sharing,
            tabulate_time: started.elapsed(),
            written: output::Written::default(),
            write_time: Duration::ZERO,
            warnings,
        })
    }

    /// What may not mean what the model's author wanted.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// The figures so far. Those of the output are zero until it has been written.
    pub fn statistics(&self) -> Statistics {
        Statistics::of(self)
    }

    /// The upper bound, given or computed.
    pub fn ub(&self) -> u64 {
        self.network.ub
    }

    /// The variables of the output, by [number](Variable::number).
    pub fn variables(&self) -> impl ExactSizeIterator<Item = Variable<'_>> {
        let variables = &self.network.problem.variables;
        variables.indexed().iter().map(|&id| Variable::new(variables, id))
    }

    /// The functions of the output, in order.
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
        self.network.problem.functions.iter().map(|function| Function { conversion: self, function })
    }

    /// Writes the problem in the format of the options, and flushes `writer`. That gets large blocks, from the
    /// calling thread.
    ///
    /// # Errors
    /// [`Error::Write`] and [`Error::Cancelled`]. Also [`Error::Invalid`] if a library function is caught giving
    /// different results for the same arguments. After any of these, discard the output.
    pub fn write(&mut self, writer: impl Write) -> Result<(), Error> {
        self.write_as(self.model.options.format, writer)
    }

    /// Like [`Self::write`], in any format. One conversion can be written many times.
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
        let mut report = Report::default();
        output::check(problem, format, &mut report);
        report.finish(&problem.text, false).map_err(Error::Invalid)?;
        self.written = output::write(&self.network, &self.sharing, format, options, tuning, &mut writer)?;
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
