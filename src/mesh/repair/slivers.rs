//! Removes slivers: the faces of no area with which exporters fill T-junctions.
//!
//! A sliver has one corner on its own longest edge. Rounding decides which way it faces, so it
//! would flicker as a false contour. Splitting its neighbours at that corner instead leaves the
//! same surface, just as closed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::split_edges::{RepairContext, SourcedFace, rotations, sorted_edge, split};
use crate::mesh::topology::VertexId;

/// The greatest number of passes that remove zero-area faces from a mesh. Several passes may be
/// needed, because each removes only one of the zero-area faces that share a longest edge. Any that
/// remain after the last pass are kept.
const MAX_SLIVER_PASSES: usize = 8;

/// A degenerate triangle of no area, which has one corner on its own longest edge.
struct Sliver {
    /// The index of the face.
    index: usize,
    /// The corner that lies on the longest edge.
    middle: VertexId,
    /// The fraction of the way along the longest edge at which `middle` lies.
    fraction: f64,
}

/// Removes from `faces` the slivers, which are zero-area faces with one corner on their own longest
/// edge. Each other face on that edge is split at that corner, so that no T-junction is left.
/// Returns how many slivers the input had.
pub fn remove(context: &RepairContext, faces: &mut Vec<SourcedFace>) -> usize {
    let mut found = 0;
    for pass in 0..MAX_SLIVER_PASSES {
        // Keep the first sliver on each long edge.
        let mut slivers = FxHashMap::default();
        for (index, face) in faces.iter().enumerate() {
            for [a, b, middle] in rotations(face.corners) {
                if let Some(fraction) = context.fraction_along(sorted_edge(a, b), middle) {
                    found += usize::from(pass == 0);
                    slivers.entry(sorted_edge(a, b)).or_insert(Sliver { index, middle, fraction });
                }
            }
        }
        if slivers.is_empty() {
            break;
        }
        let mut has_neighbour = FxHashSet::default();
        for (index, face) in faces.iter().enumerate() {
            let adjacent = rotations(face.corners)
                .into_iter()
                .filter_map(|[a, b, _]| slivers.get(&sorted_edge(a, b)));
            has_neighbour
                .extend(adjacent.map(|sliver| sliver.index).filter(|&sliver| sliver != index));
        }
        // A sliver with no neighbour to split is spared only if it gains area as the mesh deforms.
        slivers.retain(|&ends, &mut Sliver { index, middle, fraction }| {
            has_neighbour.contains(&index) || (context.stays_on_edge)(ends, fraction, middle)
        });
        let removed: FxHashSet<_> = slivers.values().map(|sliver| sliver.index).collect();

        let split_vertices =
            slivers.into_iter().map(|(ends, sliver)| (ends, sliver.middle)).collect();
        let kept = faces.iter().enumerate().filter(|(index, _)| !removed.contains(index));
        let Some(parts) = split(context, kept.map(|(_, face)| *face), &split_vertices) else {
            break;
        };
        *faces = parts;
    }
    found
}
