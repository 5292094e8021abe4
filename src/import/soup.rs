//! Triangles and loose lines as a file gives them, and their welding into [`Shape`]s.

use std::collections::BTreeMap;

use super::marks::{form, marks};
use crate::geom::{Bounds, Vec3};
use crate::mesh::{Defects, Swatch, Topology, VertexId, mend, weld};
use crate::scene::{Influence, Marks, Role, Scene, Shape, Tint};

/// Vertices move together if their joint weights, and their morphs as a share of the mesh's
/// diagonal, differ by no more than this.
const SAME_MOTION: f64 = 1e-5;

/// A vertex rides on an edge if they differ by no more than this from the edge's at its place.
const RIDING: [f64; 2] = [0.02, 1e-3];

#[derive(Default)]
pub struct Soup {
    pub positions: Vec<Vec3>,
    /// One for each vertex, if they are known.
    pub normals: Vec<Vec3>,
    /// One for each vertex, if colours are wanted.
    pub tints: Vec<Tint>,
    pub triangles: Vec<[usize; 3]>,
    /// The first of each two triangles that the file gave as a quad.
    pub quads: Vec<usize>,
    /// Once in a pot, each triangle's place among its materials.
    pub materials: Vec<u32>,
    /// One for each triangle, if they were cut from patches.
    pub swatches: Vec<Swatch>,
    pub wires: Vec<[usize; 2]>,
    /// For each morph target, the displacement of each vertex.
    pub morphs: Vec<Vec<[f32; 3]>>,
    /// `joints_per_vertex` for each vertex.
    pub influences: Vec<Influence>,
    pub joints_per_vertex: usize,
}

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
            let stuff = if part.swatches.is_empty() { Stuff::Faces } else { Stuff::Patches };
            let (pot, material) = self.pot((role, stuff), material);
            pot.swatches.extend_from_slice(&part.swatches);
            let triangles = pot.take_vertices(part, &part.triangles);
            pot.quads.extend(part.quads.iter().map(|first| first + pot.triangles.len()));
            pot.triangles.extend(triangles);
            pot.materials.resize(pot.triangles.len(), material);
        }
        if !part.wires.is_empty() && role != Role::Holdout {
            let (pot, _) = self.pot((Role::Solid, Stuff::Wires), material);
            let wires = pot.take_vertices(part, &part.wires);
            pot.wires.extend(wires);
        }
    }

    /// Adds a part whose material may be glass. Glass that is held out hides nothing, so it is left out.
    pub fn add_part(&mut self, part: &Soup, role: Role, is_glass: bool, material: Option<&str>) {
        if !(is_glass && role == Role::Holdout) {
            self.add(part, if is_glass { Role::Glass } else { role }, material);
        }
    }

    /// Adds a shape to the scene for each soup, and gives their numbers and roles.
    pub fn serve(self, name: &str, scene: &mut Scene) -> Vec<(usize, Role)> {
        let serve = |((role, _), (soup, materials)): (_, (Soup, _))| {
            scene.shapes.push(soup.weld(name, materials));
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
    pub fn pulls(&self, vertex: usize) -> &[Influence] {
        &self.influences[vertex * self.joints_per_vertex..][..self.joints_per_vertex]
    }

    /// Adds a vertex that is a weighted mean of others, and gives its number.
    pub fn blend(&mut self, shares: &[(usize, f64)]) -> usize {
        self.positions
            .push(shares.iter().map(|&(vertex, share)| self.positions[vertex] * share).sum());
        if !self.normals.is_empty() {
            self.normals
                .push(shares.iter().map(|&(vertex, share)| self.normals[vertex] * share).sum());
        }
        if !self.tints.is_empty() {
            self.tints.push(Tint::mean(
                shares.iter().map(|&(vertex, share)| (self.tints[vertex], share)),
            ));
        }
        for morph in &mut self.morphs {
            morph.push(mean_shift(morph, shares).cast().into());
        }
        let mut pulls = self.mean_pulls(shares);
        pulls.sort_by(|a, b| b.weight.total_cmp(&a.weight).then(a.slot.cmp(&b.slot)));
        pulls.resize(self.joints_per_vertex, Influence::default());
        normalize(&mut pulls);
        self.influences.extend(pulls);
        self.positions.len() - 1
    }

    fn mean_pulls(&self, shares: &[(usize, f64)]) -> Vec<Influence> {
        let mut mean: Vec<Influence> = Vec::new();
        for &(vertex, share) in shares {
            for &Influence { slot, weight } in self.pulls(vertex) {
                match mean.iter_mut().find(|pull| pull.slot == slot) {
                    Some(pull) => pull.weight += weight * share,
                    None => mean.push(Influence { slot, weight: weight * share }),
                }
            }
        }
        mean
    }

    /// Copies the vertices of another soup that some of its `elements` use, and gives those renumbered.
    fn take_vertices<const N: usize>(
        &mut self,
        part: &Self,
        elements: &[[usize; N]],
    ) -> Vec<[usize; N]> {
        self.joints_per_vertex = part.joints_per_vertex;
        self.morphs.resize(part.morphs.len(), Vec::new());
        let mut numbers = vec![None; part.positions.len()];
        elements.as_flattened().iter().for_each(|&vertex| numbers[vertex] = Some(0));
        for (vertex, number) in
            numbers.iter_mut().enumerate().filter(|(_, number)| number.is_some())
        {
            *number = Some(self.positions.len());
            self.positions.push(part.positions[vertex]);
            self.normals.extend(part.normals.get(vertex));
            self.tints.extend(part.tints.get(vertex));
            self.influences.extend(part.pulls(vertex));
            self.morphs
                .iter_mut()
                .zip(&part.morphs)
                .for_each(|(own, morph)| own.push(morph[vertex]));
        }
        elements
            .iter()
            .map(|element| element.map(|vertex| numbers[vertex].unwrap_or_default()))
            .collect()
    }

    /// Whether the sum of some vertices' motions, each by a share, is within `limits` of none: one for
    /// joint weights, and one for morphs.
    fn cancel(&self, shares: &[(usize, f64)], limits: [f64; 2]) -> bool {
        self.mean_pulls(shares).iter().all(|pull| pull.weight.abs() <= limits[0])
            && self.morphs.iter().all(|morph| mean_shift(morph, shares).amax() <= limits[1])
    }

    fn weld(self, name: &str, materials: Vec<String>) -> Shape {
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
        let (form, marks, mended, topology) = if self.wires.is_empty() {
            let faces = self.triangles.iter().map(|corners| corners.map(|v| welding.welded[v]));
            let mended = mend(&positions, &faces.collect::<Vec<_>>(), &rides);
            let marks = marks(&self, &welding.welded, &positions, &mended);
            (form(&self, &positions, &mended, &marks), marks, mended.defects, mended.topology)
        } else {
            let wires = self.wires.iter().map(|ends| ends.map(|v| welding.welded[v]));
            (
                None,
                Marks::default(),
                Defects::default(),
                Topology::of_wires(positions.len(), wires.collect()),
            )
        };
        Shape {
            materials,
            morphs: self.morphs.iter().map(|morph| sources().map(|v| morph[v]).collect()).collect(),
            influences: sources().flat_map(|v| self.pulls(v)).copied().collect(),
            form,
            marks,
            mended,
            ..Shape::new(name.into(), topology, positions)
        }
    }
}

fn mean_shift(morph: &[[f32; 3]], shares: &[(usize, f64)]) -> Vec3 {
    shares.iter().map(|&(vertex, share)| Vec3::from(morph[vertex].map(f64::from)) * share).sum()
}

/// Scales a vertex's weights to add up to 1. One that no joint pulls follows its node.
pub fn normalize(pulls: &mut [Influence]) {
    let total: f64 = pulls.iter().map(|pull| pull.weight).sum();
    if total > 0.0 {
        pulls.iter_mut().for_each(|pull| pull.weight /= total);
    } else if let Some(first) = pulls.first_mut() {
        first.weight = 1.0;
    }
}
