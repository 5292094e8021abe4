//! Measures how much ink has been drawn close beside a segment, which is Grabli et al.'s causal
//! density.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use crate::geom::{PointBlock, PointGrid};
use crate::paths::{MAX_SEGMENT_PX, Segment, SegmentId};

/// The length of a segment's own line beside which ink is counted, as a multiple of the radius. It
/// makes the neighbourhood about as long as it is wide at half strength.
const WINDOW_RADII: f32 = 16.0 / 15.0;

/// The segments of one frame, indexed by position, with the weight that each has been drawn with.
pub struct DrawnInk {
    grid: PointGrid,
    /// The slot of each segment in `grid`. The lists below are in the order of slots.
    slots: Vec<u32>,
    middle: [Vec<f32>; 2],
    /// The vector from each segment's middle to its end.
    half: [Vec<f32>; 2],
    weights: Vec<f32>,
    radius_px: f64,
    /// The vector instructions that the processor supports.
    level: Level,
}

impl DrawnInk {
    /// Indexes `segments`, none of which is drawn yet. Ink counts within `radius_px` of a line.
    pub fn new(segments: &[Segment], radius_px: f64) -> Self {
        let middles: Vec<_> = segments.iter().map(Segment::middle).collect();
        let halves: Vec<_> = segments.iter().map(|each| each.delta().cast::<f32>() / 2.0).collect();
        let grid = PointGrid::new(&middles, reach_px(radius_px));
        let mut slots = vec![0; segments.len()];
        (grid.order.iter().zip(0..)).for_each(|(&segment, slot)| slots[segment as usize] = slot);
        Self {
            slots,
            middle: [0, 1].map(|axis| grid.by_slot(|segment| middles[segment][axis] as f32)),
            half: [0, 1].map(|axis| grid.by_slot(|segment| halves[segment][axis])),
            weights: grid.by_slot(|_| 0.0),
            grid,
            radius_px,
            level: Level::new(),
        }
    }

    /// Records that a segment is drawn with this `weight`, from 0 to 1.
    pub fn draw(&mut self, segment: SegmentId, weight: f32) {
        self.weights[self.slots[segment] as usize] = weight;
    }

    /// Returns the density of the ink drawn so far beside the middle of `segment`. A parallel line
    /// at full weight adds 1 at no distance, and nothing at the radius. A crossing line adds
    /// nothing.
    pub fn density_beside(&self, segment: &Segment) -> f64 {
        dispatch!(self.level, simd => self.sum(simd, segment))
    }

    /// Does the work of [`Self::density_beside`]. No operation is fused or reordered, so every
    /// instruction set gives the same sum.
    #[inline(always)]
    fn sum<S: Simd>(&self, simd: S, segment: &Segment) -> f64 {
        let (middle, along) =
            (segment.middle().cast::<f32>(), segment.delta().normalize().cast::<f32>());
        let (radius, zero) = (self.radius_px as f32, f32x16::splat(simd, 0.0));
        let (window, mut sum) = (WINDOW_RADII * radius, zero);
        for run in self.grid.runs(segment.middle(), reach_px(self.radius_px)) {
            for block in PointBlock::split(run) {
                let x = block.load(simd, &self.middle[0]) - middle.x;
                let y = block.load(simd, &self.middle[1]) - middle.y;
                let (half_x, half_y) =
                    (block.load(simd, &self.half[0]), block.load(simd, &self.half[1]));
                let (ahead, aside) =
                    (x * along.x + y * along.y, (x * along.y - y * along.x) * radius.recip());
                let half = (half_x * along.x + half_y * along.y).abs();
                let abreast = (ahead + half).min(window / 2.0) - (ahead - half).max(-window / 2.0);
                let cosine_squared = half * half / (half_x * half_x + half_y * half_y);
                // This is the biweight kernel, integrated along a parallel line.
                let falloff = (-(aside * aside) + 1.0).max(zero);
                let kernel = falloff * falloff * falloff.sqrt();
                let ink = block.load(simd, &self.weights) * abreast * cosine_squared * kernel;
                sum += (block.mask(simd) & ink.simd_gt(zero)).select(ink, zero);
            }
        }
        let (low, high) = sum.split();
        let lanes: [f32; 8] = (low + high).into();
        (lanes.iter().sum::<f32>() / window).into()
    }
}

/// Returns how far from a segment's middle the middles of the segments that count may lie.
fn reach_px(radius_px: f64) -> f64 {
    radius_px.max((f64::from(WINDOW_RADII) * radius_px + MAX_SEGMENT_PX) / 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::path_options::AS_FOUND;
    use crate::fixtures::{drawn_frame::draw_frame, shapes, takes};
    use crate::geom::Vec3;

    #[test]
    fn a_parallel_line_adds_the_kernel_at_its_distance() {
        for width_px in [0.5, 2.0, 4.0, 7.0] {
            let strip = |u: f64, v: f64| Vec3::new(u - 0.5, v * width_px / 270.0, 0.0);
            let mut take = takes::still([shapes::parametric_grid(1, 1, strip)]);
            take.look_along_z(4.0);
            let paths = crate::paths::build(&draw_frame(&take, 0, 0).view_graph, &AS_FOUND);
            let mut ink = DrawnInk::new(&paths.segments, 5.6);
            let is_upper = |id: &SegmentId| paths.segments[*id].ends.iter().all(|end| end.y < -0.1);
            paths.all_segments().iter().filter(is_upper).for_each(|id| ink.draw(id, 1.0));
            let lower = paths.segments.iter().filter(|segment| segment.middle().y.abs() < 0.01);
            let inner = Vec::from_iter(lower.filter(|segment| segment.middle().x.abs() < 100.0));
            let expected = (1.0 - (width_px / 5.6).powi(2)).max(0.0).powf(2.5);
            assert!(inner.len() > 40);
            assert!(inner.iter().all(|each| (ink.density_beside(each) - expected).abs() < 1e-3));
        }
    }
}
