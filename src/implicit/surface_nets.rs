//! Triangulates an implicit surface by surface nets (Gibson). The mesh is used for colour and
//! shading, and to find where two implicit surfaces intersect.

use rustc_hash::FxHashMap;

use super::grid_index::{cells, flat_index, to_vec3};
use super::jet::unit_or_zero;
use super::surface::ImplicitSurface;
use crate::geom::{Bounds, Vec3};

/// The side, in grid cells, of the cubic blocks that triangulation tests at once and skips if the
/// surface cannot pass through them.
const BLOCK_SIDE_CELLS: usize = 4;

/// A triangle mesh that approximates an implicit surface. Its vertices lie within the surface's
/// bounds.
#[derive(Default)]
pub struct IsoMesh {
    pub positions: Vec<Vec3>,
    /// The outward unit normal at each vertex, or zero where the function has no gradient.
    pub normals: Vec<Vec3>,
    /// The vertices of each triangle, wound anticlockwise as seen from outside.
    pub faces: Vec<[u32; 3]>,
}

/// An edge of the sampling grid that the surface crosses. Each of the four cells around it holds
/// one mesh vertex, and those vertices form a quad.
struct CrossedEdge {
    /// The index of the grid cell whose corner with the least x, y and z is the start of the edge.
    cell: [usize; 3],
    axis: usize,
    starts_inside: bool,
}

impl IsoMesh {
    /// Triangulates the whole surface, with one vertex in each cube of side `cell_size` that it
    /// passes through.
    pub fn new(surface: &ImplicitSurface, cell_size: f64) -> Self {
        Self::partial(surface, cell_size, |_| true)
    }

    /// Triangulates at least the part of the surface that lies in boxes for which `is_wanted`
    /// returns true.
    pub fn partial(
        surface: &ImplicitSurface,
        cell_size: f64,
        is_wanted: impl Fn(&Bounds) -> bool,
    ) -> Self {
        let Bounds { min, max } = surface.bounds;
        let node_position = |cell: [usize; 3]| min + to_vec3(cell).add_scalar(-0.5) * cell_size;
        let blocks = ((max - min) / cell_size)
            .map(|cells| (cells as usize + 2).div_ceil(BLOCK_SIDE_CELLS))
            .into();
        let (mut mesh, mut vertex_of_cell, mut crossed_edges) =
            (Self::default(), FxHashMap::default(), Vec::new());
        let add = |a: [usize; 3], b: [usize; 3]| [0, 1, 2].map(|axis| a[axis] + b[axis]);
        for first in cells([0; 3], blocks).map(|block| block.map(|along| along * BLOCK_SIDE_CELLS))
        {
            let [min, max] = [first, add(first, [BLOCK_SIDE_CELLS; 3])].map(node_position);
            if !surface.may_cross(&Bounds { min, max })
                || !is_wanted(&Bounds {
                    min: min.add_scalar(-cell_size),
                    max: max.add_scalar(cell_size),
                })
            {
                continue;
            }
            let values: Vec<_> = cells(first, add(first, [BLOCK_SIDE_CELLS + 1; 3]))
                .map(|node| surface.value(&node_position(node)))
                .collect();
            for cell in cells([0; 3], [BLOCK_SIDE_CELLS; 3]) {
                let value =
                    |corner| values[flat_index([BLOCK_SIDE_CELLS + 1; 3], add(cell, corner))];
                let (grid_cell, mut sum, mut count) = (add(first, cell), Vec3::zeros(), 0.0);
                for (from, axis) in cells([0; 3], [2; 3]).flat_map(|from| {
                    (0..3).filter(move |&axis| from[axis] == 0).map(move |axis| (from, axis))
                }) {
                    let ends = [from, add(from, [0, 1, 2].map(|k| usize::from(k == axis)))];
                    let values @ [before, _] = ends.map(value);
                    if let Some(fraction) = surface.crossing_fraction(values, || {
                        ends.map(|end| node_position(add(grid_cell, end)))
                    }) {
                        (sum, count) =
                            (sum + to_vec3(from) + Vec3::ith(axis, fraction), count + 1.0);
                        crossed_edges.extend((from == [0; 3]).then_some(CrossedEdge {
                            cell: grid_cell,
                            axis,
                            starts_inside: before < 0.0,
                        }));
                    }
                }
                if count > 0.0 {
                    vertex_of_cell.insert(
                        grid_cell,
                        mesh.add_vertex(
                            surface,
                            node_position(grid_cell) + sum * (cell_size / count),
                            cell_size,
                        ),
                    );
                }
            }
        }
        for CrossedEdge { cell, axis, starts_inside } in crossed_edges {
            let around = [[0, 0], [1, 0], [1, 1], [0, 1]].map(|back| {
                let mut cell = cell;
                (1..3).for_each(|offset| {
                    cell[(axis + offset) % 3] =
                        cell[(axis + offset) % 3].wrapping_sub(back[offset - 1])
                });
                vertex_of_cell.get(&cell).copied()
            });
            if let [Some(a), Some(b), Some(c), Some(d)] = around {
                mesh.faces.extend(if starts_inside {
                    [[a, b, c], [a, c, d]]
                } else {
                    [[a, c, b], [a, d, c]]
                });
            }
        }
        mesh
    }

    /// Adds a vertex one Newton step from `near` toward the surface, and returns its index.
    fn add_vertex(&mut self, surface: &ImplicitSurface, near: Vec3, cell_size: f64) -> u32 {
        let (value, gradient) = surface.value_and_gradient(&near);
        let normal = unit_or_zero(&gradient);
        let at = near - normal * (value / gradient.norm()).max(-cell_size).min(cell_size);
        self.positions.push(at.sup(&surface.bounds.min).inf(&surface.bounds.max));
        self.normals.push(normal);
        self.positions.len() as u32 - 1
    }
}
