//! Marching lines (Thirion and Gourdon), re-seeded from the last frame (Burns et al.).
//!
//! We march through Freudenthal's six tetrahedra to a cell. Both functions are linear in each, so a line that enters one
//! leaves it by just one other face, and every line closes. In place of random probes, the walls of the grid's blocks
//! are searched, so no loop that is wider than a block is ever missed.

use rustc_hash::FxHashSet;

use super::voxel_grid::{BLOCK, cells, index, point};
use super::{Line, Locus, VoxelGrid};
use crate::geom::{Vec3, linear_part, transform};

/// A line is sought this many cells from where it was.
const DRIFT: usize = 2;

/// Where lines are sought, apart from their seeds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scan {
    /// On the walls of the blocks that the surface passes through.
    Walls,
    /// In all of those blocks.
    Blocks,
    EveryCell,
}

/// A sample's place in the grid's arrays.
type Node = usize;

struct Marcher<'a> {
    grid: &'a VoxelGrid,
    level: f64,
    locus: &'a Locus,
    /// From a node to the next along each axis.
    steps: [usize; 3],
    /// The triangles that lines have passed through.
    passed: FxHashSet<[Node; 3]>,
    lines: Vec<Line>,
}

pub fn lines(grid: &VoxelGrid, level: f64, locus: &Locus, seeds: &[Vec3], scan: Scan) -> Vec<Line> {
    let steps = [1, grid.size[0], grid.size[0] * grid.size[1]];
    let mut marcher =
        Marcher { grid, level, locus, steps, passed: FxHashSet::default(), lines: Vec::new() };
    if scan == Scan::EveryCell {
        (0..3).for_each(|axis| marcher.search([0; 3], grid.size, axis));
        return marcher.lines;
    }
    for seed in seeds {
        let cell: [usize; 3] =
            transform(&grid.grid_from_world, seed).map(|along| along as usize).into();
        (0..3).for_each(|axis| {
            marcher.search(
                cell.map(|at| at.saturating_sub(DRIFT)),
                cell.map(|at| at + DRIFT + 1),
                axis,
            )
        });
    }
    for block in cells([0; 3], grid.block_counts()) {
        let ([low, high], first) =
            (grid.block(block).map(f64::from), block.map(|along| along * BLOCK));
        for axis in (0..3).filter(|_| low <= level && level <= high) {
            let mut end = first.map(|along| along + BLOCK);
            end[axis] = if scan == Scan::Walls { first[axis] + 1 } else { end[axis] };
            marcher.search(first, end, axis);
        }
    }
    marcher.lines
}

impl Marcher<'_> {
    /// Follows every line that passes through the squares of some cells that face along an axis.
    fn search(&mut self, first: [usize; 3], end: [usize; 3], axis: usize) {
        let size = self.grid.size;
        let [along, across, up] = [0, 1, 2].map(|turn| self.steps[(axis + turn) % 3]);
        cells(first.map(|at| at.max(1)), [0, 1, 2].map(|k| end[k].min(size[k] - 2))).for_each(
            |cell| {
                let node = index(size, cell);
                let far = node + across + up;
                if [node + across, node + up, far]
                    .iter()
                    .any(|&other| self.is_inside(other) != self.is_inside(node))
                {
                    self.follow([node, node + across, far, far + along]);
                    self.follow([node, node + up, far, far + along]);
                }
            },
        );
    }

    /// Enters a tetrahedron by the face of its first three corners, if a new line does. Each corner is a step from the last.
    fn follow(&mut self, mut corners: [Node; 4]) {
        let face = |corners: [Node; 4], without: usize| {
            [0, 1, 2].map(|k| corners[k + usize::from(k >= without)])
        };
        let (first, mut entry) = (face(corners, 3), 3);
        let Some(start) = self.crossing(first).filter(|_| self.passed.insert(first)) else {
            return;
        };
        let mut line = vec![start];
        while let Some((exit, at)) =
            (0..4).filter(|&k| k != entry).find_map(|k| Some((k, self.crossing(face(corners, k))?)))
        {
            line.push(at);
            if !self.passed.insert(face(corners, exit)) {
                break;
            }
            let [a, b, c, d] = corners;
            (corners, entry) = match exit {
                0 => ([b, c, d, d + b - a], 3),
                1 => ([a, a + c - b, c, d], 1),
                2 => ([a, b, b + d - c, d], 2),
                _ => ([a + c - d, a, b, c], 0),
            };
        }
        self.lines.push(line);
    }

    /// Where a line passes through a triangle, in the world.
    fn crossing(&self, [a, b, c]: [Node; 3]) -> Option<Vec3> {
        let mut cuts = [[a, b], [b, c], [a, c]].into_iter().filter_map(|edge| self.cut(edge));
        let ((from, before), (to, after)) = (cuts.next()?, cuts.next()?);
        ((before > 0.0) != (after > 0.0)).then(|| from.lerp(&to, before / (before - after)))
    }

    /// Where the surface cuts an edge, and the locus's function there.
    fn cut(&self, [a, b]: [Node; 2]) -> Option<(Vec3, f64)> {
        if self.is_inside(a) == self.is_inside(b) {
            return None;
        }
        let (VoxelGrid { nodes, size, .. }, value) =
            (self.grid, |node: Node| f64::from(self.grid.nodes[node]));
        let share = (self.level - value(a)) / (value(b) - value(a));
        let place =
            |node: Node| point([node % size[0], node / size[0] % size[1], node / self.steps[2]]);
        let fall = |node: Node| {
            Vec3::from(
                self.steps
                    .map(|step| f64::from(nodes[node - step]) - f64::from(nodes[node + step])),
            )
        };
        let at = transform(&self.grid.world_from_grid, &place(a).lerp(&place(b), share));
        let gradient =
            linear_part(&self.grid.grid_from_world).tr_mul(&fall(a).lerp(&fall(b), share));
        Some((at, self.locus.value(at.into(), gradient.into())))
    }

    #[inline]
    fn is_inside(&self, node: Node) -> bool {
        f64::from(self.grid.nodes[node]) > self.level
    }
}
