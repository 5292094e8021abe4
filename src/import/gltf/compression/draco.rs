//! Primitives under `KHR_draco_mesh_compression`.

use std::collections::BTreeMap;

use draco_core::{DecodeLimits, DecoderBuffer, ErrorKind, Mesh, MeshDecoder};
use gltf::json::{Index, buffer::View};
use serde::Deserialize;
use serde_json::Value;

use crate::import::error::{Parsed, damaged};
use crate::import::gltf::document::Document;
use crate::import::gltf::values::parse;

/// A stream may hold this many times what its accessors declare, which is what the census counted.
/// Encoders do split and join vertices.
const LEEWAY: u64 = 4;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Packed {
    buffer_view: Index<View>,
    attributes: BTreeMap<String, u32>,
}

pub struct Draco {
    mesh: Mesh,
    attributes: BTreeMap<String, u32>,
}

impl Draco {
    /// Decodes a primitive, if it is compressed. It is said to have `declared` vertices and indices in all.
    pub fn of(document: &Document, primitive: &Value, declared: u64) -> Parsed<Option<Self>> {
        let Some(packed) = primitive["extensions"].get("KHR_draco_mesh_compression") else {
            return Ok(None);
        };
        let Packed { buffer_view, attributes } = parse(packed)?;
        let most = LEEWAY * (declared + 256);
        let limits = DecodeLimits::default().with_max_points(most).with_max_faces(most);
        let limits = limits.with_max_decoded_bytes(document.limits.bytes());
        let (mut input, mut mesh) =
            (DecoderBuffer::new(document.view(buffer_view)?).with_limits(limits), Mesh::new());
        match MeshDecoder::new().decode(&mut input, &mut mesh) {
            Ok(()) if mesh.num_points() as u64 <= most => Ok(Some(Self { mesh, attributes })),
            Err(cause) if cause.kind() != ErrorKind::LimitExceeded => {
                Err(damaged(format!("its Draco data cannot be decoded: {cause}")))
            }
            _ => Err(damaged("its Draco data holds far more than it is said to")),
        }
    }

    pub fn count(&self) -> usize {
        self.mesh.num_points()
    }

    pub fn indices(&self) -> Vec<usize> {
        self.mesh.faces().iter().flatten().map(|corner| corner.0 as usize).collect()
    }

    /// The numbers of an attribute as they are stored, if it is among the compressed ones.
    pub fn numbers(&self, semantic: &str, width: usize) -> Parsed<Option<Vec<f64>>> {
        let Some(&id) = self.attributes.get(semantic) else { return Ok(None) };
        let attribute = self.mesh.attribute_by_unique_id(id);
        let attribute =
            attribute.ok_or_else(|| damaged(format!("its Draco data lacks {semantic}")))?;
        Ok(Some(attribute.read_f32s(self.count(), width).into_iter().map(f64::from).collect()))
    }
}
