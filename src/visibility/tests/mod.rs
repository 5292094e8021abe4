//! Tests of exact visibility, mostly against ray counts that share no code with it.

mod culling;
mod line_kinds;
mod regions;
mod single_sided;

use super::*;
use crate::curves::{CurveExtractor, Kind, Scope};
use crate::fixtures::drawn_frame::{DrawnFrame, draw_frame, draw_frame_with, image_length};
use crate::fixtures::shapes;
use crate::fixtures::takes;
use crate::geom::Vec3;
use crate::mesh::{FaceId, Sidedness, Topology, VertexId};
use crate::scene::{InstanceId, Pose, Property, Role, Take, View};

impl DrawnFrame {
    /// Returns the signed distance toward the eye of every face on the line of sight through
    /// `point`, by a brute-force ray test. Returns `None` if the line grazes a face. Open
    /// single-sided faces that face away from the eye do not count.
    fn hits(&self, take: &Take, point: &Vec3) -> Option<Vec<f64>> {
        let ray = self.view.toward_eye(point).normalize();
        let mut hits = Vec::new();
        for (face, corners) in (0..).map(FaceId).zip(take.scene.topology.faces()) {
            let [a, b, c] = corners.map(|v| self.pose.positions[v.index()] - point);
            let (index, to_eye) =
                (take.scene.instance_of_face(face), self.view.toward_eye(&(a + point)));
            let instance = &take.scene.instances[index];
            let side = take.scene.shapes[instance.shape]
                .sides
                .faces
                .get(face.index() - instance.faces.start);
            let facing = (b - a).cross(&(c - a)).dot(&to_eye)
                * self.pose.world_from_mesh(index).determinant();
            if side == Some(&Sidedness::Front) && facing < 0.0 {
                continue;
            }
            let weights = Vec3::from([b.cross(&c), c.cross(&a), a.cross(&b)].map(|n| n.dot(&ray)));
            if weights.amax() < 1e-12 {
                return None;
            }
            let weights = weights / weights.sum();
            let hit = a * weights.x + b * weights.y + c * weights.z;
            if weights.min() > -1e-9 && self.view.camera_point(&(point + hit)).z > self.view.near {
                if weights.min() < 1e-9 && hit.norm() > 1e-7 {
                    return None;
                }
                hits.push(hit.dot(&ray));
            }
        }
        Some(hits)
    }

    /// Asserts that each view edge's invisibility equals the number of faces that a brute-force ray
    /// finds in front of it. Returns the number of rays that gave an unambiguous count.
    fn assert_equals_ray_counts(&self, take: &Take) -> usize {
        let mut decided = 0;
        for view_edge in
            self.view_graph.edge_weights().filter(|view_edge| image_length(view_edge) > 0.05)
        {
            for t in [0.137, 0.861] {
                let point = view_edge.ends[0].interpolate(&view_edge.ends[1], t).world;
                let Some(hits) = self.hits(take, &point) else { continue };
                if hits.iter().all(|hit| hit.abs() < 1e-7 || hit.abs() > 1e-4) {
                    let in_front = hits.iter().filter(|&&hit| hit > 1e-4).count();
                    assert_eq!(
                        view_edge.invisibility as usize, in_front,
                        "{view_edge:?}: {hits:?}"
                    );
                    assert!(!view_edge.is_outline || hits.iter().all(|hit| hit.abs() < 1e-7));
                    decided += 1;
                }
            }
        }
        decided
    }

    fn count(&self, singularity: Singularity) -> usize {
        self.view_graph.node_weights().filter(|&&vertex| vertex == Some(singularity)).count()
    }
}

#[test]
fn invisibility_equals_a_ray_count_among_meshes_that_pierce_each_other() {
    let mut take = takes::animated_shapes();
    for frame in (0..48).step_by(5) {
        let drawn = draw_frame(&take, frame, i32::MAX);
        assert!(drawn.assert_equals_ray_counts(&take) > 300);
        assert!(drawn.work.rays * 10 < drawn.view_graph.edge_count() && drawn.work.repairs == 0);
        use Singularity::*;
        assert!(
            [Crossing, CurtainFold, Junction, Piercing].iter().all(|&kind| drawn.count(kind) > 0)
        );
    }
    assert!((0..10).any(|frame| draw_frame(&take, frame, 0).count(Singularity::Bifurcation) > 0));
    take.look_along_z(4.0);
    assert!(draw_frame(&take, 7, i32::MAX).assert_equals_ray_counts(&take) > 300);
}

#[test]
fn invisibility_equals_a_ray_count_where_the_near_plane_and_the_frame_cut_the_scene() {
    let mut take = takes::animated_shapes();
    let node = take.look_along_z(1.0);
    let lenses =
        [crate::scene::Projection::Orthographic(2.0), crate::scene::Projection::Perspective(0.25)];
    let cameras = lenses.map(|projection| crate::scene::Lens::new(projection, 7.7));
    let cameras = cameras.map(|lens| crate::scene::Camera::on_node(node, lens));
    for camera in cameras.into_iter().chain([takes::orbit([1.1, 0.2, 0.6], 40.0)]) {
        take.camera = camera;
        for frame in [3, 11, 40] {
            let drawn = draw_frame(&take, frame, i32::MAX);
            assert!(drawn.assert_equals_ray_counts(&take) > 10);
            assert!(drawn.count(Singularity::Clipped) > 0 && drawn.work.repairs == 0);
        }
    }
}

#[test]
fn invisibility_equals_a_ray_count_in_soups_far_from_general_position() {
    let mut decided = 0;
    for seed in 0..400 {
        let mut take =
            takes::still([shapes::soup(seed, 25), shapes::soup(seed + 100, 8), shapes::cube()]);
        match seed % 4 {
            0 => drop(take.look_along_z(3.0)),
            1 => take.camera = takes::orbit([0.0, 0.0, 4.0], 0.0),
            2 => take.camera = takes::orbit([3.0, 3.0, 3.0], 0.0),
            _ => take.camera = takes::orbit([0.5, 0.5, 1.0], 0.0),
        }
        let drawn = draw_frame(&take, 0, i32::MAX);
        decided += drawn.assert_equals_ray_counts(&take);
        // The fourth camera lies on faces, which the near plane cuts to slivers that wind both
        // ways.
        assert!(drawn.work.repairs == 0 || seed % 4 == 3);
    }
    assert!(decided > 20_000, "{decided}");
}

#[test]
fn a_cube_hides_three_edges_and_is_outlined_by_six() {
    let drawn = draw_frame(&takes::still([shapes::cube().map(|p| p * 0.5)]), 0, i32::MAX);
    let view_edges =
        |chosen: fn(&&ViewEdge) -> bool| drawn.view_graph.edge_weights().filter(chosen).count();
    assert_eq!(view_edges(|view_edge| view_edge.invisibility == 0), 9);
    assert_eq!(view_edges(|view_edge| view_edge.invisibility == 1), 3);
    assert_eq!(view_edges(|view_edge| view_edge.is_outline), 6);
    assert_eq!(drawn.work.rays, 1);
}

#[test]
fn a_sphere_is_outlined_by_its_circle_at_any_scale() {
    for scale in [1e-4, 1.0, 1e4] {
        let mut take = takes::still([shapes::sphere(50).map(|p| p * scale)]);
        take.camera = takes::orbit([3.0 * scale, 0.0, 4.0 * scale], 0.0);
        let radius = 540.0 / 20.0_f64.to_radians().tan() / 24.0_f64.sqrt();
        let outline = draw_frame(&take, 0, 0).total_length(|view_edge| view_edge.is_outline);
        assert!((outline / (std::f64::consts::TAU * radius) - 1.0).abs() < 1e-3);
    }
}

#[test]
fn coincident_faces_do_not_hide_each_others_curves() {
    let card = |size: f64| {
        shapes::parametric_grid(1, 1, |u, v| Vec3::new(u - 0.5, v - 0.5, 0.3 * u - 0.15) * size)
    };
    let drawn = draw_frame(&takes::still([card(2.0), card(1.0)]), 0, i32::MAX);
    assert_eq!(drawn.total_length(|view_edge| view_edge.invisibility > 0), 0.0);
    assert_eq!(
        drawn.total_length(|view_edge| view_edge.is_outline),
        drawn.total_length(|view_edge| view_edge.instance == InstanceId(0))
    );
}

#[test]
fn glass_is_drawn_but_does_not_occlude_and_a_holdout_occludes_but_is_not_drawn() {
    let ball = |x: f64, z: f64| shapes::sphere(10).map(|p| p * 0.7 + Vec3::new(x, 0.0, z));
    let [solid, glass, holdout] = [Role::Solid, Role::Glass, Role::Holdout].map(|role| {
        let mut take = takes::still([ball(0.0, 0.0)]);
        take.add(ball(0.5, 0.6), role);
        take.look_along_z(3.0);
        let drawn = draw_frame(&take, 0, 0);
        assert_eq!(drawn.work.repairs, 0);
        [0, 1].map(|instance| {
            drawn.total_length(|view_edge| view_edge.instance == InstanceId(instance)).round()
        })
    });
    assert!(glass[0] > 1.2 * solid[0] && glass[1] == solid[1]);
    assert_eq!(holdout, [solid[0], 0.0]);
}

#[test]
fn a_loose_line_is_hidden_by_faces_hides_nothing_and_is_not_drawn_over_an_edge() {
    let ends =
        [[-2., 0., -1.], [2., 0., -1.], [-0.5, 0.5, 0.], [0.5, 0.5, 0.]].map(Vec3::from).to_vec();
    let topology = Topology::of_loose_lines(4, vec![[0, 1].map(VertexId), [2, 3].map(VertexId)]);
    let card = shapes::parametric_grid(1, 1, |u, v| Vec3::new(u - 0.5, v - 0.5, 0.0));
    let mut take = takes::still([shapes::Mesh { positions: ends, topology }, card]);
    take.look_along_z(5.4);
    let drawn = draw_frame(&take, 0, 0);
    assert_eq!(
        [Kind::Loose, Kind::Boundary]
            .map(|kind| drawn.total_length(|view_edge| view_edge.kind == kind).round()),
        [600.0, 800.0]
    );
}

#[test]
fn a_large_mesh_scaled_to_zero_or_to_overflow_does_not_affect_other_lines() {
    for scale in [0.0, 1e300] {
        let mut take = takes::still([shapes::cube(), shapes::sphere(100)]);
        take.animate(1, Property::Scale, &[&[scale; 3]]);
        assert_eq!(draw_frame(&take, 0, 0).view_graph.edge_count(), 9);
    }
}
