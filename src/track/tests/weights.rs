//! Tests that the weight of lines changes gradually, by brute force in the image.

use super::{OPTIONS, track};
use crate::fixtures::{shapes, takes};
use crate::geom::{Vec2, Vec3, distance_to_segment};
use crate::scene::Property;
use crate::track::params::weight::MAX_STEP;
use crate::track::{FrameStrokes, Method, Options, Point};

/// Ink within this distance stands for a point. It allows for a frame's motion, and for a short
/// line that is removed because other ink covers it.
const REACH_PX: f64 = 4.0;

/// Returns the most by which a point of `frame` is heavier than all ink near it in `other`.
fn greatest_gain(frame: &FrameStrokes, other: &FrameStrokes) -> f32 {
    let at = |point: &Point| Vec2::from(point.at.map(f64::from));
    let painted = |frame: &FrameStrokes| -> Vec<[Point; 2]> {
        let all = frame.iter().flat_map(|stroke| stroke.points.array_windows());
        all.filter(|[from, _]| !from.starts_gap()).copied().collect()
    };
    let others = painted(other);
    let gain = |point: &Point| {
        let is_near = |[a, b]: &&[Point; 2]| {
            (a.at[0] - point.at[0]).abs() < 10.0
                && distance_to_segment(at(a), at(b), at(point)) < REACH_PX
        };
        point.weight
            - others.iter().filter(is_near).flatten().map(|near| near.weight).fold(0.0, f32::max)
    };
    painted(frame).iter().flatten().map(gain).fold(0.0, f32::max)
}

#[test]
fn no_point_of_a_slowly_turning_shape_changes_weight_by_more_than_the_largest_step() {
    let (mut rng, mut untracked_gain) = (fastrand::Rng::with_seed(19), 0.0_f32);
    for _ in 0..4 {
        let waves = Vec3::from_fn(|_, _| 3.0 + 5.0 * rng.f64());
        let lumpy = |p: Vec3| p * (0.6 + 0.12 * p.component_mul(&waves).map(f64::sin).product());
        let ring = shapes::torus(0.2, 12).map(|p| p * 0.8);
        let mut take = takes::still([shapes::sphere(14).map(lumpy), ring]);
        let eye = [6.0 * rng.f64() - 3.0, 1.0 + 3.0 * rng.f64(), 6.0];
        (take.camera, take.frames) = (takes::orbit(eye, 5.0), 40);
        let [tracked, untracked] = [Method::Spacetime, Method::Off].map(|method| {
            let frames = track(&take, &Options { method, ..OPTIONS });
            let strokes = Vec::from_iter(frames.iter().map(|frame| frame.strokes(None)));
            let gains =
                strokes.array_windows().map(|[a, b]| greatest_gain(a, b).max(greatest_gain(b, a)));
            gains.fold(0.0, f32::max)
        });
        assert!(tracked <= MAX_STEP + 1e-4, "{tracked}");
        untracked_gain = untracked_gain.max(untracked);
    }
    assert_eq!(untracked_gain, 1.0, "the shapes have lines that would pop");
}

#[test]
fn a_line_that_a_fast_shape_covers_or_uncovers_does_not_fade() {
    let card = |size: f64| {
        shapes::parametric_grid(1, 1, move |u, v| Vec3::new(u - 0.5, v - 0.5, 0.0) * size)
    };
    let mut take = takes::still([card(1.0), card(1.5)]);
    take.look_along_z(3.0);
    take.animate(1, Property::Translation, &[&[-4.0, 0.0, 1.0], &[4.0, 0.0, 1.0]]);
    for frame in track(&take, &OPTIONS) {
        assert!(frame.strokes(None).points.iter().all(|point| point.weight == 1.0));
    }
}
