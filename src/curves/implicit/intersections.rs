//! The curves along which an implicit surface meets a mesh or another implicit surface, by marching
//! triangles.
//!
//! A face is halved at its longest side until no side is longer than a fraction of the implicit
//! surface's cell. Whether a side is halved depends on that side alone, so neighbouring faces agree
//! and their curves join.

use rustc_hash::FxHashMap;

use crate::curves::curve::ImplicitSegment;
use crate::curves::kind::Kind;
use crate::geom::{Bounds, Vec3, find_root};
use crate::implicit::{ImplicitFunction, ImplicitSurface, IsoMesh};
use crate::mesh::{FaceId, VertexId};
use crate::projected::{FacePoint, ProjectedMesh};
use crate::scene::{PosedImplicit, Role};

/// Before a triangle is intersected with an implicit surface, it is subdivided until no side is
/// longer than this fraction of a cell of that surface's sampling grid.
const MAX_SIDE_CELL_FRACTION: f64 = 0.5;

/// Intersects triangles with one implicit surface, and adds the resulting line segments to the
/// frame's projected mesh.
struct ImplicitIntersector<'w, 'a> {
    projected: &'w mut ProjectedMesh<'a>,
    implicit_segments: &'w mut Vec<ImplicitSegment>,
    surface: &'w ImplicitSurface,
    /// The two surfaces being intersected, as indices in `Pose::implicits`, to record with new
    /// segments. The first is `surface`. The second is the implicit surface that the triangles
    /// approximate, or `surface` again if they belong to a mesh.
    surface_indices: [usize; 2],
    /// The ids of the intersection points added so far, keyed by the bits of their world positions.
    face_points: FxHashMap<[u64; 3], VertexId>,
}

/// Adds the segments along which each implicit surface meets the meshes and the other implicit
/// surfaces.
pub fn add(projected: &mut ProjectedMesh, implicit_segments: &mut Vec<ImplicitSegment>) {
    let ProjectedMesh { scene, topology, pose, .. } = *projected;
    for (index, PosedImplicit { instance, surface, .. }) in pose.implicits.iter().enumerate() {
        let mut intersector = ImplicitIntersector {
            projected,
            implicit_segments,
            surface,
            surface_indices: [index; 2],
            face_points: FxHashMap::default(),
        };
        for (id, mesh) in scene.instances_with_ids() {
            if pose.is_present(id)
                && mesh.role != Role::Decal
                && scene.shapes[mesh.shape].has_faces()
                && pose.bounds[id].overlaps(&surface.bounds)
            {
                for face in mesh.faces.clone().map(|face| FaceId(face as u32)) {
                    if intersector.projected.is_culled(face) {
                        continue;
                    }
                    intersector.intersect_triangle(
                        face,
                        topology.corners(face).map(|corner| pose.positions[corner.index()]),
                    );
                }
            }
        }
        for (earlier, other) in pose.implicits[..index].iter().enumerate() {
            let are_nested = matches!(
                [other.instance, *instance].map(|instance| scene.implicit_function(instance)),
                [Some(ImplicitFunction::Sampled { grid: a, .. }), Some(ImplicitFunction::Sampled { grid: b, .. })] if std::sync::Arc::ptr_eq(a, b)
            );
            if !are_nested && other.surface.bounds.overlaps(&surface.bounds) {
                let IsoMesh { positions, faces, .. } = IsoMesh::partial(
                    &other.surface,
                    MAX_SIDE_CELL_FRACTION * other.surface.cell_size,
                    |part| part.overlaps(&surface.bounds) && surface.may_cross(part),
                );
                intersector.surface_indices = [index, earlier];
                faces.iter().for_each(|face| {
                    intersector.intersect_triangle(
                        other.face,
                        face.map(|corner| positions[corner as usize]),
                    )
                });
            }
        }
    }
}

impl ImplicitIntersector<'_, '_> {
    /// Adds the segments along which the implicit surface crosses a world-space triangle, as
    /// segments of `face`.
    fn intersect_triangle(&mut self, face: FaceId, triangle @ [a, b, c]: [Vec3; 3]) {
        let bounds = Bounds::from_points(&triangle);
        if !bounds.overlaps(&self.surface.bounds) || !self.surface.may_cross(&bounds) {
            return;
        }
        let rotations = [[a, b, c], [b, c, a], [c, a, b]];
        let lengths = Vec3::from(rotations.map(|[from, to, _]| (to - from).norm()));
        if lengths.max()
            > (MAX_SIDE_CELL_FRACTION * self.surface.cell_size).max(1e-9 * bounds.magnitude())
        {
            let [from, to, apex] = rotations[lengths.imax()];
            let middle = (from + to) / 2.0;
            self.intersect_triangle(face, [from, middle, apex]);
            return self.intersect_triangle(face, [middle, to, apex]);
        }
        let points: Vec<_> =
            rotations.into_iter().filter_map(|[from, to, _]| self.crossing(from, to)).collect();
        if let [from, to] = points[..]
            && from != to
            && self.surface.bounds.overlaps(&Bounds::from_points(&points))
        {
            let ends = [from, to].map(|point| {
                *self
                    .face_points
                    .entry(point.map(f64::to_bits).into())
                    .or_insert_with(|| self.projected.add_face_point(FacePoint::at(point)))
            });
            self.implicit_segments.push(ImplicitSegment {
                edge: self.projected.add_face_segment(face, ends),
                kind: Kind::Intersection,
                surfaces: self.surface_indices,
            });
        }
    }

    /// Returns the point at which the segment from `a` to `b` crosses the implicit surface, or
    /// `None` if both are on one side of it. The order of `a` and `b` does not affect the result.
    fn crossing(&self, a: Vec3, b: Vec3) -> Option<Vec3> {
        let values = [a, b].map(|end| self.surface.value(&end));
        let (ends, values) =
            if values[0] < 0.0 { ([a, b], values) } else { ([b, a], [values[1], values[0]]) };
        let point_at = |fraction| ends[0].lerp(&ends[1], fraction);
        (values[0] < 0.0 && values[1] >= 0.0).then(|| {
            point_at(find_root(values, |fraction| self.surface.value(&point_at(fraction))))
        })
    }
}
