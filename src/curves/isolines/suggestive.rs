//! Suggestive contours (DeCarlo et al.): where the surface would be a contour from a nearby eye.
//!
//! They are the zeros of radial curvature at which it rises toward the eye. We scale it by the
//! squared sine of the viewing angle. That leaves the zeros alone, and fades the unstable ones that
//! face the eye.

use super::target::Target;
use crate::curves::kind::Kind;
use crate::curves::surface::{Crossing, SurfaceView};
use crate::geom::{Vec3, lerp};
use crate::mesh::Fan;

/// Adds the suggestive contours of one instance.
pub fn add(target: Target) {
    let crossings = crossings(target.surface_view, target.options.thresholds.suggestive);
    target.add_zero_crossings(Kind::Suggestive, crossings);
}

/// Returns a function that takes the two ends of a mesh edge, and finds where a suggestive contour
/// crosses it. The line is invisible unless the derivative of radial curvature toward the eye
/// exceeds `threshold`.
fn crossings(surface_view: &SurfaceView, threshold: f64) -> impl Fn([Fan; 2]) -> Option<Crossing> {
    let curvature = surface_view.geometry.curvature(surface_view.surface);
    let views: Vec<Vec3> =
        (0..curvature.normals.len()).map(|fan| surface_view.toward_eye(fan).normalize()).collect();
    let radial: Vec<f64> = views
        .iter()
        .zip(&curvature.tensors)
        .map(|(view, tensor)| view.dot(&(tensor * view)))
        .collect();
    let gradients = surface_view.geometry.operators(surface_view.surface).gradient(&radial);
    move |fans| {
        let crossing = Crossing::zero(fans.map(|fan| radial[fan as usize]))?;
        let [(from, from_facing), (to, to_facing)] = fans.map(|fan| fan as usize).map(|fan| {
            let (normal, view) = (curvature.normals[fan], views[fan]);
            (gradients[fan].dot(&(view - normal * normal.dot(&view))), normal.dot(&view))
        });
        // Seen from behind, a surface curves the other way.
        let side = lerp(from_facing, to_facing, crossing.t).signum();
        Some(
            Crossing { strength: surface_view.confidence(fans), ..crossing }
                .faded_by([from * side, to * side], threshold),
        )
    }
}
