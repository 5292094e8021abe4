//! The strokes of a frame as plain data, and as a stroke file, which `docs/formats.md` describes.

use serde::Serialize;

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
struct Document {
    version: u32,
    #[serde(flatten)]
    frame: StrokeFile,
    strokes: Vec<Stroke>,
}

/// One painted stroke, or part of one, before dashing. Each list has an entry for each point of its
/// centre line. It serializes as an entry of a stroke file.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stroke {
    /// The number that it keeps for as long as it is tracked.
    pub id: u64,
    /// The name of its kind of line, such as `contour`.
    pub kind: String,
    /// This is false for a hidden line.
    pub visible: bool,
    /// Whether it is a whole loop, whose last point repeats its first.
    pub closed: bool,
    /// The name of the node that it lies on.
    pub node: String,
    /// The name of that node's actor, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actor: Option<String>,
    /// The name of the style's layer that paints it.
    pub layer: String,
    /// The positions in the picture, in output pixels from its top left corner.
    pub points: Vec<[f32; 2]>,
    /// The positions on the surface before smoothing, with +Y up.
    pub world: Vec<[f32; 3]>,
    /// The tracked parameter that places dashes and texture, in output pixels.
    pub u: Vec<f32>,
    /// The widths, in output pixels.
    pub width: Vec<f32>,
    /// The opacities, from 0 to 1.
    pub opacity: Vec<f32>,
    /// The sRGB colours, from 0 to 1. A stroke file leaves them out.
    #[serde(skip)]
    pub colour: Vec<[f32; 3]>,
}

/// Returns all the strokes in `display_list`, in the order in which they are painted.
pub fn strokes(display_list: &DisplayList) -> Vec<Stroke> {
    let (scene, mut strokes) = (&display_list.painter.take.scene, Vec::new());
    let names = display_list.painter.style.layer_names();
    for (layer_draw, layer) in display_list.layers.iter().zip(names) {
        let geometries = layer_draw.passes.iter().flat_map(|pass| &pass.geometries);
        strokes.extend(geometries.map(|StrokeGeometry { stroke, ribs, .. }| Stroke {
            id: stroke.id.0,
            kind: stroke.kind.to_string(),
            visible: !stroke.hidden,
            closed: stroke.closed && ribs[0].position == ribs[ribs.len() - 1].position,
            node: scene.nodes[scene.instances[stroke.instance].node].name.clone(),
            actor: scene.actor_name(scene.instances[stroke.instance].node).map(String::from),
            layer: layer.into(),
            points: ribs.iter().map(|rib| rib.position.cast().into()).collect(),
            world: ribs.iter().map(|rib| rib.world.into()).collect(),
            u: ribs.iter().map(|rib| rib.u as f32).collect(),
            width: ribs.iter().map(|rib| rib.width as f32).collect(),
            opacity: ribs.iter().map(|rib| rib.opacity as f32).collect(),
            colour: ribs.iter().map(|rib| rib.colour.into()).collect(),
        }));
    }
    strokes
}

/// Returns the JSON for one frame: the header fields in `frame`, and the geometry of all the
/// strokes in `display_list`.
pub fn encode_json(frame: StrokeFile, display_list: &DisplayList) -> Vec<u8> {
    serde_json::to_vec(&Document { version: VERSION, frame, strokes: strokes(display_list) })
        .expect("numbers and strings always serialize")
}
