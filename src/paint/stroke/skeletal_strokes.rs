//! Skeletal strokes (Hsu and Lee), anti-aliased, a tile at a time.
//!
//! We depart from strips of triangles. Each segment is a capsule, and a pixel belongs to the one that it is deepest in, which
//! gives it its u and its place along that rib. So a strip never folds, and no corner or junction is darker than the rest.
//! Coverage is that of a box filter across the line, so a line thinner than a pixel fades rather than breaking up.

use std::ops::Range;

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::geometry::{End, Rib, heading};
use super::texture::StrokeTexture;
use crate::geom::{Rgb, Vec2};
use crate::paint::canvas::tile::{BLANK, HEIGHT, Plane, Tile, WIDTH};
use crate::style::Join;

const LANES: usize = 8;

/// The cosine of the sharpest turn that a butt cap cuts across.
const STRAIGHT: f64 = 0.5;

/// The cosines of the gentlest turn that is worth a miter, and of the sharpest that gets one.
const GENTLEST_MITER: f64 = 0.95;
pub const SHARPEST_MITER: f64 = -0.5;

/// A shorter run, in pixels, has no direction to cut across.
const NO_LENGTH: f64 = 1e-6;

#[derive(Clone, Copy)]
pub struct Capsule {
    from: Vec2,
    /// Its pixels along each axis, from the first to before the last.
    bounds: [[i32; 2]; 2],
    run: [f32; 2],
    /// At its start, and the change to its end.
    radius: [f32; 2],
    opacity: [f32; 2],
    u: [f64; 2],
    colours: [Rgb; 2],
    walls: [Wall; 2],
    /// Of its texture.
    seed: u64,
}

/// Ink lies only where `point · normal + offset` is positive.
#[derive(Clone, Copy)]
struct Wall {
    normal: Vec2,
    offset: f64,
}

const NO_WALL: Wall = Wall { normal: Vec2::new(0.0, 0.0), offset: 1.0 };

/// Which capsule each pixel of a tile belongs to, and where in it the pixel is.
pub struct Claims {
    /// The greatest wins.
    bid: Plane,
    capsule: Plane,
    along: Plane,
    /// The distance from its spine, with the sign of the side.
    aside: Plane,
}

/// Adds the capsules of a line.
pub fn add_line(ribs: &[Rib], ends: [End; 2], join: Join, seed: u64, capsules: &mut Vec<Capsule>) {
    let [first, .., last] = ribs else { return };
    if ends[0] != End::Round && ribs.iter().all(|rib| (rib.at - first.at).norm() <= NO_LENGTH) {
        return;
    }
    let backward = ribs
        .iter()
        .rev()
        .find_map(|rib| (rib.at - last.at).try_normalize(NO_LENGTH))
        .unwrap_or_default();
    let walls =
        [Wall::cap(first, heading(ribs, NO_LENGTH), ends[0]), Wall::cap(last, backward, ends[1])];
    // A cap cuts only the segments that run straight up to it: the line may turn a sharp corner just before, or curl
    // round behind it.
    let is_near = |end: &Rib, rib: &Rib| (rib.at - end.at).norm() < rib.width / 2.0 + 0.5;
    let leading = ribs.iter().take_while(|rib| is_near(first, rib)).count();
    let trailing = ribs.iter().rev().take_while(|rib| is_near(last, rib)).count();
    for (index, [from, to]) in
        ribs.array_windows().enumerate().filter(|(_, [from, to])| from.width + to.width > 0.0)
    {
        let run = to.at - from.at;
        let wall = |near: bool, wall: Wall, inward: Vec2| {
            if near && wall.normal.dot(&inward) >= STRAIGHT * run.norm() { wall } else { NO_WALL }
        };
        let walls = [
            wall(index < leading, walls[0], run),
            wall(index + 1 + trailing >= ribs.len(), walls[1], -run),
        ];
        capsules.push(Capsule::new(from, to, walls, seed));
    }
    if join == Join::Miter {
        capsules.extend(ribs.array_windows().filter_map(|corner| Capsule::miter(corner, seed)));
    }
}

impl Wall {
    fn through(point: Vec2, normal: Vec2) -> Self {
        Self { normal, offset: -normal.dot(&point) }
    }

    /// The cut across the end of a line that leads `inward` from there.
    fn cap(tip: &Rib, inward: Vec2, end: End) -> Self {
        match end {
            End::Round => NO_WALL,
            End::Butt => Self::through(tip.at, inward),
            End::Abutting => Self::through(tip.at - inward / 2.0, inward),
        }
    }
}

impl Capsule {
    fn new(from: &Rib, to: &Rib, walls: [Wall; 2], seed: u64) -> Self {
        let reach = from.width.max(to.width) / 2.0 + 0.5;
        let (low, high) = (
            from.at.inf(&to.at).add_scalar(0.5 - reach),
            from.at.sup(&to.at).add_scalar(0.5 + reach),
        );
        Self {
            from: from.at,
            bounds: [[low.x as i32, high.x as i32], [low.y as i32, high.y as i32]],
            run: (to.at - from.at).cast().into(),
            radius: [from.width / 2.0, (to.width - from.width) / 2.0].map(|x| x as f32),
            opacity: [from.opacity, to.opacity - from.opacity].map(|x| x as f32),
            u: [from.u, to.u - from.u],
            colours: [from.colour, to.colour],
            walls,
            seed,
        }
    }

    /// The line carries straight on past a corner, as far as the outer edge of what follows.
    fn miter([before, corner, after]: &[Rib; 3], seed: u64) -> Option<Self> {
        let [into, out] =
            [corner.at - before.at, after.at - corner.at].map(|run| run.try_normalize(NO_LENGTH));
        let (into, out) = into
            .zip(out)
            .filter(|(into, out)| (SHARPEST_MITER..GENTLEST_MITER).contains(&into.dot(out)))?;
        let outward = (into - out * out.dot(&into)).normalize();
        let walls = [
            Wall::through(corner.at + outward * corner.width / 2.0, -outward),
            Wall::through(corner.at - into / 2.0, into),
        ];
        Some(Self::new(
            corner,
            &Rib { at: corner.at + into * corner.width, ..*corner },
            walls,
            seed,
        ))
    }

    /// The first column, or row, of pixels that it may touch within some, and the one after the last.
    #[inline(always)]
    pub fn reach(&self, axis: usize, within: Range<usize>) -> Range<usize> {
        let clamp = |at: i32| (at.max(0) as usize).max(within.start).min(within.end);
        clamp(self.bounds[axis][0])..clamp(self.bounds[axis][1])
    }

    /// Raises `alpha` to its coverage of a tile; or, given `claims`, takes the pixels that it is deepest in as this
    /// `number`. Nothing is fused or approximated, so every instruction set gives the same pixels.
    #[inline(always)]
    fn lay<S: Simd>(
        &self,
        simd: S,
        origin: [usize; 2],
        alpha: &mut Plane,
        mut claims: Option<(&mut Claims, f32)>,
    ) {
        let (columns, rows) = (
            self.reach(0, origin[0]..origin[0] + WIDTH),
            self.reach(1, origin[1]..origin[1] + HEIGHT),
        );
        // Single precision is enough relative to the segment's start.
        let [run_x, run_y] = self.run;
        let squared = (run_x * run_x + run_y * run_y).max(f32::MIN_POSITIVE);
        let local = |wall: &Wall| {
            (wall.normal.cast::<f32>(), (wall.normal.dot(&self.from) + wall.offset) as f32)
        };
        let ((start, start_offset), (end, end_offset)) =
            (local(&self.walls[0]), local(&self.walls[1]));
        let lanes = f32x8::from_slice(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
        let (zero, one) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
        for column in (columns.start / LANES * LANES..columns.end).step_by(LANES) {
            let x = lanes + (column as f64 + 0.5 - self.from.x) as f32;
            for row in rows.clone() {
                let y = (row as f64 + 0.5 - self.from.y) as f32;
                let along = x * (run_x / squared) + y * (run_y / squared);
                let t = along.max(zero).min(one);
                let (aside_x, aside_y) = (x - t * run_x, t * run_y - y);
                let distance = (aside_x * aside_x + aside_y * aside_y).sqrt();
                let radius = t * self.radius[1] + self.radius[0];
                let across = (radius + 0.5 - distance).min(radius * 2.0).max(zero).min(one);
                let start = (x * start.x + (y * start.y + start_offset + 0.5)).max(zero).min(one);
                let end = (x * end.x + (y * end.y + end_offset + 0.5)).max(zero).min(one);
                let ink = across
                    * (start + end - 1.0).max(zero)
                    * (t * self.opacity[1] + self.opacity[0]);

                let at = (row - origin[1]) * WIDTH + column - origin[0];
                let load = |plane: &Plane| f32x8::from_slice(simd, &plane[at..][..LANES]);
                let store = |plane: &mut Plane, value: f32x8<S>| {
                    plane[at..][..LANES].copy_from_slice(&<[f32; LANES]>::from(value))
                };
                store(alpha, ink.max(load(alpha)));
                if let Some((claims, number)) = &mut claims {
                    let bid = ink * (-distance / (radius + 0.5) + 1.1);
                    let wins = bid.simd_gt(load(&claims.bid));
                    let aside =
                        distance.copysign((x * run_y - y * run_x) * (self.u[1] as f32).signum());
                    let Claims { bid: bids, capsule, along: alongs, aside: asides } = claims;
                    for (plane, value) in
                        [(bids, bid), (capsule, one * *number), (alongs, along), (asides, aside)]
                    {
                        store(plane, wins.select(value, load(plane)));
                    }
                }
            }
        }
    }
}

/// Sets `alpha` to the coverage of a tile by some capsules that are solid.
pub fn cover(capsules: &[&Capsule], origin: [usize; 2], alpha: &mut Plane) {
    *alpha = BLANK;
    dispatch!(Level::new(), simd => for capsule in capsules {
        capsule.lay(simd, origin, alpha, None);
    });
}

impl Claims {
    pub const NONE: Self = Self { bid: BLANK, capsule: BLANK, along: BLANK, aside: BLANK };

    /// Paints capsules that each have their own colours, and maybe a texture.
    pub fn paint(
        &mut self,
        capsules: &[&Capsule],
        origin: [usize; 2],
        strip: Option<&StrokeTexture>,
        paint: &mut Tile,
    ) {
        (self.bid, *paint) = (BLANK, Tile::CLEAR);
        dispatch!(Level::new(), simd => for (number, capsule) in capsules.iter().enumerate() {
            capsule.lay(simd, origin, &mut paint.alpha, Some((&mut *self, number as f32)));
        });
        for pixel in (0..WIDTH * HEIGHT).filter(|&pixel| self.bid[pixel] > 0.0) {
            let Capsule { radius, u, colours, seed, .. } = capsules[self.capsule[pixel] as usize];
            let t = self.along[pixel].clamp(0.0, 1.0);
            if let Some(strip) = strip {
                let width = (2.0 * (radius[0] + t * radius[1])).max(1e-6);
                let (middle, half) = (0.5 + self.aside[pixel] / width, 0.5 / width);
                let across = [(middle - half).clamp(0.0, 1.0), (middle + half).clamp(0.0, 1.0)];
                paint.alpha[pixel] *=
                    strip.ink(*seed, u[0] + f64::from(self.along[pixel]) * u[1], across);
            }
            let colour = colours[0].lerp(&colours[1], t) * paint.alpha[pixel];
            (0..3).for_each(|channel| paint.colour[channel][pixel] = colour[channel]);
        }
    }

    /// Sets `depth` to how deep each pixel is in the nearest capsule: 1 on its spine, and 0 at its edge.
    pub fn sound(&mut self, capsules: &[&Capsule], origin: [usize; 2], depth: &mut Plane) {
        self.bid = BLANK;
        dispatch!(Level::new(), simd => for (number, capsule) in capsules.iter().enumerate() {
            capsule.lay(simd, origin, depth, Some((&mut *self, number as f32)));
        });
        for (pixel, depth) in depth.iter_mut().enumerate() {
            let inside =
                || 1.0 - self.aside[pixel].abs() / capsules[self.capsule[pixel] as usize].radius[0];
            *depth = if self.bid[pixel] > 0.0 { inside().max(0.0) } else { 0.0 };
        }
    }
}
