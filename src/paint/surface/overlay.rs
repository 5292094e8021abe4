//! The colour that glass and decals add to each pixel, in front of whatever is opaque there.
//!
//! Their faces are blended from back to front, in sRGB, as a viewer blends them. A part that shows
//! through another is blended over that one in the same way.

use super::face_attributes::FaceCache;
use super::shading_context::ShadingContext;
use super::visibility_buffer::{self, PixelMapping, VisibilityBuffer};
use crate::geom::{Bounds, PixelRect, Rgb, Vec3};
use crate::mesh::FaceId;
use crate::paint::pixel_rect::{checked_pixel_index, overlaps_tile, pixel_index};
use crate::scene::CornerColour;

/// A transparent face still shows if it is behind an opaque face by at most this fraction of the
/// depth, since rounding can put a decal there.
const DEPTH_BIAS_FRACTION: f64 = 1e-4;

/// The blended colour of all the transparent faces of one frame that no opaque face hides.
#[derive(Default)]
pub struct Overlay {
    window: PixelRect,
    /// The pixels of `window`, by rows, with `None` where no transparent face shows.
    pixels: Vec<Option<OverlayPixel>>,
}

/// The blended colour of the transparent faces at one pixel.
#[derive(Clone, Copy)]
pub struct OverlayPixel {
    /// The sRGB colour, premultiplied by `alpha`.
    pub colour: Rgb,
    pub alpha: f32,
    /// The transparent face that was composited into this pixel last.
    pub face: FaceId,
    /// The camera-space depth of `face` at this pixel.
    depth: f32,
}

impl OverlayPixel {
    /// Returns `colour` as it looks through this pixel of the overlay.
    #[inline]
    pub fn over(&self, colour: Rgb) -> Rgb {
        self.colour + colour * (1.0 - self.alpha)
    }
}

impl Overlay {
    /// Rasterizes and blends the transparent faces of a frame of `size` pixels, where the faces in
    /// `opaque` do not hide them. `opaque` must have been rendered with the same `mapping`.
    pub fn new(
        context: &ShadingContext,
        opaque: &VisibilityBuffer,
        mapping: PixelMapping,
        size: [u32; 2],
    ) -> Self {
        let ShadingContext { scene, pose, view, .. } = context;
        let instances = scene.instances_with_ids().filter(|&(index, instance)| {
            let is_coloured = !scene.shapes[instance.shape].attributes.colours.is_empty();
            instance.role.is_clear()
                && is_coloured
                && pose.is_present(index)
                && scene.implicit_function(index).is_none()
        });
        let faces = instances
            .flat_map(|(_, instance)| (0..instance.faces.len()).map(|face| instance.face(face)));
        let is_seen = |&face: &FaceId| {
            !context.is_culled(face)
                && scene.corner_colours(face).iter().any(|corner| corner.alpha > 0.0)
        };
        let depth = |face| view.camera_point(&(context.corners(face).iter().sum::<Vec3>() / 3.0)).z;
        let showing_through = (0..scene.topology.faces().len() as u32).map(FaceId);
        let showing_through = showing_through
            .take_while(|_| !scene.rules.screens.is_empty())
            .filter(|&face| scene.is_opaque(face) && scene.rules.of(face).through.is_some());
        let faces = faces.chain(showing_through).filter(is_seen);
        let mut faces: Vec<_> = faces.map(|face| (depth(face), face)).collect();
        if faces.is_empty() {
            return Self::default();
        }
        faces.sort_by(|a, b| b.0.total_cmp(&a.0));
        let corners: Vec<_> = faces.iter().flat_map(|&(_, face)| context.corners(face)).collect();
        let window = mapping.window(view, &Bounds::from_points(&corners), 1.0, size);
        let (mut pixels, mut face_cache) =
            (vec![None; window[0].len() * window[1].len()], FaceCache::new());
        // For each part that shows through others, the faces that hide it all the same.
        let without_screen = |screen: &Vec<bool>| {
            let hiding =
                context.opaque_faces().filter(|&face| !screen[context.iso_meshes.scene_face(face)]);
            VisibilityBuffer::new(context, hiding, mapping, window.clone())
        };
        let unscreened: Vec<_> = scene.rules.screens.iter().map(without_screen).collect();
        for (_, face) in faces {
            let through = scene.rules.of(face).through;
            let hiding = through.map_or(opaque, |index| &unscreened[index]);
            visibility_buffer::scan(context, mapping, face, &window, |row, columns, depths| {
                let span = face_cache.span(context, mapping, face, columns.clone(), row);
                for column in columns {
                    let pixel: &mut Option<OverlayPixel> =
                        &mut pixels[pixel_index(&window, column, row)];
                    let depth = depths.at(column);
                    // A pixel on an edge belongs to both of its faces, and must be covered only
                    // once.
                    let is_repeat = pixel.is_some_and(|below| {
                        below.depth == depth as f32
                            && scene.instance_of_face(below.face) == scene.instance_of_face(face)
                    });
                    let is_hidden = match scene.is_opaque(face) {
                        true => {
                            hiding.at(column, row) != Some(face)
                                || opaque.at(column, row) == Some(face)
                        }
                        false => depth > hiding.depth(column, row) * (1.0 + DEPTH_BIAS_FRACTION),
                    };
                    if depth < view.near || is_hidden || is_repeat {
                        continue;
                    }
                    let weights = span.weights(column);
                    let interpolated =
                        CornerColour::within(span.attributes.corner_colours, &weights);
                    let alpha = if scene.is_opaque(face) {
                        1.0
                    } else {
                        scene.alpha(&interpolated, span.footprint)
                    };
                    let colour = span.unlit_colour(scene, &weights) * alpha;
                    let (under, covered) =
                        pixel.map_or((Rgb::zeros(), 0.0), |below| (below.colour, below.alpha));
                    if alpha > 0.0 {
                        let (colour, alpha) =
                            (colour + under * (1.0 - alpha), alpha + covered * (1.0 - alpha));
                        *pixel = Some(OverlayPixel { colour, alpha, face, depth: depth as f32 });
                    }
                }
            });
        }
        Self { window, pixels }
    }

    /// Returns whether any transparent face may show in the tile whose top left pixel is `origin`.
    #[inline]
    pub fn overlaps_tile(&self, origin: [usize; 2]) -> bool {
        overlaps_tile(&self.window, origin)
    }

    /// Returns whether the overlay covers no pixel.
    pub fn is_empty(&self) -> bool {
        self.pixels.iter().all(Option::is_none)
    }

    /// Returns the overlay at a pixel of the frame, or `None` if no transparent face shows there.
    #[inline]
    pub fn at(&self, column: usize, row: usize) -> Option<&OverlayPixel> {
        self.pixels[checked_pixel_index(&self.window, column, row)?].as_ref()
    }
}
