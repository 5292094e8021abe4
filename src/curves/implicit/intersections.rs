//! The lines along which a solid meets a mesh or another solid, by marching triangles.
//!
//! A face is halved at its longest side until none is longer than the solid's detail. That depends on the side alone, so
//! neighbours agree, and their lines join.

use rustc_hash::FxHashMap;

use crate::curves::curve::Lodger;
use crate::curves::kind::Kind;
use crate::field::{Field, Skin, Solid};
use crate::geom::{Bounds, Vec3, root};
use crate::mesh::{FaceId, VertexId};
use crate::projected::{Knot, Screen};
use crate::scene::{Presence, Role};

/// The longest side, as a share of a cell.
const FINENESS: f64 = 0.5;

struct Wader<'w, 'a> {
    screen: &'w mut Screen<'a>,
    lodgers: &'w mut Vec<Lodger>,
    solid: &'w Solid,
    solids: [usize; 2],
    /// By the bits of their places.
    knots: FxHashMap<[u64; 3], VertexId>,
}

pub fn add(screen: &mut Screen, lodgers: &mut Vec<Lodger>) {
    let Screen { scene, topology, pose, .. } = *screen;
    for (index, Presence { instance, solid, .. }) in pose.solids.iter().enumerate() {
        let mut wader =
            Wader { screen, lodgers, solid, solids: [index; 2], knots: FxHashMap::default() };
        for (number, mesh) in scene.instances_with_ids() {
            if pose.is_present(number)
                && mesh.role != Role::Decal
                && scene.shapes[mesh.shape].has_faces()
                && pose.bounds[number].meets(&solid.bounds)
            {
                for face in mesh.faces.clone().map(|face| FaceId(face as u32)) {
                    if wader.screen.is_culled(face) {
                        continue;
                    }
                    wader.cut(
                        face,
                        topology.corners(face).map(|corner| pose.positions[corner.index()]),
                    );
                }
            }
        }
        for (earlier, other) in pose.solids[..index].iter().enumerate() {
            let are_nested = matches!(
                [other.instance, *instance].map(|instance| scene.field(instance)),
                [Some(Field::Sampled { grid: a, .. }), Some(Field::Sampled { grid: b, .. })] if std::sync::Arc::ptr_eq(a, b)
            );
            if !are_nested && other.solid.bounds.meets(&solid.bounds) {
                let Skin { positions, faces, .. } =
                    Skin::partial(&other.solid, FINENESS * other.solid.cell, |part| {
                        part.meets(&solid.bounds) && solid.may_cross(part)
                    });
                wader.solids = [index, earlier];
                faces.iter().for_each(|face| {
                    wader.cut(other.face, face.map(|corner| positions[corner as usize]))
                });
            }
        }
    }
}

impl Wader<'_, '_> {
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
                    .knots
                    .entry(at.map(f64::to_bits).into())
                    .or_insert_with(|| self.screen.add_knot(Knot::at(at)))
            });
            self.lodgers.push(Lodger {
                edge: self.screen.add_chord(face, ends),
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
