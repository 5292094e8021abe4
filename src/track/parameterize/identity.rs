//! Hands each old stroke's id to at most one new stroke, so that as much ink as possible keeps its
//! id: a maximum-weight matching on the bipartite graph of old and new strokes.
//!
//! The graph falls into many small connected parts, and the Hungarian method solves each.

use pathfinding::{kuhn_munkres::kuhn_munkres, matrix::Matrix};
use petgraph::unionfind::UnionFind;

use super::parameterization::Layout;

/// An old run, a new run, and the ink that they share, in image units.
pub type Claim = (usize, usize, f64);

/// Up to this much ink, in image units, changes hands when a seam only moves.
const SEAM_SHIFT: f64 = 6.0;

/// The solver works in whole numbers, of this many to an image unit.
const RESOLUTION: f64 = 1024.0;

pub fn assign(old: &Layout, new: &mut Layout, mut claims: Vec<Claim>, next_id: &mut u64) {
    claims.dedup_by(add_up);
    claims.sort_by_key(|claim| (claim.1, claim.0));
    claims.dedup_by(add_up);
    new.kinships = kinships(old.runs.len(), new.runs.len(), &claims);
    let heirs = best_pairs(old.runs.len(), new.runs.len(), claims);
    for (run, parent) in new.runs.iter_mut().zip(heirs) {
        run.id = parent.map_or(*next_id, |parent| old.runs[parent].id);
        run.age = parent.map_or(0, |parent| old.runs[parent].age.saturating_add(1));
        *next_id += u64::from(parent.is_none());
    }
}

/// The pairs of runs that share more than a seam's shift, or are one's main kin.
fn kinships(old_count: usize, new_count: usize, claims: &[Claim]) -> Vec<(usize, usize)> {
    let mut most = [old_count, new_count].map(|count| vec![0.0_f64; count]);
    for &(old, new, ink) in claims {
        most[0][old] = most[0][old].max(ink);
        most[1][new] = most[1][new].max(ink);
    }
    let kin = claims
        .iter()
        .filter(|&&(old, new, ink)| ink >= SEAM_SHIFT.min(most[0][old]).min(most[1][new]));
    kin.map(|claim| (claim.0, claim.1)).collect()
}

/// Adds a claim to the last, if it is between the same runs.
fn add_up(next: &mut Claim, last: &mut Claim) -> bool {
    let same = (next.0, next.1) == (last.0, last.1);
    last.2 += if same { next.2 } else { 0.0 };
    same
}

/// For each new run, the old run that it is matched to.
fn best_pairs(old_count: usize, new_count: usize, mut claims: Vec<Claim>) -> Vec<Option<usize>> {
    let mut parts = UnionFind::<usize>::new(old_count + new_count);
    for &(old, new, _) in &claims {
        parts.union(old, old_count + new);
    }
    let parts = parts.into_labeling();
    claims.sort_by_key(|claim| parts[claim.0]);

    let mut parents = vec![None; new_count];
    for part in claims.chunk_by(|a, b| parts[a.0] == parts[b.0]) {
        if let [(old, new, _)] = *part {
            parents[new] = Some(old);
            continue;
        }
        let distinct = |side: fn(&Claim) -> usize| {
            let mut runs: Vec<_> = part.iter().map(side).collect();
            runs.sort_unstable();
            runs.dedup();
            runs
        };
        let (olds, news) = (distinct(|claim| claim.0), distinct(|claim| claim.1));
        let mut shared = Matrix::new(olds.len(), olds.len().max(news.len()), 0_i64);
        for (old, new, ink) in part {
            let cell =
                (olds.partition_point(|run| run < old), news.partition_point(|run| run < new));
            shared[cell] += (ink * RESOLUTION).ceil() as i64;
        }
        for (row, column) in kuhn_munkres(&shared).1.into_iter().enumerate() {
            if shared[(row, column)] > 0 {
                parents[news[column]] = Some(olds[row]);
            }
        }
    }
    parents
}

#[cfg(test)]
mod tests {
    use super::*;

    fn exhaustive(claims: &[Claim]) -> f64 {
        let Some((&(old, new, ink), rest)) = claims.split_first() else { return 0.0 };
        let free: Vec<_> = rest.iter().filter(|c| c.0 != old && c.1 != new).copied().collect();
        exhaustive(rest).max(ink + exhaustive(&free))
    }

    #[test]
    fn equals_exhaustive_search_on_small_random_graphs() {
        let mut rng = fastrand::Rng::with_seed(8);
        for _ in 0..300 {
            let (olds, news) = (rng.usize(1..7), rng.usize(1..7));
            let pairs = (0..olds * news).map(|k| (k % olds, k / olds, f64::from(rng.i32(-40..20))));
            let claims: Vec<Claim> = pairs.filter(|claim| claim.2 > 0.0).collect();
            let parents = best_pairs(olds, news, claims.clone());
            let kept = claims.iter().filter(|claim| parents[claim.1] == Some(claim.0));
            assert_eq!(kept.map(|claim| claim.2).sum::<f64>(), exhaustive(&claims));
            assert!((0..olds).all(|old| parents.iter().filter(|&&p| p == Some(old)).count() <= 1));
        }
    }
}
