//! Tests of Draco and meshopt decoding.

use super::*;
use crate::fixtures::shapes;
use crate::mesh::Defects;

/// Returns the positions and the triangles of a torus.
fn torus() -> (Vec<[f32; 3]>, Vec<[u32; 3]>) {
    let torus = shapes::torus(0.4, 8);
    let positions = torus.positions.iter().map(|position| position.cast().into()).collect();
    (positions, bytemuck::cast_slice(torus.topology.faces()).to_vec())
}

/// Replaces the document's primitive by the test torus. `views` are the buffer views of its
/// positions and of its indices, if they have any.
fn with_torus(mut document: Value, views: [Option<usize>; 2]) -> Value {
    let (positions, faces) = torus();
    let accessors = [(5126, positions.len(), "VEC3"), (5125, 3 * faces.len(), "SCALAR")];
    let [positions, indices] = [0, 1].map(|k| {
        let (component, count, kind) = accessors[k];
        push(&mut document["accessors"], json!({"bufferView": views[k], "componentType": component, "count": count, "type": kind}))
    });
    document["meshes"][0]["primitives"][0] =
        json!({"attributes": {"POSITION": positions}, "indices": indices});
    document
}

fn assert_is_torus(document: &Value) {
    let shape = &read(document).unwrap().scene.shapes[0];
    assert_eq!(shape.topology.faces().len(), torus().1.len());
    assert_eq!(shape.repaired.with_edge_defects(&shape.topology), Defects::default());
    assert!(shape.positions.iter().all(|p| ((p.xz().norm() - 1.0).hypot(p.y) - 0.4).abs() < 1e-3));
}

#[test]
#[cfg(feature = "draco")]
fn draco_decodes_and_every_truncation_is_refused() {
    // This is the same torus, as draco-core 2.3.3 encodes it with positions of 14 bits.
    let packed = include_bytes!("torus.drc");
    let with_draco = |bytes: &[u8]| {
        let mut document = with_torus(card(), [None; 2]);
        let draco =
            json!({"bufferView": add_view(&mut document, bytes), "attributes": {"POSITION": 0}});
        document["meshes"][0]["primitives"][0]["extensions"] =
            json!({"KHR_draco_mesh_compression": draco});
        document
    };
    assert_is_torus(&with_draco(packed));
    assert!(
        (1..packed.len()).all(|length| refusal(&with_draco(&packed[..length])).contains("Draco"))
    );
}

#[test]
#[cfg(feature = "meshopt")]
fn meshopt_decodes_under_either_name_without_its_fallback() {
    use meshoptimizer_rs::{Workspace, codec};

    let ((positions, faces), workspace) = (torus(), &mut Workspace::default());
    let vertices = codec::encode_vertex_buffer(
        bytemuck::cast_slice(&positions),
        positions.len(),
        12,
        Default::default(),
        workspace,
    );
    let indices = codec::encode_index_buffer(faces.as_flattened(), Default::default(), workspace);
    let streams = [
        (vertices.unwrap(), positions.len(), 12, "ATTRIBUTES"),
        (indices.unwrap(), 3 * faces.len(), 4, "TRIANGLES"),
    ];
    for name in ["EXT_meshopt_compression", "KHR_meshopt_compression"] {
        let mut document = card();
        let fallback = json!({"uri": "absent.bin", "byteLength": 9999, "extensions": {name: {"fallback": true}}});
        let fallback = push(&mut document["buffers"], fallback);
        let views = streams.each_ref().map(|(bytes, count, stride, mode)| {
            let buffer = push(&mut document["buffers"], json!({"uri": uri(bytes), "byteLength": bytes.len()}));
            let packed = json!({"buffer": buffer, "byteLength": bytes.len(), "byteStride": stride, "count": count, "mode": mode});
            Some(push(&mut document["bufferViews"], json!({"buffer": fallback, "byteLength": count * stride, "extensions": {name: packed}})))
        });
        assert_is_torus(&with_torus(document, views));
    }
}
