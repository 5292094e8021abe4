//! The colour that glass and decals lay over each pixel, in front of whatever is opaque there.
//!
//! Their faces are blended from back to front, in sRGB, as a viewer blends them.

use super::face_attributes::Patches;
use super::shading_context::ShadingContext;
use super::visibility_buffer::{self, PixelMapping, VisibilityBuffer};
use crate::geom::Window;
use crate::geom::{Bounds, Rgb, Vec3};
use crate::mesh::FaceId;
use crate::scene::CornerColour;

/// A face still shows if it is behind an opaque one by this share of their depth, as rounding can put a decal.
const DEPTH_BIAS: f64 = 1e-4;

#[derive(Default)]
pub struct Overlay {
    window: Window,
    /// By rows.
    pixels: Vec<Option<Cover>>,
}

/// What lies over one pixel.
#[derive(Clone, Copy)]
pub struct Cover {
    /// In sRGB, multiplied by `alpha`.
    pub colour: Rgb,
    pub alpha: f32,
    /// The last face that was laid there, and its depth.
    pub face: FaceId,
    depth: f32,
}

impl Cover {
    /// A colour as it shows through this.
    #[inline]
    pub fn over(&self, colour: Rgb) -> Rgb {
        self.colour + colour * (1.0 - self.alpha)
    }
}

impl Overlay {
    /// The overlay of a frame of this `size`, whose `opaque` faces were drawn through the same lens.
    pub fn new(
        context: &ShadingContext,
        opaque: &VisibilityBuffer,
        lens: PixelMapping,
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
        let faces = instances.flat_map(|(_, own)| (0..own.faces.len()).map(|face| own.face(face)));
        let is_seen = |&face: &FaceId| {
            !context.is_culled(face)
                && scene.corner_colours(face).iter().any(|tint| tint.alpha > 0.0)
        };
        let depth = |face| view.camera_point(&(context.corners(face).iter().sum::<Vec3>() / 3.0)).z;
        let mut faces: Vec<_> = faces.filter(is_seen).map(|face| (depth(face), face)).collect();
        if faces.is_empty() {
            return Self::default();
        }
        faces.sort_by(|a, b| b.0.total_cmp(&a.0));
        let corners: Vec<_> = faces.iter().flat_map(|own| context.corners(own.1)).collect();
        let window = lens.window(view, &Bounds::of(&corners), 1.0, size);
        let (mut pixels, mut patches) =
            (vec![None; window[0].len() * window[1].len()], Patches::new());
        for (_, face) in faces {
            visibility_buffer::scan(context, lens, face, &window, |row, columns, depths| {
                let span = patches.span((context, lens), face, columns.clone(), row);
                for column in columns {
                    let pixel: &mut Option<Cover> = &mut pixels
                        [(row - window[1].start) * window[0].len() + column - window[0].start];
                    let depth = depths.at(column);
                    // A pixel on an edge belongs to both of its faces, and must be covered only once.
                    let is_repeat = pixel.is_some_and(|own| {
                        own.depth == depth as f32
                            && scene.instance_of_face(own.face) == scene.instance_of_face(face)
                    });
                    let is_hidden = depth > opaque.depth(column, row) * (1.0 + DEPTH_BIAS);
                    if depth < view.near || is_hidden || is_repeat {
                        continue;
                    }
                    let weights = span.weights(column);
                    let tint = CornerColour::within(span.patch.tints, &weights);
                    let alpha = scene.alpha(&tint, span.footprint);
                    let colour = span.unlit_colour(scene, &weights) * alpha;
                    let (under, covered) =
                        pixel.map_or((Rgb::zeros(), 0.0), |own| (own.colour, own.alpha));
                    if alpha > 0.0 {
                        let (colour, alpha) =
                            (colour + under * (1.0 - alpha), alpha + covered * (1.0 - alpha));
                        *pixel = Some(Cover { colour, alpha, face, depth: depth as f32 });
                    }
                }
            });
        }
        Self { window, pixels }
    }

    /// Whether it may cover any of a block of pixels of this `size`.
    #[inline]
    pub fn reaches(&self, origin: [usize; 2], size: [usize; 2]) -> bool {
        (0..2).all(|axis| {
            self.window[axis].start.max(origin[axis])
                < self.window[axis].end.min(origin[axis] + size[axis])
        })
    }

    /// Whether it covers no pixel.
    pub fn is_empty(&self) -> bool {
        self.pixels.iter().all(Option::is_none)
    }

    #[inline]
    pub fn at(&self, column: usize, row: usize) -> Option<&Cover> {
        let [columns, rows] = &self.window;
        let is_within = columns.contains(&column) && rows.contains(&row);
        is_within
            .then(|| &self.pixels[(row - rows.start) * columns.len() + column - columns.start])?
            .as_ref()
    }
}
