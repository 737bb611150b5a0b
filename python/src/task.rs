//! Runs long work on a thread of its own, so that Python's threads go on and Ctrl-C is heard.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use cp2wcsp::{Cancellation, Error};
use pyo3::exceptions::PyTimeoutError;
use pyo3::prelude::*;

use crate::errors::exception;

const TICK: Duration = Duration::from_millis(20);

/// How long work gets to notice that it is cancelled. Unless it insists, it is then left to end by itself.
const GRACE: Duration = Duration::from_millis(400);

/// So many requests may wait for the calling thread.
const BACKLOG: usize = 4;

/// As much as a program's main thread has.
const STACK_BYTES: usize = 8 << 20;

type Request = Box<dyn FnOnce(Python) -> PyResult<()> + Send>;

/// The work's way to Python.
pub struct Caller {
    requests: SyncSender<Request>,
    insists: Arc<AtomicBool>,
}

impl Caller {
    /// Has the calling thread run `request` with `callback`, in order, while the work goes on. An exception cancels the work.
    pub fn ask(
        &self,
        callback: &Callback,
        request: impl FnOnce(&Bound<PyAny>) -> PyResult<()> + Send + 'static,
    ) -> Result<(), Error> {
        let callback = callback.0.clone();
        self.requests.send(Box::new(move |py| request(callback.bind(py)))).map_err(|_| Error::Cancelled)
    }

    /// From now on the work has something to save or to clean up, and is waited for even if it is cancelled.
    pub fn insist(&self) {
        self.insists.store(true, Relaxed);
    }
}

/// A function of Python's, which any thread may hold.
pub struct Callback(Arc<Py<PyAny>>);

impl<'py> FromPyObject<'_, 'py> for Callback {
    type Error = PyErr;

    fn extract(function: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(Self(Arc::new(function.to_owned().unbind())))
    }
}

/// `work` must heed `cancellation`. That comes after `seconds`, if there are any, and a `TimeoutError` unless the work still
/// has a result.
pub fn run<R: Send + 'static>(
    py: Python,
    cancellation: &Cancellation,
    seconds: Option<f64>,
    work: impl FnOnce(&Caller) -> Result<R, Error> + Send + 'static,
) -> PyResult<R> {
    let (started, (sender, requests), insists) =
        (Instant::now(), sync_channel(BACKLOG), Arc::<AtomicBool>::default());
    let caller = Caller { requests: sender, insists: insists.clone() };
    let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || work(&caller))?;
    // The lock only lets the receiver be used while the interpreter is released.
    let (requests, mut raised, mut cancelled_at) = (Mutex::new(requests), None, None);
    let result = loop {
        let request = match py.detach(|| requests.lock().expect("one thread has it").recv_timeout(TICK)) {
            Err(RecvTimeoutError::Disconnected) => {
                break py.detach(|| worker.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            }
            request => request.ok(),
        };
        if raised.is_none() {
            raised = request.map_or(Ok(()), |request| request(py)).and_then(|()| py.check_signals()).err();
        }
        if raised.is_some() || seconds.is_some_and(|seconds| started.elapsed().as_secs_f64() > seconds) {
            cancellation.cancel();
            if cancelled_at.get_or_insert_with(Instant::now).elapsed() > GRACE && !insists.load(Relaxed) {
                break Err(Error::Cancelled);
            }
        }
    };
    match (raised, result) {
        (Some(raised), _) => Err(raised),
        (None, Err(Error::Cancelled)) => {
            Err(PyTimeoutError::new_err("the time ran out while the model was being converted"))
        }
        (None, result) => result.map_err(exception),
    }
}
