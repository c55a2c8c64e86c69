//! Calling the core without the GIL, while Python still hears Ctrl-C.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use greenwave_core::error::{Error, Result};
use greenwave_core::watch::Watch;
use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;

const POLL: Duration = Duration::from_millis(50);

/// The Python exception for an error of the core.
pub fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Invalid(_) => PyValueError::new_err(message),
        Error::OutOfMemory(_) => PyMemoryError::new_err(message),
        Error::Threads(_) => PyOSError::new_err(message),
        Error::Stopped => PyKeyboardInterrupt::new_err(message),
    }
}

/// Runs `work` on a thread of its own. Meanwhile this thread runs Python's signal handlers and
/// passes the units done so far to `report`; if either raises, the work is stopped.
pub fn interruptible<T: Send>(
    py: Python<'_>,
    report: Option<&Py<PyAny>>,
    work: impl FnOnce(&Watch) -> Result<T> + Send,
) -> PyResult<T> {
    let watch = &Watch::default();
    let poll = |py: Python<'_>| {
        py.check_signals()?;
        report.map_or(Ok(()), |report| report.call1(py, (watch.done(),)).map(drop))
    };
    py.detach(|| {
        thread::scope(|scope| {
            let (sender, receiver) = channel();
            thread::Builder::new().spawn_scoped(scope, move || sender.send(work(watch)).is_ok())?;
            loop {
                match receiver.recv_timeout(POLL) {
                    Ok(result) => return result.map_err(exception),
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(poll).inspect_err(|_| watch.stop())?;
                    }
                    // The worker panicked, and leaving the scope passes its panic on.
                    Err(RecvTimeoutError::Disconnected) => return Err(exception(Error::Stopped)),
                }
            }
        })
    })
}
