use super::*;
use crate::fixtures::drawn_frame::draw_frame;
use crate::fixtures::path_options::{AS_FOUND, CLEAN};
use crate::fixtures::shapes;
use crate::fixtures::takes;
use crate::geom::{Vec3, distance_to_segment};
use crate::scene::{InstanceId, Take};

fn paths(take: &Take, options: &Options) -> Paths {
    build(&draw_frame(take, 0, 0).view_graph, options)
}

fn distance(segments: &[Segment], at: Vec2) -> f64 {
    segments.iter().map(|s| distance_to_segment(s.ends[0], s.ends[1], at)).fold(f64::MAX, f64::min)
}

/// Returns a scene, ready to be drawn, of a sphere whose roughness gives its contour many tiny
/// swallowtails.
fn rough_sphere() -> Take {
    let rough = |p: Vec3| p * (1.0 + 0.002 * (91.0 * p.x + 57.0 * p.y).sin() * (73.0 * p.z).cos());
    let mut take = takes::still([shapes::sphere(70).map(rough)]);
    take.camera = takes::orbit([5.0, 4.0, 9.0], 0.0);
    take
}

#[test]
fn paths_hold_all_visible_ink_unbroken_and_anchored() {
    let take = takes::animated_shapes();
    let drawn = draw_frame(&take, 5, 0);
    let built = build(&drawn.view_graph, &AS_FOUND);
    let visible: f64 =
        drawn.view_graph.edge_weights().map(|p| (p.ends[1].at - p.ends[0].at).norm()).sum();
    assert!((built.segments.iter().map(Segment::length).sum::<f64>() / visible - 1.0).abs() < 1e-3);
    for path in &built.paths {
        let segments = &built.segments[path.segments];
        assert!(segments.windows(2).all(|pair| pair[0].ends[1] == pair[1].ends[0]));
        assert!(!path.closed || segments[0].ends[0] == segments[segments.len() - 1].ends[1]);
    }
    for segment in &built.segments {
        let anchored = drawn
            .view
            .project(&drawn.pose.locate(&take.scene.topology, &segment.anchors[1].unpack()));
        assert!((anchored.unwrap() - segment.ends[1]).norm() < 0.05);
    }
}

#[test]
fn at_a_crossing_the_near_curve_goes_on_and_the_far_one_ends_on_it() {
    let take = two_balls();
    for options in [AS_FOUND, CLEAN] {
        let built = paths(&take, &options);
        let longest = |instance| {
            built
                .paths
                .iter()
                .filter(move |p| p.instance == InstanceId(instance))
                .max_by_key(|p| p.segments.len())
        };
        let (near, far) = (longest(0).unwrap(), longest(1).unwrap());
        assert!(near.closed && !far.closed && far.tips == [Tip::Joined; 2]);
        let tips = [
            built.segments[far.segments.start].ends[0],
            built.segments[far.segment_at(far.segments.len() - 1)].ends[1],
        ];
        assert!(tips.iter().all(|&tip| distance(&built.segments[near.segments], tip) < 1e-6));
    }
}

#[test]
fn cleaning_leaves_one_loop_of_a_rough_sphere_and_keeps_its_outline() {
    let take = rough_sphere();
    let (found, clean) = (paths(&take, &AS_FOUND), paths(&take, &CLEAN));
    assert!(found.paths.len() > 20);
    assert_eq!(clean.paths.len(), 1);
    assert!(clean.paths[0].closed);
    for segment in found.segments.iter().filter(|segment| segment.outline) {
        assert!(distance(&clean.segments, segment.middle()) < 1.5 * CLEAN.smoothing_px);
    }
}

#[test]
fn smoothing_rounds_a_fine_polygon_but_keeps_corners() {
    let sharpest = |paths: &Paths| {
        paths
            .segments
            .windows(2)
            .map(|pair| pair[0].delta().angle(&pair[1].delta()))
            .fold(0.0, f64::max)
    };
    let polygon = |sides| {
        let fan = |u: f64, v: f64| {
            Vec3::new((std::f64::consts::TAU * u).cos(), (std::f64::consts::TAU * u).sin(), 0.0) * v
        };
        let mut take = takes::still([shapes::parametric_grid(sides, 1, fan)]);
        take.look_along_z(6.0);
        [AS_FOUND, CLEAN].map(|options| sharpest(&paths(&take, &options)))
    };
    let ([faceted, round], [square, still_square]) = (polygon(24), polygon(4));
    assert!(round < faceted / 2.0);
    assert!((still_square - square).abs() < 1e-6);
}

#[test]
fn a_tiny_shape_is_dropped_inside_another_but_never_against_the_background() {
    let tiny_sphere = |x: f64| shapes::sphere(6).map(move |p| p * 0.004 + Vec3::new(x, 0.0, 2.0));
    let mut take = takes::still([shapes::sphere(20), tiny_sphere(0.0), tiny_sphere(1.5)]);
    take.look_along_z(4.0);
    let instances =
        |options| paths(&take, options).paths.iter().map(|path| path.instance).collect::<Vec<_>>();
    assert!(instances(&AS_FOUND).contains(&InstanceId(1)));
    assert_eq!(instances(&CLEAN), [0, 2].map(InstanceId));
}

fn two_balls() -> Take {
    let ball = |at: Vec3| shapes::sphere(20).map(move |p| p * 0.6 + at);
    let mut take = takes::still([ball(Vec3::new(0.3, 0.1, 1.0)), ball(Vec3::new(-0.4, 0.0, -1.0))]);
    take.look_along_z(3.0);
    take
}

#[test]
fn the_silhouette_can_be_chained_as_one_loop() {
    let built = paths(&two_balls(), &Options { chaining: Chaining::Silhouette, ..CLEAN });
    assert_eq!(built.paths.len(), 2);
    for path in &built.paths {
        let segments = &built.segments[path.segments];
        assert!(segments.iter().all(|segment| segment.outline == path.closed));
    }
}

#[test]
fn paths_split_at_corners_sharper_than_asked() {
    let mut take = takes::still([shapes::parametric_grid(1, 1, |u, v| Vec3::new(u, v, 0.0))]);
    take.look_along_z(4.0);
    let split = |corner_degrees| paths(&take, &Options { corner_degrees, ..CLEAN });
    assert!(matches!(&split(100.0).paths[..], [whole] if whole.closed));
    let sides = split(80.0);
    assert_eq!(sides.paths.len(), 4);
    for side in &sides.paths {
        let length: f64 = sides.segments[side.segments].iter().map(Segment::length).sum();
        assert!((length - 270.0).abs() < 1e-6 && side.tips == [Tip::Joined; 2]);
    }
}

#[test]
fn a_short_arc_of_one_instance_continues_the_line_of_the_instance_that_it_pierces() {
    let stud = shapes::sphere(12).map(|p| p * 0.012 + Vec3::new(0.995, 0.003, 0.02));
    let mut take = takes::still([shapes::sphere(40), stud]);
    take.look_along_z(3.0);
    assert!(paths(&take, &AS_FOUND).paths.iter().any(|path| path.instance == InstanceId(1)));
    let clean = paths(&take, &CLEAN).paths;
    assert!(matches!(&clean[..], [whole] if whole.instance == InstanceId(0)), "{clean:?}");
}

#[test]
fn the_outline_has_no_free_ends_where_two_contours_meet_in_space() {
    let ball = |x: f64| shapes::sphere(20).map(move |p| p + Vec3::x() * x);
    let mut take = takes::still([ball(-0.53), ball(0.61)]);
    take.look_along_z(4.0);
    let built = paths(&take, &CLEAN);
    assert!(built.paths.len() == 2 && built.paths.iter().all(|path| path.tips == [Tip::Joined; 2]));
}

/// Returns a scene of a square card, 270 px wide, behind an upright bar of this width.
fn card_behind_bar(width_px: f64) -> Take {
    let card = shapes::parametric_grid(1, 1, |u, v| Vec3::new(u - 0.5, v - 0.5, 0.0));
    let bar = |u: f64, v: f64| Vec3::new(0.1 + u * width_px / 270.0, 2.0 * v - 1.0, 1.0);
    let mut take = takes::still([card, shapes::parametric_grid(1, 1, bar)]);
    take.look_along_z(4.0);
    take
}

#[test]
fn a_line_goes_on_behind_a_narrow_occluder_by_a_gap_of_exactly_its_width() {
    let of_card = |width_px| {
        let built = paths(&card_behind_bar(width_px), &CLEAN);
        let gaps = built.segments.iter().filter(|segment| segment.is_gap);
        let own = built.paths.iter().filter(|path| path.instance == InstanceId(0));
        (own.map(|path| path.closed).collect::<Vec<_>>(), gaps.map(Segment::length).sum::<f64>())
    };
    let ((narrow, gaps_px), wide) = (of_card(10.0), of_card(40.0));
    assert!(narrow == [true] && (gaps_px - 20.0).abs() < 1e-3, "{narrow:?} {gaps_px}");
    assert_eq!(wide, (vec![false; 2], 0.0));
}

#[test]
fn a_thin_bar_keeps_its_own_line_where_others_pass_behind_it() {
    let built = paths(&card_behind_bar(1.5), &CLEAN);
    for path in &built.paths {
        let depths = built.segments[path.segments]
            .iter()
            .map(|segment| built.space.world_point(&segment.local[0]).z.round());
        assert!(path.closed && depths.into_iter().all(|depth| depth == f64::from(path.instance.0)));
    }
}

#[test]
fn segments_are_long_only_in_a_crowd_and_stay_on_their_lines() {
    let bar = |x: f64, height: f64| {
        let bent = move |u: f64, v: f64| Vec3::new(x + 0.006 * u + 0.2 * v * v, height * v, 0.0);
        shapes::parametric_grid(1, 90, bent)
    };
    let crowd = (0..30).map(|number| bar(0.012 * f64::from(number), 1.0));
    let mut take = takes::still(crowd.chain([bar(-2.0, 1.1)]));
    take.look_along_z(4.0);
    let density = Some(Density { spacing_px: 3.5, crowd: 1.0 });
    let [fine, merged] = [None, density].map(|density| paths(&take, &Options { density, ..CLEAN }));
    assert!(merged.segments.len() * 3 < fine.segments.len() * 2);
    for segment in &merged.segments {
        let limit =
            if segment.middle().x < -200.0 { MAX_UNCROWDED_SEGMENT_PX } else { MAX_SEGMENT_PX };
        assert!(segment.length() <= limit);
    }
    let moved =
        fine.segments.iter().step_by(7).map(|each| distance(&merged.segments, each.ends[0]));
    assert!(moved.fold(0.0, f64::max) <= decimation::MAX_DEVIATION_PX);
}
