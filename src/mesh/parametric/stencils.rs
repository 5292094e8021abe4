//! Each vertex of a subdivided mesh as a weighted sum of those of the level before.

use crate::geom::Vec3;
use crate::mesh::VertexId;

#[derive(Debug, Default)]
pub struct Stencils {
    /// Where each new vertex's terms end.
    ends: Vec<usize>,
    terms: Vec<(VertexId, f64)>,
}

impl Stencils {
    /// Adds the next vertex, and empties `terms`. An old vertex may come more than once.
    pub fn push(&mut self, terms: &mut Vec<(VertexId, f64)>) {
        terms.sort_by_key(|term| term.0);
        let merged = terms.chunk_by(|a, b| a.0 == b.0);
        self.terms
            .extend(merged.map(|same| (same[0].0, same.iter().map(|term| term.1).sum::<f64>())));
        self.ends.push(self.terms.len());
        terms.clear();
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Takes the positions of a cage through each of the `levels`.
    pub fn apply(levels: &[Self], cage: Vec<Vec3>) -> Vec<Vec3> {
        levels.iter().fold(cage, |old, Self { ends, terms }| {
            let mut start = 0;
            let sum = |&end: &usize| {
                let own = &terms[std::mem::replace(&mut start, end)..end];
                own.iter().map(|&(vertex, weight)| old[vertex.index()] * weight).sum()
            };
            ends.iter().map(sum).collect()
        })
    }
}
