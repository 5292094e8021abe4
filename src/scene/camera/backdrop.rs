//! Tells a scene's subject from a ground plane, a sky dome or a room, which a camera need not hold.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::geom::{Bounds, Vec3, counting_sort};
use crate::mesh::Sidedness;
use crate::scene::{Pose, Role, Scene};

/// A backdrop is at least this many times as large as its subject.
const GROUND_SIZE: f64 = 3.0;
const DOME_SIZE: f64 = 8.0;

/// Ground is at most this high, as a share of its width and of its depth.
const FLAT: f64 = 0.1;

/// A room has at least this share of its area in single-sided faces that face its middle.
const INWARD_SHARE: f64 = 0.8;

/// Only this many of the largest connected parts can be backdrops.
const MOST_PARTS: usize = 256;

/// Whether each vertex is of the subject: drawn, and not of a backdrop.
pub fn foreground(scene: &Scene, pose: &Pose) -> Vec<bool> {
    let count = pose.positions.len();
    let (mut chosen, mut sets) = (vec![false; count], UnionFind::<u32>::new(count));
    for [a, b] in scene.topology.edge_ids().map(|edge| scene.topology.ends(edge)) {
        sets.union(a.0, b.0);
    }
    let (sets, mut present) = (sets.into_labeling(), Vec::new());
    for (index, instance) in scene.instances_with_ids() {
        chosen[instance.vertices.clone()].fill(instance.role != Role::Holdout);
        present
            .extend(instance.vertices.clone().filter(|&at| chosen[at] && pose.is_present(index)));
    }
    let (starts, vertices) =
        counting_sort(count, present.iter().map(|&at| (sets[at] as usize, at)));
    let points = |part: &[usize]| -> Vec<_> { part.iter().map(|&at| pose.positions[at]).collect() };
    let parts = starts.windows(2).map(|pair| &vertices[pair[0] as usize..pair[1] as usize]);
    let mut parts: Vec<_> = parts
        .filter(|part| !part.is_empty())
        .map(|part| (Bounds::of(&points(part)), part))
        .collect();
    parts.sort_by(|a, b| b.0.diagonal().total_cmp(&a.0.diagonal()));

    let rooms = rooms(scene, pose, &sets, &parts[..parts.len().min(MOST_PARTS)]);

    // The most of the largest parts that are all backdrops to the rest.
    let Some(&(mut subject, _)) = parts.last() else { return chosen };
    for first in (1..parts.len()).rev() {
        subject =
            Bounds::of([&subject.min, &subject.max, &parts[first].0.min, &parts[first].0.max]);
        let large = parts[first - 1].0.diagonal() > GROUND_SIZE * subject.diagonal();
        let is_backdrop = |(bounds, part): &(Bounds, &[usize])| {
            is_ground(bounds, &subject)
                || rooms.contains(&sets[part[0]]) && bounds.holds(&subject.centre())
                || is_dome(bounds, &points(part), &subject)
        };
        if first <= MOST_PARTS && large && parts[..first].iter().all(is_backdrop) {
            parts[..first].iter().flat_map(|part| part.1).for_each(|&at| chosen[at] = false);
            break;
        }
    }
    chosen
}

/// Those of some parts that are seen only from within, by their numbers in `sets`, which has one for each vertex.
fn rooms(scene: &Scene, pose: &Pose, sets: &[u32], parts: &[(Bounds, &[usize])]) -> Vec<u32> {
    let start = |(bounds, part): &(Bounds, &[usize])| (sets[part[0]], (bounds.centre(), 0.0));
    let mut balances: FxHashMap<_, _> = parts.iter().map(start).collect();
    for (index, instance) in scene.instances_with_ids() {
        let handedness = f64::from(pose.handedness(index));
        for (face, &side) in scene.shapes[instance.shape].sides.faces.iter().enumerate() {
            let corners = scene.topology.corners(instance.face(face));
            let Some((centre, balance)) = balances.get_mut(&sets[corners[0].index()]) else {
                continue;
            };
            let [a, b, c] = corners.map(|corner| pose.positions[corner.index()]);
            let front = (b - a).cross(&(c - a)) * handedness;
            let is_inward = side == Sidedness::Front && front.dot(&(*centre - a)) > 0.0;
            *balance += front.norm() * (f64::from(is_inward) - INWARD_SHARE);
        }
    }
    balances.into_iter().filter(|(_, (_, balance))| *balance > 0.0).map(|own| own.0).collect()
}

/// Whether a part is flat and level, and the subject stands up from it.
fn is_ground(part: &Bounds, subject: &Bounds) -> bool {
    let size = part.max - part.min;
    size.y < FLAT * size.x.min(size.z)
        && subject.max.y > part.min.y
        && subject.max.y - subject.min.y > FLAT * size.y
}

/// Whether a part is on all sides of the subject and over it, and most of it is far away.
fn is_dome(part: &Bounds, points: &[Vec3], subject: &Bounds) -> bool {
    let (size, centre) = (part.max - part.min, subject.centre());
    let (below, above) =
        ((centre - part.min).component_div(&size), (part.max - centre).component_div(&size));
    let within = below.xz().min().min(above.min()) > 0.25 && subject.max.y > part.min.y;
    let far = points.iter().filter(|&point| (point - centre).norm() > size.min() / 4.0).count();
    part.diagonal() > DOME_SIZE * subject.diagonal() && within && far * 10 >= points.len() * 9
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::shapes::{Mesh, cube, patch, sphere};
    use crate::fixtures::takes;

    fn held(meshes: &[Mesh]) -> Vec<bool> {
        let (take, mut pose) = (takes::still(meshes.to_vec()), Pose::default());
        take.pose(0, &mut pose);
        let chosen = foreground(&take.scene, &pose);
        take.scene.instances.iter().map(|instance| chosen[instance.vertices.start]).collect()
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
        let ground = patch(1, 1, |u, v| Vec3::new(u - 0.5, -0.001, v - 0.5) * 1000.0);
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
