//! Tests of the cache, the render farm and the tools for tuning.

mod caching;
mod farms;
mod shortcuts;
mod tuning;
