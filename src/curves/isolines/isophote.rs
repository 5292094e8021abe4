//! The border of light and shadow. It runs across smooth faces, and along the sharp edges between them.

use super::target::Target;
use crate::curves::curve::Curve;
use crate::curves::kind::Kind;
use crate::curves::surface::{Crossing, IsolineBuilder};
use crate::mesh::Fan;

/// A face that the light only grazes is in shadow, whatever rounding makes of it.
const GRAZED: f64 = 1e-5;

/// Adds the isophote, except along an edge that already has a line.
pub fn add(Target { projected, surface_view, options, with_hidden, curves }: Target) {
    let light = &options.light;
    let direction = surface_view.toward(light, &projected.view);
    let normals = &surface_view.geometry.curvature(surface_view.surface).normals;
    let light: Vec<f64> =
        normals.iter().map(|normal| normal.dot(&direction) - light.level - GRAZED).collect();
    let mut isoline = IsolineBuilder::new(projected, surface_view, |fans: [Fan; 2]| {
        Crossing::zero(fans.map(|fan| light[fan as usize]))
    });
    isoline.add_segments(Kind::Isophote, with_hidden, curves);
    for &edge in &surface_view.surface.sharp {
        let (edge_faces, own) =
            (surface_view.topology.edge_faces(edge), surface_view.instance.edge(edge));
        if edge_faces.len() == 2 && curves.binary_search_by_key(&own, |curve| curve.edge).is_err() {
            let face = surface_view.instance.face(edge_faces[0].face().index());
            let stretches =
                isoline.intervals(edge, |_, _, fan| i32::from(light[fan as usize] > 0.0));
            for stretch in stretches.iter().filter(|stretch| stretch.sum == 1) {
                curves.push(Curve::new(
                    isoline.projected.add_face_segment(face, stretch.ends),
                    Kind::Isophote,
                ));
            }
        }
    }
}
