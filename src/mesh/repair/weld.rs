//! Joins the vertices that a file splits at UV and normal seams and between primitives.

use crate::geom::{Bounds, Vec3};
use crate::mesh::topology::VertexId;

/// The distance within which vertices are welded, as a fraction of the mesh's diagonal. It allows
/// for a few roundings of an `f32`.
const WELD_DISTANCE_FRACTION: f64 = 1e-6;

/// The most vertices that one vertex is compared with, which keeps welding from taking quadratic
/// time. More vertices than this coincide only in a mesh that is collapsed to a point until a morph
/// target expands it.
const MAX_CANDIDATES: usize = 512;

/// The mapping between input vertices and welded vertices, which are numbered in order of first
/// appearance.
pub struct Welding {
    /// The welded vertex that each input vertex became.
    pub welded: Vec<VertexId>,
    /// The input vertex that represents each welded vertex.
    pub sources: Vec<usize>,
}

/// Returns the distance within which two vertices of a mesh count as coincident.
pub fn weld_distance(positions: &[Vec3]) -> f64 {
    Bounds::from_points(positions).diagonal() * WELD_DISTANCE_FRACTION
}

/// Welds each pair of coincident vertices for which `move_together`, given their indices, says that
/// they stay together as the mesh deforms.
pub fn weld(positions: &[Vec3], move_together: impl Fn(usize, usize) -> bool) -> Welding {
    weld_within(weld_distance(positions), positions, move_together)
}

/// Welds each pair of vertices that are at most `max_distance` apart and for which `move_together`,
/// given their indices, says that they stay together as the mesh deforms.
pub fn weld_within(
    max_distance: f64,
    positions: &[Vec3],
    move_together: impl Fn(usize, usize) -> bool,
) -> Welding {
    // Sort along an axis that no modeller aligns anything with, so few vertices share a window.
    let axis = Vec3::new(0.5419, 0.7193, 0.4347).normalize();
    let mut sorted: Vec<_> = positions.iter().map(|p| p.dot(&axis)).zip(0..).collect();
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));

    let mut representatives: Vec<(f64, usize)> = Vec::new();
    let mut representative_of = vec![0; positions.len()];
    for (height, vertex) in sorted {
        let mut window = representatives
            .iter()
            .rev()
            .take(MAX_CANDIDATES)
            .take_while(|(other_height, _)| height - other_height <= max_distance);
        let matched = window.find(|&&(_, representative)| {
            (positions[representative] - positions[vertex]).norm() <= max_distance
                && move_together(representative, vertex)
        });
        representative_of[vertex] = matched.map_or(vertex, |&(_, representative)| representative);
        if matched.is_none() {
            representatives.push((height, vertex));
        }
    }

    // Number the welded vertices in the file's order, which keeps neighbours close in memory.
    let mut welded_ids = vec![None; positions.len()];
    let mut sources = Vec::with_capacity(representatives.len());
    let welded_id = |representative: usize| {
        *welded_ids[representative].get_or_insert_with(|| {
            sources.push(representative);
            VertexId(sources.len() as u32 - 1)
        })
    };
    let welded = representative_of.into_iter().map(welded_id).collect();
    Welding { welded, sources }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_coincident_vertices_are_not_all_compared_pairwise() {
        let (count, comparisons) = (10 * MAX_CANDIDATES, std::cell::Cell::new(0));
        let welding = weld(&vec![Vec3::zeros(); count], |a, b| {
            comparisons.set(comparisons.get() + 1);
            a / 2 == b / 2
        });
        assert!(welding.sources.len() == count / 2 && comparisons.get() < count * MAX_CANDIDATES);
    }

    #[test]
    fn joins_what_coincides_and_moves_together_at_any_scale() {
        for scale in [1e-6, 1.0, 1e6] {
            let positions = [0.0, 1.0, 1e-7, 1e-4, 1.0, 1.0].map(|x| Vec3::x() * x * scale);
            let welding = weld(&positions, |a, b| a != 5 && b != 5);
            assert_eq!(welding.welded, [0, 1, 0, 2, 1, 3].map(VertexId));
            assert_eq!(welding.sources, [0, 1, 3, 5]);
        }
    }
}
