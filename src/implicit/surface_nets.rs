//! A solid's surface as triangles, by surface nets (Gibson). It is for colour and light, and for where two solids meet.

use rustc_hash::FxHashMap;

use super::ImplicitSurface;
use super::surface::direction;
use super::voxel_grid::{cells, index, point};
use crate::geom::{Bounds, Vec3};

/// Empty space is skipped in cubes of this many cells.
const BLOCK: usize = 4;

#[derive(Default)]
pub struct IsoMesh {
    pub positions: Vec<Vec3>,
    /// Outward, and of length 1.
    pub normals: Vec<Vec3>,
    /// Wound outward.
    pub faces: Vec<[u32; 3]>,
}

impl IsoMesh {
    /// With a vertex in each cube of this `side` that the surface passes through.
    pub fn new(solid: &ImplicitSurface, side: f64) -> Self {
        Self::partial(solid, side, |_| true)
    }

    /// At least the part that is in boxes which are `wanted`.
    pub fn partial(solid: &ImplicitSurface, side: f64, wanted: impl Fn(&Bounds) -> bool) -> Self {
        let Bounds { min, max } = solid.bounds;
        let place = |cell: [usize; 3]| min + point(cell).add_scalar(-0.5) * side;
        let blocks = ((max - min) / side).map(|cells| (cells as usize + 2).div_ceil(BLOCK)).into();
        let (mut skin, mut numbers, mut quads) =
            (Self::default(), FxHashMap::default(), Vec::new());
        let add = |a: [usize; 3], b: [usize; 3]| [0, 1, 2].map(|axis| a[axis] + b[axis]);
        for first in cells([0; 3], blocks).map(|block| block.map(|along| along * BLOCK)) {
            let [min, max] = [first, add(first, [BLOCK; 3])].map(place);
            if !solid.may_cross(&Bounds { min, max })
                || !wanted(&Bounds { min: min.add_scalar(-side), max: max.add_scalar(side) })
            {
                continue;
            }
            let values: Vec<_> = cells(first, add(first, [BLOCK + 1; 3]))
                .map(|node| solid.value(&place(node)))
                .collect();
            for cell in cells([0; 3], [BLOCK; 3]) {
                let value = |corner| values[index([BLOCK + 1; 3], add(cell, corner))];
                let (own, mut sum, mut count) = (add(first, cell), Vec3::zeros(), 0.0);
                for (from, axis) in cells([0; 3], [2; 3]).flat_map(|from| {
                    (0..3).filter(move |&axis| from[axis] == 0).map(move |axis| (from, axis))
                }) {
                    let ends = [from, add(from, [0, 1, 2].map(|k| usize::from(k == axis)))];
                    let values @ [before, _] = ends.map(value);
                    if let Some(share) =
                        solid.crossing(values, || ends.map(|end| place(add(own, end))))
                    {
                        (sum, count) = (sum + point(from) + Vec3::ith(axis, share), count + 1.0);
                        quads.extend((from == [0; 3]).then_some((own, axis, before < 0.0)));
                    }
                }
                if count > 0.0 {
                    numbers.insert(own, skin.add(solid, place(own) + sum * (side / count), side));
                }
            }
        }
        for (cell, axis, outward) in quads {
            let around = [[0, 0], [1, 0], [1, 1], [0, 1]].map(|back| {
                let mut cell = cell;
                (1..3).for_each(|turn| {
                    cell[(axis + turn) % 3] = cell[(axis + turn) % 3].wrapping_sub(back[turn - 1])
                });
                numbers.get(&cell).copied()
            });
            if let [Some(a), Some(b), Some(c), Some(d)] = around {
                skin.faces.extend(if outward {
                    [[a, b, c], [a, c, d]]
                } else {
                    [[a, c, b], [a, d, c]]
                });
            }
        }
        skin
    }

    fn add(&mut self, solid: &ImplicitSurface, near: Vec3, side: f64) -> u32 {
        let (value, gradient) = solid.slope(&near);
        let normal = direction(&gradient);
        let at = near - normal * (value / gradient.norm()).max(-side).min(side);
        self.positions.push(at.sup(&solid.bounds.min).inf(&solid.bounds.max));
        self.normals.push(normal);
        self.positions.len() as u32 - 1
    }
}
