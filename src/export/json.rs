//! Encodes a frame as a stroke file, which `docs/formats.md` describes.

use serde::Serialize;

use crate::curves::Kind;
use crate::paint::{DisplayList, StrokeGeometry};

/// The version of the stroke file's format.
const VERSION: u32 = 1;

/// The fields of a stroke file that describe its frame.
#[derive(Serialize)]
pub struct StrokeFile {
    pub frame: usize,
    /// The frame's time, in seconds.
    pub time: f64,
    /// The frame's width and height, in output pixels.
    pub size: [u32; 2],
}

/// The top-level object of a stroke file.
#[derive(Serialize)]
struct Document<'a> {
    version: u32,
    #[serde(flatten)]
    frame: StrokeFile,
    strokes: Vec<StrokeRecord<'a>>,
}

/// One painted stroke, or part of one, as it is written to JSON. Each list has an entry for each
/// point of the centre line. The numbers are `f32`, which is accurate to a ten-thousandth of a
/// pixel and prints half as many digits as `f64`.
#[derive(Serialize)]
struct StrokeRecord<'a> {
    id: u64,
    kind: Kind,
    visible: bool,
    closed: bool,
    node: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    actor: Option<&'a str>,
    layer: &'a str,
    points: Vec<[f32; 2]>,
    world: Vec<[f32; 3]>,
    u: Vec<f32>,
    width: Vec<f32>,
    opacity: Vec<f32>,
}

/// Returns the JSON for one frame: the header fields in `frame`, and the geometry of all the
/// strokes in `display_list`.
pub fn encode_json(frame: StrokeFile, display_list: &DisplayList) -> Vec<u8> {
    let (scene, mut strokes) = (&display_list.painter.take.scene, Vec::new());
    let names = display_list.painter.style.layer_names();
    for (layer_draw, layer) in display_list.layers.iter().zip(names) {
        let geometries = layer_draw.passes.iter().flat_map(|pass| &pass.geometries);
        strokes.extend(geometries.map(|StrokeGeometry { stroke, ribs, .. }| StrokeRecord {
            id: stroke.id.0,
            kind: stroke.kind,
            visible: !stroke.hidden,
            closed: stroke.closed && ribs[0].position == ribs[ribs.len() - 1].position,
            node: &scene.nodes[scene.instances[stroke.instance].node].name,
            actor: scene.actor_name(scene.instances[stroke.instance].node),
            layer,
            points: ribs.iter().map(|rib| rib.position.cast().into()).collect(),
            world: ribs.iter().map(|rib| rib.world.into()).collect(),
            u: ribs.iter().map(|rib| rib.u as f32).collect(),
            width: ribs.iter().map(|rib| rib.width as f32).collect(),
            opacity: ribs.iter().map(|rib| rib.opacity as f32).collect(),
        }));
    }
    serde_json::to_vec(&Document { version: VERSION, frame, strokes })
        .expect("numbers and strings always serialize")
}
