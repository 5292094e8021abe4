//! Finds the pairs of triangles whose boxes overlap, by traversing a [`Bvh`] against itself.
//!
//! Each step tests one box against all children of a node, and stacks the results with no branch.

use fearless_simd::{Level, dispatch, f32x8, prelude::*, u32x8};

use super::bvh::{Bvh, LANE_COUNT, WideNode};
use super::scalar::set_bits;

/// The group of a triangle that belongs to none, and of a subtree whose triangles are not all in
/// one.
pub const NO_GROUP: u32 = u32::MAX;

/// The group of the triangles that are left out of the search.
pub const EXCLUDED_GROUP: u32 = u32::MAX - 1;

/// The number of entries that a stack collects before they are worked off.
const BATCH_ENTRIES: usize = 1024;

/// Which pairs of triangles are wanted, among those that are both in a group.
#[derive(Clone, Copy, PartialEq)]
pub enum GroupPairs {
    Within,
    Between,
}

/// A stack of pairs of indices, stored as two lists so that a whole vector can be pushed.
#[derive(Default)]
struct PairStack {
    lists: [Vec<u32>; 2],
    len: usize,
}

/// The state of a search of a [`Bvh`] for the pairs of triangles whose boxes overlap. A *child* is
/// numbered by its parent's index times [`LANE_COUNT`], plus its lane.
struct OverlapTraversal<'a> {
    nodes: &'a [WideNode],
    /// For each child of each node, the group that all its triangles are in.
    groups: Vec<[u32; LANE_COUNT]>,
    wanted: GroupPairs,
    /// The children that are nodes, each with a node whose children it must be tested against.
    inner: PairStack,
    /// The same for the children that are triangles.
    leaves: PairStack,
    /// The pairs of triangles whose boxes overlap.
    found: PairStack,
}

impl Bvh {
    /// Calls `visit` once for each pair of triangles whose boxes overlap, in no particular order.
    /// `groups` has each triangle's group. If both triangles of a pair are in one, the pair is
    /// visited only if it is `wanted`. This lets the search skip whole subtrees.
    pub fn for_each_overlapping_pair(
        &self,
        groups: &[u32],
        wanted: GroupPairs,
        mut visit: impl FnMut([u32; 2]),
    ) {
        let (inner, leaves, found) = Default::default();
        let groups = self.groups_of_children(groups);
        let mut traversal =
            OverlapTraversal { nodes: &self.wide, groups, wanted, inner, leaves, found };
        dispatch!(Level::new(), simd => traversal.run(simd, &mut visit));
    }

    /// Returns the group of each child of each node, given that of each triangle. An unused lane is
    /// in [`EXCLUDED_GROUP`].
    fn groups_of_children(&self, of_triangles: &[u32]) -> Vec<[u32; LANE_COUNT]> {
        let mut groups = vec![[EXCLUDED_GROUP; LANE_COUNT]; self.wide.len()];
        for (index, node) in self.wide.iter().enumerate().rev() {
            set_bits(node.leaf_mask.into())
                .for_each(|lane| groups[index][lane] = of_triangles[node.children[lane] as usize]);
            for lane in set_bits(node.inner_mask.into()) {
                let below = groups[node.children[lane] as usize];
                let least = below.into_iter().fold(NO_GROUP, u32::min);
                let is_uniform =
                    below.iter().all(|&group| group == least || group == EXCLUDED_GROUP);
                groups[index][lane] = if is_uniform { least } else { NO_GROUP };
            }
        }
        groups
    }
}

impl OverlapTraversal<'_> {
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, visit: &mut impl FnMut([u32; 2])) {
        let mut unseeded = 0..self.nodes.len() as u32;
        loop {
            while self.inner.len.max(self.leaves.len).max(self.found.len) < BATCH_ENTRIES
                && let Some(node) = unseeded.next()
            {
                for lane in set_bits((self.nodes[node as usize].child_mask() & !1).into()) {
                    let child = node * LANE_COUNT as u32 + lane as u32;
                    match self.nodes[node as usize].inner_mask >> lane & 1 {
                        0 => self.test_leaf(simd, [child, node], (1 << lane) - 1),
                        _ => self.test_inner(simd, [child, node], (1 << lane) - 1),
                    }
                }
            }
            while self.leaves.len < 2 * BATCH_ENTRIES
                && let Some(pair) = self.inner.pop()
            {
                self.test_inner(simd, pair, u8::MAX);
            }
            while self.found.len < 2 * BATCH_ENTRIES
                && let Some(pair) = self.leaves.pop()
            {
                self.test_leaf(simd, pair, u8::MAX);
            }
            while let Some(pair) = self.found.pop() {
                visit(pair);
            }
            if unseeded.is_empty() && self.inner.len + self.leaves.len == 0 {
                return;
            }
        }
    }

    /// Tests a `child` that is a node against these `lanes` of `node`, and stacks each child that
    /// it overlaps, to be tested against its own children.
    #[inline(always)]
    fn test_inner<S: Simd>(&mut self, simd: S, [child, node]: [u32; 2], lanes: u8) {
        const LANES: [u32; LANE_COUNT] = [0, 1, 2, 3, 4, 5, 6, 7];
        let hits = self.overlap_mask(simd, child, node) & lanes;
        let others = u32x8::from_slice(simd, &LANES) + node * LANE_COUNT as u32;
        let (own, node) = (self.target(child), &self.nodes[node as usize]);
        self.inner.push(simd, others, hits & node.inner_mask, own, false);
        self.leaves.push(simd, others, hits & node.leaf_mask, own, false);
    }

    /// Tests a `child` that is a triangle against these `lanes` of `node`.
    #[inline(always)]
    fn test_leaf<S: Simd>(&mut self, simd: S, [child, node]: [u32; 2], lanes: u8) {
        let hits = self.overlap_mask(simd, child, node) & lanes;
        let (triangle, node) = (self.target(child), &self.nodes[node as usize]);
        let targets = u32x8::from_slice(simd, &node.children);
        self.leaves.push(simd, targets, hits & node.inner_mask, child, true);
        self.found.push(simd, targets, hits & node.leaf_mask, triangle, true);
    }

    /// Returns the index of the node or the triangle that a child is.
    #[inline(always)]
    fn target(&self, child: u32) -> u32 {
        self.nodes[child as usize / LANE_COUNT].children[child as usize % LANE_COUNT]
    }

    /// Returns the mask of the children of `node` whose boxes overlap the box of `child`, and that
    /// may form a wanted pair with it.
    #[inline(always)]
    fn overlap_mask<S: Simd>(&self, simd: S, child: u32, node: u32) -> u8 {
        let (parent, lane) = (child as usize / LANE_COUNT, child as usize % LANE_COUNT);
        let ([low, high], boxes) = (&self.nodes[parent].boxes, &self.nodes[node as usize].boxes);
        let (own, groups) =
            (self.groups[parent][lane], u32x8::from_slice(simd, &self.groups[node as usize]));
        let mut overlaps = !groups.simd_eq(EXCLUDED_GROUP);
        for axis in 0..3 {
            overlaps &= f32x8::from_slice(simd, &boxes[0][axis]).simd_le(high[axis][lane])
                & f32x8::from_slice(simd, &boxes[1][axis]).simd_ge(low[axis][lane]);
        }
        let all_if = |condition: bool| u8::from(condition).wrapping_neg();
        let is_wanted = (groups.simd_eq(own).to_bitmask() as u8
            ^ all_if(self.wanted == GroupPairs::Between))
            | groups.simd_eq(NO_GROUP).to_bitmask() as u8
            | all_if(own == NO_GROUP);
        overlaps.to_bitmask() as u8 & is_wanted & all_if(own != EXCLUDED_GROUP)
    }
}

impl PairStack {
    /// Pushes each of `values` whose lane is in `mask`, paired with `other`. That comes first in
    /// the pair if `other_is_first` is set.
    #[inline(always)]
    fn push<S: Simd>(
        &mut self,
        simd: S,
        values: u32x8<S>,
        mask: u8,
        other: u32,
        other_is_first: bool,
    ) {
        let slots = self.len..self.len + LANE_COUNT;
        if self.lists[0].len() < slots.end {
            self.lists.iter_mut().for_each(|list| list.resize(2 * slots.end, 0));
        }
        let kept = values.compress(SimdMask::from_bitmask(simd, mask.into()));
        kept.store_slice(&mut self.lists[usize::from(other_is_first)][slots.clone()]);
        u32x8::splat(simd, other).store_slice(&mut self.lists[usize::from(!other_is_first)][slots]);
        self.len += mask.count_ones() as usize;
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<[u32; 2]> {
        self.len = self.len.checked_sub(1)?;
        Some([self.lists[0][self.len], self.lists[1][self.len]])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geom::{Bounds, Vec3};

    #[test]
    fn finds_each_wanted_pair_of_overlapping_boxes_once() {
        let mut rng = fastrand::Rng::with_seed(8);
        let mut point = |size: f64| Vec3::from_fn(|_, _| rng.f64() * size);
        let points: Vec<_> =
            (0..300).flat_map(|_| [point(6.0); 3].map(|at| at + point(1.0))).collect();
        let mut bvh = Bvh::default();
        bvh.fit(&points, &(0..300).map(|t| [3 * t, 3 * t + 1, 3 * t + 2]).collect::<Vec<_>>());
        let group = |triangle: usize| match points[3 * triangle].x as u32 {
            0 | 1 => NO_GROUP,
            _ if triangle.is_multiple_of(7) => EXCLUDED_GROUP,
            x => x / 2,
        };
        let groups: Vec<_> = (0..300).map(group).collect();
        for wanted in [GroupPairs::Between, GroupPairs::Within] {
            let mut found = Vec::new();
            bvh.for_each_overlapping_pair(&groups, wanted, |[a, b]| {
                found.push([a.min(b), a.max(b)])
            });
            found.sort_unstable();
            let overlap = |pair: &[u32; 2]| {
                let [a, b] =
                    pair.map(|triangle| Bounds::from_points(&points[3 * triangle as usize..][..3]));
                let both = pair.map(|triangle| groups[triangle as usize]);
                a.min <= b.max
                    && b.min <= a.max
                    && !both.contains(&EXCLUDED_GROUP)
                    && (both.contains(&NO_GROUP)
                        || (both[0] == both[1]) == (wanted == GroupPairs::Within))
            };
            let all: Vec<_> =
                (0..300).flat_map(|a| (a + 1..300).map(move |b| [a, b])).filter(overlap).collect();
            assert!(all.len() > 50 && found == all);
        }
    }
}
