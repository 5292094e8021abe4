//! Triangles and loose lines as a file gives them, before they are welded.

use crate::geom::Vec3;
use crate::mesh::PatchDomain;
use crate::scene::{CornerColour, CutOut, Influence};

#[derive(Default)]
pub struct Soup {
    pub positions: Vec<Vec3>,
    /// One for each vertex, if they are known and say where creases are.
    pub normals: Vec<Vec3>,
    /// One for each vertex, if colours are wanted.
    pub tints: Vec<CornerColour>,
    /// The same for the light that they give off, if any does.
    pub emissions: Vec<CornerColour>,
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
    pub patch_domains: Vec<PatchDomain>,
    pub wires: Vec<[usize; 2]>,
    /// For each morph target, the displacement of each vertex.
    pub morphs: Vec<Vec<[f32; 3]>>,
    /// `joints_per_vertex` for each vertex.
    pub influences: Vec<Influence>,
    /// The [`Shape::influence_offsets`] of those, or none at all.
    pub pull_offsets: Vec<[f32; 3]>,
    pub joints_per_vertex: usize,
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
            tints.push(CornerColour::mean(
                shares.iter().map(|&(vertex, share)| (tints[vertex], share)),
            ));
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
    pub fn pull_places(&self, vertex: usize) -> std::ops::Range<usize> {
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
    pub fn take_vertices<const N: usize>(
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
        append(&mut self.emissions, &part.emissions, taken(), counts, CornerColour::BLACK);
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
    pub fn cancel(&self, shares: &[(usize, f64)], limits: [f64; 2]) -> bool {
        self.mean_pulls(shares).iter().all(|pull| pull.weight.abs() <= limits[0])
            && self.morphs.iter().all(|morph| mean_shift(morph, shares).amax() <= limits[1])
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
