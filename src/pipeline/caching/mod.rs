//! TODO

pub mod cache_keys;
pub mod codec;
pub mod job_cache;
