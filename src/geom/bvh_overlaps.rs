//! Finds the pairs of triangles whose boxes overlap, by walking a [`Bvh`] against itself.

use super::bvh::{WIDTH, WideNode};
use super::{Bvh, bits};

/// The label of a subtree whose triangles are not all of one group.
const MIXED: Option<u32> = None;

/// A child of a node.
#[derive(Clone, Copy)]
struct Child {
    node: usize,
    lane: usize,
}

struct Walk<'a, W, V> {
    nodes: &'a [WideNode],
    labels: Vec<[Option<u32>; WIDTH]>,
    wanted: W,
    visit: V,
}

impl Bvh {
    /// Visits each such pair once, in no set order. Triangles may be in a `group`; where two subtrees are
    /// each of one group, they are entered only if those two are `wanted`.
    pub fn overlaps(
        &self,
        group: impl Fn(u32) -> Option<u32>,
        wanted: impl Fn([u32; 2]) -> bool,
        visit: impl FnMut([u32; 2]),
    ) {
        let mut labels = vec![[MIXED; WIDTH]; self.wide.len()];
        for (index, node) in self.wide.iter().enumerate().rev() {
            bits(node.leaves.into())
                .for_each(|lane| labels[index][lane] = group(node.children[lane]));
            for lane in bits(node.inner.into()) {
                let child = node.children[lane] as usize;
                let own = &labels[child][..self.wide[child].lanes().count_ones() as usize];
                labels[index][lane] = own[0].filter(|_| own.iter().all(|label| *label == own[0]));
            }
        }
        let mut walk = Walk { nodes: &self.wide, labels, wanted, visit };
        if !self.wide.is_empty() {
            walk.within(0);
        }
    }
}

impl<W: Fn([u32; 2]) -> bool, V: FnMut([u32; 2])> Walk<'_, W, V> {
    fn within(&mut self, node: usize) {
        for lane in bits(self.nodes[node].lanes().into()) {
            let child = Child { node, lane };
            for other in bits(self.met(child, node) & ((1 << lane) - 1)) {
                self.between(child, Child { node, lane: other });
            }
            if let (Ok(inner), true) = (self.open(child), self.is_wanted(child, child)) {
                self.within(inner);
            }
        }
    }

    fn between(&mut self, a: Child, b: Child) {
        if !self.is_wanted(a, b) {
            return;
        }
        let (node, other) = match (self.open(a), self.open(b)) {
            (Err(first), Err(second)) => return (self.visit)([first, second]),
            (Ok(node), _) => (node, b),
            (_, Ok(node)) => (node, a),
        };
        bits(self.met(other, node)).for_each(|lane| self.between(other, Child { node, lane }));
    }

    /// The node that a child is, or else its triangle.
    #[inline]
    fn open(&self, Child { node, lane }: Child) -> Result<usize, u32> {
        let WideNode { children, inner, .. } = &self.nodes[node];
        if inner >> lane & 1 == 1 { Ok(children[lane] as usize) } else { Err(children[lane]) }
    }

    #[inline]
    fn is_wanted(&self, a: Child, b: Child) -> bool {
        let groups = self.labels[a.node][a.lane].zip(self.labels[b.node][b.lane]);
        groups.is_none_or(|groups| (self.wanted)(groups.into()))
    }

    /// A bit for each child of `node` whose box meets that of `child`.
    #[inline]
    fn met(&self, child: Child, node: usize) -> u64 {
        let ([low, high], node) = (&self.nodes[child.node].sides, &self.nodes[node]);
        let mut meets = [true; WIDTH];
        for axis in 0..3 {
            let (low, high) = (low[axis][child.lane], high[axis][child.lane]);
            for (lane, meets) in meets.iter_mut().enumerate() {
                *meets &= (node.sides[0][axis][lane] <= high) & (node.sides[1][axis][lane] >= low);
            }
        }
        let mask = (0..WIDTH).fold(0, |mask, lane| mask | u8::from(meets[lane]) << lane);
        (mask & node.lanes()).into()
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
        bvh.overlaps(group, |[a, b]| a != b, |[a, b]| found.push([a.min(b), a.max(b)]));
        found.sort_unstable();
        let overlap = |pair: &[u32; 2]| {
            let [a, b] = pair.map(|triangle| Bounds::of(&points[3 * triangle as usize..][..3]));
            a.min <= b.max
                && b.min <= a.max
                && (group(pair[0]).is_none() || group(pair[0]) != group(pair[1]))
        };
        let all: Vec<_> =
            (0..300).flat_map(|a| (a + 1..300).map(move |b| [a, b])).filter(overlap).collect();
        assert!(all.len() > 50 && found == all);
    }
}
