//! Joins the vertices that a file splits at UV and normal seams and between primitives.

use crate::geom::{Bounds, Vec3};
use crate::mesh::VertexId;

/// Vertices this close, as a share of the mesh's diagonal, are one: a few roundings of an `f32`.
const TOLERANCE: f64 = 1e-6;

/// A vertex is compared with at most this many. More share a place only in a mesh that a morph grows from a point.
const MOST_RIVALS: usize = 512;

pub struct Welding {
    /// The welded vertex that each given vertex became.
    pub welded: Vec<VertexId>,
    /// The given vertex that stands for each welded one.
    pub sources: Vec<usize>,
}

/// The distance below which two places on a mesh cannot be told apart.
pub fn reach(positions: &[Vec3]) -> f64 {
    Bounds::of(positions).diagonal() * TOLERANCE
}

/// Welds the vertices that coincide and also `move_together`.
pub fn weld(positions: &[Vec3], move_together: impl Fn(usize, usize) -> bool) -> Welding {
    weld_within(reach(positions), positions, move_together)
}

/// As [`weld`], for vertices that are at most `reach` apart.
pub fn weld_within(
    reach: f64,
    positions: &[Vec3],
    move_together: impl Fn(usize, usize) -> bool,
) -> Welding {
    // Sweep along an axis that no modeller aligns anything with, so few vertices share a window.
    let axis = Vec3::new(0.5419, 0.7193, 0.4347).normalize();
    let mut sweep: Vec<_> = positions.iter().map(|p| p.dot(&axis)).zip(0..).collect();
    sweep.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));

    let mut leaders: Vec<(f64, usize)> = Vec::new();
    let mut leader_of = vec![0; positions.len()];
    for (height, vertex) in sweep {
        let mut window =
            leaders.iter().rev().take(MOST_RIVALS).take_while(|leader| height - leader.0 <= reach);
        let twin = window.find(|&&(_, leader)| {
            (positions[leader] - positions[vertex]).norm() <= reach && move_together(leader, vertex)
        });
        leader_of[vertex] = twin.map_or(vertex, |twin| twin.1);
        if twin.is_none() {
            leaders.push((height, vertex));
        }
    }

    // Number them in the file's order, which keeps neighbours near each other in memory.
    let mut numbers = vec![None; positions.len()];
    let mut sources = Vec::with_capacity(leaders.len());
    let number = |leader: usize| {
        *numbers[leader].get_or_insert_with(|| {
            sources.push(leader);
            VertexId(sources.len() as u32 - 1)
        })
    };
    let welded = leader_of.into_iter().map(number).collect();
    Welding { welded, sources }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crowd_at_one_point_is_not_compared_pair_by_pair() {
        let (count, asked) = (10 * MOST_RIVALS, std::cell::Cell::new(0));
        let welding = weld(&vec![Vec3::zeros(); count], |a, b| {
            asked.set(asked.get() + 1);
            a / 2 == b / 2
        });
        assert!(welding.sources.len() == count / 2 && asked.get() < count * MOST_RIVALS);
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
