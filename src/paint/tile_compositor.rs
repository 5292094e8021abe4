//! Paints a display list one tile at a time: the paper, each fill, each image pass, and then each
//! pass of each layer.

use std::ops::Range;

use super::display_list::{DisplayList, LayerDraw, Pass, StrokePass};
use super::fill::object_shading::FillShader;
use super::noise;
use super::stroke::geometry::{LineEnd, Rib};
use super::stroke::skeletal_strokes::{self, Capsule, PixelOwners};
use super::surface::face_attributes::FaceCache;
use super::tile::{self, Plane, TILE_HEIGHT, TILE_WIDTH, Tile, ZERO_PLANE};
use crate::geom::{Rgb, Vec2, counting_sort};
use crate::style::{Join, Shading};

/// Everything that a frame paints, with its stroke segments (capsules) sorted into the tiles that
/// they may touch. Tiles are numbered by rows.
pub struct TileBins<'a> {
    display_list: &'a DisplayList<'a>,
    /// The items to draw, from the bottom up.
    draw_items: Vec<DrawItem>,
    /// Every line segment that the frame rasterizes, as a capsule shape, in drawing order.
    capsules: Vec<Capsule>,
    /// Indices into `capsules`, grouped by tile and ascending within each tile.
    members: Vec<u32>,
    /// The index in `members` at which each tile's group starts, and then the end of the last.
    starts: Vec<u32>,
}

/// One step of compositing: a region fill, a ready-made image, or one drawing of a layer's strokes.
struct DrawItem {
    /// The index of the fill, image pass or layer, as [`DisplayList::pass`] takes it.
    pass: usize,
    /// The indices in [`TileBins::capsules`] of the line segments that this item draws.
    capsules: Range<usize>,
}

/// Paints the tiles of one frame, with scratch planes that are reused from tile to tile.
pub struct TileCompositor<'a> {
    bins: &'a TileBins<'a>,
    /// The line segments that are being drawn and that may touch the current tile.
    capsules: Vec<&'a Capsule>,
    /// The number of colour channels to paint: 1 for grey, or 3.
    channels: usize,
    /// The tile as composited so far.
    picture: Tile,
    /// The paint of the one fill, image or set of strokes that is being drawn, before it is blended
    /// into `picture`.
    paint: Tile,
    owners: PixelOwners,
    face_cache: FaceCache,
    /// The depth of the paper's grain at each pixel of the current tile, from 0 to 1.
    pits: Plane,
}

impl<'a> TileBins<'a> {
    /// Sorts what `display_list` paints into tiles. If `only` is given, sorts just the fills,
    /// images and layers of strokes with those indices in [`DisplayList::pass`].
    pub fn new(display_list: &'a DisplayList, only: Option<Range<usize>>) -> Self {
        let ((draw_items, capsules), size) =
            (draw_items(display_list, only), display_list.painter.size);
        let ([across, down], mut entries) =
            (tile::grid(size), Vec::with_capacity(2 * capsules.len()));
        for (index, capsule) in capsules.iter().enumerate().rev() {
            let (columns, rows) = (
                capsule.pixel_range(0, 0..size[0] as usize),
                capsule.pixel_range(1, 0..size[1] as usize),
            );
            for row in rows.start / TILE_HEIGHT..rows.end.div_ceil(TILE_HEIGHT) {
                entries.extend(
                    (columns.start / TILE_WIDTH..columns.end.div_ceil(TILE_WIDTH))
                        .map(|column| (row * across + column, index as u32)),
                );
            }
        }
        let (starts, members) = counting_sort(across * down, entries.iter().copied());
        Self { display_list, draw_items, capsules, members, starts }
    }

    /// Returns whether a tile may show anything but paper. `origin` is its top left pixel.
    #[inline]
    pub fn has_paint(&self, tile: usize, origin: [usize; 2]) -> bool {
        self.starts[tile] < self.starts[tile + 1]
            || self.is_filled(tile, origin)
            || self
                .display_list
                .image_passes
                .iter()
                .any(|image_pass| image_pass.overlaps_tile(origin))
    }

    /// Returns whether any filled region, transparent face or shadow on the ground shows in the
    /// tile with index `tile`, whose top left pixel is `origin`.
    #[inline]
    fn is_filled(&self, tile: usize, origin: [usize; 2]) -> bool {
        self.display_list.shaders.first().is_some_and(|FillShader { filled, .. }| {
            !filled.runs(tile).is_empty()
                || filled.overlay.overlaps_tile(origin)
                || filled.ground_shadows.overlaps_tile(origin)
        })
    }
}

/// Returns the compositing steps of all passes, or of `only` some, from the bottom up, and the line
/// segments (capsules) that they draw. A watercolour fill's segments run along the borders of its
/// regions, where it is darker.
fn draw_items(
    display_list: &DisplayList,
    only: Option<Range<usize>>,
) -> (Vec<DrawItem>, Vec<Capsule>) {
    let (mut draw_items, mut capsules, scale) =
        (Vec::new(), Vec::new(), display_list.painter.scale());
    let is_wanted = |pass: usize| only.as_ref().is_none_or(|only| only.contains(&pass));
    for (pass, shader) in
        display_list.shaders.iter().enumerate().filter(|(pass, _)| is_wanted(*pass))
    {
        let (first, width) = (capsules.len(), 2.0 * *shader.fill.edge * scale);
        let size = Vec2::from(display_list.painter.size.map(f64::from));
        let is_inside = |position: &&Vec2| position.min() > 0.5 && (size - **position).min() > 0.5;
        for points in shader
            .regions()
            .flat_map(|region| &region.loops)
            .filter(|_| shader.fill.shading.0 == Shading::Wash)
        {
            let borders = points.iter().zip(points.iter().cycle().skip(1));
            for border in borders.filter(|(from, to)| is_inside(from) && is_inside(to)) {
                let ribs = <[_; 2]>::from(border).map(|&position| Rib {
                    position,
                    width,
                    opacity: 1.0,
                    ..Rib::default()
                });
                skeletal_strokes::add_line(
                    &ribs,
                    [LineEnd::Round; 2],
                    Join::Round,
                    0,
                    &mut capsules,
                );
            }
        }
        draw_items.push(DrawItem { pass, capsules: first..capsules.len() });
    }
    let image_passes =
        display_list.shaders.len()..display_list.shaders.len() + display_list.image_passes.len();
    draw_items.extend(
        image_passes
            .clone()
            .filter(|&pass| is_wanted(pass))
            .map(|pass| DrawItem { pass, capsules: capsules.len()..capsules.len() }),
    );
    for (layer_draw, pass) in
        display_list.layers.iter().zip(image_passes.end..).filter(|(_, pass)| is_wanted(*pass))
    {
        for StrokePass { seed, geometries } in &layer_draw.passes {
            let first = capsules.len();
            for geometry in geometries {
                let object = display_list.painter.take.scene.rules.object(geometry.stroke.instance);
                let (seed, join) = (noise::mix(*seed, object.0.into()), layer_draw.layer.join.0);
                geometry.lines(layer_draw.layer, scale, |ribs, ends| {
                    skeletal_strokes::add_line(ribs, ends, join, seed, &mut capsules)
                });
            }
            draw_items.push(DrawItem { pass, capsules: first..capsules.len() });
        }
    }
    (draw_items, capsules)
}

impl<'a> TileCompositor<'a> {
    pub fn new(bins: &'a TileBins, channels: usize) -> Self {
        let (picture, paint, owners, face_cache) =
            (Tile::CLEAR, Tile::CLEAR, PixelOwners::NONE, FaceCache::new());
        Self {
            bins,
            capsules: Vec::new(),
            channels,
            picture,
            paint,
            owners,
            face_cache,
            pits: ZERO_PLANE,
        }
    }

    /// Composites the tile with this index, whose top left pixel is `origin`, and returns it.
    pub fn paint(&mut self, tile: usize, origin: [usize; 2], transparent: bool) -> &mut Tile {
        let bins @ TileBins { display_list, starts, .. } = self.bins;
        let mut members = &bins.members[starts[tile] as usize..starts[tile + 1] as usize];
        self.start_tile(origin, transparent);
        for DrawItem { pass, capsules } in &bins.draw_items {
            let in_item = members
                .split_off(..members.partition_point(|&index| (index as usize) < capsules.end))
                .unwrap_or_default();
            self.capsules.clear();
            self.capsules.extend(in_item.iter().map(|&index| &bins.capsules[index as usize]));
            match display_list.pass(*pass) {
                Pass::Fill(shader) if bins.is_filled(tile, origin) => {
                    self.fill(shader, tile, origin)
                }
                Pass::Image(image_pass) if image_pass.overlaps_tile(origin) => {
                    image_pass.paint(origin, &mut self.paint);
                    self.picture.blend(
                        &self.paint,
                        image_pass.blend,
                        &self.paper_colour(),
                        self.channels,
                    );
                }
                Pass::Strokes(layer_draw) if !in_item.is_empty() => {
                    self.draw_strokes(layer_draw, origin)
                }
                _ => {}
            }
        }
        &mut self.picture
    }

    /// Starts a tile as blank paper, or as clear if it is `transparent`, and loads the paper's
    /// grain.
    fn start_tile(&mut self, origin: [usize; 2], transparent: bool) {
        let paper = self.bins.display_list.paper;
        paper.load_pits(origin, &mut self.pits);
        match transparent {
            true => self.picture = Tile::CLEAR,
            false => paper.paint(origin, &self.pits, self.channels, &mut self.picture),
        }
    }

    /// Shades a fill and blends it into the tile.
    fn fill(&mut self, shader: &FillShader, tile: usize, origin: [usize; 2]) {
        let mut edge_closeness = ZERO_PLANE;
        skeletal_strokes::measure_closeness(&self.capsules, origin, &mut edge_closeness);
        shader.paint(
            tile,
            origin,
            &edge_closeness,
            &self.pits,
            &mut self.face_cache,
            &mut self.paint,
        );
        self.picture.blend(&self.paint, shader.fill.blend.0, &self.paper_colour(), self.channels);
    }

    /// Rasterizes the line segments in `self.capsules` in the style of `layer_draw`, and blends
    /// them into the tile whose top left pixel is `origin`.
    fn draw_strokes(&mut self, layer_draw: &LayerDraw, origin: [usize; 2]) {
        let (layer, paint) = (layer_draw.layer, &mut self.paint);
        let moving_grain =
            self.bins.display_list.paper.moving_grain.as_ref().filter(|_| *layer.grain > 0.0);
        if layer_draw.texture.is_some() || layer_draw.has_varying_colour || moving_grain.is_some() {
            self.owners.paint(&self.capsules, origin, layer_draw.texture, paint);
            if let Some(grain) = moving_grain {
                self.owners.load_pits(&self.capsules, grain, &mut self.pits);
            }
        } else {
            skeletal_strokes::rasterize_solid(&self.capsules, origin, &mut paint.alpha);
            paint.set_colour(&layer.color.0, self.channels);
        }
        let grain = *layer.grain as f32;
        for plane in paint
            .colour
            .iter_mut()
            .take(self.channels)
            .chain([&mut paint.alpha])
            .filter(|_| grain > 0.0)
        {
            plane.iter_mut().zip(&self.pits).for_each(|(value, pit)| *value *= 1.0 - grain * pit);
        }
        self.picture.blend(&self.paint, layer.blend.0, &self.paper_colour(), self.channels);
    }

    fn paper_colour(&self) -> Rgb {
        self.bins.display_list.style.paper.color.0
    }
}
