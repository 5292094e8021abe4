//! Buffers that threads take turns with, from frame to frame. None of them affects a result.

use std::sync::{Mutex, PoisonError};

pub struct Pool<T>(Mutex<Vec<T>>);

impl<T> Pool<T> {
    pub fn new() -> Self {
        Self(Mutex::default())
    }

    /// Works with an idle buffer, or else with one that `make` gives.
    pub fn lend<R>(&self, make: impl FnOnce() -> T, work: impl FnOnce(&mut T) -> R) -> R {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = idle().pop();
        let mut buffer = spare.unwrap_or_else(make);
        let result = work(&mut buffer);
        idle().push(buffer);
        result
    }
}
