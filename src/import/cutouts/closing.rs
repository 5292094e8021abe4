//! Fills the narrow gaps in an alpha texture, by a morphological closing.

use image::GrayImage;
use petgraph::unionfind::UnionFind;

/// The closing of an alpha by an octagon of this radius in texels. The islands that reach `level`, from 0 to 1, are not
/// joined to each other, since in an atlas they belong to different cards.
pub fn close(alpha: &GrayImage, level: f64, radius: u32) -> GrayImage {
    let (mut closed, width) = (alpha.clone(), alpha.width() as usize);
    if radius == 0 {
        return closed;
    }
    // Where two islands are within reach, the lowest and the highest number that spread there differ.
    let islands = islands(alpha, level);
    let [mut lowest, mut highest] =
        [u32::MAX, 0].map(|blank| Vec::from_iter(islands.iter().map(|own| own.unwrap_or(blank))));
    spread(&mut lowest, width, radius, u32::min);
    spread(&mut highest, width, radius, u32::max);
    spread(&mut closed, width, radius, u8::max);
    for (at, texel) in closed.iter_mut().enumerate().filter(|&(at, _)| lowest[at] < highest[at]) {
        *texel = alpha.as_raw()[at];
    }
    spread(&mut closed, width, radius, u8::min);
    closed.iter_mut().zip(alpha.iter()).for_each(|(own, &old)| *own = old.max(*own));
    closed
}

/// The number of the island that each texel is in, if it reaches the level.
fn islands(alpha: &GrayImage, level: f64) -> Vec<Option<u32>> {
    let (width, mut sets) = (alpha.width(), UnionFind::<u32>::new(alpha.len()));
    let is_solid = |at: u32| f64::from(alpha.as_raw()[at as usize]) >= 255.0 * level;
    for at in (0..alpha.len() as u32).filter(|&at| is_solid(at)) {
        let before = [(at % width > 0).then(|| at - 1), at.checked_sub(width)];
        before
            .into_iter()
            .flatten()
            .filter(|&other| is_solid(other))
            .for_each(|other| _ = sets.union(at, other));
    }
    (0..).zip(sets.into_labeling()).map(|(at, island)| is_solid(at).then_some(island)).collect()
}

/// Gives each texel the `extreme` of all within an octagon, by steps that take four neighbours and eight in turn.
fn spread<T: Copy>(texels: &mut [T], width: usize, radius: u32, extreme: impl Fn(T, T) -> T) {
    let merge = |into: &mut [T], from: &[T]| {
        into.iter_mut().zip(from).for_each(|(own, &other)| *own = extreme(*own, other));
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
            assert!(if is_joined { closed.iter().all(|&own| own == 255) } else { closed == alpha });
        }
    }
}
