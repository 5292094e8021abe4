//! Tests that culling hidden curves and instances changes no visible line.

use super::*;
use crate::fixtures::shapes::Mesh;
use crate::mesh::EdgeId;

const KINDS: [Kind; 4] = [Kind::Contour, Kind::Boundary, Kind::Crease, Kind::Intersection];

/// Returns the image and kind of each visible view edge of a frame, the instances that were left
/// out, and the number of curves that were culled. Nothing is culled if `scratch` keeps all curves.
fn draw(take: &Take, frame: usize, scratch: &mut ExactScratch) -> (Vec<String>, Vec<bool>, usize) {
    let (mut pose, mut bvh, scene) = (Pose::default(), Bvh::default(), &take.scene);
    let (view, options) = (take.pose(frame, &mut pose), Options::new(KINDS.into()));
    // The pose is new, so the scratch must be told that it is not the last one.
    pose.revisions.fill(frame);
    bvh.fit(&pose.positions, bytemuck::cast_slice(scene.topology.faces()));
    let extractor = CurveExtractor::new(take, &options, Scope::default());
    let mut projected = match scratch.keeps_all_curves {
        true => ProjectedMesh::new(scene, &pose, view),
        false => project_seen(scene, &pose, view, &bvh),
    };
    let (edges, moving) = (
        scene.topology.edge_ids().collect::<Vec<EdgeId>>(),
        extractor.moving_intersections(scene, &pose, &bvh),
    );
    let (curves, _) = extractor.extract(take, frame, &mut projected, &bvh, &edges, &moving);
    let (packed, work) =
        compute_exact(&projected, &bvh, scratch, &curves, &options, &Selection::default());
    let line = |edge: &ViewEdge| {
        format!(
            "{:.4?} {:?} {}",
            edge.ends.map(|end| [end.at.x, end.at.y]),
            edge.kind,
            edge.is_outline
        )
    };
    let lines = packed.unpack(scene, &pose, &view).edge_weights().map(line).collect();
    (lines, projected.unseen, work.culled)
}

fn unculled(take: &Take, frame: usize) -> Vec<String> {
    let mut scratch = ExactScratch::default();
    scratch.keeps_all_curves = true;
    draw(take, frame, &mut scratch).0
}

#[test]
fn soups_keep_their_visible_lines_whatever_earlier_frames_left_behind() {
    let (mut rng, mut culled) = (fastrand::Rng::with_seed(20), 0);
    for seed in 0..30 {
        let shift = Vec3::from_fn(|_, _| if seed % 2 == 0 { 0.0 } else { rng.f64() - 0.5 });
        let [first, second] = [shapes::soup(seed, 25), shapes::soup(seed + 100, 12)];
        let mut take =
            takes::still([first, second.map(|p| p * 0.7 + shift), shapes::bumpy_sphere(5)]);
        take.set_single_sided(0, |face| seed % 3 == 0 && face % 2 == 0);
        take.camera = takes::orbit(
            [[0.0, 0.0, 4.0], [3.0, 3.0, 3.0], [0.3, 0.2, 1.4]][seed as usize % 3],
            200.0,
        );
        let mut scratch = ExactScratch::default();
        for frame in [0, 1, 2, 9] {
            let (lines, _, count) = draw(&take, frame, &mut scratch);
            assert!(lines == unculled(&take, frame), "{seed} {frame}");
            culled += count;
        }
    }
    assert!(culled > 3_000, "{culled}");
}

#[test]
fn most_hidden_curves_of_moving_shapes_are_culled() {
    let (take, mut scratch) = (takes::animated_shapes(), ExactScratch::default());
    for frame in 0..6 {
        let (lines, _, culled) = draw(&take, frame, &mut scratch);
        let all = draw_frame_with(
            &take,
            frame,
            &Options::new(KINDS.into()),
            Selection { invisibility: [1, i32::MAX], ..Selection::default() },
        );
        let whole = all.view_graph.edge_weights().filter(|edge| edge.ends[0].edge_fraction == 0.0);
        assert!(lines == unculled(&take, frame) && culled * 3 > whole.count() * 2, "{frame}");
    }
}

/// Returns a scene of `wall`, a ball behind its middle, a ball behind its edge, and one far to the
/// side.
fn balls_and(wall: Mesh, role: Role) -> Take {
    let ball = |x: f64| shapes::sphere(40).map(move |p| p * 0.3 + Vec3::new(x, 0.0, -1.0));
    let mut take = takes::still([ball(0.0), ball(1.2), ball(30.0)]);
    take.add(wall, role);
    take.camera = takes::orbit([0.1, 0.2, 6.0], 0.0);
    take
}

#[test]
fn an_instance_is_left_out_only_if_it_is_out_of_frame_or_one_whole_opaque_sheet_covers_it() {
    let wall = |surface: fn(f64, f64) -> Vec3| {
        shapes::parametric_grid(6, 6, move |u, v| surface(2.0 * u - 1.0, 2.0 * v - 1.0))
    };
    let (flat, curved) =
        (wall(|x, y| Vec3::new(x, y, 0.5 * x)), wall(|x, y| Vec3::new(x, y, -0.3 * x * x)));
    let ring = shapes::torus(0.9, 12).map(|p| Vec3::new(p.x, p.z, 0.3 * p.y) * 0.55);
    let mut turned_away = balls_and(wall(|x, y| Vec3::new(-x, y, 0.0)), Role::Solid);
    turned_away.set_single_sided(3, |_| true);
    let mut turned_to = balls_and(wall(|x, y| Vec3::new(x, y, 0.0)), Role::Solid);
    turned_to.set_single_sided(3, |_| true);
    let past_the_eye = |u: f64, v: f64| Vec3::new(1.0 - 9.0 * u, 8.0 * v - 4.0, 8.0 * u);
    let cases = [
        (balls_and(flat.map(|p| p), Role::Solid), true),
        (balls_and(curved, Role::Holdout), true),
        (balls_and(flat, Role::Glass), false),
        // This wall runs on past the eye, so the near plane cuts the faces that cover the ball.
        (balls_and(shapes::parametric_grid(1, 1, past_the_eye), Role::Solid), true),
        (balls_and(ring, Role::Solid), false),
        (balls_and(wall(|x, y| Vec3::new(x, y, -0.9)), Role::Solid), false),
    ];
    let hides = |take: &Take| {
        let (lines, unseen, _) = draw(take, 0, &mut ExactScratch::default());
        assert!(lines == unculled(take, 0) && unseen[1..] == [false, true, false]);
        unseen[0]
    };
    assert_eq!(
        cases.each_ref().map(|(take, _)| hides(take)),
        cases.each_ref().map(|(_, hides)| *hides)
    );
    assert_ne!(hides(&turned_away), hides(&turned_to));
}

#[test]
fn no_curve_is_culled_while_the_eye_is_in_the_plane_of_a_face() {
    let culled = |height: f64| {
        let ball = shapes::sphere(12).map(|p| p * 0.6 + Vec3::new(-1.1, 0.0, -2.0));
        let floor = shapes::parametric_grid(1, 1, |u, v| Vec3::new(u + 0.5, 0.5, v));
        let mut take = takes::still([shapes::bumpy_sphere(5), ball, floor]);
        take.camera = takes::orbit([0.0, height, 6.0], 0.0);
        draw(&take, 0, &mut ExactScratch::default()).2
    };
    assert_eq!([0.5, 0.501].map(|height| culled(height) > 0), [false, true]);
}
