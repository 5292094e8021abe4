//! Triangles and loose lines as a file gives them, and their welding into [`Shape`]s.

use std::collections::BTreeMap;

use super::marks::{form, marks, sides};
use crate::geom::{Bounds, Vec3};
use crate::mesh::{Defects, Sides, Swatch, Topology, VertexId, mend, weld};
use crate::scene::{CutOut, Influence, Marks, Role, Scene, Shape, Tint};

/// Vertices move together if their joint weights, and their morphs as a share of the mesh's
/// diagonal, differ by no more than this.
const SAME_MOTION: f64 = 1e-5;

/// A vertex rides on an edge if they differ by no more than this from the edge's at its place.
const RIDING: [f64; 2] = [0.02, 1e-3];

#[derive(Default)]
pub struct Soup {
    pub positions: Vec<Vec3>,
    /// One for each vertex, if they are known and say where creases are.
    pub normals: Vec<Vec3>,
    /// One for each vertex, if colours are wanted.
    pub tints: Vec<Tint>,
    /// The same for the light that they give off, if any does.
    pub emissions: Vec<Tint>,
    /// One for each vertex, if they are known and fills are shaded by them.
    pub shading_normals: Vec<[f32; 3]>,
    /// For each morph target, the change in each of those. It is empty for a target that changes none.
    pub normal_morphs: Vec<Vec<[f32; 3]>>,
    pub triangles: Vec<[usize; 3]>,
    /// Whether the file says that each triangle is seen only from the front. It is empty if the file says nothing.
    pub single_sided: Vec<bool>,
    pub cut_outs: Vec<CutOut>,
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
    /// The [`Shape::pull_offsets`] of those, or none at all.
    pub pull_offsets: Vec<[f32; 3]>,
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
    pub fn pulls(&self, vertex: usize) -> &[Influence] {
        &self.influences[self.pull_places(vertex)]
    }

    /// Adds a vertex that is a weighted mean of others, and gives its number.
    pub fn blend(&mut self, shares: &[(usize, f64)]) -> usize {
        self.positions
            .push(shares.iter().map(|&(vertex, share)| self.positions[vertex] * share).sum());
        if !self.normals.is_empty() {
            self.normals
                .push(shares.iter().map(|&(vertex, share)| self.normals[vertex] * share).sum());
        }
        for tints in
            [&mut self.tints, &mut self.emissions].into_iter().filter(|own| !own.is_empty())
        {
            tints.push(Tint::mean(shares.iter().map(|&(vertex, share)| (tints[vertex], share))));
        }
        let lists = self
            .morphs
            .iter_mut()
            .chain(&mut self.normal_morphs)
            .chain([&mut self.shading_normals]);
        for morph in lists.filter(|own| !own.is_empty()) {
            morph.push(mean_shift(morph, shares).cast().into());
        }
        let mut pulls = self.mean_pulls(shares);
        pulls.sort_by(|a, b| b.weight.total_cmp(&a.weight).then(a.slot.cmp(&b.slot)));
        pulls.resize(self.joints_per_vertex, Influence::default());
        normalize(&mut pulls);
        let offsets: Vec<_> =
            pulls.iter().map(|pull| self.pull_offset(pull.slot, shares)).collect();
        self.pull_offsets.resize(self.influences.len(), [0.0; 3]);
        self.pull_offsets.extend(offsets);
        self.influences.extend(pulls);
        self.positions.len() - 1
    }

    /// The mean of some vertices as one joint weighs them, less their plain mean.
    fn pull_offset(&self, slot: u32, shares: &[(usize, f64)]) -> [f32; 3] {
        let (mut mean, mut moment, mut total) = (Vec3::zeros(), Vec3::zeros(), 0.0);
        for &(vertex, share) in shares {
            let pulls = self.pulls(vertex).iter().filter(|pull| pull.slot == slot);
            let weight = share * pulls.map(|pull| pull.weight).sum::<f64>();
            mean += self.positions[vertex] * share;
            moment += self.positions[vertex] * weight;
            total += weight;
        }
        if total > 0.0 { (moment / total - mean).cast().into() } else { [0.0; 3] }
    }

    /// The places of a vertex's influences.
    fn pull_places(&self, vertex: usize) -> std::ops::Range<usize> {
        vertex * self.joints_per_vertex..(vertex + 1) * self.joints_per_vertex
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
        self.normal_morphs.resize(part.morphs.len(), Vec::new());
        let taken = || (0..numbers.len()).filter(|&vertex| numbers[vertex].is_some());
        let counts = [self.positions.len() - taken().count(), self.positions.len()];
        append(&mut self.emissions, &part.emissions, taken(), counts, Tint::BLACK);
        append(&mut self.shading_normals, &part.shading_normals, taken(), counts, [0.0; 3]);
        let (pulls, pull_counts) = (
            taken().flat_map(|vertex| part.pull_places(vertex)),
            counts.map(|count| count * part.joints_per_vertex),
        );
        append(&mut self.pull_offsets, &part.pull_offsets, pulls, pull_counts, [0.0; 3]);
        for (index, own) in self.normal_morphs.iter_mut().enumerate() {
            append(
                own,
                part.normal_morphs.get(index).map_or(&[], Vec::as_slice),
                taken(),
                counts,
                [0.0; 3],
            );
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
            let crack_width = if self.swatches.is_empty() { sew * size } else { 0.0 };
            let mended = mend(&positions, &faces.collect::<Vec<_>>(), crack_width, &rides);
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
                Marks::default(),
                Sides::default(),
                Defects::default(),
                Topology::of_wires(positions.len(), wires.collect()),
            )
        };
        let mut shape = Shape::new(name.into(), topology, positions);
        shape.morphs =
            self.morphs.iter().map(|morph| sources().map(|v| morph[v]).collect()).collect();
        shape.influences = sources().flat_map(|v| self.pulls(v)).copied().collect();
        let pulls = sources().flat_map(|vertex| self.pull_places(vertex));
        shape.pull_offsets =
            pulls.filter_map(|pull| self.pull_offsets.get(pull).copied()).collect();
        (shape.materials, shape.cut_outs) = (materials, self.cut_outs);
        (shape.form, shape.marks, shape.sides, shape.mended) = (form, marks, sides, mended);
        shape
    }
}

/// Adds a part's values at some vertices to a list that is to grow from one count to another. Vertices whose part has
/// no values get a `blank`, and the list stays empty until some part has them.
fn append<T: Copy>(
    list: &mut Vec<T>,
    part: &[T],
    vertices: impl Iterator<Item = usize>,
    [before, after]: [usize; 2],
    blank: T,
) {
    if !list.is_empty() || !part.is_empty() {
        list.resize(before, blank);
        list.extend(vertices.filter_map(|vertex| part.get(vertex)));
        list.resize(after, blank);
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
