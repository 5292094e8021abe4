//! Paints a frame a tile at a time: its paper, each fill, each glaze, and then each pass of each layer.

use std::ops::Range;

use super::canvas::tile::{self, BLANK, HEIGHT, Plane, Tile, WIDTH};
use super::painter::{DisplayList, LayerDraw, Pass};
use super::stroke::geometry::{End, Rib};
use super::stroke::skeletal_strokes::{self, Capsule, Claims};
use super::surface::face_attributes::Patches;
use super::{Shader, noise};
use crate::geom::{Rgb, Vec2, counting_sort};
use crate::style::{Join, Shading};

/// What there is to paint in each tile of a frame.
pub struct TileBins<'a> {
    painting: &'a DisplayList<'a>,
    coats: Vec<Coat>,
    capsules: Vec<Capsule>,
    /// The capsules of each tile in order, and where each tile's start.
    members: Vec<u32>,
    starts: Vec<u32>,
}

/// A fill, a glaze or a pass of a layer, with its capsules.
struct Coat {
    /// Its place among the style's names.
    number: usize,
    capsules: Range<usize>,
}

/// The planes that one tile is painted with.
pub struct TileCompositor<'a> {
    agenda: &'a TileBins<'a>,
    /// Those of the coat in hand.
    capsules: Vec<&'a Capsule>,
    channels: usize,
    picture: Tile,
    paint: Tile,
    claims: Claims,
    patches: Patches,
    pits: Plane,
}

impl<'a> TileBins<'a> {
    /// That of all of a frame, or of `only` one of its style's fills and layers.
    pub fn new(painting: &'a DisplayList, only: Option<usize>) -> Self {
        let ((coats, capsules), size) = (coats(painting, only), painting.painter.size);
        let ([across, down], mut places) =
            (tile::grid(size), Vec::with_capacity(2 * capsules.len()));
        for (index, capsule) in capsules.iter().enumerate().rev() {
            let (columns, rows) =
                (capsule.reach(0, 0..size[0] as usize), capsule.reach(1, 0..size[1] as usize));
            for row in rows.start / HEIGHT..rows.end.div_ceil(HEIGHT) {
                places.extend(
                    (columns.start / WIDTH..columns.end.div_ceil(WIDTH))
                        .map(|column| (row * across + column, index as u32)),
                );
            }
        }
        let (starts, members) = counting_sort(across * down, places.iter().copied());
        Self { painting, coats, capsules, members, starts }
    }

    /// Whether a tile has anything but paper.
    #[inline]
    pub fn has_paint(&self, tile: usize, origin: [usize; 2]) -> bool {
        self.starts[tile] < self.starts[tile + 1]
            || self.is_filled(tile, origin)
            || self.painting.glazes.iter().any(|glaze| glaze.reaches(origin))
    }

    #[inline]
    fn is_filled(&self, tile: usize, origin: [usize; 2]) -> bool {
        self.painting.shaders.first().is_some_and(|Shader { ground, .. }| {
            !ground.runs(tile).is_empty() || ground.overlay.reaches(origin, [WIDTH, HEIGHT])
        })
    }
}

/// From the bottom up. A wash's capsules are those along its borders.
fn coats(painting: &DisplayList, only: Option<usize>) -> (Vec<Coat>, Vec<Capsule>) {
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
                let ribs = <[_; 2]>::from(side).map(|&at| Rib {
                    at,
                    width,
                    opacity: 1.0,
                    ..Rib::default()
                });
                skeletal_strokes::add_line(&ribs, [End::Round; 2], Join::Round, 0, &mut capsules);
            }
        }
        coats.push(Coat { number, capsules: first..capsules.len() });
    }
    let glazes = painting.shaders.len()..painting.shaders.len() + painting.glazes.len();
    coats.extend(
        glazes
            .clone()
            .filter(|&number| is_wanted(number))
            .map(|number| Coat { number, capsules: capsules.len()..capsules.len() }),
    );
    for (stratum, number) in
        painting.strata.iter().zip(glazes.end..).filter(|(_, number)| is_wanted(*number))
    {
        for (seed, marks) in &stratum.passes {
            let first = capsules.len();
            for mark in marks {
                let (seed, join) =
                    (noise::mix(*seed, mark.stroke.instance.0.into()), stratum.layer.join.0);
                mark.lines(stratum.layer, scale, |ribs, ends| {
                    skeletal_strokes::add_line(ribs, ends, join, seed, &mut capsules)
                });
            }
            coats.push(Coat { number, capsules: first..capsules.len() });
        }
    }
    (coats, capsules)
}

impl<'a> TileCompositor<'a> {
    pub fn new(agenda: &'a TileBins, channels: usize) -> Self {
        let (picture, paint, claims, patches) =
            (Tile::CLEAR, Tile::CLEAR, Claims::NONE, Patches::new());
        Self {
            agenda,
            capsules: Vec::new(),
            channels,
            picture,
            paint,
            claims,
            patches,
            pits: BLANK,
        }
    }

    /// `origin` is the tile's first pixel.
    pub fn paint(&mut self, tile: usize, origin: [usize; 2], transparent: bool) -> &mut Tile {
        let agenda @ TileBins { painting, starts, .. } = self.agenda;
        let mut members = &agenda.members[starts[tile] as usize..starts[tile + 1] as usize];
        self.prime(origin, transparent);
        for Coat { number, capsules } in &agenda.coats {
            let own = members
                .split_off(..members.partition_point(|&index| (index as usize) < capsules.end))
                .unwrap_or_default();
            self.capsules.clear();
            self.capsules.extend(own.iter().map(|&index| &agenda.capsules[index as usize]));
            match painting.pass(*number) {
                Pass::Fill(shader) if agenda.is_filled(tile, origin) => {
                    self.fill(shader, tile, origin)
                }
                Pass::Glaze(glaze) if glaze.reaches(origin) => {
                    glaze.paint(origin, &mut self.paint);
                    self.picture.blend(&self.paint, glaze.blend, &self.paper(), self.channels);
                }
                Pass::Strokes(stratum) if !own.is_empty() => self.draw(stratum, origin),
                _ => {}
            }
        }
        &mut self.picture
    }

    /// Starts a tile with its paper.
    fn prime(&mut self, origin: [usize; 2], transparent: bool) {
        let paper = &self.agenda.painting.painter.paper;
        paper.feel(origin, &mut self.pits);
        match transparent {
            true => self.picture = Tile::CLEAR,
            false => paper.lay(origin, &self.pits, self.channels, &mut self.picture),
        }
    }

    fn fill(&mut self, shader: &Shader, tile: usize, origin: [usize; 2]) {
        let mut nearness = BLANK;
        if !self.capsules.is_empty() {
            self.claims.sound(&self.capsules, origin, &mut nearness);
        }
        shader.paint((tile, origin), [&nearness, &self.pits], &mut self.patches, &mut self.paint);
        self.picture.blend(&self.paint, shader.fill.blend.0, &self.paper(), self.channels);
    }

    fn draw(&mut self, stratum: &LayerDraw, origin: [usize; 2]) {
        let (layer, paint) = (stratum.layer, &mut self.paint);
        if stratum.strip.is_some() || stratum.is_mottled {
            self.claims.paint(&self.capsules, origin, stratum.strip, paint);
        } else {
            skeletal_strokes::cover(&self.capsules, origin, &mut paint.alpha);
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
        self.agenda.painting.painter.style.paper.color.0
    }
}
