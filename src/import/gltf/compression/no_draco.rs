//! Takes the place of `draco.rs` in a build without the `draco` feature.

use gltf::json::{Index, buffer::View};
use serde_json::Value;

use crate::import::Limits;
use crate::import::error::Parsed;
use crate::import::features::DRACO;
use crate::import::gltf::values::index;

/// A decoded Draco primitive. This build cannot make one, so the type has no values.
pub enum Draco {}

impl Draco {
    /// Stands in for the decoder in a build without Draco. Fails if the primitive uses Draco and
    /// its `accessors` have no uncompressed fallback data. Otherwise returns `None`.
    pub fn decode<'a>(
        primitive: &Value,
        accessors: &Value,
        _declared: u64,
        _import_limits: &Limits,
        _view: impl FnOnce(Index<View>) -> Parsed<&'a [u8]>,
    ) -> Parsed<Option<Self>> {
        let compressed =
            primitive["extensions"]["KHR_draco_mesh_compression"]["attributes"].as_object();
        let Some(compressed) = compressed else { return Ok(None) };
        let attributes = compressed.keys().map(|semantic| &primitive["attributes"][semantic]);
        let mut used = attributes.chain([&primitive["indices"]]).filter_map(index);
        if used.any(|accessor| accessors[accessor]["bufferView"].is_null()) {
            return Err(DRACO.refusal());
        }
        Ok(None)
    }

    pub fn count(&self) -> usize {
        match *self {}
    }

    pub fn indices(&self) -> Vec<usize> {
        match *self {}
    }

    pub fn numbers(&self, _semantic: &str, _width: usize) -> Parsed<Option<Vec<f64>>> {
        match *self {}
    }
}
