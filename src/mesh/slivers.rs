//! Removes the faces of no area with which exporters stitch T-junctions.
//!
//! Such a face has one corner on its own longest edge. Which way it turns is decided by rounding,
//! so it would flicker as a false contour. Splitting its neighbours at that corner instead leaves
//! the same surface, just as closed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::VertexId;
use super::weld::reach;
use crate::geom::Vec3;

type Face = [VertexId; 3];
type Edge = [VertexId; 2];

/// Slivers that lean on slivers take a pass each. Any left after this many are kept.
const MOST_PASSES: usize = 8;

pub fn dissolve_slivers(positions: &[Vec3], faces: &mut Vec<Face>) {
    let reach = reach(positions);
    for _ in 0..MOST_PASSES {
        // For each long edge, one sliver on it and that sliver's middle corner.
        let mut slivers = FxHashMap::default();
        for (index, &face) in faces.iter().enumerate() {
            if let Some((edge, middle)) = as_sliver(face, positions, reach) {
                slivers.entry(edge).or_insert((index, middle));
            }
        }
        if slivers.is_empty() {
            return;
        }
        // A sliver with no neighbour to split is a wire of the model's own, and stays.
        let mut dissolved = FxHashSet::default();
        for (index, &face) in faces.iter().enumerate() {
            let leaning = turns(face).into_iter().filter_map(|[a, b, _]| slivers.get(&edge(a, b)));
            dissolved.extend(leaning.map(|sliver| sliver.0).filter(|&sliver| sliver != index));
        }
        slivers.retain(|_, sliver| dissolved.contains(&sliver.0));

        let mut mended = Vec::with_capacity(faces.len());
        for (_, &face) in faces.iter().enumerate().filter(|(index, _)| !dissolved.contains(index)) {
            split(face, &slivers, MOST_PASSES, &mut mended);
        }
        *faces = mended;
    }
}

/// A sliver's long edge, and the corner that lies on it.
fn as_sliver(face: Face, positions: &[Vec3], reach: f64) -> Option<(Edge, VertexId)> {
    turns(face).into_iter().find_map(|[a, b, middle]| {
        let [from, to] = [a, b].map(|end| positions[end.index()] - positions[middle.index()]);
        // Corners that coincide and were not welded will move apart, so that face is no sliver.
        let between = from.dot(&to) < 0.0 && from.norm().min(to.norm()) > reach;
        (between && from.cross(&to).norm() <= reach * (to - from).norm())
            .then_some((edge(a, b), middle))
    })
}

fn split(
    face: Face,
    slivers: &FxHashMap<Edge, (usize, VertexId)>,
    depth: usize,
    out: &mut Vec<Face>,
) {
    let leaned_on = |[a, b, c]: Face| Some(([a, b, c], slivers.get(&edge(a, b))?.1));
    match turns(face).into_iter().find_map(leaned_on) {
        Some(([_, _, c], middle)) if middle == c => {}
        Some(([a, b, c], middle)) if depth > 0 => {
            split([a, middle, c], slivers, depth - 1, out);
            split([middle, b, c], slivers, depth - 1, out);
        }
        _ => out.push(face),
    }
}

fn turns([a, b, c]: Face) -> [Face; 3] {
    [[a, b, c], [b, c, a], [c, a, b]]
}

fn edge(a: VertexId, b: VertexId) -> Edge {
    [a.min(b), a.max(b)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::{Defects, Topology, shapes};

    #[test]
    fn a_cube_stitched_with_slivers_comes_out_closed_and_without_them() {
        for seed in 0..40 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let cube = shapes::cube();
            let (mut positions, mut faces) = (cube.positions, cube.topology.faces().to_vec());
            for _ in 0..6 {
                let [a, b, c] = turns(faces.swap_remove(rng.usize(..faces.len())))[rng.usize(..3)];
                let middle = VertexId(positions.len() as u32);
                positions
                    .push(positions[a.index()].lerp(&positions[b.index()], 0.3 + 0.1 * rng.f64()));
                faces.extend([[a, middle, c], [middle, b, c], [a, b, middle]]);
            }
            dissolve_slivers(&positions, &mut faces);
            assert!(
                faces.iter().all(|&face| as_sliver(face, &positions, 1e-9).is_none()),
                "{seed}"
            );
            let topology = Topology::new(positions.len(), faces);
            assert_eq!(Defects::of(&topology, &positions), Defects::default(), "{seed}");
        }
    }
}
