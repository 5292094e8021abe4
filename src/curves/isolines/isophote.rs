//! The isophote: the border of light and shadow. It runs across smooth faces, and along the sharp
//! edges between them.

use super::target::Target;
use crate::curves::curve::Curve;
use crate::curves::kind::Kind;
use crate::curves::surface::{Crossing, IsolineBuilder};
use crate::mesh::Fan;

/// A point counts as lit only if the cosine between its normal and the light exceeds the isophote's
/// value by this much. A face that the light only grazes is then in shadow, whatever the rounding.
const LIT_MARGIN_COSINE: f64 = 1e-5;

/// Adds the isophote of one instance, except along edges that already have a curve.
pub fn add(Target { projected, surface_view, options, with_hidden, curves, .. }: Target) {
    let light = &options.light;
    let source = surface_view.local_light(&light.placed(projected.pose, &projected.view));
    let normals = surface_view.geometry.blurred_normals(surface_view.surface);
    let brightness: Vec<f64> = normals
        .iter()
        .zip(&surface_view.geometry.positions)
        .map(|(normal, at)| {
            normal.dot(&source.direction_from(at)) - light.level - LIT_MARGIN_COSINE
        })
        .collect();
    let mut isoline = IsolineBuilder::new(projected, surface_view, |fans: [Fan; 2]| {
        Crossing::zero(fans.map(|fan| brightness[fan as usize]))
    });
    isoline.add_segments(Kind::Isophote, with_hidden, curves);
    for &edge in &surface_view.surface.sharp_edges {
        let (edge_faces, scene_edge) =
            (surface_view.topology.edge_faces(edge), surface_view.instance.edge(edge));
        if edge_faces.len() == 2
            && curves.binary_search_by_key(&scene_edge, |curve| curve.edge).is_err()
        {
            let face = surface_view.instance.face(edge_faces[0].face().index());
            let intervals =
                isoline.intervals(edge, |_, _, fan| i32::from(brightness[fan as usize] > 0.0));
            for interval in intervals.iter().filter(|interval| interval.sum == 1) {
                curves.push(Curve::new(
                    isoline.projected.add_face_segment(face, interval.ends),
                    Kind::Isophote,
                ));
            }
        }
    }
}
