use std::io::Write;
use std::time::{Duration, Instant};

use crate::base::Error;
use crate::base::diagnostic::Diagnostics;
use crate::tabulate::network::Network;
use crate::tabulate::tabulate;
use crate::{Model, Statistics, output};

/// A model that has been evaluated and has no errors, ready to be written.
pub struct Conversion<'a> {
    pub(super) model: &'a Model,
    pub(super) network: Network,
    pub(super) tabulate_time: Duration,
    pub(super) written: output::Written,
    pub(super) write_time: Duration,
    warnings: Diagnostics,
}

impl<'a> Conversion<'a> {
    pub(super) fn new(model: &'a Model) -> Result<Self, Error> {
        let Model { inputs, options, tuning, .. } = model;
        let (started, mut report) = (Instant::now(), model.report.clone());
        let functions = tabulate(inputs, options, tuning, &mut report);
        if report.has_errors() {
            return Err(report.into_error(&inputs.text));
        }
        let network = Network::assemble(inputs, functions, options.share, tuning, &mut report);
        let network = network.map_err(|finding| finding.into_error(&inputs.text))?;
        output::check(inputs, &network, options.format, &mut report);
        let warnings = report.finish(&inputs.text, options.strict)?;
        Ok(Self {
            model,
            network,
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
        let (Model { inputs, options, tuning, .. }, started) = (self.model, Instant::now());
        self.written = output::write(inputs, &self.network, options, tuning, &mut writer)?;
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
