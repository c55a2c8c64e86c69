//! How a caller on another thread follows long work, stops it, and gives it threads.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::error::{Error, Result};

/// Shared between the work and whoever waits for it.
#[derive(Debug, Default)]
pub struct Watch {
    stopped: AtomicBool,
    done: AtomicU64,
}

impl Watch {
    /// Asks the work to end at its next [`check`](Self::check).
    pub fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }

    /// Fails once a stop was asked for. Long loops call this every few milliseconds.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.stopped.load(Relaxed) { Err(Error::Stopped) } else { Ok(()) }
    }

    /// Counts `units` more as finished.
    pub fn advance(&self, units: u64) {
        self.done.fetch_add(units, Relaxed);
    }

    /// The units finished so far.
    pub fn done(&self) -> u64 {
        self.done.load(Relaxed)
    }
}

/// Runs `work` with rayon's parallel iterators on `threads` threads.
///
/// The pool lives for this call alone. Rayon's global pool must never be started: a forked child
/// would inherit it without its threads, and wait for them for ever.
pub fn with_threads<T: Send>(threads: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.max(1))
        .build_scoped(|thread| thread.run(), |pool| pool.install(work))
        .map_err(|error| Error::Threads(error.to_string()))?
}
