//! Tests that strokes keep their ids and their parameter u.

use std::collections::BTreeSet;
use std::f64::consts::{FRAC_PI_2, TAU};

use super::{OPTIONS, track, track_with};
use crate::curves::Kind;
use crate::fixtures::{shapes, takes};
use crate::geom::{Vec2, Vec3, project_onto_line};
use crate::paths;
use crate::scene::{InstanceId, Property};
use crate::track::{
    CoherenceMetrics, FrameStrokes, Method, Options, Point, StrokeId, TrackedFrame, Tracker,
};

fn steps(frames: &[TrackedFrame]) -> Vec<CoherenceMetrics> {
    frames
        .windows(2)
        .map(|pair| pair[1].strokes(Some(&pair[0])).metrics(|inputs| inputs.tip_distance_px))
        .collect()
}

fn ids(frame: &TrackedFrame, instance: u32) -> Vec<StrokeId> {
    let drawn = frame.strokes(None);
    drawn
        .iter()
        .filter(|stroke| stroke.instance == InstanceId(instance))
        .map(|stroke| stroke.id)
        .collect()
}

#[test]
fn a_sphere_under_an_orbit_keeps_one_stroke_and_one_id() {
    let mut take = takes::still([shapes::sphere(40)]);
    (take.camera, take.frames) = (takes::orbit([2.1, 1.7, 4.3], 45.0), 60);
    for method in [Method::Spacetime, Method::Propagate] {
        let frames = track(&take, &Options { method, ..OPTIONS });
        for (number, frame) in frames.iter().enumerate() {
            let found: Vec<_> = frame
                .strokes(None)
                .iter()
                .map(|stroke| (stroke.id, stroke.closed, stroke.age_frames))
                .collect();
            assert_eq!(found, [(StrokeId(0), true, number as u32)], "{method:?}, frame {number}");
        }
        assert!(steps(&frames).iter().all(|step| step.jumped < 0.5 && step.stretched == 0.0));
    }
}

/// Seen at an angle θ from its axis, the inner contour of a torus with radii 1 and r is a smooth
/// loop while cos² θ > r. Beyond that it has cusps: one arc ends at two of them, and the other
/// passes behind it.
#[test]
fn a_torus_turned_through_its_cusp_events_splits_and_merges_as_theory_says() {
    const TUBE_RADIUS: f64 = 0.35;
    let mut take = takes::still([shapes::torus(TUBE_RADIUS, 60)]);
    take.look_along_z(3.2);
    let tilted = |angle: f64| [(angle / 2.0).sin(), 0.0, 0.0, (angle / 2.0).cos()];
    let angles = [0.6, 1.15, 0.6];
    let keys = angles.map(|angle| tilted(FRAC_PI_2 - angle));
    take.animate(0, Property::Rotation, &keys.each_ref().map(|key| &key[..]));
    take.frames = 49;
    let frames = track(&take, &OPTIONS);

    // The hole's outline is the offset by r of an ellipse whose least radius of curvature is cos²
    // θ.
    let event = TUBE_RADIUS.sqrt().acos();
    let outer = ids(&frames[0], 0)[0];
    for (number, frame) in frames.iter().enumerate() {
        let angle = angles[1] - (angles[1] - angles[0]) * (number as f64 / 24.0 - 1.0).abs();
        let paths = &frame.correspondence.paths().paths;
        let drawn = || paths.iter().filter(|path| path.segments.iter().any(|id| frame.has_ink(id)));
        let cusps = drawn()
            .flat_map(|path| path.tips.map(|tip| tip == paths::Tip::Free))
            .filter(|&free| free)
            .count();
        if angle < event {
            assert!(drawn().count() == 2 && drawn().all(|path| path.closed), "frame {number}");
        } else if angle > event + 0.15 {
            assert_eq!(cusps, 2, "frame {number}");
        }
        if number == 24 {
            let arcs = drawn()
                .filter(|path| !path.closed)
                .map(|path| path.tips.map(|tip| tip == paths::Tip::Free));
            assert_eq!(arcs.collect::<BTreeSet<_>>(), [[false; 2], [true; 2]].into());
        }
        assert!(ids(frame, 0).contains(&outer));
    }
    let steps = steps(&frames);
    let total = |steps: &[CoherenceMetrics], of: fn(&CoherenceMetrics) -> u32| {
        steps.iter().map(of).sum::<u32>()
    };
    assert!(
        total(&steps[..24], |step| step.splits) > 0 && total(&steps[24..], |step| step.merges) > 0
    );
    let changes = |step: &CoherenceMetrics| step.births + step.deaths + step.splits + step.merges;
    assert_eq!(total(&steps[..12], changes), 0, "nothing happens before the event");
    assert!(steps.iter().all(|step| step.jumped < 2.0));
}

#[test]
fn a_still_scene_gives_identical_frames() {
    let mut take = takes::animated_shapes();
    (take.playbacks, take.camera, take.frames) =
        (Vec::new(), takes::orbit([2.1, 1.7, 4.3], 0.0), 30);
    for method in [Method::Spacetime, Method::Propagate, Method::Off] {
        let frames = track(&take, &Options { method, ..OPTIONS });
        let drawn = |frame: &TrackedFrame| {
            let drawn = frame.strokes(None);
            let mut strokes: Vec<_> = drawn.iter().collect();
            strokes.iter_mut().for_each(|stroke| stroke.id.0 *= u64::from(method != Method::Off));
            strokes.iter_mut().for_each(|stroke| stroke.age_frames = 0);
            format!("{strokes:?}")
        };
        assert!(frames[0].strokes(None).headers.len() > 10);
        assert!(frames.iter().all(|frame| drawn(frame) == drawn(&frames[0])), "{method:?}");
    }
}

#[test]
fn two_limbs_that_pass_each_other_never_trade_strokes() {
    let limb = || shapes::sphere(24).map(|p| p.component_mul(&Vec3::new(0.2, 0.9, 0.2)));
    let mut take = takes::still([limb(), limb()]);
    take.look_along_z(3.0);
    take.animate(0, Property::Translation, &[&[-0.5, 0.1, 0.3], &[0.5, 0.1, 0.3]]);
    take.animate(1, Property::Translation, &[&[0.5, -0.1, -0.3], &[-0.5, -0.1, -0.3]]);
    let frames = track(&take, &OPTIONS);
    let [near, far] = [0, 1]
        .map(|limb| frames.iter().flat_map(|frame| ids(frame, limb)).collect::<BTreeSet<_>>());
    assert!(near.len() == 1 && near.is_disjoint(&far), "{near:?} {far:?}");
}

#[test]
fn a_line_fixed_on_the_surface_comes_back_in_phase_after_being_hidden() {
    let card = shapes::parametric_grid(1, 1, |u, v| Vec3::new(u - 0.5, v - 0.5, 0.0));
    let mut take = takes::still([card, shapes::sphere(16)]);
    take.look_along_z(4.0);
    take.animate(1, Property::Translation, &[&[-2.0, 0.0, 2.0], &[2.0, 0.0, 2.0]]);
    let frames = track(&take, &Options { method: Method::Propagate, ..OPTIONS });
    assert!(ids(&frames[12], 0).is_empty());
    let [before, after] = [0, 23].map(|frame| frames[frame].strokes(None));
    let on_card = |drawn: &FrameStrokes| -> Vec<[(Vec2, f64); 2]> {
        let place = |point: Point| (point.at.map(f64::from).into(), point.u.into());
        let card = drawn.iter().filter(|stroke| stroke.kind == Kind::Boundary);
        card.flat_map(|stroke| stroke.points.windows(2).map(|pair| [pair[0], pair[1]].map(place)))
            .collect()
    };
    let (before, after) = (on_card(&before), on_card(&after));
    let in_phase = |[a, b]: &&[(Vec2, f64); 2]| {
        let (at, u) = ((a.0 + b.0) / 2.0, (a.1 + b.1) / 2.0);
        before.iter().any(|[c, d]| {
            let t = project_onto_line(c.0, d.0, at).clamp(0.0, 1.0);
            (c.0.lerp(&d.0, t) - at).norm() < 0.5 && (c.1 + t * (d.1 - c.1) - u).abs() < 1.0
        })
    };
    assert!(after.iter().filter(in_phase).count() * 100 > after.len() * 98);
}

#[test]
fn the_pattern_of_a_line_at_rest_holds_while_another_passes_in_front() {
    let mut take = takes::still([shapes::sphere(20), shapes::sphere(12).map(|p| p * 0.3)]);
    take.look_along_z(3.0);
    take.animate(1, Property::Translation, &[&[-1.0, 0.75, 2.0], &[1.0, 0.7, 2.0]]);
    let u_at_bottom = |frame: &TrackedFrame| {
        let points = frame.strokes(None).points.into_iter();
        points.max_by(|a, b| a.at[1].total_cmp(&b.at[1])).unwrap().u
    };
    let u: Vec<_> = track(&take, &OPTIONS).iter().map(u_at_bottom).collect();
    assert!(u.iter().all(|now| (now - u[0]).abs() < 0.2), "{u:?}");
}

#[test]
fn a_camera_cut_starts_afresh_and_fully_grown() {
    let mut take = takes::still([shapes::torus(0.35, 24).map(|p| p.xzy() + Vec3::y() * 0.3 * p.y)]);
    let camera = take.look_along_z(4.0);
    take.animate(
        camera,
        Property::Translation,
        &[&[0.0, 0.0, 8.0], &[0.0, 0.0, 4.0], &[0.0, 0.0, 4.0]],
    );
    take.scene.clips[0].channels[0].keys.interpolation = crate::scene::Interpolation::Step;
    take.frames = 30;
    let frames = track(&take, &OPTIONS);
    let afresh: Vec<_> =
        (0..30).filter(|&frame| frames[frame].correspondence.starts_afresh).collect();
    assert_eq!(afresh, [0, 24]);
    assert!(ids(&frames[23], 0).iter().all(|id| !ids(&frames[24], 0).contains(id)));
    assert!([23, 24].iter().all(|&frame| frames[frame].weights.points == frames[0].weights.points));
}

#[test]
fn rigidity_trades_sliding_for_stretching() {
    let disc = |u: f64, v: f64| Vec3::new((TAU * u).cos(), (TAU * u).sin(), 0.0) * v;
    let mut take = takes::still([shapes::parametric_grid(40, 1, disc)]);
    take.look_along_z(6.0);
    take.animate(0, Property::Scale, &[&[1.0; 3], &[2.0; 3]]);
    let [loose, pinned] =
        [0.0, 1.0].map(|rigidity| steps(&track(&take, &Options { rigidity, ..OPTIONS })));
    assert!(loose.iter().all(|step| step.stretched < 3.0) && loose[10].jumped > 50.0);
    assert!(pinned.iter().all(|step| step.jumped < 1.0) && pinned[22].stretched > 90.0);
}

#[test]
fn a_pattern_that_the_surface_shears_is_evened_out_before_it_is_stretched() {
    let mut take = takes::still([shapes::sphere(30)]);
    (take.camera, take.frames) = (takes::orbit([2.1, 1.7, 4.3], 30.0), 300);
    let steps = steps(&track(&take, &Options { method: Method::Propagate, ..OPTIONS }));
    assert!(steps.iter().all(|step| step.strokes == 1 && step.stretched == 0.0));
}

#[test]
fn every_segment_is_in_one_stroke_with_a_finite_u_and_an_id_of_its_own() {
    let frames = track(&takes::animated_shapes(), &OPTIONS);
    for TrackedFrame { correspondence, parameterization, .. } in &frames {
        let paths = correspondence.paths();
        let mut segments: Vec<_> = parameterization
            .spans
            .iter()
            .flat_map(|span| span.segments(&paths.paths[span.path]))
            .collect();
        segments.sort_unstable();
        assert!(segments.into_iter().eq(paths.all_segments().iter()));
        assert!(parameterization.u.as_flattened().iter().all(|u| u.is_finite()));
        assert_eq!(
            parameterization.spans.iter().map(|span| span.id).collect::<BTreeSet<_>>().len(),
            parameterization.spans.len()
        );
    }
}

#[test]
fn a_contour_that_slips_farther_than_the_radius_keeps_its_stroke() {
    let mut take =
        takes::still([shapes::sphere(30).map(|p| p.component_mul(&Vec3::new(0.5, 0.7, 0.5)))]);
    take.camera = takes::orbit([0.0, 0.4, 4.0], 330.0);
    let frames = track(&take, &Options { radius_px: 2.0, ..OPTIONS });
    for frame in &frames[1..] {
        let segments = frame.correspondence.paths().all_segments();
        let linked = segments.iter().filter(|&id| frame.correspondence.predecessor(id).is_some());
        assert!(linked.count() * 100 > segments.len() * 98);
        assert!(ids(frame, 0).contains(&StrokeId(0)));
    }
}

#[test]
fn a_turntable_that_is_closed_into_a_cycle_is_as_even_as_an_open_one() {
    const FRAMES: usize = 72;
    let ball = shapes::sphere(14).map(|p| p * 0.4 + Vec3::new(0.9, 0.4, 0.0));
    let mut take = takes::still([shapes::torus(0.35, 14), shapes::cube().map(|p| p * 0.3), ball]);
    (take.camera, take.frames) = (takes::orbit([2.1, 1.7, 4.3], 120.0), FRAMES);
    let open = steps(&track(&take, &OPTIONS));

    let run_in = OPTIONS.run_in_frames(FRAMES);
    let numbers = (FRAMES - run_in..).map(|number| number % FRAMES).take(run_in + FRAMES);
    let frames = track_with(Tracker::for_cycle(&OPTIONS, FRAMES), &take, numbers, &OPTIONS);
    let [before_first, last] = [run_in - 1, run_in + FRAMES - 1].map(|index| &frames[index]);
    assert!(before_first.parameterization.u == last.parameterization.u);
    let closed = steps(&frames[run_in - 1..]);
    for figure in [|step: &CoherenceMetrics| step.stretched, |step: &CoherenceMetrics| step.jumped]
    {
        let [open, closed] = [&open, &closed]
            .map(|steps| steps.iter().map(figure).sum::<f32>() / steps.len() as f32);
        assert!(closed < open + 1.0, "{closed} against {open}");
    }
}
