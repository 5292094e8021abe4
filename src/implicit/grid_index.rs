//! Indexing of three-dimensional grids that are stored with x varying fastest.

use crate::geom::Vec3;

/// Iterates over the cells from `first` up to but not including `end`, with x varying fastest.
pub(super) fn cells(first: [usize; 3], end: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (first[2]..end[2]).flat_map(move |z| {
        (first[1]..end[1]).flat_map(move |y| (first[0]..end[0]).map(move |x| [x, y, z]))
    })
}

#[inline(always)]
pub(super) fn flat_index(size: [usize; 3], [x, y, z]: [usize; 3]) -> usize {
    x + size[0] * (y + size[1] * z)
}

pub(super) fn to_vec3(cell: [usize; 3]) -> Vec3 {
    cell.map(|along| along as f64).into()
}
