//! Finds where a point of a surface is in another pose.
//!
//! While a mesh keeps its topology, the point stays on its face. A mesh whose topology changes is a
//! series of nodes, each of which is shown in place of the one before. There the point moves by the
//! given velocities, and then to the nearest point of the new surface.

use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::{Anchor, Pose};
use crate::geom::{Bvh, BvhScratch, Mat3, Plane, Vec3, nearest_on_triangle, transform};
use crate::mesh::FaceId;
use crate::scene::{InstanceId, Scene};

/// The nearest surface is first sought within this fraction of the mesh's size, and then twice as
/// far each time.
const FIRST_REACH_FRACTION: f64 = 1.0 / 128.0;

/// Carries points from one pose to another.
pub struct Carrier<'a> {
    scene: &'a Scene,
    now: &'a Pose,
    next: &'a Pose,
    /// Whether any instance is present now, and not in the next pose.
    has_departures: bool,
    search: Mutex<Search>,
}

/// What the searches for the nearest surface share.
#[derive(Default)]
struct Search {
    /// The surface that replaces each node that has been asked about.
    replacements: FxHashMap<usize, Option<Replacement>>,
    scratch: BvhScratch,
}

/// The faces of a node in the next pose.
struct Replacement {
    instance: InstanceId,
    faces: Vec<FaceId>,
    bvh: Bvh,
}

impl<'a> Carrier<'a> {
    pub fn new(scene: &'a Scene, now: &'a Pose, next: &'a Pose) -> Self {
        let has_departures =
            scene.instance_ids().any(|id| now.is_present(id) && !next.is_present(id));
        Self { scene, now, next, has_departures, search: Mutex::default() }
    }

    /// Returns where an anchored point is now and in the next pose. `world` is its position now,
    /// which only an implicit surface needs. A point whose surface disappears stays where it is.
    #[inline]
    pub fn carry(&self, anchor: &Anchor, world: &Vec3) -> [Vec3; 2] {
        let Self { scene, now, next, .. } = *self;
        if let Some(carried) = now.move_implicit_point(anchor.face, world, next) {
            return [*world, carried];
        }
        let from = now.locate(&scene.topology, anchor);
        match self.has_departures && !next.is_present(scene.instance_of_face(anchor.face)) {
            true => [from, self.onto_replacement(anchor, &from).unwrap_or(from)],
            false => [from, next.locate(&scene.topology, anchor)],
        }
    }

    /// Returns the point that stands for `from` on the surface that replaces its own, if one does.
    fn onto_replacement(&self, anchor: &Anchor, from: &Vec3) -> Option<Vec3> {
        let Self { scene, now, next, .. } = *self;
        let id = scene.instance_of_face(anchor.face);
        let instance = &scene.instances[id];
        let mut search = self.search.lock().unwrap_or_else(PoisonError::into_inner);
        let Search { replacements, scratch } = &mut *search;
        let found = replacements.entry(instance.node);
        let Replacement { instance: new, faces, bvh } =
            found.or_insert_with(|| Replacement::of(scene, next, instance.node)).as_ref()?;

        let mut local = transform(&now.world_from_mesh(id).try_inverse()?, from);
        if let velocities @ [_, ..] = &scene.shapes[instance.shape].velocities[..] {
            let corners = scene.topology.corners(anchor.face);
            let corners = corners.map(|at| velocities[at.index() - instance.vertices.start]);
            local += Mat3::from_columns(&corners) * anchor.weights * (next.time - now.time);
        }
        let point = transform(next.world_from_mesh(*new), &local);
        let size = next.bounds[*new].diagonal();
        let reaches = (0..).map(|step| size * FIRST_REACH_FRACTION * f64::from(1 << step));
        reaches.take_while(|&reach| reach <= size).find_map(|reach| {
            let inward = [Vec3::x(), Vec3::y(), Vec3::z(), -Vec3::x(), -Vec3::y(), -Vec3::z()];
            let sides = inward.map(|normal| Plane::new(point - normal * reach, normal));
            let near = bvh.in_half_spaces(&sides, scratch).iter().map(|&index| {
                nearest_on_triangle(next.corners(&scene.topology, faces[index as usize]), &point)
            });
            let distance = |found: &Vec3| (found - point).norm();
            near.filter(|found| distance(found) <= reach)
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        })
    }
}

impl Replacement {
    /// Returns the first of the successors of `node` that is present in `pose`.
    fn of(scene: &Scene, pose: &Pose, node: usize) -> Option<Self> {
        let successor = |node: &usize| scene.successors.get(node).copied();
        std::iter::successors(successor(&node), successor).find_map(|node| {
            let own = scene
                .instances_with_ids()
                .filter(|(id, own)| own.node == node && pose.is_present(*id));
            let own: Vec<_> = own.collect();
            let faces = own.iter().flat_map(|(_, own)| own.faces.clone());
            let faces: Vec<_> = faces.map(|face| FaceId(face as u32)).collect();
            let (instance, mut bvh) = (own.first()?.0, Bvh::default());
            let triangles = faces.iter().map(|&face| scene.topology.corners(face).map(|at| at.0));
            bvh.fit(&pose.positions, &Vec::from_iter(triangles));
            Some(Self { instance, faces, bvh })
        })
    }
}
