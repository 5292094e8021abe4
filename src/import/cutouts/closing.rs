//! Fills the narrow gaps in an alpha texture, by a morphological closing.

use image::GrayImage;
use petgraph::unionfind::UnionFind;

/// Returns the morphological closing of `alpha` by an octagon of `radius` texels. Separate
/// connected regions whose alpha is at least `level` (0 to 1) are not joined, since in a texture
/// atlas they belong to different pieces of the mesh.
pub fn close(alpha: &GrayImage, level: f64, radius: u32) -> GrayImage {
    let (mut closed, width) = (alpha.clone(), alpha.width() as usize);
    if radius == 0 {
        return closed;
    }
    // Where two islands are within the radius, the lowest and the highest label nearby differ.
    let islands = islands(alpha, level);
    let [mut lowest, mut highest] = [u32::MAX, 0]
        .map(|blank| Vec::from_iter(islands.iter().map(|label| label.unwrap_or(blank))));
    octagon_filter(&mut lowest, width, radius, u32::min);
    octagon_filter(&mut highest, width, radius, u32::max);
    octagon_filter(&mut closed, width, radius, u8::max);
    for (index, texel) in
        closed.iter_mut().enumerate().filter(|&(index, _)| lowest[index] < highest[index])
    {
        *texel = alpha.as_raw()[index];
    }
    octagon_filter(&mut closed, width, radius, u8::min);
    closed.iter_mut().zip(alpha.iter()).for_each(|(texel, &old)| *texel = old.max(*texel));
    closed
}

/// Labels the 4-connected regions in which `alpha` is at least `level` (0 to 1). Returns each
/// texel's label in row order, or `None` for a texel below `level`.
fn islands(alpha: &GrayImage, level: f64) -> Vec<Option<u32>> {
    let (width, mut sets) = (alpha.width(), UnionFind::<u32>::new(alpha.len()));
    let is_solid = |index: u32| f64::from(alpha.as_raw()[index as usize]) >= 255.0 * level;
    for index in (0..alpha.len() as u32).filter(|&index| is_solid(index)) {
        let before = [(index % width > 0).then(|| index - 1), index.checked_sub(width)];
        before
            .into_iter()
            .flatten()
            .filter(|&other| is_solid(other))
            .for_each(|other| _ = sets.union(index, other));
    }
    (0..)
        .zip(sets.into_labeling())
        .map(|(index, island)| is_solid(index).then_some(island))
        .collect()
}

/// Dilates or erodes: sets each texel to the `extreme` of the texels within an octagon, by
/// alternating steps over four and eight neighbours.
fn octagon_filter<T: Copy>(
    texels: &mut [T],
    width: usize,
    radius: u32,
    extreme: impl Fn(T, T) -> T,
) {
    let merge = |into: &mut [T], from: &[T]| {
        into.iter_mut().zip(from).for_each(|(texel, &other)| *texel = extreme(*texel, other));
    };
    let mut before = texels.to_vec();
    for step in 0..radius {
        before.copy_from_slice(texels);
        for (row, old) in texels.chunks_mut(width).zip(before.chunks(width)) {
            merge(row, &old[1..]);
            merge(&mut row[1..], old);
        }
        if step % 2 == 1 {
            before.copy_from_slice(texels);
        }
        merge(texels, &before[width..]);
        merge(&mut texels[width..], &before);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slit_in_one_island_is_filled_and_the_gap_between_two_is_not() {
        for is_joined in [true, false] {
            let is_solid = |x: u32, y: u32| !(15..17).contains(&x) || is_joined && y < 4;
            let alpha = GrayImage::from_fn(32, 32, |x, y| [255 * u8::from(is_solid(x, y))].into());
            let closed = close(&alpha, 0.5, 3);
            assert!(if is_joined {
                closed.iter().all(|&texel| texel == 255)
            } else {
                closed == alpha
            });
        }
    }
}
