//! Runs long work on a thread of its own, so that Python's threads go on and Ctrl-C is heard.

use std::sync::Mutex;
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

use cp2wcsp::{Cancellation, Error};
use pyo3::exceptions::PyTimeoutError;
use pyo3::prelude::*;

use crate::errors::exception;

const TICK: Duration = Duration::from_millis(20);

/// So many requests may wait for the calling thread.
const BACKLOG: usize = 4;

/// As much as a program's main thread has.
const STACK_BYTES: usize = 8 << 20;

type Request<'a> = Box<dyn FnOnce(Python) -> PyResult<()> + Send + 'a>;

/// The work's way to Python.
pub struct Caller<'a>(SyncSender<Request<'a>>);

impl<'a> Caller<'a> {
    /// Has the calling thread run `request`, in order, while the work goes on. An exception cancels the work.
    pub fn ask(&self, request: impl FnOnce(Python) -> PyResult<()> + Send + 'a) -> Result<(), Error> {
        self.0.send(Box::new(request)).map_err(|_| Error::Cancelled)
    }
}

/// `work` must heed `cancellation`. After `seconds`, if there are any, it is stopped with a `TimeoutError`.
pub fn run<'a, R: Send>(
    py: Python,
    cancellation: &Cancellation,
    seconds: Option<f64>,
    work: impl FnOnce(&Caller<'a>) -> Result<R, Error> + Send,
) -> PyResult<R> {
    let (started, (sender, requests)) = (Instant::now(), sync_channel(BACKLOG));
    thread::scope(|scope| {
        let worker = thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, move || work(&Caller(sender)))?;
        // The lock only lets the receiver be used while the interpreter is released.
        let requests = Mutex::new(requests);
        let serve = || loop {
            match py.detach(|| requests.lock().expect("one thread has it").recv_timeout(TICK)) {
                Ok(request) => request(py)?,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
            py.check_signals()?;
            if seconds.is_some_and(|seconds| started.elapsed().as_secs_f64() > seconds) {
                return Err(PyTimeoutError::new_err("the time ran out while the model was being converted"));
            }
        };
        let served = serve().inspect_err(|_: &PyErr| cancellation.cancel());
        drop(requests);
        let result = py.detach(|| worker.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        served.and_then(|()| result.map_err(exception))
    })
}
