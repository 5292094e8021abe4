//! Ridges and valleys (Ohtake et al.), and apparent ridges (Judd et al.).
//!
//! Each is a *crest*: a line where a curvature is greatest along its own direction. An apparent
//! ridge uses view-dependent curvature, the turning of the normal for each step in the image, which
//! grows as the surface turns away.

use super::target::Target;
use crate::curves::kind::Kind;
use crate::curves::surface::{Crossing, SurfaceView};
use crate::geom::{Vec3, lerp, smoothstep};
use crate::mesh::{Crest, Fan, Principal};

/// The least sharpness of a visible ridge or valley, as a multiple of its curvature, in a mesh
/// scaled to size 1. Sharpness is the negated second derivative of curvature across the line. A
/// cylinder's curvature is constant, so it has no ridge however thin it is.
const MIN_SHARPNESS_RATIO: f64 = 50.0;

/// A ridge or a valley vanishes on a mesh edge if the cosine between the principal directions at
/// the edge's ends is below this.
const MIN_ALIGNMENT_COSINE: f64 = 0.5;

/// A ridge or a valley starts to fade on a mesh edge if the cosine between the principal directions
/// at the edge's ends is below this.
const FULL_ALIGNMENT_COSINE: f64 = 0.85;

/// An apparent ridge vanishes, leaving only the contour, where the cosine between the normal and
/// the line of sight is below this.
const MIN_VIEW_COSINE: f64 = 0.1;

/// An apparent ridge is not faded where the cosine between the normal and the line of sight is
/// above this.
const FULL_VIEW_COSINE: f64 = 0.25;

pub fn add_ridges(target @ Target { surface_view, options, .. }: Target) {
    let (crests, threshold) =
        (surface_view.geometry.crests(surface_view.surface, false), options.thresholds.ridge);
    target.add_zero_crossings(Kind::Ridge, |fans| {
        crest_crossing(surface_view, crests, threshold, fans)
    });
}

pub fn add_valleys(target @ Target { surface_view, options, .. }: Target) {
    let (crests, threshold) =
        (surface_view.geometry.crests(surface_view.surface, true), options.thresholds.valley);
    target.add_zero_crossings(Kind::Valley, |fans| {
        crest_crossing(surface_view, crests, threshold, fans)
    });
}

pub fn add_apparent_ridges(target: Target) {
    let crossings =
        apparent_crossings(target.surface_view, target.options.thresholds.apparent_ridge);
    target.add_zero_crossings(Kind::ApparentRidge, crossings);
}

/// Returns where a ridge or a valley crosses the mesh edge whose ends are `fans`, if one does.
/// `crests` holds the curvature and its derivatives, indexed by `Fan`. The line is invisible unless
/// that curvature exceeds `threshold`.
fn crest_crossing(
    surface_view: &SurfaceView,
    crests: &[Crest],
    threshold: f64,
    fans: [Fan; 2],
) -> Option<Crossing> {
    let ends @ [from, to] = fans.map(|fan| &crests[fan as usize]);
    let alignment = from.direction.dot(&to.direction);
    let crossing = Crossing::zero([from.slope, to.slope * alignment.signum()])?;
    let strength = surface_view.confidence(fans)
        * smoothstep(MIN_ALIGNMENT_COSINE, FULL_ALIGNMENT_COSINE, alignment.abs());
    let crossing = Crossing { strength, ..crossing }.faded_by(ends.map(|end| end.value), threshold);
    Some(crossing.faded_by(
        ends.map(|end| end.sharpness),
        MIN_SHARPNESS_RATIO * lerp(from.value, to.value, crossing.t),
    ))
}

/// Returns a function that takes the two ends of a mesh edge, and finds where an apparent ridge
/// crosses it. The ridge is invisible unless its view-dependent curvature exceeds `threshold`.
fn apparent_crossings(
    surface_view: &SurfaceView,
    threshold: f64,
) -> impl Fn([Fan; 2]) -> Option<Crossing> {
    let curvature = surface_view.geometry.curvature(surface_view.surface);
    let apparent = |fan: usize| {
        let (normal, tensor) = (curvature.normals[fan], &curvature.tensors[fan]);
        let view = surface_view.toward_eye(fan).normalize();
        let cosine = normal.dot(&view).abs();
        let across = normal.cross(&view).try_normalize(1e-9);
        let across =
            across.unwrap_or_else(|| normal.cross(&Vec3::ith(normal.iamin(), 1.0)).normalize());
        // The steps on the surface that show as a unit step along either axis of the image.
        let steps = [
            normal.cross(&across) / (cosine * cosine + MIN_VIEW_COSINE * MIN_VIEW_COSINE).sqrt(),
            across,
        ];
        let [u, v] = steps.map(|step| tensor * step);
        let [most, _] = Principal::of_quadratic_form([u.dot(&u), u.dot(&v), v.dot(&v)], steps);
        (Principal { value: most.value.sqrt(), ..most }, cosine)
    };
    let (field, cosines): (Vec<_>, Vec<_>) = (0..curvature.normals.len()).map(apparent).unzip();
    let crests = Crest::of_field(surface_view.geometry.operators(surface_view.surface), &field);
    move |fans| {
        let Crossing { t, strength } = crest_crossing(surface_view, &crests, threshold, fans)?;
        let cosine = lerp(cosines[fans[0] as usize], cosines[fans[1] as usize], t);
        Some(Crossing {
            t,
            strength: strength * smoothstep(MIN_VIEW_COSINE, FULL_VIEW_COSINE, cosine),
        })
    }
}
