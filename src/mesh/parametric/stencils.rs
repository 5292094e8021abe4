//! Subdivision stencils, which let a deforming mesh be subdivided again without its connectivity.

use crate::geom::Vec3;
use crate::mesh::topology::VertexId;

/// One level of subdivision as a sparse matrix: each new vertex is a weighted sum of the vertices
/// of the level before.
#[derive(Debug, Default, Clone)]
pub struct Stencils {
    /// For each vertex that subdivision produces, the index in `terms` just past its last weight.
    ends: Vec<usize>,
    /// The vertices before subdivision, with their weights, grouped by the new vertex that they sum
    /// to.
    terms: Vec<(VertexId, f64)>,
}

impl Stencils {
    /// Adds a new vertex that is the weighted sum of `terms`, and empties `terms`. An old vertex
    /// may appear more than once.
    pub fn push(&mut self, terms: &mut Vec<(VertexId, f64)>) {
        terms.sort_by_key(|term| term.0);
        let merged = terms.chunk_by(|a, b| a.0 == b.0);
        self.terms
            .extend(merged.map(|same| (same[0].0, same.iter().map(|term| term.1).sum::<f64>())));
        self.ends.push(self.terms.len());
        terms.clear();
    }

    /// Returns the number of vertices that this level of subdivision produces.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Returns the positions that result from subdividing the control `cage` by each of `levels` in
    /// turn.
    pub fn apply(levels: &[Self], cage: Vec<Vec3>) -> Vec<Vec3> {
        levels.iter().fold(cage, |old, Self { ends, terms }| {
            let mut start = 0;
            let sum = |&end: &usize| {
                let stencil = &terms[std::mem::replace(&mut start, end)..end];
                stencil.iter().map(|&(vertex, weight)| old[vertex.index()] * weight).sum()
            };
            ends.iter().map(sum).collect()
        })
    }

    /// Carries one value for each control vertex through `levels`. A new vertex takes the value of
    /// the old one that weighs most in its stencil.
    pub fn inherit<T: Copy>(levels: &[Self], values: Vec<T>) -> Vec<T> {
        levels.iter().fold(values, |old, Self { ends, terms }| {
            let mut start = 0;
            let heaviest = |&end: &usize| {
                let stencil = &terms[std::mem::replace(&mut start, end)..end];
                old[stencil
                    .iter()
                    .max_by(|a, b| a.1.total_cmp(&b.1))
                    .map_or(0, |term| term.0.index())]
            };
            ends.iter().map(heaviest).collect()
        })
    }
}
