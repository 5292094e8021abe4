//! The stroke file.

use serde::Serialize;

use crate::curves::Kind;
use crate::paint::{DisplayList, StrokeGeometry};

const VERSION: u32 = 1;

/// What a stroke file says of its frame.
#[derive(Serialize)]
pub struct StrokeFile {
    pub frame: usize,
    pub time: f64,
    pub size: [u32; 2],
}

#[derive(Serialize)]
struct Document<'a> {
    version: u32,
    #[serde(flatten)]
    frame: StrokeFile,
    strokes: Vec<Stroke<'a>>,
}

/// Single precision is a ten-thousandth of a pixel, in half the digits.
#[derive(Serialize)]
struct Stroke<'a> {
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

pub fn encode_json(frame: StrokeFile, painting: &DisplayList) -> Vec<u8> {
    let (scene, mut strokes) = (&painting.painter.take.scene, Vec::new());
    let layers = painting.painter.style.layer_names();
    for (stratum, layer) in painting.strata.iter().zip(layers) {
        let marks = stratum.passes.iter().flat_map(|(_, marks)| marks);
        strokes.extend(marks.map(|StrokeGeometry { stroke, ribs, .. }| Stroke {
            id: stroke.id,
            kind: stroke.kind,
            visible: !stroke.hidden,
            closed: stroke.closed && ribs[0].at == ribs[ribs.len() - 1].at,
            node: &scene.nodes[scene.instances[stroke.instance].node].name,
            actor: scene.actor_name(scene.instances[stroke.instance].node),
            layer,
            points: ribs.iter().map(|rib| rib.at.cast().into()).collect(),
            world: ribs.iter().map(|rib| rib.world.into()).collect(),
            u: ribs.iter().map(|rib| rib.u as f32).collect(),
            width: ribs.iter().map(|rib| rib.width as f32).collect(),
            opacity: ribs.iter().map(|rib| rib.opacity as f32).collect(),
        }));
    }
    serde_json::to_vec(&Document { version: VERSION, frame, strokes })
        .expect("numbers and strings always serialize")
}
