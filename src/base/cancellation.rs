//! Lets another thread stop a conversion.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::Error;

/// A switch that stops the work of a model, which then fails with [`Error::Cancelled`]. Clones are the same switch.
///
/// The work stops within milliseconds, unless it is inside the calls of a slow library function.
///
/// ```
/// use cp2wcsp::{ErrorKind, Model, Options, Source};
///
/// let options = Options::default();
/// let cancellation = options.cancellation.clone();
/// let model = Model::read([Source::new("m.cp", "m\nx 1 2\nx\n")?], options)?;
///
/// cancellation.cancel();
/// assert_eq!(model.tabulate().unwrap_err().kind(), ErrorKind::Cancelled);
/// cancellation.reset();
/// assert!(model.tabulate().is_ok());
/// # Ok::<(), cp2wcsp::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// Stops the work in progress, and any that starts later.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Allows work again. Call it only once the work that was cancelled has returned.
    pub fn reset(&self) {
        self.0.store(false, Relaxed);
    }

    /// Whether it has been cancelled, and not reset since.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<(), Error> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
