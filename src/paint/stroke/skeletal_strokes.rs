//! Stroke rendering by skeletal strokes (Hsu and Lee), anti-aliased, one tile at a time.
//!
//! We depart from the usual strip of triangles. Each segment is a capsule, and a pixel belongs to
//! the capsule that it is deepest in, which gives the pixel its u and its position along the rib.
//! So a strip never folds, and no corner or junction is darker than the rest. Coverage is that of a
//! box filter across the line, so a line thinner than a pixel fades rather than breaking up.

use std::ops::Range;

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::geometry::{LineEnd, Rib, heading};
use super::texture::StrokeTexture;
use crate::geom::{Rgb, Vec2};
use crate::paint::moving_grain::MovingGrain;
use crate::paint::tile::{Plane, TILE_HEIGHT, TILE_WIDTH, Tile, ZERO_PLANE};
use crate::style::Join;

/// The number of pixels of a row that are rasterized at once, with SIMD.
const LANES: usize = 8;

/// A butt cap clips a segment near the line's end only if the cosine of the angle between that
/// segment and the line's direction at the end is at least this.
const MIN_CAP_COSINE: f64 = 0.5;

/// The cosine of the gentlest turn that is worth a miter.
const MAX_MITER_COSINE: f64 = 0.95;

/// The cosine of the sharpest turn that gets a miter. A sharper turn gets a round join.
pub const MIN_MITER_COSINE: f64 = -0.5;

/// A segment no longer than this has no direction for a cap or a miter.
const MIN_LENGTH_OUTPUT_PX: f64 = 1e-6;

/// One segment of a line, as the shape that a disc of varying radius sweeps along it, cut by up to
/// two half-planes. Lengths are in output pixels.
#[derive(Clone, Copy)]
pub struct Capsule {
    /// The start of the segment.
    from: Vec2,
    /// For the columns and then the rows: the first that the capsule may touch, and the one after
    /// the last.
    bounds: [[i32; 2]; 2],
    /// The vector from the segment's start to its end.
    delta: [f32; 2],
    radius: Linear<f32>,
    opacity: Linear<f32>,
    u: Linear<f64>,
    /// The colour at the segment's start and at its end.
    colours: [Rgb; 2],
    /// The half-planes that cut butt caps and miters.
    clips: [HalfPlane; 2],
    /// The seed that picks which parts of the stroke texture show.
    seed: u64,
}

/// A value that varies linearly along a capsule's segment.
#[derive(Clone, Copy)]
struct Linear<T> {
    start: T,
    /// The value at the segment's end minus the value at its start.
    change: T,
}

/// A half-plane that clips a capsule: ink lies only where `point · normal + offset` is positive.
#[derive(Clone, Copy)]
struct HalfPlane {
    normal: Vec2,
    offset: f64,
}

/// The half-plane that clips nothing.
const NO_CLIP: HalfPlane = HalfPlane { normal: Vec2::new(0.0, 0.0), offset: 1.0 };

/// For each pixel of a tile, the one stroke segment (capsule) that supplies its colour and texture,
/// and where in that segment the pixel lies.
pub struct PixelOwners {
    /// The score of the stroke segment that owns each pixel, which grows with its coverage and with
    /// closeness to its centre line. The highest score wins the pixel. At 0 the pixel has no owner,
    /// and its entries in the other fields are stale.
    score: Plane,
    /// For each pixel, the index of the stroke segment that colours it, in the list being
    /// rasterized.
    capsule: Plane,
    /// Each pixel's position along the stroke segment that colours it: 0 at the segment's start and
    /// 1 at its end, and not clamped.
    along: Plane,
    /// Each pixel's signed distance, in output pixels, from the centre line of the stroke segment
    /// that colours it. The sign gives the side, facing the way in which the stroke parameter u
    /// rises.
    offset: Plane,
}

/// Adds to `capsules` a shape to rasterize for each segment and miter of the polyline `ribs`, which
/// is in output pixels. `seed` picks which parts of the stroke texture show.
pub fn add_line(
    ribs: &[Rib],
    ends: [LineEnd; 2],
    join: Join,
    seed: u64,
    capsules: &mut Vec<Capsule>,
) {
    let [first, .., last] = ribs else { return };
    if ends[0] != LineEnd::Round
        && ribs.iter().all(|rib| (rib.position - first.position).norm() <= MIN_LENGTH_OUTPUT_PX)
    {
        return;
    }
    let backward = ribs
        .iter()
        .rev()
        .find_map(|rib| (rib.position - last.position).try_normalize(MIN_LENGTH_OUTPUT_PX))
        .unwrap_or_default();
    let clips = [
        HalfPlane::cap(first, heading(ribs, MIN_LENGTH_OUTPUT_PX), ends[0]),
        HalfPlane::cap(last, backward, ends[1]),
    ];
    // A cap cuts only the segments that run straight up to it: the line may turn a sharp corner
    // just before, or curl round behind it.
    let is_near =
        |end: &Rib, rib: &Rib| (rib.position - end.position).norm() < rib.width / 2.0 + 0.5;
    let leading = ribs.iter().take_while(|rib| is_near(first, rib)).count();
    let trailing = ribs.iter().rev().take_while(|rib| is_near(last, rib)).count();
    for (index, [from, to]) in
        ribs.array_windows().enumerate().filter(|(_, [from, to])| from.width + to.width > 0.0)
    {
        let delta = to.position - from.position;
        let clip = |near: bool, clip: HalfPlane, inward: Vec2| {
            if near && clip.normal.dot(&inward) >= MIN_CAP_COSINE * delta.norm() {
                clip
            } else {
                NO_CLIP
            }
        };
        let clips = [
            clip(index < leading, clips[0], delta),
            clip(index + 1 + trailing >= ribs.len(), clips[1], -delta),
        ];
        capsules.push(Capsule::new(from, to, clips, seed));
    }
    if join == Join::Miter {
        capsules.extend(ribs.array_windows().filter_map(|corner| Capsule::miter(corner, seed)));
    }
}

impl HalfPlane {
    /// Returns the half-plane whose edge passes through `point`, and that keeps the side of
    /// `normal`.
    fn through(point: Vec2, normal: Vec2) -> Self {
        Self { normal, offset: -normal.dot(&point) }
    }

    /// Returns the half-plane that cuts the end of a line at `tip`. `inward` is the unit direction
    /// from the tip into the line.
    fn cap(tip: &Rib, inward: Vec2, end: LineEnd) -> Self {
        match end {
            LineEnd::Round => NO_CLIP,
            LineEnd::Butt => Self::through(tip.position, inward),
            LineEnd::Abutting => Self::through(tip.position - inward / 2.0, inward),
        }
    }
}

impl Capsule {
    fn new(from: &Rib, to: &Rib, clips: [HalfPlane; 2], seed: u64) -> Self {
        let margin = from.width.max(to.width) / 2.0 + 0.5;
        let (low, high) = (
            from.position.inf(&to.position).add_scalar(0.5 - margin),
            from.position.sup(&to.position).add_scalar(0.5 + margin),
        );
        Self {
            from: from.position,
            bounds: [[low.x as i32, high.x as i32], [low.y as i32, high.y as i32]],
            delta: (to.position - from.position).cast().into(),
            radius: Linear {
                start: (from.width / 2.0) as f32,
                change: ((to.width - from.width) / 2.0) as f32,
            },
            opacity: Linear {
                start: from.opacity as f32,
                change: (to.opacity - from.opacity) as f32,
            },
            u: Linear { start: from.u, change: to.u - from.u },
            colours: [from.colour, to.colour],
            clips,
            seed,
        }
    }

    /// Returns the capsule that fills the miter at the middle one of three ribs, or `None` if the
    /// turn is too gentle or too sharp. The capsule runs straight on past the corner, as far as the
    /// outer edge of the next segment.
    fn miter([before, corner, after]: &[Rib; 3], seed: u64) -> Option<Self> {
        let [into, out] = [corner.position - before.position, after.position - corner.position]
            .map(|delta| delta.try_normalize(MIN_LENGTH_OUTPUT_PX));
        let (into, out) = into
            .zip(out)
            .filter(|(into, out)| (MIN_MITER_COSINE..MAX_MITER_COSINE).contains(&into.dot(out)))?;
        let outward = (into - out * out.dot(&into)).normalize();
        let clips = [
            HalfPlane::through(corner.position + outward * corner.width / 2.0, -outward),
            HalfPlane::through(corner.position - into / 2.0, into),
        ];
        Some(Self::new(
            corner,
            &Rib { position: corner.position + into * corner.width, ..*corner },
            clips,
            seed,
        ))
    }

    /// Returns the columns (`axis` 0) or the rows (`axis` 1) of `within` that the capsule may
    /// touch.
    #[inline(always)]
    pub fn pixel_range(&self, axis: usize, within: Range<usize>) -> Range<usize> {
        let clamp = |bound: i32| (bound.max(0) as usize).max(within.start).min(within.end);
        clamp(self.bounds[axis][0])..clamp(self.bounds[axis][1])
    }

    /// Lowers each pixel of `squares` near the capsule to its squared distance from the centre
    /// line, in the tile at `origin`.
    #[inline(always)]
    fn lower_squared_distances<S: Simd>(&self, simd: S, origin: [usize; 2], squares: &mut Plane) {
        let [delta_x, delta_y] = self.delta;
        let inverse = (delta_x * delta_x + delta_y * delta_y).max(f32::MIN_POSITIVE).recip();
        let lanes = f32x8::from_slice(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
        let (zero, one) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
        let columns = self.pixel_range(0, origin[0]..origin[0] + TILE_WIDTH);
        for column in (columns.start / LANES * LANES..columns.end).step_by(LANES) {
            let x = lanes + (column as f64 + 0.5 - self.from.x) as f32;
            for row in self.pixel_range(1, origin[1]..origin[1] + TILE_HEIGHT) {
                let y = (row as f64 + 0.5 - self.from.y) as f32;
                let t = (x * (delta_x * inverse) + y * (delta_y * inverse)).max(zero).min(one);
                let (offset_x, offset_y) = (x - t * delta_x, t * delta_y - y);
                let pixels =
                    &mut squares[(row - origin[1]) * TILE_WIDTH + column - origin[0]..][..LANES];
                let least =
                    f32x8::from_slice(simd, pixels).min(offset_x * offset_x + offset_y * offset_y);
                pixels.copy_from_slice(&<[f32; LANES]>::from(least));
            }
        }
    }

    /// Raises each pixel of `alpha` to at least the capsule's coverage, in the tile at `origin`. If
    /// `owners` is given, with this capsule's index, the capsule is recorded there for the pixels
    /// that it fits better than any so far, by coverage and closeness to its centre line.
    ///
    /// No operation is fused or approximated, so every instruction set gives the same pixels.
    #[inline(always)]
    fn rasterize<S: Simd>(
        &self,
        simd: S,
        origin: [usize; 2],
        alpha: &mut Plane,
        mut owners: Option<(&mut PixelOwners, f32)>,
    ) {
        let (columns, rows) = (
            self.pixel_range(0, origin[0]..origin[0] + TILE_WIDTH),
            self.pixel_range(1, origin[1]..origin[1] + TILE_HEIGHT),
        );
        // Single precision is enough relative to the segment's start.
        let [delta_x, delta_y] = self.delta;
        let length_squared = (delta_x * delta_x + delta_y * delta_y).max(f32::MIN_POSITIVE);
        let local = |clip: &HalfPlane| {
            (clip.normal.cast::<f32>(), (clip.normal.dot(&self.from) + clip.offset) as f32)
        };
        let ((start, start_offset), (end, end_offset)) =
            (local(&self.clips[0]), local(&self.clips[1]));
        let lanes = f32x8::from_slice(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
        let (zero, one) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
        for column in (columns.start / LANES * LANES..columns.end).step_by(LANES) {
            let x = lanes + (column as f64 + 0.5 - self.from.x) as f32;
            for row in rows.clone() {
                let y = (row as f64 + 0.5 - self.from.y) as f32;
                let along = x * (delta_x / length_squared) + y * (delta_y / length_squared);
                let t = along.max(zero).min(one);
                let (offset_x, offset_y) = (x - t * delta_x, t * delta_y - y);
                let distance = (offset_x * offset_x + offset_y * offset_y).sqrt();
                let radius = t * self.radius.change + self.radius.start;
                let across = (radius + 0.5 - distance).min(radius * 2.0).max(zero).min(one);
                let start = (x * start.x + (y * start.y + start_offset + 0.5)).max(zero).min(one);
                let end = (x * end.x + (y * end.y + end_offset + 0.5)).max(zero).min(one);
                let ink = across
                    * (start + end - 1.0).max(zero)
                    * (t * self.opacity.change + self.opacity.start);

                let index = (row - origin[1]) * TILE_WIDTH + column - origin[0];
                let load = |plane: &Plane| f32x8::from_slice(simd, &plane[index..][..LANES]);
                let store = |plane: &mut Plane, value: f32x8<S>| {
                    plane[index..][..LANES].copy_from_slice(&<[f32; LANES]>::from(value))
                };
                store(alpha, ink.max(load(alpha)));
                if let Some((owners, number)) = &mut owners {
                    let score = ink * (-distance / (radius + 0.5) + 1.1);
                    let wins = score.simd_gt(load(&owners.score));
                    let offset = distance
                        .copysign((x * delta_y - y * delta_x) * (self.u.change as f32).signum());
                    let PixelOwners { score: scores, capsule, along: alongs, offset: offsets } =
                        owners;
                    for (plane, value) in [
                        (scores, score),
                        (capsule, one * *number),
                        (alongs, along),
                        (offsets, offset),
                    ] {
                        store(plane, wins.select(value, load(plane)));
                    }
                }
            }
        }
    }
}

/// Sets `alpha` to the coverage of the tile at `origin` by untextured capsules.
pub fn rasterize_solid(capsules: &[&Capsule], origin: [usize; 2], alpha: &mut Plane) {
    *alpha = ZERO_PLANE;
    dispatch!(Level::new(), simd => for capsule in capsules {
        capsule.rasterize(simd, origin, alpha, None);
    });
}

/// Sets `closeness` to how close each pixel of the tile at `origin` is to the nearest centre line
/// of `capsules`, which must all have one radius: 1 on that line, and 0 from that radius on.
pub fn measure_closeness(capsules: &[&Capsule], origin: [usize; 2], closeness: &mut Plane) {
    let Some(radius) = capsules.first().map(|capsule| capsule.radius.start) else { return };
    closeness.fill(radius * radius);
    dispatch!(Level::new(), simd => {
        capsules.iter().for_each(|capsule| capsule.lower_squared_distances(simd, origin, closeness));
        let inverse = radius.max(f32::MIN_POSITIVE).recip();
        closeness.iter_mut().for_each(|value| *value = (radius - value.sqrt()) * inverse);
    });
}

impl PixelOwners {
    pub const NONE: Self =
        Self { score: ZERO_PLANE, capsule: ZERO_PLANE, along: ZERO_PLANE, offset: ZERO_PLANE };

    /// Sets `paint` to the capsules in the tile at `origin`, each in its own colours, and with
    /// `texture` if there is one.
    pub fn paint(
        &mut self,
        capsules: &[&Capsule],
        origin: [usize; 2],
        texture: Option<&StrokeTexture>,
        paint: &mut Tile,
    ) {
        (self.score, *paint) = (ZERO_PLANE, Tile::CLEAR);
        dispatch!(Level::new(), simd => for (number, capsule) in capsules.iter().enumerate() {
            capsule.rasterize(simd, origin, &mut paint.alpha, Some((&mut *self, number as f32)));
        });
        for pixel in (0..TILE_WIDTH * TILE_HEIGHT).filter(|&pixel| self.score[pixel] > 0.0) {
            let Capsule { radius, u, colours, seed, .. } = capsules[self.capsule[pixel] as usize];
            let t = self.along[pixel].clamp(0.0, 1.0);
            if let Some(texture) = texture {
                let width = (2.0 * (radius.start + t * radius.change)).max(1e-6);
                let (middle, half) = (0.5 + self.offset[pixel] / width, 0.5 / width);
                let across = [(middle - half).clamp(0.0, 1.0), (middle + half).clamp(0.0, 1.0)];
                paint.alpha[pixel] *=
                    texture.ink(*seed, u.start + f64::from(self.along[pixel]) * u.change, across);
            }
            let colour = colours[0].lerp(&colours[1], t) * paint.alpha[pixel];
            (0..3).for_each(|channel| paint.colour[channel][pixel] = colour[channel]);
        }
    }

    /// Sets `pits` to the depth of the grain in the `capsules` that were painted last.
    pub fn load_pits(&self, capsules: &[&Capsule], grain: &MovingGrain, pits: &mut Plane) {
        for (pixel, pit) in pits.iter_mut().enumerate().filter(|&(at, _)| self.score[at] > 0.0) {
            let Capsule { u, seed, .. } = capsules[self.capsule[pixel] as usize];
            let u = u.start + f64::from(self.along[pixel]) * u.change;
            *pit = grain.on_line(*seed, u, self.offset[pixel].into());
        }
    }
}
