//! Decodes primitives that use `KHR_draco_mesh_compression`.

use std::collections::BTreeMap;

use draco_core::{DecodeLimits, DecoderBuffer, ErrorKind, Mesh, MeshDecoder};
use gltf::json::{Index, buffer::View};
use serde::Deserialize;
use serde_json::Value;

use crate::import::Limits;
use crate::import::error::{Parsed, damaged};
use crate::import::gltf::values::parse;

/// A Draco stream may hold up to this many times the vertices and indices that its accessors
/// declare, since encoders split and join vertices. A bound is needed because the import limits are
/// checked against the declared counts only.
const MAX_COUNT_RATIO: u64 = 4;

/// The JSON of a primitive's `KHR_draco_mesh_compression` extension, which locates its compressed
/// data.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Packed {
    buffer_view: Index<View>,
    attributes: BTreeMap<String, u32>,
}

/// A decoded Draco primitive.
pub struct Draco {
    mesh: Mesh,
    /// The Draco id of each compressed attribute, by its glTF semantic.
    attributes: BTreeMap<String, u32>,
}

impl Draco {
    /// Decodes a primitive, or returns `None` if it does not use Draco. `declared` is the sum of
    /// its declared vertex and index counts, and `view` returns the bytes of a buffer view.
    /// `_accessors` is unused; it keeps the signature the same as that of the stub in
    /// `no_draco.rs`.
    pub fn decode<'a>(
        primitive: &Value,
        _accessors: &Value,
        declared: u64,
        import_limits: &Limits,
        view: impl FnOnce(Index<View>) -> Parsed<&'a [u8]>,
    ) -> Parsed<Option<Self>> {
        let Some(extension) = primitive["extensions"].get("KHR_draco_mesh_compression") else {
            return Ok(None);
        };
        let Packed { buffer_view, attributes } = parse(extension)?;
        let max_count = MAX_COUNT_RATIO * (declared + 256);
        let limits = DecodeLimits::default().with_max_points(max_count).with_max_faces(max_count);
        let limits = limits.with_max_decoded_bytes(import_limits.bytes());
        let (mut input, mut mesh) =
            (DecoderBuffer::new(view(buffer_view)?).with_limits(limits), Mesh::new());
        match MeshDecoder::new().decode(&mut input, &mut mesh) {
            Ok(()) if mesh.num_points() as u64 <= max_count => Ok(Some(Self { mesh, attributes })),
            Err(cause) if cause.kind() != ErrorKind::LimitExceeded => {
                Err(damaged(format!("its Draco data cannot be decoded: {cause}")))
            }
            _ => Err(damaged("its Draco data holds far more than it is said to")),
        }
    }

    /// Returns the number of vertices.
    pub fn count(&self) -> usize {
        self.mesh.num_points()
    }

    /// Returns three vertex indices for each triangle.
    pub fn indices(&self) -> Vec<usize> {
        self.mesh.faces().iter().flatten().map(|corner| corner.0 as usize).collect()
    }

    /// Returns an attribute's stored numbers, `width` for each vertex, or `None` if the attribute
    /// is not compressed.
    pub fn numbers(&self, semantic: &str, width: usize) -> Parsed<Option<Vec<f64>>> {
        let Some(&id) = self.attributes.get(semantic) else { return Ok(None) };
        let attribute = self.mesh.attribute_by_unique_id(id);
        let attribute =
            attribute.ok_or_else(|| damaged(format!("its Draco data lacks {semantic}")))?;
        Ok(Some(attribute.read_f32s(self.count(), width).into_iter().map(f64::from).collect()))
    }
}
