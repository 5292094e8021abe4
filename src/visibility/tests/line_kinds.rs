//! Tests the kinds of line that run across faces, against closed forms and ray counts.

use std::f64::consts::TAU;

use super::*;
use crate::curves::{Contour, Hatching, Light, LightSource, Mounting};
use crate::scene::Subdivision;

const ALL: Selection = Selection { invisibility: [0, i32::MAX], silhouette: Silhouette::Off };

fn options_for(kind: Kind) -> Options {
    let defaults = Options::new(vec![kind]);
    Options { scale: 0.0, hatching: Hatching { spacing: 40.0, ..defaults.hatching }, ..defaults }
}

fn interpolated(kinds: &[Kind]) -> Options {
    Options { contour: Contour::Interpolated, ..Options::new(kinds.into()) }
}

impl DrawnFrame {
    fn curve_points(&self) -> impl Iterator<Item = &CurvePoint> {
        self.view_graph.edge_weights().flat_map(|view_edge| &view_edge.ends)
    }

    /// Returns the total world-space length of the view edges, leaving out those that have faded to
    /// a `strength` of 0 at their start.
    fn world_length(&self) -> f64 {
        let strong =
            self.view_graph.edge_weights().filter(|view_edge| view_edge.ends[0].strength > 0.0);
        strong.map(|view_edge| (view_edge.ends[1].world - view_edge.ends[0].world).norm()).sum()
    }

    /// Returns how far the drawn lines are, in world units, from a full circle of `radius` about
    /// `axis`, centred at `height × axis`. That is the greater of two errors: the largest distance
    /// of a point from the circle, and the error in the radius that the lines' total length
    /// implies.
    fn error_from_circle(&self, axis: Vec3, height: f64, radius: f64) -> f64 {
        let off = |CurvePoint { world, .. }: &CurvePoint| {
            (world.dot(&axis) - height).hypot(world.cross(&axis).norm() - radius)
        };
        self.curve_points().map(off).fold((self.world_length() / TAU - radius).abs(), f64::max)
    }

    /// Returns whether some visible view edges border the background, and those all form closed
    /// loops.
    fn has_closed_outline(&self) -> bool {
        let mut ends: Vec<_> = (self.view_graph.edge_weights())
            .filter(|view_edge| view_edge.is_outline && view_edge.invisibility == 0)
            .flat_map(|view_edge| view_edge.ends.map(|end| end.at))
            .collect();
        let any = !ends.is_empty();
        while let Some(end) = ends.pop() {
            let Some(other) = ends.iter().position(|other| (other - end).norm() < 0.01) else {
                return false;
            };
            ends.swap_remove(other);
        }
        any
    }
}

/// Asserts that `error`, a function of a mesh's resolution, falls at least as fast as the length of
/// the mesh's edges, and ends below `limit`.
fn assert_converges(limit: f64, error: impl Fn(usize) -> f64) {
    let errors = [12, 24, 48].map(error);
    assert!(
        errors.is_sorted_by(|a, b| a > b) && errors[2] < limit.min(errors[0] / 4.0),
        "{errors:?}"
    );
}

#[test]
fn two_spheres_meet_in_a_circle() {
    let axis = Vec3::new(2.0, 1.0, 2.0) / 3.0;
    assert_converges(2e-3, |rings| {
        let ball = |side: f64| shapes::sphere(rings).map(|p| p + axis * 0.6 * side);
        let take = takes::still([ball(-1.0), ball(1.0)]);
        let drawn = draw_frame_with(&take, 0, &options_for(Kind::Intersection), ALL);
        assert!(
            drawn
                .view_graph
                .node_indices()
                .all(|vertex| drawn.view_graph.edges(vertex).count() == 2)
        );
        drawn.error_from_circle(axis, 0.0, 0.8)
    });
}

#[test]
fn a_sphere_s_interpolated_contour_is_its_circle_of_tangency_and_all_visible() {
    let eye = Vec3::new(2.1, 1.7, 4.3);
    assert_converges(1e-2, |rings| {
        let take = takes::still([shapes::sphere(rings).with_random_winding(2)]);
        let drawn = draw_frame_with(&take, 0, &interpolated(&[Kind::Contour]), ALL);
        assert!(
            drawn
                .view_graph
                .edge_weights()
                .all(|view_edge| view_edge.invisibility == 0 && view_edge.is_outline)
        );
        let height = eye.norm().recip();
        drawn.error_from_circle(eye.normalize(), height, (1.0 - height * height).sqrt())
    });
}

#[test]
fn a_sphere_s_isophote_is_a_circle_about_the_light() {
    let direction = Vec3::new(-2.0, 1.0, 2.0) / 3.0;
    let toward_eye = Vec3::new(2.1, 1.7, 4.3).normalize();
    for (fixed_to, given, axis) in
        [(Mounting::World, direction, direction), (Mounting::Camera, Vec3::z(), toward_eye)]
    {
        let light =
            Light { source: LightSource::Direction(given, fixed_to), level: 0.8, shadows: false };
        assert_converges(1e-2, |rings| {
            let take = takes::still([shapes::sphere(rings)]);
            let drawn =
                draw_frame_with(&take, 0, &Options { light, ..options_for(Kind::Isophote) }, ALL);
            drawn.error_from_circle(axis, 0.8, 0.6)
        });
    }
}

#[test]
fn an_elliptic_cylinder_has_a_ridge_along_either_tip_and_a_round_one_has_none() {
    let lines = |radii, sides, kind| {
        // With an odd number of sides, rotated by a fraction of a side, no vertex lies on a tip.
        let ellipse = |u: f64, v: f64, [x, z]: [f64; 2]| {
            let angle = TAU * (u + 0.3 / sides as f64);
            Vec3::new(x * angle.cos(), 1.0 - 2.0 * v, z * angle.sin())
        };
        let take = takes::still([shapes::parametric_grid(sides, 12, |u, v| ellipse(u, v, radii))]);
        draw_frame_with(&take, 0, &options_for(kind), ALL)
    };
    assert_converges(5e-3, |sides| {
        let ridges = lines([1.0, 0.25], 4 * sides + 1, Kind::Ridge);
        assert!((ridges.world_length() - 4.0).abs() < 0.01, "{}", ridges.world_length());
        ridges
            .curve_points()
            .map(|point| (point.world.x.abs() - 1.0).hypot(point.world.z))
            .fold(0.0, f64::max)
    });
    assert_eq!(lines([1.0, 0.25], 97, Kind::Valley).world_length(), 0.0);
    assert_eq!(lines([0.05, 0.05], 97, Kind::Ridge).world_length(), 0.0);
}

#[test]
fn a_convex_shape_has_no_suggestive_contour_and_a_bumpy_one_has_the_same_at_any_scale() {
    let mut options = options_for(Kind::Suggestive);
    options.thresholds.suggestive = 1e-3;
    for rings in [12, 24, 48] {
        let egg = shapes::sphere(rings).map(|p| p.component_mul(&Vec3::new(1.4, 0.6, 0.9)));
        let mut take = takes::still([egg.with_random_winding(4)]);
        take.camera = takes::orbit([2.1, 1.7, 4.3], 200.0);
        assert!((0..24).step_by(6).all(|frame| {
            draw_frame_with(&take, frame, &options, ALL).total_length(|_| true) == 0.0
        }));
    }
    let [small, large] =
        [1e-3, 1e3].map(|scale| {
            let mut take = takes::still([shapes::bumpy_sphere(48).map(|p| p * scale)]);
            take.camera = takes::orbit([3.0 * scale, 0.0, 4.0 * scale], 0.0);
            Vec::from_iter(Kind::ALL.iter().map(|&kind| {
                draw_frame_with(&take, 0, &options_for(kind), ALL).total_length(|_| true)
            }))
        });
    for kind in Kind::ALL.iter().copied().filter(|kind| kind.is_smooth()) {
        let (small, large) = (small[kind as usize], large[kind as usize]);
        // Rounding decides where a hatch line stops as it nears another.
        let tolerance = if kind == Kind::Hatch { 0.05 } else { 1e-3 };
        assert!(
            small > 100.0 && (small / large - 1.0).abs() < tolerance,
            "{kind:?}: {small}, {large}"
        );
    }
}

#[test]
fn the_invisibility_of_every_kind_equals_a_ray_count() {
    let mut take = takes::animated_shapes();
    take.add(shapes::bumpy_sphere(24).map(|p| p * 0.8 - Vec3::x()), Role::Solid);
    for kind in
        Kind::ALL.iter().copied().filter(|kind| kind.is_smooth() || *kind == Kind::Intersection)
    {
        for frame in [3, 41] {
            let drawn = draw_frame_with(&take, frame, &options_for(kind), ALL);
            assert!(drawn.assert_equals_ray_counts(&take) > 20, "{kind:?}");
            assert_eq!(drawn.work.repairs, 0);
        }
    }
}

#[test]
fn intersections_cached_for_a_rigid_body_match_those_found_in_each_frame() {
    let lengths = |is_animated: bool| {
        let ball = shapes::sphere(12).map(|p| p * 0.6 + Vec3::x());
        let mut take = takes::still([shapes::torus(0.35, 14), ball]);
        take.scene.nodes[1].parent = Some(0);
        take.animate(0, Property::Rotation, &[&[0., 0., 0., 1.], &[0.6, 0., 0., 0.8]]);
        take.animate(0, Property::Scale, &[&[1., 1., 1.], &[0.5, 1.5, 1.]]);
        if is_animated {
            take.animate(1, Property::Translation, &[&[0.; 3]]);
        }
        [0, 9, 20].map(|frame| {
            draw_frame_with(&take, frame, &options_for(Kind::Intersection), ALL).world_length()
        })
    };
    let (once, each) = (lengths(false), lengths(true));
    assert!(once.iter().zip(each).all(|(once, each)| each > 1.0 && (once - each).abs() < 1e-4));
}

#[test]
fn interpolated_contours_close_the_outline_of_any_mesh() {
    let mut take = takes::animated_shapes();
    take.add(shapes::bumpy_sphere(10).map(|p| p * 0.8 - Vec3::x()), Role::Solid);
    take.camera = takes::orbit([3.1, 2.7, 6.3], 50.0);
    let options = interpolated(&[Kind::Contour, Kind::Boundary]);
    for frame in (0..80).step_by(3) {
        let drawn = draw_frame_with(&take, frame, &options, Selection::default());
        assert!(drawn.work.repairs == 0, "{frame}");
        assert!(drawn.has_closed_outline(), "{frame}");
    }
}

#[test]
fn a_coarse_torus_s_interpolated_contour_matches_a_fine_torus_s_mesh_contour() {
    let [coarse, fine] =
        [(24, Contour::Interpolated), (200, Contour::Mesh)].map(|(sides, contour)| {
            let take = takes::still([shapes::torus(0.4, sides)]);
            let options = Options { contour, ..options_for(Kind::Contour) };
            draw_frame_with(&take, 0, &options, Selection::default())
                .total_length(|view_edge| !view_edge.is_outline)
        });
    assert!(fine > 100.0 && (coarse / fine - 1.0).abs() < 0.1, "{coarse}, {fine}");
}

#[test]
fn a_silhouette_is_that_of_the_scene_or_of_each_object() {
    let ball = |x: f64, z: f64| shapes::sphere(40).map(|p| p + Vec3::new(x, 0.0, z));
    let mut take = takes::still([ball(-0.5, 0.0), ball(0.5, 3.0)]);
    take.look_along_z(5.4);
    let circles = |silhouette, invisibility| {
        let selection = Selection { invisibility, silhouette };
        draw_frame_with(&take, 0, &options_for(Kind::Contour), selection).total_length(|_| true)
            / (200.0 * TAU)
    };
    // Each sphere overlaps a third of the other's outline.
    assert!((circles(Silhouette::Scene, [0, 0]) - 4.0 / 3.0).abs() < 2e-3);
    assert!((circles(Silhouette::Object, [0, 0]) - 5.0 / 3.0).abs() < 2e-3);
    assert!((circles(Silhouette::Object, [1, 9]) - 1.0 / 3.0).abs() < 2e-3);
}

#[test]
fn a_skinned_mesh_is_subdivided_after_skinning() {
    let subdivided = |mut take: Take| {
        let creasing = options_for(Kind::Contour).creasing;
        take.scene
            .subdivide(Subdivision { to_limit: false, levels: 2, creasing }, |_| Ok::<_, ()>(()))
            .unwrap();
        draw_frame(&take, 12, 0).pose.positions
    };
    let bending = || {
        let mut take = takes::still([shapes::torus(0.4, 12)]);
        let joint = take.add_skin(0, |p| (0.5 + p.x).clamp(0.0, 1.0));
        take.animate(joint, Property::Rotation, &[&[0., 0., 0., 1.], &[0., 0., 0.1, 0.995]]);
        take
    };
    let bent = shapes::Mesh {
        positions: draw_frame(&bending(), 12, 0).pose.positions,
        ..shapes::torus(0.4, 12)
    };
    let (found, expected) = (subdivided(bending()), subdivided(takes::still([bent])));
    assert!(
        found.len() == expected.len()
            && found.iter().zip(expected).all(|(a, b)| (a - b).norm() < 1e-9)
    );
}

#[test]
fn hatching_circles_a_cylinder_and_keeps_its_position_and_spacing_under_zoom() {
    let hatch = |height: f64, cosine: f64| {
        let mut take = takes::still([shapes::cylinder([0.5; 2], 64)]);
        take.look_along_z(height);
        let direction = Vec3::new(0.0, (1.0 - cosine * cosine).sqrt(), cosine);
        let light =
            Light { source: LightSource::Direction(direction, Mounting::World), ..Light::DEFAULT };
        let drawn = draw_frame_with(
            &take,
            0,
            &Options { light, ..Options::new(vec![Kind::Hatch]) },
            Selection::default(),
        );
        let is_central = |view_edge: &&ViewEdge| {
            (view_edge.ends[0].world.x < 0.01) != (view_edge.ends[1].world.x < 0.01)
                && view_edge.ends[0].at.y.abs() < 200.0
        };
        drawn.view_graph.edge_weights().filter(is_central).copied().collect::<Vec<_>>()
    };
    let ink = |view_edges: &[ViewEdge]| {
        view_edges.iter().map(|view_edge| view_edge.ends[0].strength).sum::<f64>()
    };
    let [far, middling, near] = [4.0, 2.9, 1.3].map(|height| hatch(height, 0.05));
    for view_edges in [&far, &middling, &near] {
        assert!(
            (0.7..1.4).contains(&(ink(view_edges) / ink(&far))) && ink(view_edges) > 30.0,
            "{}",
            ink(view_edges)
        );
        assert!(
            view_edges
                .iter()
                .map(|view_edge| view_edge.ends[1].at - view_edge.ends[0].at)
                .all(|delta| delta.y.abs() < 0.15 * delta.x.abs())
        );
    }
    let is_kept = |view_edge: &ViewEdge| {
        middling
            .iter()
            .any(|other| (other.ends[0].world.y - view_edge.ends[0].world.y).abs() < 1e-6)
    };
    assert!(far.iter().filter(|view_edge| view_edge.ends[0].world.y.abs() < 0.5).all(is_kept));
    let [lit, dark] = [0.9, -0.7].map(|cosine| hatch(4.0, cosine));
    let crosses = |view_edge: &ViewEdge| (view_edge.ends[1].at - view_edge.ends[0].at).iamax() == 1;
    assert!(lit.is_empty() && ink(&dark) > ink(&far) && dark.iter().any(crosses));
}
