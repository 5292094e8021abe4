//! Takes the place of `draco.rs` in a build without the `draco` feature.

use serde_json::Value;

use crate::import::error::Parsed;
use crate::import::features::DRACO;
use crate::import::gltf::document::Document;
use crate::import::gltf::values::index;

/// A decoded primitive, of which this build never has one.
pub enum Draco {}

impl Draco {
    /// Refuses a compressed primitive, unless its accessors hold an uncompressed copy.
    pub fn of(document: &Document, primitive: &Value, _declared: u64) -> Parsed<Option<Self>> {
        let packed =
            primitive["extensions"]["KHR_draco_mesh_compression"]["attributes"].as_object();
        let Some(packed) = packed else { return Ok(None) };
        let attributes = packed.keys().map(|semantic| &primitive["attributes"][semantic]);
        let mut accessors = attributes.chain([&primitive["indices"]]).filter_map(index);
        if accessors.any(|accessor| document.json["accessors"][accessor]["bufferView"].is_null()) {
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
