//! Chooses the phase and direction of each group of strokes whose phase is still free.
//!
//! Wherever two groups meet, one relation between their values of u would make them agree. Each
//! free group can satisfy one such constraint exactly, so we satisfy a maximum spanning forest of
//! the constraints, found by Kruskal's method.

use rayon::prelude::*;

use crate::track::parameterize::{PhaseGroup, PhaseShift};
use crate::track::params::lookahead::PHASE_TOLERANCE_PX;

/// The value and the direction of u at one point of a stroke, with the group of strokes whose u
/// shifts together with it.
#[derive(Clone, Copy)]
pub struct PhaseSample {
    pub group: PhaseGroup,
    pub u: f64,
    /// Whether u decreases in the direction of the line.
    pub falling: bool,
}

/// The constraint that the stroke parameter u be equal in two groups of strokes where they meet.
/// `shift` is the change to the first group's u that would make it equal to the second group's.
#[derive(Debug, Clone, Copy)]
pub struct PhaseConstraint {
    groups: [PhaseGroup; 2],
    shift: PhaseShift,
    /// The length of line on which the pattern jumps if the constraint is not met.
    weight_px: f64,
}

impl PhaseConstraint {
    /// Returns the constraint that `a` and `b`, two values of u at one point of a line, be made
    /// equal by shifting their groups of strokes. Returns `None` if both are of the same group.
    pub fn new(a: PhaseSample, b: PhaseSample, weight_px: f64) -> Option<Self> {
        let (from, to) = if a.group > b.group { (a, b) } else { (b, a) };
        let mirrored = from.falling != to.falling;
        let offset_px = to.u - PhaseShift { mirrored, offset_px: 0.0 }.apply(from.u);
        let shift = PhaseShift { mirrored, offset_px };
        (a.group != b.group).then_some(Self { groups: [from.group, to.group], shift, weight_px })
    }
}

/// The entry of a group of strokes in a union-find forest. A root is its own parent, and any other
/// parent has a lower number than its child.
#[derive(Clone, Copy)]
struct ForestNode {
    parent: PhaseGroup,
    /// The shift from the group's u to its parent's u.
    shift: PhaseShift,
}

/// Returns a shift of u for each of `count` groups of strokes, chosen to meet the heaviest
/// `constraints` between the groups. The shift of [`PhaseGroup::FIXED`] is the identity.
pub fn choose_shifts(count: usize, mut constraints: Vec<PhaseConstraint>) -> Vec<PhaseShift> {
    let key = |constraint: &PhaseConstraint| (constraint.groups, constraint.shift.mirrored);
    constraints.par_sort_by(|a, b| {
        key(a).cmp(&key(b)).then(a.shift.offset_px.total_cmp(&b.shift.offset_px))
    });
    let mut clusters: Vec<_> =
        constraints.chunk_by(|a, b| key(a) == key(b)).map(heaviest_cluster).collect();
    clusters.sort_by(|a, b| b.weight_px.total_cmp(&a.weight_px));

    let all_groups = (0..count as u32).map(PhaseGroup);
    let mut forest: Vec<_> = all_groups
        .clone()
        .map(|parent| ForestNode { parent, shift: PhaseShift::default() })
        .collect();
    for PhaseConstraint { groups, shift, .. } in clusters {
        let [from, to] = groups.map(|group| find_root(&mut forest, group));
        let between = to.shift.after(shift).after(from.shift.inverse());
        if from.parent > to.parent {
            forest[from.parent] = ForestNode { parent: to.parent, shift: between };
        } else if to.parent > from.parent {
            forest[to.parent] = ForestNode { parent: from.parent, shift: between.inverse() };
        }
    }
    all_groups.map(|group| find_root(&mut forest, group).shift).collect()
}

/// Finds the run of `constraints` with nearly equal offsets that has the most weight, and returns
/// one constraint with their total weight and mean offset. All must be between the same two groups
/// of strokes, with the same mirroring, and sorted by offset.
fn heaviest_cluster(constraints: &[PhaseConstraint]) -> PhaseConstraint {
    let mut best = PhaseConstraint { weight_px: 0.0, ..constraints[0] };
    let (mut first, mut weight, mut moment) = (0, 0.0, 0.0);
    for entering in constraints {
        weight += entering.weight_px;
        moment += entering.weight_px * entering.shift.offset_px;
        while entering.shift.offset_px - constraints[first].shift.offset_px > PHASE_TOLERANCE_PX {
            let leaving = &constraints[first];
            weight -= leaving.weight_px;
            moment -= leaving.weight_px * leaving.shift.offset_px;
            first += 1;
        }
        if weight > best.weight_px {
            (best.weight_px, best.shift.offset_px) = (weight, moment / weight);
        }
    }
    best
}

/// Makes a group a direct child of its tree's root, and returns its new entry.
fn find_root(forest: &mut [ForestNode], group: PhaseGroup) -> ForestNode {
    let mut node = forest[group];
    while forest[node.parent].parent != node.parent {
        let above = forest[node.parent];
        node = ForestNode { parent: above.parent, shift: above.shift.after(node.shift) };
    }
    forest[group] = node;
    node
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn consistent_constraints_are_all_met_and_a_weak_contrary_one_is_not() {
        let mut rng = fastrand::Rng::with_seed(11);
        for _ in 0..50 {
            let mut truth: Vec<_> = (0..8)
                .map(|_| PhaseShift { mirrored: rng.bool(), offset_px: rng.f64() * 900.0 })
                .collect();
            truth[PhaseGroup::FIXED] = PhaseShift::default();
            let rising = |group, u| PhaseSample { group: PhaseGroup(group), u, falling: false };
            let mut constraints =
                Vec::from_iter(PhaseConstraint::new(rising(3, 0.0), rising(5, 5000.0), 0.5));
            for [a, b] in (0..8).map(|group| [group, (group + 3) % 8].map(PhaseGroup)) {
                let u = rng.f64() * 100.0;
                let sample = |group: PhaseGroup| PhaseSample {
                    group,
                    u: truth[group].inverse().apply(u),
                    falling: truth[group].mirrored,
                };
                constraints.extend(PhaseConstraint::new(sample(a), sample(b), 1.0 + rng.f64()));
            }
            for (found, truth) in choose_shifts(8, constraints).iter().zip(&truth) {
                assert_eq!(found.mirrored, truth.mirrored);
                assert!((found.offset_px - truth.offset_px).abs() < 1e-9);
            }
        }
    }
}
