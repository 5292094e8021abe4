//! A depth buffer which also knows the face that each pixel shows.

use std::ops::Range;

use crate::curves::Screen;
use crate::geom::{Vec2, Vec3};
use crate::mesh::FaceId;

/// The side of a pixel, in image units.
pub const PIXEL: f64 = 2.0;

/// Pixels are larger than that if there would be more than this many, as in a frame that is a thin strip.
const MOST_PIXELS: f64 = 3e7;

#[derive(Default, Clone)]
pub struct Depths {
    /// Pixels to an image unit.
    scale: f64,
    /// Where its first pixel is, in pixels from the centre of the frame.
    origin: Vec2,
    size: [usize; 2],
    pixels: Vec<Pixel>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Pixel {
    pub nearness: f32,
    face: FaceId,
}

impl Pixel {
    const EMPTY: Self = Self { nearness: f32::NEG_INFINITY, face: FaceId(u32::MAX) };

    #[inline]
    pub fn face(self) -> Option<FaceId> {
        (self.face != Self::EMPTY.face).then_some(self.face)
    }
}

impl Depths {
    /// Draws the faces that hide things, around the box with these corners. Its pixels stay put as that box changes.
    pub fn draw(&mut self, screen: &Screen, [low, high]: [Vec2; 2]) {
        self.scale = (MOST_PIXELS / (high - low).product().abs()).sqrt().min(PIXEL.recip());
        self.origin = (low * self.scale).map(|side| side.floor() - 1.5);
        self.size = (high * self.scale - self.origin).map(|side| side as usize + 2).into();
        self.pixels.clear();
        self.pixels.resize(self.size[0] * self.size[1], Pixel::EMPTY);

        let faces = (0..screen.topology.faces().len() as u32).map(FaceId);
        for facet in faces
            .filter(|&face| screen.scene.is_opaque(face) && !screen.is_culled(face))
            .map(|face| screen.facet(face))
        {
            if let Some(triangle) = facet.whole() {
                self.fill(*triangle, facet.face);
            } else if let [(first, _), rims @ ..] = &screen.border(facet.corners)[..] {
                rims.iter().for_each(|(rim, _)| {
                    self.fill([first.ends[0], rim.ends[0], rim.ends[1]], facet.face)
                });
            }
        }
    }

    /// The four pixels around a point of its box.
    #[inline]
    pub fn around(&self, at: Vec2) -> [Pixel; 4] {
        let (at, width) = (at * self.scale - self.origin, self.size[0]);
        let first = (at.y as u32 as usize * width) + at.x as u32 as usize;
        [0, 1, width, width + 1]
            .map(|step| self.pixels.get(first + step).copied().unwrap_or(Pixel::EMPTY))
    }

    /// Row by row. Both faces of an edge work it out alike, so no pixel falls between them.
    #[inline(always)]
    fn fill(&mut self, triangle: [Vec3; 3], face: FaceId) {
        let [mut a, mut b, mut c] =
            triangle.map(|corner| (corner.xy() * self.scale - self.origin).push(corner.z));
        let rows = between([a.y, b.y, c.y], self.size[1]);
        if rows.is_empty() | between([a.x, b.x, c.x], self.size[0]).is_empty() {
            return;
        }
        (a, b) = if a.y > b.y { (b, a) } else { (a, b) };
        (b, c) = if b.y > c.y { (c, b) } else { (b, c) };
        (a, b) = if a.y > b.y { (b, a) } else { (a, b) };
        let side = |from: Vec3, to: Vec3| (from, (to - from) * (to.y - from.y).recip());
        let (long, upper, lower) = (side(a, c), side(a, b), side(b, c));
        let normal = (b - a).cross(&(c - a));
        let slope = -normal.x / normal.z;
        if !slope.is_finite() {
            return;
        }
        for row in rows {
            let y = f64::from(row as u32);
            let [p, q] = [long, if y > b.y { lower } else { upper }]
                .map(|(from, rate)| from + rate * (y - from.y));
            let columns = between([p.x, q.x], self.size[0]);
            let mut nearness = p.z + slope * (f64::from(columns.start as u32) - p.x);
            for pixel in &mut self.pixels[row * self.size[0]..][columns] {
                let own = Pixel { nearness: nearness as f32, face };
                *pixel =
                    std::hint::select_unpredictable(own.nearness > pixel.nearness, own, *pixel);
                nearness += slope;
            }
        }
    }
}

/// The whole numbers above the least of some places and up to the greatest, of the first `count`.
#[inline(always)]
fn between<const N: usize>(places: [f64; N], count: usize) -> Range<usize> {
    let low =
        places.into_iter().fold(places[0], |least, own| if own < least { own } else { least });
    let high = places.into_iter().fold(places[0], |most, own| if own > most { own } else { most });
    let above = |place: f64| ((place + 1.0) as u32 as usize).min(count);
    above(low)..above(high)
}
