//! Triangles and loose lines as a file gives them, before they are welded.

use std::collections::BTreeMap;

use crate::geom::Vec3;
use crate::mesh::PatchDomain;
use crate::scene::{CornerColour, CutOut, Influence, painted};

/// Triangles and loose lines (segments that belong to no face) as a file gives them, before
/// coincident vertices are welded. Each per-vertex list is either empty or parallel to `positions`,
/// and `triangles` and `loose_lines` index `positions`.
#[derive(Default)]
pub struct Soup {
    pub positions: Vec<Vec3>,
    /// The normal of each vertex, for finding creases. Empty if unknown or not needed.
    pub normals: Vec<Vec3>,
    /// The base colour of each vertex. Empty if colours are not read.
    pub colours: Vec<CornerColour>,
    /// The emitted light of each vertex. Empty if no vertex emits.
    pub emissions: Vec<CornerColour>,
    /// The value at each vertex of each painted channel, by its name.
    pub painted: BTreeMap<String, Vec<CornerColour>>,
    /// The normal of each vertex, for lighting the filled surfaces. Empty if unknown or not needed.
    pub shading_normals: Vec<[f32; 3]>,
    /// For each morph target, the change in each shading normal. A target that changes no normal
    /// has an empty list.
    pub normal_morphs: Vec<Vec<[f32; 3]>>,
    pub triangles: Vec<[usize; 3]>,
    /// Whether each triangle is visible only from the front. Empty if the format does not say.
    pub single_sided: Vec<bool>,
    /// The material and texel size of each set of faces that was trimmed to the outline of an alpha
    /// texture.
    pub cut_outs: Vec<CutOut>,
    /// For each quad in the file, the index of the first of its two consecutive triangles.
    pub quads: Vec<usize>,
    /// For each triangle, an index into the material names of the mesh being built, or `u32::MAX`
    /// for none. Empty until the mesh's single-material parts are merged.
    pub materials: Vec<u32>,
    /// For each triangle, the NURBS patch that it approximates and the (u, v) parameters of its
    /// corners. Empty unless the triangles were tessellated from patches.
    pub patch_domains: Vec<PatchDomain>,
    pub loose_lines: Vec<[usize; 2]>,
    /// For each morph target, the displacement of each vertex.
    pub morphs: Vec<Vec<[f32; 3]>>,
    /// The skinning joints and weights, as `joints_per_vertex` consecutive entries for each vertex.
    pub influences: Vec<Influence>,
    /// For each entry of `influences`, an offset that is added to the vertex's position before that
    /// joint transforms it. The offsets keep a vertex that was inserted inside a triangle on that
    /// triangle under skinning. Empty if all are zero.
    pub influence_offsets: Vec<[f32; 3]>,
    /// The number of skinning joints stored for each vertex, or 0 if the geometry is not skinned.
    pub joints_per_vertex: usize,
}

impl Soup {
    /// Returns the joint influences of one vertex.
    pub fn influences_of(&self, vertex: usize) -> &[Influence] {
        &self.influences[self.influence_range(vertex)]
    }

    /// Adds a vertex that is the weighted mean of the `(vertex, coefficient)` terms, and returns
    /// its index.
    pub fn add_blended_vertex(&mut self, terms: &[(usize, f64)]) -> usize {
        self.positions.push(
            terms.iter().map(|&(vertex, coefficient)| self.positions[vertex] * coefficient).sum(),
        );
        if !self.normals.is_empty() {
            self.normals.push(
                terms.iter().map(|&(vertex, coefficient)| self.normals[vertex] * coefficient).sum(),
            );
        }
        let colours = [&mut self.colours, &mut self.emissions].into_iter();
        for colours in colours.chain(self.painted.values_mut()).filter(|list| !list.is_empty()) {
            colours.push(CornerColour::mean(
                terms.iter().map(|&(vertex, coefficient)| (colours[vertex], coefficient)),
            ));
        }
        let lists = self
            .morphs
            .iter_mut()
            .chain(&mut self.normal_morphs)
            .chain([&mut self.shading_normals]);
        for morph in lists.filter(|list| !list.is_empty()) {
            morph.push(sum_displacements(morph, terms).cast().into());
        }
        let mut influences = self.sum_influences(terms);
        influences.sort_by(|a, b| b.weight.total_cmp(&a.weight).then(a.slot.cmp(&b.slot)));
        influences.resize(self.joints_per_vertex, Influence::default());
        normalize_weights(&mut influences);
        let offsets: Vec<_> = influences
            .iter()
            .map(|influence| self.influence_offset(influence.slot, terms))
            .collect();
        self.influence_offsets.resize(self.influences.len(), [0.0; 3]);
        self.influence_offsets.extend(offsets);
        self.influences.extend(influences);
        self.positions.len() - 1
    }

    /// Returns the `influence_offsets` entry for the joint in `slot`, for a new vertex that is
    /// blended from the `(vertex, coefficient)` terms. It is the terms' mean position weighted by
    /// coefficient times skin weight for that joint, minus their mean weighted by coefficient
    /// alone.
    fn influence_offset(&self, slot: u32, terms: &[(usize, f64)]) -> [f32; 3] {
        let (mut mean, mut moment, mut total) = (Vec3::zeros(), Vec3::zeros(), 0.0);
        for &(vertex, coefficient) in terms {
            let influences =
                self.influences_of(vertex).iter().filter(|influence| influence.slot == slot);
            let weight = coefficient * influences.map(|influence| influence.weight).sum::<f64>();
            mean += self.positions[vertex] * coefficient;
            moment += self.positions[vertex] * weight;
            total += weight;
        }
        if total > 0.0 { (moment / total - mean).cast().into() } else { [0.0; 3] }
    }

    /// Returns the range of `influences` that belongs to a vertex.
    pub fn influence_range(&self, vertex: usize) -> std::ops::Range<usize> {
        vertex * self.joints_per_vertex..(vertex + 1) * self.joints_per_vertex
    }

    /// Returns a linear combination of vertices' skin weights: for each joint, the sum over the
    /// `(vertex, coefficient)` terms of the coefficient times that vertex's weight.
    fn sum_influences(&self, terms: &[(usize, f64)]) -> Vec<Influence> {
        let mut mean: Vec<Influence> = Vec::new();
        for &(vertex, coefficient) in terms {
            for &Influence { slot, weight } in self.influences_of(vertex) {
                match mean.iter_mut().find(|influence| influence.slot == slot) {
                    Some(influence) => influence.weight += weight * coefficient,
                    None => mean.push(Influence { slot, weight: weight * coefficient }),
                }
            }
        }
        mean
    }

    /// Copies from `part` the vertices that `elements` (its triangles or line segments) use, with
    /// their attributes. Returns `elements` renumbered to index the copies.
    pub fn append_vertices<const N: usize>(
        &mut self,
        part: &Self,
        elements: &[[usize; N]],
    ) -> Vec<[usize; N]> {
        self.joints_per_vertex = part.joints_per_vertex;
        self.morphs.resize(part.morphs.len(), Vec::new());
        let mut new_indices = vec![None; part.positions.len()];
        elements.as_flattened().iter().for_each(|&vertex| new_indices[vertex] = Some(0));
        for (vertex, new_index) in
            new_indices.iter_mut().enumerate().filter(|(_, new_index)| new_index.is_some())
        {
            *new_index = Some(self.positions.len());
            self.positions.push(part.positions[vertex]);
            self.normals.extend(part.normals.get(vertex));
            self.colours.extend(part.colours.get(vertex));
            self.influences.extend(part.influences_of(vertex));
            self.morphs
                .iter_mut()
                .zip(&part.morphs)
                .for_each(|(list, morph)| list.push(morph[vertex]));
        }
        self.normal_morphs.resize(part.morphs.len(), Vec::new());
        let taken = || (0..new_indices.len()).filter(|&vertex| new_indices[vertex].is_some());
        let counts = [self.positions.len() - taken().count(), self.positions.len()];
        append(&mut self.emissions, &part.emissions, taken(), counts, CornerColour::BLACK);
        part.painted.keys().for_each(|name| _ = self.painted.entry(name.clone()).or_default());
        for (name, list) in &mut self.painted {
            let values = part.painted.get(name).map_or(&[][..], Vec::as_slice);
            append(list, values, taken(), counts, painted::unpainted(name));
        }
        append(&mut self.shading_normals, &part.shading_normals, taken(), counts, [0.0; 3]);
        let (influences, influence_counts) = (
            taken().flat_map(|vertex| part.influence_range(vertex)),
            counts.map(|count| count * part.joints_per_vertex),
        );
        append(
            &mut self.influence_offsets,
            &part.influence_offsets,
            influences,
            influence_counts,
            [0.0; 3],
        );
        for (index, list) in self.normal_morphs.iter_mut().enumerate() {
            append(
                list,
                part.normal_morphs.get(index).map_or(&[], Vec::as_slice),
                taken(),
                counts,
                [0.0; 3],
            );
        }
        elements
            .iter()
            .map(|element| element.map(|vertex| new_indices[vertex].unwrap_or_default()))
            .collect()
    }

    /// Returns whether a linear combination of vertices, given as `(vertex, coefficient)` terms,
    /// has nearly no deformation: each joint's combined weight is within `max_weight` of 0, and
    /// each combined morph displacement within `max_displacement`. The terms `(a, 1), (b, -1)` thus
    /// test whether two vertices deform alike.
    pub fn motions_cancel(
        &self,
        terms: &[(usize, f64)],
        max_weight: f64,
        max_displacement: f64,
    ) -> bool {
        self.sum_influences(terms).iter().all(|influence| influence.weight.abs() <= max_weight)
            && self
                .morphs
                .iter()
                .all(|morph| sum_displacements(morph, terms).amax() <= max_displacement)
    }
}

/// Appends to the attribute `list` the values of `part` at the indices `vertices`. `list` is padded
/// with `blank` to length `before` first, and to length `after` last. If `list` and `part` are both
/// empty, the attribute is unused and `list` stays empty.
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

/// Returns the sum, over the `(vertex, coefficient)` terms, of the coefficient times that vertex's
/// displacement in the morph target `morph`.
fn sum_displacements(morph: &[[f32; 3]], terms: &[(usize, f64)]) -> Vec3 {
    terms
        .iter()
        .map(|&(vertex, coefficient)| Vec3::from(morph[vertex].map(f64::from)) * coefficient)
        .sum()
}

/// Scales a vertex's joint weights to sum to 1. If they are all zero, the first becomes 1, so that
/// an unskinned vertex follows its node.
pub fn normalize_weights(influences: &mut [Influence]) {
    let total: f64 = influences.iter().map(|influence| influence.weight).sum();
    if total > 0.0 {
        influences.iter_mut().for_each(|influence| influence.weight /= total);
    } else if let Some(first) = influences.first_mut() {
        first.weight = 1.0;
    }
}
