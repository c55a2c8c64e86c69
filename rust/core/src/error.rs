//! The ways in which a call into the core can fail.

use std::alloc::{Layout, alloc_zeroed};
use std::ptr::NonNull;

/// Why a call gave no result.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The input breaks a stated condition.
    #[error("{0}")]
    Invalid(String),
    /// The allocator refused a request of this many bytes.
    #[error("could not allocate {0} bytes")]
    OutOfMemory(usize),
    /// The system refused to start a thread.
    #[error("could not start the worker threads: {0}")]
    Threads(String),
    /// The caller asked the work to stop.
    #[error("stopped on request")]
    Stopped,
}

pub type Result<T> = std::result::Result<T, Error>;

/// Fails with [`Error::Invalid`] unless `condition` holds.
pub fn require(condition: bool, message: &str) -> Result<()> {
    if condition { Ok(()) } else { Err(Error::Invalid(message.to_owned())) }
}

/// An empty vector with room for `len` items. It fails where `Vec::with_capacity` would abort.
pub fn reserved<T>(len: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    items
        .try_reserve_exact(len)
        .map_err(|_| Error::OutOfMemory(len.saturating_mul(size_of::<T>())))?;
    Ok(items)
}

/// `vec![value; len]` that fails where the macro would abort.
pub fn filled<T: Clone>(value: T, len: usize) -> Result<Vec<T>> {
    let mut items = reserved(len)?;
    items.resize(len, value);
    Ok(items)
}

/// `filled(0, len)` that leaves fresh memory untouched, for whichever threads come to use it.
pub fn zero_words(len: usize) -> Result<Vec<u64>> {
    let out_of_memory = || Error::OutOfMemory(len.saturating_mul(8));
    let layout = Layout::array::<u64>(len.max(1)).map_err(|_| out_of_memory())?;
    // SAFETY: the layout's size is not zero.
    let words = NonNull::new(unsafe { alloc_zeroed(layout) }).ok_or_else(out_of_memory)?;
    // SAFETY: the global allocator gave room for this many words, and zeroed them.
    Ok(unsafe { Vec::from_raw_parts(words.as_ptr().cast(), len, len.max(1)) })
}
