//! Finds the curves of a locus in a volume by marching lines (Thirion and Gourdon), re-seeded from
//! the previous frame (Burns et al.).
//!
//! We split each cell into Freudenthal's six tetrahedra. The volume and the locus function are both
//! taken as linear in each, so a line that enters a tetrahedron leaves it by exactly one other
//! face, and every line closes. In place of random probes, the walls of the grid's blocks are
//! searched, so no loop that is wider than a block is ever missed.

use rustc_hash::FxHashSet;

use super::grid_index::{cells, flat_index, to_vec3};
use super::locus::{Locus, Polyline};
use super::voxel_grid::{BLOCK_SIDE_VOXELS, VoxelGrid};
use crate::geom::{Vec3, linear_part, transform};

/// The distance, in voxels, that is searched around each point taken from the previous frame's
/// curves, since a curve moves between frames.
const SEED_SEARCH_RADIUS_CELLS: usize = 2;

/// The part of a volume that is searched for curves such as contours, in addition to the cells near
/// the previous frame's curves.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scan {
    /// Search only the boundary planes of the blocks (cubes of `BLOCK_SIDE_VOXELS` voxels a side)
    /// that the surface may pass through. A loop that fits inside one block can be missed.
    BlockWalls,
    /// Search every cell of the blocks (cubes of `BLOCK_SIDE_VOXELS` voxels a side) that the
    /// surface may pass through.
    Blocks,
    /// Search every cell of the volume, without starting from the previous frame's curves.
    EveryCell,
}

/// The flat index of a grid point in a voxel grid's arrays of samples.
type Node = usize;

/// A point, in world space, at which the isosurface crosses an edge of a tetrahedron.
struct EdgeCrossing {
    position: Vec3,
    locus_value: f64,
}

/// The state of the search for one kind of curve, such as the contours, on a volume's isosurface.
/// Curves are followed through the tetrahedra that divide each grid cell, and the faces crossed are
/// remembered so that none is followed twice.
struct Marcher<'a> {
    grid: &'a VoxelGrid,
    level: f64,
    locus: &'a Locus,
    /// The difference in flat array index between neighbouring grid points along x, y and z.
    strides: [usize; 3],
    /// The triangular faces of the grid's tetrahedra that traced curves have passed through, so
    /// that no curve is followed twice.
    visited_triangles: FxHashSet<[Node; 3]>,
    lines: Vec<Polyline>,
}

/// Returns the curves that `locus` defines, such as contours, on the isosurface of `grid` at
/// `level`. The cells near the points `seeds` are searched first, and then those that `scan`
/// selects.
pub fn lines(
    grid: &VoxelGrid,
    level: f64,
    locus: &Locus,
    seeds: &[Vec3],
    scan: Scan,
) -> Vec<Polyline> {
    let strides = [1, grid.size[0], grid.size[0] * grid.size[1]];
    let mut marcher = Marcher {
        grid,
        level,
        locus,
        strides,
        visited_triangles: FxHashSet::default(),
        lines: Vec::new(),
    };
    if scan == Scan::EveryCell {
        (0..3).for_each(|axis| marcher.search([0; 3], grid.size, axis));
        return marcher.lines;
    }
    for seed in seeds {
        let cell: [usize; 3] =
            transform(&grid.grid_from_world, seed).map(|along| along as usize).into();
        (0..3).for_each(|axis| {
            marcher.search(
                cell.map(|at| at.saturating_sub(SEED_SEARCH_RADIUS_CELLS)),
                cell.map(|at| at + SEED_SEARCH_RADIUS_CELLS + 1),
                axis,
            )
        });
    }
    for block in cells([0; 3], grid.block_counts()) {
        let ([low, high], first) =
            (grid.block_range(block).map(f64::from), block.map(|along| along * BLOCK_SIDE_VOXELS));
        for axis in (0..3).filter(|_| low <= level && level <= high) {
            let mut end = first.map(|along| along + BLOCK_SIDE_VOXELS);
            end[axis] = if scan == Scan::BlockWalls { first[axis] + 1 } else { end[axis] };
            marcher.search(first, end, axis);
        }
    }
    marcher.lines
}

impl Marcher<'_> {
    /// Follows every curve that crosses a cell face perpendicular to `axis`, in the cells from
    /// `first` up to but not including `end`.
    fn search(&mut self, first: [usize; 3], end: [usize; 3], axis: usize) {
        let size = self.grid.size;
        let [along, across, up] = [0, 1, 2].map(|offset| self.strides[(axis + offset) % 3]);
        cells(first.map(|at| at.max(1)), [0, 1, 2].map(|k| end[k].min(size[k] - 2))).for_each(
            |cell| {
                let node = flat_index(size, cell);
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

    /// If a curve not yet traced enters the tetrahedron `corners` through the face of its first
    /// three corners, follows it from tetrahedron to tetrahedron and adds it to `lines`. Each
    /// corner must be one grid step along an axis from the corner before.
    fn follow(&mut self, mut corners: [Node; 4]) {
        let face = |corners: [Node; 4], without: usize| {
            [0, 1, 2].map(|k| corners[k + usize::from(k >= without)])
        };
        let (first, mut entry) = (face(corners, 3), 3);
        let Some(start) =
            self.triangle_crossing(first).filter(|_| self.visited_triangles.insert(first))
        else {
            return;
        };
        let mut line = vec![start];
        while let Some((exit, at)) = (0..4)
            .filter(|&k| k != entry)
            .find_map(|k| Some((k, self.triangle_crossing(face(corners, k))?)))
        {
            line.push(at);
            if !self.visited_triangles.insert(face(corners, exit)) {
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

    /// Returns the world-space point at which a curve of `self.locus` on the isosurface passes
    /// through the triangle between three grid points, if one does.
    fn triangle_crossing(&self, [a, b, c]: [Node; 3]) -> Option<Vec3> {
        let mut crossings =
            [[a, b], [b, c], [a, c]].into_iter().filter_map(|edge| self.edge_crossing(edge));
        let (from, to) = (crossings.next()?, crossings.next()?);
        let (before, after) = (from.locus_value, to.locus_value);
        ((before > 0.0) != (after > 0.0))
            .then(|| from.position.lerp(&to.position, before / (before - after)))
    }

    /// Returns the point at which the isosurface crosses an edge, if it does.
    fn edge_crossing(&self, [a, b]: [Node; 2]) -> Option<EdgeCrossing> {
        if self.is_inside(a) == self.is_inside(b) {
            return None;
        }
        let (VoxelGrid { node_values, size, .. }, value) =
            (self.grid, |node: Node| f64::from(self.grid.node_values[node]));
        let fraction = (self.level - value(a)) / (value(b) - value(a));
        let grid_position = |node: Node| {
            to_vec3([node % size[0], node / size[0] % size[1], node / self.strides[2]])
        };
        let negated_gradient = |node: Node| {
            Vec3::from(self.strides.map(|stride| {
                f64::from(node_values[node - stride]) - f64::from(node_values[node + stride])
            }))
        };
        let at = transform(
            &self.grid.world_from_grid,
            &grid_position(a).lerp(&grid_position(b), fraction),
        );
        let gradient = linear_part(&self.grid.grid_from_world)
            .tr_mul(&negated_gradient(a).lerp(&negated_gradient(b), fraction));
        Some(EdgeCrossing {
            position: at,
            locus_value: self.locus.value(at.into(), gradient.into()),
        })
    }

    #[inline]
    fn is_inside(&self, node: Node) -> bool {
        f64::from(self.grid.node_values[node]) > self.level
    }
}
