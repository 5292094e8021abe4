//! Ridges and valleys (Ohtake et al.), and apparent ridges (Judd et al.).
//!
//! Each is where a curvature is greatest along its own direction. That of an apparent ridge is the turning of
//! the normal for each step in the image, so it grows as the surface turns away.

use super::target::Target;
use crate::curves::kind::Kind;
use crate::curves::surface::{Crossing, SurfaceView};
use crate::geom::{Vec3, lerp, smoothstep};
use crate::mesh::{Crest, Fan, Principal};

/// A crest must fall away on both sides: its sharpness over its value, in a mesh of size 1, is at least this.
/// A cylinder has none, however tightly it curves.
const BLUNTEST: f64 = 50.0;

/// A crest fades out as the cosine between its directions at the ends of an edge falls between these.
const COHERENT: [f64; 2] = [0.5, 0.85];

/// An apparent ridge gives way to the contour as the cosine of the viewing angle falls between these.
const GRAZING: [f64; 2] = [0.1, 0.25];

pub fn add_ridges(target @ Target { surface_view, options, .. }: Target) {
    let (crests, threshold) =
        (surface_view.geometry.crests(surface_view.surface, false), options.thresholds.ridge);
    target.add_zero_crossings(Kind::Ridge, |fans| crossings(surface_view, crests, threshold, fans));
}

pub fn add_valleys(target @ Target { surface_view, options, .. }: Target) {
    let (crests, threshold) =
        (surface_view.geometry.crests(surface_view.surface, true), options.thresholds.valley);
    target
        .add_zero_crossings(Kind::Valley, |fans| crossings(surface_view, crests, threshold, fans));
}

pub fn add_apparent_ridges(target: Target) {
    let crossings =
        apparent_crossings(target.surface_view, target.options.thresholds.apparent_ridge);
    target.add_zero_crossings(Kind::ApparentRidge, crossings);
}

fn crossings(
    surface_view: &SurfaceView,
    crests: &[Crest],
    threshold: f64,
    fans: [Fan; 2],
) -> Option<Crossing> {
    let ends @ [from, to] = fans.map(|fan| &crests[fan as usize]);
    let agreement = from.direction.dot(&to.direction);
    let crossing = Crossing::zero([from.slope, to.slope * agreement.signum()])?;
    let strength = surface_view.trust(fans) * smoothstep(COHERENT[0], COHERENT[1], agreement.abs());
    let crossing = Crossing { strength, ..crossing }.graded(ends.map(|end| end.value), threshold);
    Some(
        crossing.graded(
            ends.map(|end| end.sharpness),
            BLUNTEST * lerp(from.value, to.value, crossing.t),
        ),
    )
}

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
        let steps =
            [normal.cross(&across) / (cosine * cosine + GRAZING[0] * GRAZING[0]).sqrt(), across];
        let [u, v] = steps.map(|step| tensor * step);
        let [most, _] = Principal::of([u.dot(&u), u.dot(&v), v.dot(&v)], steps);
        (Principal { value: most.value.sqrt(), ..most }, cosine)
    };
    let (field, cosines): (Vec<_>, Vec<_>) = (0..curvature.normals.len()).map(apparent).unzip();
    let crests = Crest::of(surface_view.geometry.operators(surface_view.surface), &field);
    move |fans| {
        let Crossing { t, strength } = crossings(surface_view, &crests, threshold, fans)?;
        let cosine = lerp(cosines[fans[0] as usize], cosines[fans[1] as usize], t);
        Some(Crossing { t, strength: strength * smoothstep(GRAZING[0], GRAZING[1], cosine) })
    }
}
