//! A pool of scratch buffers that threads reuse from frame to frame.

use std::sync::{Mutex, PoisonError};

/// The idle scratch buffers of one type. A thread may get any of them, so what a buffer holds must
/// never affect a result.
pub struct Pool<T>(Mutex<Vec<T>>);

impl<T> Pool<T> {
    pub fn new() -> Self {
        Self(Mutex::default())
    }

    /// Runs `work` with an idle buffer, or with a new one from `make`, and then returns the buffer
    /// to the pool.
    pub fn with<R>(&self, make: impl FnOnce() -> T, work: impl FnOnce(&mut T) -> R) -> R {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = idle().pop();
        let mut buffer = spare.unwrap_or_else(make);
        let result = work(&mut buffer);
        idle().push(buffer);
        result
    }
}
