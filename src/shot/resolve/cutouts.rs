//! How coarse the outline of each cut-out may be, for the size at which a shot shows it.

use std::collections::BTreeMap;

use crate::geom::{Bounds, Vec3};
use crate::scene::{CutOut, Pose, Take};

/// An outline does not enter a gap whose radius is less than this, in image units. Lines on both sides would fill it.
const GRAIN_UNITS: f64 = 4.0;

/// The radius is at most this many texels, so that a distant leaf keeps its shape and closing stays quick.
const COARSEST_TEXELS: u32 = 12;

/// The shot is looked at in this many frames, which are spread evenly.
const SAMPLED_FRAMES: usize = 17;

/// That radius in the texels of each material, where it is one or more. Each is judged where it comes
/// nearest to the camera, so its outline is the same in every frame.
pub fn grain_texels(take: &Take) -> BTreeMap<String, u32> {
    let (scene, mut pose) = (&take.scene, Pose::default());
    if scene.shapes.iter().all(|shape| shape.cut_outs.is_empty()) {
        return BTreeMap::new();
    }
    let diagonals: Vec<_> =
        scene.shapes.iter().map(|own| Bounds::of(&own.positions).diagonal()).collect();
    let mut widest = BTreeMap::<&str, f64>::new();
    for sample in 0..SAMPLED_FRAMES {
        let view = take.pose(sample * (take.frames - 1) / (SAMPLED_FRAMES - 1), &mut pose);
        for (instance, bounds) in scene.instances.iter().zip(&pose.bounds) {
            let distance = (view.eye.sup(&bounds.min).inf(&bounds.max) - view.eye).norm();
            let unit = view.unit_at(&(Vec3::z() * distance.max(view.near)));
            for CutOut { material, texel_length } in &scene.shapes[instance.shape].cut_outs {
                let width = texel_length * bounds.diagonal() / diagonals[instance.shape] / unit;
                let known = widest.entry(material).or_default();
                *known = known.max(width);
            }
        }
    }
    let count = |width: f64| ((GRAIN_UNITS / width).round() as u32).min(COARSEST_TEXELS);
    let grains = widest
        .into_iter()
        .filter(|own| own.1 > 0.0)
        .map(|(name, width)| (name.to_owned(), count(width)));
    grains.filter(|own| own.1 > 0).collect()
}
