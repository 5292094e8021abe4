//! Sorts the parts of a mesh into soups, and welds each soup into a [`Shape`].

use std::collections::BTreeMap;

use super::attributes::{form, marks, sides};
use super::soup::Soup;
use crate::geom::Bounds;
use crate::mesh::{Defects, FaceSides, Topology, VertexId};
use crate::mesh::{repair, weld};
use crate::scene::{MeshAttributes, Role, Scene, Shape};

/// Vertices move together if their joint weights, and their morphs as a share of the mesh's
/// diagonal, differ by no more than this.
const SAME_MOTION: f64 = 1e-5;

/// A vertex rides on an edge if they differ by no more than this from the edge's at its place.
const RIDING: [f64; 2] = [0.02, 1e-3];

/// The parts of one mesh, sorted into a soup for each role, and others for its patches and its loose lines. Each comes
/// with the names of its materials.
#[derive(Default)]
pub struct Pots(BTreeMap<(Role, Stuff), (Soup, Vec<String>)>);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Stuff {
    Faces,
    Patches,
    Wires,
}

impl Pots {
    /// Every part must have as many morph targets and joints to a vertex as the others.
    pub fn add(&mut self, part: &Soup, role: Role, material: Option<&str>) {
        if !part.triangles.is_empty() {
            let stuff = if part.patch_domains.is_empty() { Stuff::Faces } else { Stuff::Patches };
            let (pot, material) = self.pot((role, stuff), material);
            pot.patch_domains.extend_from_slice(&part.patch_domains);
            let triangles = pot.take_vertices(part, &part.triangles);
            pot.quads.extend(part.quads.iter().map(|first| first + pot.triangles.len()));
            pot.single_sided.extend(&part.single_sided);
            pot.cut_outs.extend_from_slice(&part.cut_outs);
            pot.triangles.extend(triangles);
            pot.single_sided.resize(pot.triangles.len(), false);
            pot.materials.resize(pot.triangles.len(), material);
        }
        if !part.wires.is_empty() && role != Role::Holdout {
            let (pot, _) = self.pot((Role::Solid, Stuff::Wires), material);
            let wires = pot.take_vertices(part, &part.wires);
            pot.wires.extend(wires);
        }
    }

    /// Adds a part that the selection gives one role and its material another. What is clear hides nothing, so it is left
    /// out if it is held out.
    pub fn add_part(&mut self, part: &Soup, [selected, own]: [Role; 2], material: Option<&str>) {
        if !(own.is_clear() && selected == Role::Holdout) {
            self.add(part, if own.is_clear() { own } else { selected }, material);
        }
    }

    /// Adds a shape to the scene for each soup, and gives their numbers and roles. Cracks are sewn up to a width of
    /// `sew` times the size of their shape.
    pub fn serve(self, name: &str, sew: f64, scene: &mut Scene) -> Vec<(usize, Role)> {
        let serve = |((role, _), (soup, materials)): (_, (Soup, _))| {
            scene.shapes.push(soup.weld(name, sew, materials));
            (scene.shapes.len() - 1, role)
        };
        self.0.into_iter().map(serve).collect()
    }

    /// Also gives the material's place in it.
    fn pot(&mut self, key: (Role, Stuff), material: Option<&str>) -> (&mut Soup, u32) {
        let (soup, materials) = self.0.entry(key).or_default();
        let place = material.map(|name| {
            materials.iter().position(|known| known == name).unwrap_or_else(|| {
                materials.push(name.into());
                materials.len() - 1
            })
        });
        (soup, place.map_or(u32::MAX, |place| place as u32))
    }
}

impl Soup {
    fn weld(self, name: &str, sew: f64, materials: Vec<String>) -> Shape {
        let size = Bounds::of(&self.positions).diagonal();
        let together =
            |a, b| self.cancel(&[(a, 1.0), (b, -1.0)], [SAME_MOTION, SAME_MOTION * size]);
        let welding = weld(&self.positions, together);
        let sources = || welding.sources.iter().copied();
        let positions: Vec<_> = sources().map(|vertex| self.positions[vertex]).collect();
        let rides = |[a, b]: [VertexId; 2], t: f64, vertex: VertexId| {
            let shares = [(a, 1.0 - t), (b, t), (vertex, -1.0)];
            let shares = shares.map(|(vertex, share)| (welding.sources[vertex.index()], share));
            self.cancel(&shares, [RIDING[0], RIDING[1] * size])
        };
        let (form, marks, sides, mended, topology) = if self.wires.is_empty() {
            let faces = self.triangles.iter().map(|corners| corners.map(|v| welding.welded[v]));
            // Patches are cut to fit each other, and their faces must stay on them.
            let crack_width = if self.patch_domains.is_empty() { sew * size } else { 0.0 };
            let mended = repair(&positions, &faces.collect::<Vec<_>>(), crack_width, &rides);
            let sewn = |&vertex: &VertexId| {
                mended.joined.as_ref().map_or(vertex, |own| own[vertex.index()])
            };
            let marks =
                marks(&self, &Vec::from_iter(welding.welded.iter().map(sewn)), &positions, &mended);
            let sides = sides(&self, &positions, &mended, &marks);
            (
                form(&self, &positions, &mended, &marks),
                marks,
                sides,
                mended.defects,
                mended.topology,
            )
        } else {
            let wires = self.wires.iter().map(|ends| ends.map(|v| welding.welded[v]));
            (
                None,
                MeshAttributes::default(),
                FaceSides::default(),
                Defects::default(),
                Topology::of_loose_lines(positions.len(), wires.collect()),
            )
        };
        let mut shape = Shape::new(name.into(), topology, positions);
        shape.morphs =
            self.morphs.iter().map(|morph| sources().map(|v| morph[v]).collect()).collect();
        shape.influences = sources().flat_map(|v| self.pulls(v)).copied().collect();
        let pulls = sources().flat_map(|vertex| self.pull_places(vertex));
        shape.influence_offsets =
            pulls.filter_map(|pull| self.pull_offsets.get(pull).copied()).collect();
        (shape.materials, shape.cut_outs) = (materials, self.cut_outs);
        (shape.parametric, shape.attributes, shape.sides, shape.repaired) =
            (form, marks, sides, mended);
        shape
    }
}
