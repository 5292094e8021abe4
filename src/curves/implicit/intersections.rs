//! The lines along which a solid meets a mesh or another solid, by marching triangles.
//!
//! A face is halved at its longest side until none is longer than the solid's detail. That depends on the side alone, so
//! neighbours agree, and their lines join.

use rustc_hash::FxHashMap;

use crate::curves::curve::ImplicitSegment;
use crate::curves::kind::Kind;
use crate::geom::{Bounds, Vec3, root};
use crate::implicit::{ImplicitFunction, ImplicitSurface, IsoMesh};
use crate::mesh::{FaceId, VertexId};
use crate::projected::{FacePoint, ProjectedMesh};
use crate::scene::{PosedImplicit, Role};

/// The longest side, as a share of a cell.
const FINENESS: f64 = 0.5;

struct ImplicitIntersector<'w, 'a> {
    projected: &'w mut ProjectedMesh<'a>,
    implicit_segments: &'w mut Vec<ImplicitSegment>,
    solid: &'w ImplicitSurface,
    solids: [usize; 2],
    /// By the bits of their places.
    face_points: FxHashMap<[u64; 3], VertexId>,
}

pub fn add(projected: &mut ProjectedMesh, implicit_segments: &mut Vec<ImplicitSegment>) {
    let ProjectedMesh { scene, topology, pose, .. } = *projected;
    for (index, PosedImplicit { instance, surface, .. }) in pose.implicits.iter().enumerate() {
        let mut intersector = ImplicitIntersector {
            projected,
            implicit_segments,
            solid: surface,
            solids: [index; 2],
            face_points: FxHashMap::default(),
        };
        for (number, mesh) in scene.instances_with_ids() {
            if pose.is_present(number)
                && mesh.role != Role::Decal
                && scene.shapes[mesh.shape].has_faces()
                && pose.bounds[number].meets(&surface.bounds)
            {
                for face in mesh.faces.clone().map(|face| FaceId(face as u32)) {
                    if intersector.projected.is_culled(face) {
                        continue;
                    }
                    intersector.cut(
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
            if !are_nested && other.surface.bounds.meets(&surface.bounds) {
                let IsoMesh { positions, faces, .. } =
                    IsoMesh::partial(&other.surface, FINENESS * other.surface.cell, |part| {
                        part.meets(&surface.bounds) && surface.may_cross(part)
                    });
                intersector.solids = [index, earlier];
                faces.iter().for_each(|face| {
                    intersector.cut(other.face, face.map(|corner| positions[corner as usize]))
                });
            }
        }
    }
}

impl ImplicitIntersector<'_, '_> {
    fn cut(&mut self, face: FaceId, triangle @ [a, b, c]: [Vec3; 3]) {
        let bounds = Bounds::of(&triangle);
        if !bounds.meets(&self.solid.bounds) || !self.solid.may_cross(&bounds) {
            return;
        }
        let turns = [[a, b, c], [b, c, a], [c, a, b]];
        let lengths = Vec3::from(turns.map(|[from, to, _]| (to - from).norm()));
        if lengths.max() > (FINENESS * self.solid.cell).max(1e-9 * bounds.magnitude()) {
            let [from, to, apex] = turns[lengths.imax()];
            let middle = (from + to) / 2.0;
            self.cut(face, [from, middle, apex]);
            return self.cut(face, [middle, to, apex]);
        }
        let points: Vec<_> =
            turns.into_iter().filter_map(|[from, to, _]| self.crossing(from, to)).collect();
        if let [from, to] = points[..]
            && from != to
            && self.solid.bounds.meets(&Bounds::of(&points))
        {
            let ends = [from, to].map(|at| {
                *self
                    .face_points
                    .entry(at.map(f64::to_bits).into())
                    .or_insert_with(|| self.projected.add_face_point(FacePoint::at(at)))
            });
            self.implicit_segments.push(ImplicitSegment {
                edge: self.projected.add_face_segment(face, ends),
                kind: Kind::Intersection,
                solids: self.solids,
            });
        }
    }

    fn crossing(&self, a: Vec3, b: Vec3) -> Option<Vec3> {
        let values = [a, b].map(|end| self.solid.value(&end));
        let (ends, values) =
            if values[0] < 0.0 { ([a, b], values) } else { ([b, a], [values[1], values[0]]) };
        let at = |share| ends[0].lerp(&ends[1], share);
        (values[0] < 0.0 && values[1] >= 0.0)
            .then(|| at(root(values, |share| self.solid.value(&at(share)))))
    }
}
