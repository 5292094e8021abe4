//! A picture's pixels, and the painting of a frame into them, a tile at a time.
//!
//! Only the tiles that have paint, or had some in the last frame, are touched.

use std::ops::Range;

use super::marks::{Dab, End};
use super::painter::Painting;
use super::raster::{self, Capsule, Claims};
use super::tile::{self, BLANK, HEIGHT, Plane, Tile, WIDTH};
use super::{Shader, noise};
use crate::geom::{Rgb, Vec2, group};
use crate::style::{Join, Shading};

/// What a pixel has.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pixels {
    pub grey: bool,
    /// Alpha, and no paper.
    pub transparent: bool,
    /// 16 bits a sample, and not 8.
    pub deep: bool,
}

/// It is used with one painter only.
pub struct Canvas {
    pub size: [u32; 2],
    pub pixels: Pixels,
    /// Rows from the top, as a PNG has them.
    pub bytes: Vec<u8>,
    /// Whether each tile may be other than blank.
    painted: Vec<bool>,
}

/// A fill, or a pass of a layer, with its capsules.
struct Coat {
    /// Its place among the style's fills and layers.
    number: usize,
    capsules: Range<usize>,
}

/// The planes that one tile is painted with.
struct Easel<'a> {
    painting: &'a Painting<'a>,
    channels: usize,
    picture: Tile,
    paint: Tile,
    claims: Claims,
    pits: Plane,
}

impl Pixels {
    fn channels(self) -> usize {
        if self.grey { 1 } else { 3 }
    }

    fn bytes(self) -> usize {
        (self.channels() + usize::from(self.transparent)) << usize::from(self.deep)
    }
}

impl Canvas {
    pub fn new(size: [u32; 2], pixels: Pixels) -> Self {
        let bytes = vec![0; size[0] as usize * size[1] as usize * pixels.bytes()];
        Self { size, pixels, bytes, painted: vec![true; tile::grid(size).iter().product()] }
    }

    /// Paints all of a frame, or `only` one of its style's fills and layers.
    pub fn paint(&mut self, painting: &Painting, only: Option<usize>) {
        let (coats, capsules) = coats(painting, only);
        let ([across, down], whole) =
            (tile::grid(self.size), self.size.map(|side| 0..side as usize));
        let tiles = capsules.iter().enumerate().rev().flat_map(|(index, capsule)| {
            let [columns, rows] = capsule.reach(whole.clone());
            let columns = columns.start / WIDTH..columns.end.div_ceil(WIDTH);
            let rows = rows.start / HEIGHT..rows.end.div_ceil(HEIGHT);
            rows.flat_map(move |row| {
                columns.clone().map(move |column| (row * across + column, index as u32))
            })
        });
        let (starts, members) = group(across * down, tiles);

        let (channels, mut own) = (self.pixels.channels(), Vec::new());
        let mut easel = Easel {
            painting,
            channels,
            picture: Tile::CLEAR,
            paint: Tile::CLEAR,
            claims: Claims::NONE,
            pits: BLANK,
        };
        for tile in 0..across * down {
            let mut members = &members[starts[tile] as usize..starts[tile + 1] as usize];
            let is_filled =
                painting.shaders.first().is_some_and(|shader| !shader.ground.runs(tile).is_empty());
            let has_paint = is_filled || !members.is_empty();
            if !std::mem::replace(&mut self.painted[tile], has_paint) && !has_paint {
                continue;
            }
            let origin = [tile % across * WIDTH, tile / across * HEIGHT];
            easel.prime(origin, self.pixels.transparent);
            for Coat { number, capsules: span } in &coats {
                let count = members.partition_point(|&index| (index as usize) < span.end);
                own.clear();
                own.extend(
                    members
                        .split_off(..count)
                        .into_iter()
                        .flatten()
                        .map(|&index| &capsules[index as usize]),
                );
                match painting.shaders.get(*number) {
                    Some(shader) if is_filled => easel.fill(shader, tile, origin, &own),
                    None if count > 0 => easel.draw(number - painting.shaders.len(), origin, &own),
                    _ => {}
                }
            }
            self.store(&mut easel.picture, origin);
        }
    }

    fn store(&mut self, tile: &mut Tile, origin: [usize; 2]) {
        let (Pixels { transparent, deep, .. }, channels) = (self.pixels, self.pixels.channels());
        for plane in tile.colour.iter_mut().take(channels).filter(|_| transparent) {
            plane.iter_mut().zip(&tile.alpha).for_each(|(level, alpha)| *level /= alpha.max(1e-6));
        }
        let (step, [width, height]) = (self.pixels.bytes(), self.size.map(|side| side as usize));
        let count = WIDTH.min(width - origin[0]);
        for (index, plane) in
            tile.colour.iter().take(channels).chain(transparent.then_some(&tile.alpha)).enumerate()
        {
            for (levels, row) in plane.chunks(WIDTH).zip(origin[1]..height) {
                let pixels = self.bytes[(row * width + origin[0]) * step..][..count * step]
                    .chunks_exact_mut(step)
                    .zip(levels);
                if deep {
                    pixels.for_each(|(pixel, level)| {
                        pixel[2 * index..][..2]
                            .copy_from_slice(&((level * 65535.0 + 0.5) as u16).to_be_bytes())
                    });
                } else {
                    pixels.for_each(|(pixel, level)| pixel[index] = (level * 255.0 + 0.5) as u8);
                }
            }
        }
    }
}

/// From the bottom up. A wash's capsules are those along its borders.
fn coats(painting: &Painting, only: Option<usize>) -> (Vec<Coat>, Vec<Capsule>) {
    let (mut coats, mut capsules, scale) = (Vec::new(), Vec::new(), painting.painter.scale());
    let is_wanted = |number: usize| only.is_none_or(|only| only == number);
    for (number, shader) in
        painting.shaders.iter().enumerate().filter(|(number, _)| is_wanted(*number))
    {
        let (first, width) = (capsules.len(), 2.0 * *shader.fill.edge * scale);
        let size = Vec2::from(painting.painter.size.map(f64::from));
        let is_inside = |at: &&Vec2| at.min() > 0.5 && (size - **at).min() > 0.5;
        for points in shader
            .areas()
            .flat_map(|area| &area.loops)
            .filter(|_| shader.fill.shading.0 == Shading::Wash)
        {
            let sides = points.iter().zip(points.iter().cycle().skip(1));
            for side in sides.filter(|(from, to)| is_inside(from) && is_inside(to)) {
                let dabs = <[_; 2]>::from(side).map(|&at| Dab {
                    at,
                    width,
                    opacity: 1.0,
                    ..Dab::default()
                });
                raster::add_line(&dabs, [End::Round; 2], Join::Round, 0, &mut capsules);
            }
        }
        coats.push(Coat { number, capsules: first..capsules.len() });
    }
    for (stratum, number) in painting
        .strata
        .iter()
        .zip(painting.shaders.len()..)
        .filter(|(_, number)| is_wanted(*number))
    {
        for (seed, marks) in &stratum.passes {
            let first = capsules.len();
            for mark in marks {
                let (seed, join) =
                    (noise::mix(*seed, mark.stroke.instance as u64), stratum.layer.join.0);
                mark.lines(stratum.layer, scale, |dabs, ends| {
                    raster::add_line(dabs, ends, join, seed, &mut capsules)
                });
            }
            coats.push(Coat { number, capsules: first..capsules.len() });
        }
    }
    (coats, capsules)
}

impl Easel<'_> {
    /// Starts a tile with its paper.
    fn prime(&mut self, origin: [usize; 2], transparent: bool) {
        let paper = &self.painting.painter.paper;
        paper.feel(origin, &mut self.pits);
        match transparent {
            true => self.picture = Tile::CLEAR,
            false => paper.lay(origin, &self.pits, self.channels, &mut self.picture),
        }
    }

    fn fill(&mut self, shader: &Shader, tile: usize, origin: [usize; 2], rims: &[&Capsule]) {
        let mut nearness = BLANK;
        if !rims.is_empty() {
            self.claims.sound(rims, origin, &mut nearness);
        }
        shader.paint(tile, origin, &nearness, &self.pits, &mut self.paint);
        self.picture.blend(&self.paint, shader.fill.blend.0, &self.paper(), self.channels);
    }

    fn draw(&mut self, stratum: usize, origin: [usize; 2], capsules: &[&Capsule]) {
        let (stratum, paint) = (&self.painting.strata[stratum], &mut self.paint);
        let layer = stratum.layer;
        if stratum.strip.is_some() || layer.is_mottled() {
            self.claims.paint(capsules, origin, stratum.strip, paint);
        } else {
            raster::cover(capsules, origin, &mut paint.alpha);
            paint.dye(&layer.color.0, self.channels);
        }
        let grain = *layer.grain as f32;
        for plane in paint
            .colour
            .iter_mut()
            .take(self.channels)
            .chain([&mut paint.alpha])
            .filter(|_| grain > 0.0)
        {
            plane.iter_mut().zip(&self.pits).for_each(|(own, pit)| *own *= 1.0 - grain * pit);
        }
        self.picture.blend(&self.paint, layer.blend.0, &self.paper(), self.channels);
    }

    fn paper(&self) -> Rgb {
        self.painting.painter.style.paper.color.0
    }
}
