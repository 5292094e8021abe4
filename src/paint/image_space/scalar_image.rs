//! A number for each pixel of a part of the frame, and the filters that work on those.

use crate::geom::Window;

#[derive(Clone)]
pub struct Plate {
    width: usize,
    /// By rows.
    pub values: Vec<f32>,
}

impl Plate {
    /// There are as many `values` as the window has pixels.
    pub fn new(window: &Window, values: impl IntoIterator<Item = f32>) -> Self {
        Self { width: window[0].len().max(1), values: values.into_iter().collect() }
    }

    /// Changes each pixel by the same pixel of another.
    pub fn with(mut self, other: &Self, mix: impl Fn(f32, f32) -> f32) -> Self {
        self.values.iter_mut().zip(&other.values).for_each(|(own, other)| *own = mix(*own, *other));
        self
    }

    /// By a Gaussian with this standard deviation.
    pub fn blur(&self, sigma: f64) -> Self {
        let reach = (3.0 * sigma).ceil() as i32;
        let weights = (-reach..=reach).map(|step| (-(f64::from(step) / sigma).powi(2) / 2.0).exp());
        let total: f64 = weights.clone().sum();
        let kernel: Vec<_> = weights.map(|weight| (weight / total) as f32).collect();
        self.convolve([&kernel, &kernel])
    }

    /// By one kernel across, and another down. Each has a middle.
    pub fn convolve(&self, [across, down]: [&[f32]; 2]) -> Self {
        self.sweep(0, across.len() / 2, 0.0, |sum, own, tap| sum + own * across[tap]).sweep(
            1,
            down.len() / 2,
            0.0,
            |sum, own, tap| sum + own * down[tap],
        )
    }

    /// The greatest value within this many pixels either way.
    pub fn dilate(&self, reach: usize) -> Self {
        let most = |most, own, _| if own > most { own } else { most };
        self.sweep(0, reach, f32::MIN, most).sweep(1, reach, f32::MIN, most)
    }

    /// The least.
    pub fn erode(&self, reach: usize) -> Self {
        let least = |least, own, _| if own < least { own } else { least };
        self.sweep(0, reach, f32::MAX, least).sweep(1, reach, f32::MAX, least)
    }

    /// Folds the pixels within a `reach` along one axis, each with its number. Beyond its sides, it is as at those.
    fn sweep(
        &self,
        axis: usize,
        reach: usize,
        first: f32,
        fold: impl Fn(f32, f32, usize) -> f32,
    ) -> Self {
        let (width, mut values, mut padded) =
            (self.width, vec![first; self.values.len()], Vec::new());
        let rows: Vec<_> = self.values.chunks(width).collect();
        for (row, line) in values.chunks_mut(width).enumerate() {
            padded.clear();
            if axis == 0 {
                let side = |column: usize| std::iter::repeat_n(&rows[row][column], reach);
                padded.extend(side(0).chain(rows[row]).chain(side(width - 1)));
            }
            for tap in 0..=2 * reach {
                let source = if axis == 0 {
                    &padded[tap..]
                } else {
                    rows[(row + tap).saturating_sub(reach).min(rows.len() - 1)]
                };
                line.iter_mut().zip(source).for_each(|(own, &other)| *own = fold(*own, other, tap));
            }
        }
        Self { width, values }
    }
}
