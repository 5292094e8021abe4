//! Takes the place of `meshopt.rs` in a build without the `meshopt` feature.

use serde_json::Value;

use crate::import::error::Parsed;
use crate::import::features::MESHOPT;

/// Refuses a compressed buffer view. This build calls it only for a view that has no uncompressed
/// copy.
pub fn inflate<'a>(
    _extension: &Value,
    _length: u64,
    _slice: impl FnOnce(usize, u64, u64) -> Parsed<&'a [u8]>,
) -> Parsed<Vec<u8>> {
    Err(MESHOPT.refusal())
}
