//! Removes the faces of no area with which exporters stitch T-junctions.
//!
//! Such a face has one corner on its own longest edge. Which way it turns is decided by rounding,
//! so it would flicker as a false contour. Splitting its neighbours at that corner instead leaves
//! the same surface, just as closed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::split_edges::{Part, Ruler, edge, split, turns};

/// Slivers that lean on slivers take a pass each. Any left after this many are kept.
const MOST_PASSES: usize = 8;

/// Gives how many there were.
pub fn dissolve(ruler: &Ruler, faces: &mut Vec<Part>) -> usize {
    let mut found = 0;
    for pass in 0..MOST_PASSES {
        // For each long edge, one sliver on it, that sliver's middle corner, and its place.
        let mut slivers = FxHashMap::default();
        for (index, &(face, _)) in faces.iter().enumerate() {
            for [a, b, middle] in turns(face) {
                if let Some(place) = ruler.place(edge(a, b), middle) {
                    found += usize::from(pass == 0);
                    slivers.entry(edge(a, b)).or_insert((index, middle, place));
                }
            }
        }
        if slivers.is_empty() {
            break;
        }
        let mut leaned_on = FxHashSet::default();
        for (index, &(face, _)) in faces.iter().enumerate() {
            let leaning = turns(face).into_iter().filter_map(|[a, b, _]| slivers.get(&edge(a, b)));
            leaned_on.extend(leaning.map(|sliver| sliver.0).filter(|&sliver| sliver != index));
        }
        // One with no neighbour to split stays only if it is going to open into a true face.
        slivers.retain(|&ends, &mut (index, middle, place)| {
            leaned_on.contains(&index) || (ruler.motion)(ends, place, middle)
        });
        let gone: FxHashSet<_> = slivers.values().map(|sliver| sliver.0).collect();

        let middles = slivers.into_iter().map(|(ends, (_, middle, _))| (ends, middle)).collect();
        let kept = faces.iter().enumerate().filter(|(index, _)| !gone.contains(index));
        let Some(parts) = split(ruler, kept.map(|(_, face)| *face), &middles) else { break };
        *faces = parts;
    }
    found
}
