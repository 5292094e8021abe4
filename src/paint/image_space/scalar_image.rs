//! A one-channel image, and the separable filters that edge detection needs.

use crate::geom::PixelRect;

/// A number for each pixel of a window of the frame.
#[derive(Clone)]
pub struct ScalarImage {
    /// The number of pixels in a row. It is at least 1, even for an empty window.
    width: usize,
    /// The value of each pixel, by rows.
    pub values: Vec<f32>,
}

impl ScalarImage {
    /// Makes an image from one value for each pixel of `window`, by rows.
    pub fn new(window: &PixelRect, values: impl IntoIterator<Item = f32>) -> Self {
        Self { width: window[0].len().max(1), values: values.into_iter().collect() }
    }

    /// Replaces each value by `mix` of that value and the same pixel's value in `other`.
    pub fn zip_with(mut self, other: &Self, mix: impl Fn(f32, f32) -> f32) -> Self {
        self.values
            .iter_mut()
            .zip(&other.values)
            .for_each(|(value, other)| *value = mix(*value, *other));
        self
    }

    /// Returns the image blurred by a Gaussian with a standard deviation of `sigma` pixels.
    pub fn blur(&self, sigma: f64) -> Self {
        let radius = (3.0 * sigma).ceil() as i32;
        let weights =
            (-radius..=radius).map(|step| (-(f64::from(step) / sigma).powi(2) / 2.0).exp());
        let total: f64 = weights.clone().sum();
        let kernel: Vec<_> = weights.map(|weight| (weight / total) as f32).collect();
        self.convolve([&kernel, &kernel])
    }

    /// Returns the image filtered by one kernel along its rows and another down its columns. Both
    /// kernels have odd lengths.
    pub fn convolve(&self, [across, down]: [&[f32]; 2]) -> Self {
        self.fold_along(0, across.len() / 2, 0.0, |sum, value, tap| sum + value * across[tap])
            .fold_along(1, down.len() / 2, 0.0, |sum, value, tap| sum + value * down[tap])
    }

    /// Returns the greatest value in the square that extends `radius` pixels from each pixel.
    pub fn dilate(&self, radius: usize) -> Self {
        let greatest = |greatest, value, _| if value > greatest { value } else { greatest };
        self.fold_along(0, radius, f32::MIN, greatest).fold_along(1, radius, f32::MIN, greatest)
    }

    /// Returns the least value in the square that extends `radius` pixels from each pixel.
    pub fn erode(&self, radius: usize) -> Self {
        let least = |least, value, _| if value < least { value } else { least };
        self.fold_along(0, radius, f32::MAX, least).fold_along(1, radius, f32::MAX, least)
    }

    /// Folds, for each pixel, the values within `radius` of it along `axis` (0 for rows), starting
    /// from `first`. `fold` also gets the index of each tap. The edge pixels repeat beyond the
    /// image.
    fn fold_along(
        &self,
        axis: usize,
        radius: usize,
        first: f32,
        fold: impl Fn(f32, f32, usize) -> f32,
    ) -> Self {
        let (width, mut values, mut padded) =
            (self.width, vec![first; self.values.len()], Vec::new());
        let rows: Vec<_> = self.values.chunks(width).collect();
        for (row, line) in values.chunks_mut(width).enumerate() {
            padded.clear();
            if axis == 0 {
                let side = |column: usize| std::iter::repeat_n(&rows[row][column], radius);
                padded.extend(side(0).chain(rows[row]).chain(side(width - 1)));
            }
            for tap in 0..=2 * radius {
                let source = if axis == 0 {
                    &padded[tap..]
                } else {
                    rows[(row + tap).saturating_sub(radius).min(rows.len() - 1)]
                };
                line.iter_mut()
                    .zip(source)
                    .for_each(|(value, &other)| *value = fold(*value, other, tap));
            }
        }
        Self { width, values }
    }
}
