//! How coarse the outline of each cut-out may be, for the size at which a shot shows it.

use std::collections::BTreeMap;

use crate::geom::{Bounds, Vec3};
use crate::scene::{CutOut, Pose, Take};

/// Gaps in an alpha mask are filled if their on-screen radius is below this, since the lines drawn
/// along their two sides would merge. The unit is 1/1080 of the frame's height.
const MIN_GAP_RADIUS_PX: f64 = 4.0;

/// The largest radius of the morphological closing of an alpha texture that a mesh is trimmed to.
/// The limit lets a distant leaf keep its shape, and keeps the closing quick.
const MAX_CLOSING_RADIUS_TEXELS: u32 = 12;

/// The number of frames, spread evenly over the shot, in which the on-screen size of alpha-masked
/// textures' texels is measured.
const SAMPLED_FRAMES: usize = 17;

/// Returns, for each alpha-masked material, the radius in texels below which gaps in its alpha are
/// too small to draw and should be filled. Materials with a radius of 0 are left out. One radius
/// serves all frames, and is computed where the material's texels are largest on screen.
pub fn grain_texels(take: &Take) -> BTreeMap<String, u32> {
    let (scene, mut pose) = (&take.scene, Pose::default());
    if scene.shapes.iter().all(|shape| shape.cut_outs.is_empty()) {
        return BTreeMap::new();
    }
    let diagonals: Vec<_> =
        scene.shapes.iter().map(|shape| Bounds::from_points(&shape.positions).diagonal()).collect();
    let mut widest = BTreeMap::<&str, f64>::new();
    for sample in 0..SAMPLED_FRAMES {
        let view = take.pose(sample * (take.frames - 1) / (SAMPLED_FRAMES - 1), &mut pose);
        for (instance, bounds) in scene.instances.iter().zip(&pose.bounds) {
            let distance = (view.eye.sup(&bounds.min).inf(&bounds.max) - view.eye).norm();
            let world_per_px = view.world_per_px_at(&(Vec3::z() * distance.max(view.near)));
            for CutOut { material, texel_length } in &scene.shapes[instance.shape].cut_outs {
                let width =
                    texel_length * bounds.diagonal() / diagonals[instance.shape] / world_per_px;
                let max_width = widest.entry(material).or_default();
                *max_width = max_width.max(width);
            }
        }
    }
    let count =
        |width: f64| ((MIN_GAP_RADIUS_PX / width).round() as u32).min(MAX_CLOSING_RADIUS_TEXELS);
    let grains = widest
        .into_iter()
        .filter(|&(_, width)| width > 0.0)
        .map(|(name, width)| (name.to_owned(), count(width)));
    grains.filter(|&(_, texels)| texels > 0).collect()
}
