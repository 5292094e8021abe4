//! Finds the pairs of triangles whose boxes overlap, by traversing a [`Bvh`] against itself.

use super::bvh::{Bvh, LANE_COUNT, WideNode};
use super::scalar::set_bits;

/// The group label of a subtree whose triangles are not all in one group.
const MIXED_GROUPS: Option<u32> = None;

/// A child of a node of the [`Bvh`], identified by its parent's index and its SIMD lane in that
/// parent.
#[derive(Clone, Copy)]
struct Child {
    node: usize,
    lane: usize,
}

/// What a child slot of a [`Bvh`] node holds: the index of another node, or of a triangle.
enum Subtree {
    Node(usize),
    Triangle(u32),
}

/// The state of a search of a [`Bvh`] for the pairs of triangles whose boxes overlap.
struct OverlapTraversal<'a, W, V> {
    nodes: &'a [WideNode],
    /// For each child of each node, the group that all its triangles are in, or [`MIXED_GROUPS`].
    labels: Vec<[Option<u32>; LANE_COUNT]>,
    wanted: W,
    visit: V,
}

impl Bvh {
    /// Calls `visit` once for each pair of triangles whose boxes overlap, in no particular order.
    /// `group` returns a triangle's group id, if it has one. If both triangles of a pair have one,
    /// the pair is visited only if `wanted` returns true for the two ids. This lets the search skip
    /// whole subtrees.
    pub fn for_each_overlapping_pair(
        &self,
        group: impl Fn(u32) -> Option<u32>,
        wanted: impl Fn([u32; 2]) -> bool,
        visit: impl FnMut([u32; 2]),
    ) {
        let mut labels = vec![[MIXED_GROUPS; LANE_COUNT]; self.wide.len()];
        for (index, node) in self.wide.iter().enumerate().rev() {
            set_bits(node.leaf_mask.into())
                .for_each(|lane| labels[index][lane] = group(node.children[lane]));
            for lane in set_bits(node.inner_mask.into()) {
                let child = node.children[lane] as usize;
                let child_labels =
                    &labels[child][..self.wide[child].child_mask().count_ones() as usize];
                labels[index][lane] = child_labels[0]
                    .filter(|_| child_labels.iter().all(|label| *label == child_labels[0]));
            }
        }
        let mut traversal = OverlapTraversal { nodes: &self.wide, labels, wanted, visit };
        if !self.wide.is_empty() {
            traversal.visit_within(0);
        }
    }
}

impl<W: Fn([u32; 2]) -> bool, V: FnMut([u32; 2])> OverlapTraversal<'_, W, V> {
    /// Visits the overlapping pairs whose triangles are both under `node`.
    fn visit_within(&mut self, node: usize) {
        for lane in set_bits(self.nodes[node].child_mask().into()) {
            let child = Child { node, lane };
            for other in set_bits(self.overlap_mask(child, node) & ((1 << lane) - 1)) {
                self.visit_between(child, Child { node, lane: other });
            }
            if let (Subtree::Node(inner), true) =
                (self.subtree(child), self.is_wanted(child, child))
            {
                self.visit_within(inner);
            }
        }
    }

    /// Visits the pairs of triangles with overlapping boxes that have one triangle under `a` and
    /// one under `b`. The boxes of `a` and `b` themselves must overlap.
    fn visit_between(&mut self, a: Child, b: Child) {
        if !self.is_wanted(a, b) {
            return;
        }
        let (node, other) = match (self.subtree(a), self.subtree(b)) {
            (Subtree::Triangle(first), Subtree::Triangle(second)) => {
                return (self.visit)([first, second]);
            }
            (Subtree::Node(node), _) => (node, b),
            (_, Subtree::Node(node)) => (node, a),
        };
        set_bits(self.overlap_mask(other, node))
            .for_each(|lane| self.visit_between(other, Child { node, lane }));
    }

    #[inline]
    fn subtree(&self, Child { node, lane }: Child) -> Subtree {
        let WideNode { children, inner_mask, .. } = &self.nodes[node];
        match inner_mask >> lane & 1 == 1 {
            true => Subtree::Node(children[lane] as usize),
            false => Subtree::Triangle(children[lane]),
        }
    }

    /// Returns whether the subtrees `a` and `b` must be searched. They need not be if each has all
    /// its triangles in one group, and the caller's `wanted` rejects that pair of groups.
    #[inline]
    fn is_wanted(&self, a: Child, b: Child) -> bool {
        let groups = self.labels[a.node][a.lane].zip(self.labels[b.node][b.lane]);
        groups.is_none_or(|groups| (self.wanted)(groups.into()))
    }

    /// Returns the mask of the children of `node` whose boxes overlap the box of `child`.
    #[inline]
    fn overlap_mask(&self, child: Child, node: usize) -> u64 {
        let ([low, high], node) = (&self.nodes[child.node].boxes, &self.nodes[node]);
        let mut overlaps = [true; LANE_COUNT];
        for axis in 0..3 {
            let (low, high) = (low[axis][child.lane], high[axis][child.lane]);
            for (lane, overlaps) in overlaps.iter_mut().enumerate() {
                *overlaps &=
                    (node.boxes[0][axis][lane] <= high) & (node.boxes[1][axis][lane] >= low);
            }
        }
        let mask = (0..LANE_COUNT).fold(0, |mask, lane| mask | u8::from(overlaps[lane]) << lane);
        (mask & node.child_mask()).into()
    }
}

#[cfg(test)]
mod tests {
    use crate::geom::{Bounds, Bvh, Vec3};

    #[test]
    fn finds_each_wanted_pair_of_overlapping_boxes_once() {
        let mut rng = fastrand::Rng::with_seed(8);
        let mut point = |size: f64| Vec3::from_fn(|_, _| rng.f64() * size);
        let points: Vec<_> =
            (0..300).flat_map(|_| [point(6.0); 3].map(|at| at + point(1.0))).collect();
        let mut bvh = Bvh::default();
        bvh.fit(&points, &(0..300).map(|t| [3 * t, 3 * t + 1, 3 * t + 2]).collect::<Vec<_>>());
        let group = |triangle: u32| {
            Some(points[3 * triangle as usize].x as u32 / 2).filter(|&group| group > 0)
        };
        let mut found = Vec::new();
        bvh.for_each_overlapping_pair(
            group,
            |[a, b]| a != b,
            |[a, b]| found.push([a.min(b), a.max(b)]),
        );
        found.sort_unstable();
        let overlap = |pair: &[u32; 2]| {
            let [a, b] =
                pair.map(|triangle| Bounds::from_points(&points[3 * triangle as usize..][..3]));
            a.min <= b.max
                && b.min <= a.max
                && (group(pair[0]).is_none() || group(pair[0]) != group(pair[1]))
        };
        let all: Vec<_> =
            (0..300).flat_map(|a| (a + 1..300).map(move |b| [a, b])).filter(overlap).collect();
        assert!(all.len() > 50 && found == all);
    }
}
