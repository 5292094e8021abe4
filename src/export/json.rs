//! The stroke file.

use serde::Serialize;

use crate::curves::Kind;
use crate::paint::Mark;
use crate::scene::Scene;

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
    points: Vec<[f32; 2]>,
    world: Vec<[f32; 3]>,
    u: Vec<f32>,
    width: Vec<f32>,
    opacity: Vec<f32>,
}

pub fn encode_json(frame: StrokeFile, marks: &[Mark], scene: &Scene) -> Vec<u8> {
    let describe = |Mark { stroke, dabs, opacity, .. }: &Mark| Stroke {
        id: stroke.id,
        kind: stroke.kind,
        visible: !stroke.hidden,
        closed: stroke.closed,
        node: &scene.nodes[scene.instances[stroke.instance].node].name,
        points: dabs.iter().map(|dab| dab.at.cast().into()).collect(),
        world: stroke.points.iter().map(|point| point.world).collect(),
        u: dabs.iter().map(|dab| dab.u as f32).collect(),
        width: dabs.iter().map(|dab| dab.width as f32).collect(),
        opacity: vec![*opacity as f32; dabs.len()],
    };
    let document =
        Document { version: VERSION, frame, strokes: marks.iter().map(describe).collect() };
    serde_json::to_vec(&document).expect("numbers and strings always serialize")
}
