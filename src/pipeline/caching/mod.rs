//! Connects the stages' results to the store in [`crate::cache`].
//!
//! - `job_cache`: loads and saves entries for one job, and records hits and misses.
//! - `cache_keys`: which settings each kind of entry depends on.
//! - `codec`: how each result is written as arrays, and read back.

pub mod cache_keys;
pub mod codec;
pub mod job_cache;
