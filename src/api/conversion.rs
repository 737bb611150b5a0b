//! The second step of the API: a model whose tables are known.

use std::io::Write;
use std::time::{Duration, Instant};

use super::{Model, Statistics};
use crate::base::Error;
use crate::base::diagnostic::Diagnostics;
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
        if report.has_errors() {
            return Err(report.into_error(text));
        }
        let network = Network::new(problem.clone(), tables).map_err(|finding| finding.into_error(text))?;
        let sharing =
            Sharing::find(&network, options.share, tuning).map_err(|finding| finding.into_error(text))?;
        tabulate::warn(&network, &mut report);
        output::check(problem, options.format, &mut report);
        let warnings = report.finish(text, options.strict)?;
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

    /// Writes the problem in large blocks, from the calling thread, and flushes `writer`.
    ///
    /// # Errors
    /// [`Error::Write`]. Also [`Error::Invalid`] if a library function is caught giving different results
    /// for the same arguments; the output must then be discarded.
    pub fn write(&mut self, mut writer: impl Write) -> Result<(), Error> {
        let (Model { options, tuning, .. }, started) = (self.model, Instant::now());
        self.written =
            output::write(&self.network, &self.sharing, options.format, options, tuning, &mut writer)?;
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
