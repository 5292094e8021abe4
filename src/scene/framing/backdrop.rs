//! Tells a scene's subject from its backdrop: a ground plane, a sky dome or a room, which a camera
//! need not keep in frame.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::geom::{Bounds, Vec3, counting_sort};
use crate::mesh::Sidedness;
use crate::scene::{Pose, Role, Scene};

/// A part can be a backdrop, which the camera need not keep in frame, only if its bounding-box
/// diagonal is more than this many times that of what is framed. A smaller part, such as a plinth,
/// is framed too.
const MIN_BACKDROP_SIZE_RATIO: f64 = 3.0;

/// A part counts as a sky dome only if its bounding-box diagonal is more than this many times that
/// of the model within it. A smaller enclosing part may be the outside of the model itself.
const MIN_DOME_SIZE_RATIO: f64 = 8.0;

/// A part counts as a ground plane only if its height is less than this fraction of both its width
/// and its depth, which allows for uneven terrain. The model on it must also be taller than this
/// fraction of the ground's height.
const MAX_GROUND_HEIGHT_FRACTION: f64 = 0.1;

/// A connected part counts as a room around the model if more than this fraction of its area is in
/// single-sided faces that face its centre. The rest allows for details such as door frames.
const MIN_ROOM_INWARD_FRACTION: f64 = 0.8;

/// Only this many of the largest connected parts are tested for being a ground plane, sky dome or
/// room. The limit bounds the search in a scene of many parts.
const MAX_BACKDROP_PARTS: usize = 256;

/// A connected part of the posed scene.
struct Part<'a> {
    bounds: Bounds,
    /// The part's vertices, as indices into [`Pose::positions`]. There is at least one.
    vertices: &'a [usize],
}

/// Returns whether the camera should keep each vertex in frame. That is so for all vertices but
/// those of holdouts (undrawn occluders) and backdrops (a ground plane, sky dome or room).
pub fn foreground(scene: &Scene, pose: &Pose) -> Vec<bool> {
    let count = pose.positions.len();
    let (mut is_subject, mut sets) = (vec![false; count], UnionFind::<u32>::new(count));
    for [a, b] in scene.topology.edge_ids().map(|edge| scene.topology.ends(edge)) {
        sets.union(a.0, b.0);
    }
    let (labels, mut present) = (sets.into_labeling(), Vec::new());
    for (id, instance) in scene.instances_with_ids() {
        is_subject[instance.vertices.clone()].fill(instance.role != Role::Holdout);
        present
            .extend(instance.vertices.clone().filter(|&at| is_subject[at] && pose.is_present(id)));
    }
    let (starts, vertices) =
        counting_sort(count, present.iter().map(|&at| (labels[at] as usize, at)));
    let points = |part: &[usize]| -> Vec<_> { part.iter().map(|&at| pose.positions[at]).collect() };
    let parts = starts.windows(2).map(|pair| &vertices[pair[0] as usize..pair[1] as usize]);
    let mut parts: Vec<_> = parts
        .filter(|part| !part.is_empty())
        .map(|part| Part { bounds: Bounds::from_points(&points(part)), vertices: part })
        .collect();
    parts.sort_by(|a, b| b.bounds.diagonal().total_cmp(&a.bounds.diagonal()));

    let rooms = rooms(scene, pose, &labels, &parts[..parts.len().min(MAX_BACKDROP_PARTS)]);

    // Find the longest run of largest parts that are all backdrops to the smaller parts, and take
    // that run out of the subject.
    let Some(&Part { bounds: mut subject, .. }) = parts.last() else { return is_subject };
    for first in (1..parts.len()).rev() {
        subject = Bounds::from_points([
            &subject.min,
            &subject.max,
            &parts[first].bounds.min,
            &parts[first].bounds.max,
        ]);
        let large =
            parts[first - 1].bounds.diagonal() > MIN_BACKDROP_SIZE_RATIO * subject.diagonal();
        let is_backdrop = |Part { bounds, vertices }: &Part| {
            is_ground(bounds, &subject)
                || rooms.contains(&labels[vertices[0]]) && bounds.contains(&subject.centre())
                || is_dome(bounds, &points(vertices), &subject)
        };
        if first <= MAX_BACKDROP_PARTS && large && parts[..first].iter().all(is_backdrop) {
            parts[..first]
                .iter()
                .flat_map(|part| part.vertices)
                .for_each(|&at| is_subject[at] = false);
            break;
        }
    }
    is_subject
}

/// Returns the labels of those `parts` that are rooms: most of their area is single-sided and faces
/// their centre. `labels` gives, for each vertex, the id of its connected part.
fn rooms(scene: &Scene, pose: &Pose, labels: &[u32], parts: &[Part]) -> Vec<u32> {
    struct Tally {
        centre: Vec3,
        /// 2 × (inward area − `MIN_ROOM_INWARD_FRACTION` × total area), where the inward area is
        /// that of the single-sided faces that point toward `centre`. It is positive for a room.
        excess_area: f64,
    }
    let start = |Part { bounds, vertices }: &Part| {
        (labels[vertices[0]], Tally { centre: bounds.centre(), excess_area: 0.0 })
    };
    let mut tallies: FxHashMap<_, _> = parts.iter().map(start).collect();
    for (id, instance) in scene.instances_with_ids() {
        let handedness = f64::from(pose.handedness(id));
        for (face, &side) in scene.shapes[instance.shape].sides.faces.iter().enumerate() {
            let corners = scene.topology.corners(instance.face(face));
            let Some(Tally { centre, excess_area }) = tallies.get_mut(&labels[corners[0].index()])
            else {
                continue;
            };
            let [a, b, c] = corners.map(|corner| pose.positions[corner.index()]);
            let front = (b - a).cross(&(c - a)) * handedness;
            let is_inward = side == Sidedness::Front && front.dot(&(*centre - a)) > 0.0;
            *excess_area += front.norm() * (f64::from(is_inward) - MIN_ROOM_INWARD_FRACTION);
        }
    }
    tallies
        .into_iter()
        .filter(|(_, tally)| tally.excess_area > 0.0)
        .map(|(label, _)| label)
        .collect()
}

/// Returns whether the box `part` could be the ground under the box `subject`: it is flat and
/// level, and `subject` is neither wholly below it nor of negligible height.
fn is_ground(part: &Bounds, subject: &Bounds) -> bool {
    let size = part.max - part.min;
    size.y < MAX_GROUND_HEIGHT_FRACTION * size.x.min(size.z)
        && subject.max.y > part.min.y
        && subject.max.y - subject.min.y > MAX_GROUND_HEIGHT_FRACTION * size.y
}

/// Returns whether a connected part, with bounds `part` and vertices `points`, is a sky dome for
/// the model with bounds `subject`. A dome is much larger than the model, extends around and above
/// it, and has most of its vertices far from it.
fn is_dome(part: &Bounds, points: &[Vec3], subject: &Bounds) -> bool {
    let (size, centre) = (part.max - part.min, subject.centre());
    let (below, above) =
        ((centre - part.min).component_div(&size), (part.max - centre).component_div(&size));
    let within = below.xz().min().min(above.min()) > 0.25 && subject.max.y > part.min.y;
    let far = points.iter().filter(|&point| (point - centre).norm() > size.min() / 4.0).count();
    part.diagonal() > MIN_DOME_SIZE_RATIO * subject.diagonal()
        && within
        && far * 10 >= points.len() * 9
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::shapes::{Mesh, cube, parametric_grid, sphere};
    use crate::fixtures::takes;

    /// Returns whether the camera would keep each mesh in frame, and not treat it as a backdrop.
    fn held(meshes: &[Mesh]) -> Vec<bool> {
        let (take, mut pose) = (takes::still(meshes.to_vec()), Pose::default());
        take.pose(0, &mut pose);
        let is_subject = foreground(&take.scene, &pose);
        take.scene.instances.iter().map(|instance| is_subject[instance.vertices.start]).collect()
    }

    #[test]
    fn a_room_that_faces_inward_is_a_backdrop_and_a_box_that_faces_outward_is_not() {
        let is_held = |scale: f64| {
            let (mut take, mut pose) =
                (takes::still([cube().map(|p| p * scale), cube()]), Pose::default());
            take.set_single_sided(0, |_| true);
            take.pose(0, &mut pose);
            (
                take.scene.shapes[0].sides.faces[0] == Sidedness::Front,
                foreground(&take.scene, &pose)[0],
            )
        };
        let mut found = [5.0, -5.0].map(is_held);
        found.sort();
        assert_eq!(found, [(false, true), (true, false)]);
    }

    #[test]
    fn ground_and_sky_are_backdrops_but_a_body_with_small_parts_is_not() {
        let ground = parametric_grid(1, 1, |u, v| Vec3::new(u - 0.5, -0.001, v - 0.5) * 1000.0);
        let (sky, eye) = (sphere(8).map(|p| p * 300.0), sphere(4).map(|p| p * 0.02 + Vec3::z()));
        assert_eq!(
            held(&[ground.clone(), cube(), sky.clone(), eye.clone()]),
            [false, true, false, true]
        );
        assert_eq!(held(&[cube().map(|p| p * 50.0), cube()]), [false, true]);
        assert_eq!(held(&[sphere(8), eye]), [true, true]);
        assert_eq!(held(&[cube(), cube().map(|p| p * 0.02 + Vec3::y())]), [true, true]);
        assert_eq!([held(&[ground]), held(&[sky])], [[true], [true]]);
    }
}
