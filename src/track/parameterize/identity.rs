//! Gives each old stroke's id to at most one new stroke, so that the greatest length of line keeps
//! its id: a maximum-weight matching on the bipartite graph of old and new strokes.
//!
//! The graph falls into many small connected components, and the Hungarian method solves each.

use pathfinding::{kuhn_munkres::kuhn_munkres, matrix::Matrix};
use petgraph::unionfind::UnionFind;

use super::parameterization::{Parameterization, SpanId, SpanPair, StrokeId};
use crate::track::params::matching::MIN_OVERLAP_PX;

/// The assignment solver takes whole numbers, so lengths are multiplied by this and rounded up.
const SOLVER_STEPS_PER_PX: f64 = 1024.0;

/// A length of line that belonged to one stroke in the frame before, and belongs to a given stroke
/// in the present frame.
#[derive(Clone, Copy)]
pub struct Overlap {
    pub pair: SpanPair,
    pub length_px: f64,
}

/// Gives the `new` strokes the ids and ages that they inherit from the `old` strokes of the frame
/// before, and fills in `new.continuations`. Each of `overlaps` is a length of line that an old and
/// a new stroke share; entries for the same pair are summed. A stroke that inherits no id takes
/// `next_id`, which is then advanced.
pub fn assign(
    old: &Parameterization,
    new: &mut Parameterization,
    mut overlaps: Vec<Overlap>,
    next_id: &mut StrokeId,
) {
    overlaps.dedup_by(merge_into_last);
    overlaps.sort_by_key(|overlap| overlap.pair);
    overlaps.dedup_by(merge_into_last);
    new.continuations = continuations(old.spans.len(), new.spans.len(), &overlaps);
    let parents = best_parents(old.spans.len(), new.spans.len(), overlaps);
    for (span, parent) in new.spans.iter_mut().zip(parents) {
        span.id = parent.map_or(*next_id, |parent| old.spans[parent].id);
        span.age_frames = parent.map_or(0, |parent| old.spans[parent].age_frames.saturating_add(1));
        next_id.0 += u64::from(parent.is_none());
    }
}

/// Returns the pairs of strokes in which the new one continues the old one, from the frame before.
/// A pair counts if its overlap is at least [`MIN_OVERLAP_PX`] long, or is the longest overlap of
/// either stroke.
fn continuations(old_count: usize, new_count: usize, overlaps: &[Overlap]) -> Vec<SpanPair> {
    let [mut most_of_old, mut most_of_new] = [old_count, new_count].map(|count| vec![0.0; count]);
    for &Overlap { pair: SpanPair { old, new }, length_px } in overlaps {
        most_of_old[old] = length_px.max(most_of_old[old]);
        most_of_new[new] = length_px.max(most_of_new[new]);
    }
    let is_continuation = |Overlap { pair, length_px }: &&Overlap| {
        *length_px >= MIN_OVERLAP_PX.min(most_of_old[pair.old]).min(most_of_new[pair.new])
    };
    overlaps.iter().filter(is_continuation).map(|overlap| overlap.pair).collect()
}

/// Adds `next` to `last` and returns true, if both are between the same two strokes.
fn merge_into_last(next: &mut Overlap, last: &mut Overlap) -> bool {
    let is_same = next.pair == last.pair;
    last.length_px += if is_same { next.length_px } else { 0.0 };
    is_same
}

/// Returns for each new stroke the old stroke whose id it inherits, if any, from the one-to-one
/// matching that maximizes the total length of `overlaps`.
fn best_parents(
    old_count: usize,
    new_count: usize,
    mut overlaps: Vec<Overlap>,
) -> Vec<Option<SpanId>> {
    let mut components = UnionFind::<usize>::new(old_count + new_count);
    for Overlap { pair, .. } in &overlaps {
        components.union(pair.old.index(), old_count + pair.new.index());
    }
    let labels = components.into_labeling();
    overlaps.sort_by_key(|overlap| labels[overlap.pair.old]);

    let mut parents = vec![None; new_count];
    for component in overlaps.chunk_by(|a, b| labels[a.pair.old] == labels[b.pair.old]) {
        if let [Overlap { pair, .. }] = *component {
            parents[pair.new] = Some(pair.old);
            continue;
        }
        let distinct = |side: fn(&Overlap) -> SpanId| {
            let mut spans: Vec<_> = component.iter().map(side).collect();
            spans.sort_unstable();
            spans.dedup();
            spans
        };
        let (olds, news) = (distinct(|each| each.pair.old), distinct(|each| each.pair.new));
        let mut weights = Matrix::new(olds.len(), olds.len().max(news.len()), 0_i64);
        for Overlap { pair, length_px } in component {
            let row = olds.partition_point(|&span| span < pair.old);
            let column = news.partition_point(|&span| span < pair.new);
            weights[(row, column)] += (length_px * SOLVER_STEPS_PER_PX).ceil() as i64;
        }
        let (_, columns) = kuhn_munkres(&weights);
        for (row, column) in columns.into_iter().enumerate() {
            if weights[(row, column)] > 0 {
                parents[news[column]] = Some(olds[row]);
            }
        }
    }
    parents
}

#[cfg(test)]
mod tests {
    use super::*;

    fn exhaustive(overlaps: &[Overlap]) -> f64 {
        let Some((&Overlap { pair, length_px }, rest)) = overlaps.split_first() else { return 0.0 };
        let is_free = |other: &Overlap| other.pair.old != pair.old && other.pair.new != pair.new;
        let free: Vec<_> = rest.iter().copied().filter(is_free).collect();
        exhaustive(rest).max(length_px + exhaustive(&free))
    }

    #[test]
    fn equals_exhaustive_search_on_small_random_graphs() {
        let mut rng = fastrand::Rng::with_seed(8);
        for _ in 0..300 {
            let (olds, news) = (rng.usize(1..7), rng.usize(1..7));
            let all = (0..olds * news).map(|k| Overlap {
                pair: SpanPair { old: SpanId((k % olds) as u32), new: SpanId((k / olds) as u32) },
                length_px: rng.i32(-40..20).into(),
            });
            let overlaps: Vec<_> = all.filter(|overlap| overlap.length_px > 0.0).collect();
            let parents = best_parents(olds, news, overlaps.clone());
            let kept = overlaps.iter().filter(|each| parents[each.pair.new] == Some(each.pair.old));
            assert_eq!(kept.map(|each| each.length_px).sum::<f64>(), exhaustive(&overlaps));
            let children = |old| parents.iter().filter(|&&p| p == Some(SpanId(old))).count();
            assert!((0..olds as u32).all(|old| children(old) <= 1));
        }
    }
}
