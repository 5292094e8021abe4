//! Direct volume rendering: light is summed along the ray of each pixel, from front to back
//! (Levoy).
//!
//! Matter above an isovalue dims the light, and so does the isosurface, which is inked where it
//! turns away from the eye. How far the surface must have turned depends on its curvature along the
//! line of sight, so that contours have constant width (Kindlmann et al.).

use std::ops::Range;

use rayon::prelude::*;

use super::image_pass::ImagePass;
use crate::geom::{Bounds, PixelRect, Rgb, Vec2, Vec3, Vec4};
use crate::implicit::ImplicitSurface;
use crate::paint::surface::shading_context::ShadingContext;
use crate::paint::surface::visibility_buffer::{PixelMapping, VisibilityBuffer};
use crate::scene::{InstanceId, PartFilter, PosedImplicit};
use crate::style::Haze;

/// A ray stops once no more than this fraction of the light behind would get through.
const MIN_TRANSMITTANCE: f64 = 0.004;

/// The fraction of an isosurface's colour that is left where the surface faces away from the light.
const SHADOW_BRIGHTNESS_FRACTION: f64 = 0.55;

/// The colour of the matter inside an isosurface, as a fraction of the surface's colour.
const MATTER_BRIGHTNESS_FRACTION: f64 = 0.8;

/// The greatest spacing of the coarse grid of rays, between which pixels are interpolated where the
/// image is smooth.
const MAX_STRIDE_OUTPUT_PX: f64 = 4.0;

/// The pixels in a cell of the coarse grid of rays are interpolated only if the RGBA values at its
/// four corners differ by less than this in every channel.
const MAX_COLOUR_DIFFERENCE: f64 = 0.02;

/// The result of casting the ray of one pixel.
struct RayResult {
    /// The accumulated RGBA colour, premultiplied by alpha.
    sum: Vec4,
    /// The number of isosurface crossings along the ray.
    surfaces: usize,
    /// The instance of the opaque mesh that the pixel shows, or `None` if it shows no mesh.
    mesh: Option<InstanceId>,
}

/// Casts rays through the volumes that one volume-rendering pass of a style (a haze) shows.
struct RayCaster<'a> {
    context: &'a ShadingContext<'a>,
    haze: &'a Haze,
    /// The isosurfaces that rays pass through.
    isosurfaces: Vec<Isosurface<'a>>,
    /// The opaque implicit surfaces that are not among `isosurfaces`. Rays stop at them.
    occluders: Vec<&'a ImplicitSurface>,
    /// The factor from pixels at 1080p to output pixels.
    scale: f64,
}

/// An isosurface of a volume, with the sRGB colour in which volume rendering shows it.
#[derive(Clone, Copy)]
struct Isosurface<'a> {
    surface: &'a ImplicitSurface,
    colour: Vec3,
}

/// Ray-casts the volumes that `parts` selects, with the density and colours in `haze`, and returns
/// their image in a frame of `size` output pixels.
pub fn render_volumes(
    context: &ShadingContext,
    haze: &Haze,
    parts: &PartFilter,
    mapping: PixelMapping,
    size: [u32; 2],
) -> ImagePass {
    let ShadingContext { scene, pose, view, .. } = context;
    let (isosurfaces, others): (Vec<_>, Vec<_>) = pose.implicits.iter().partition(|implicit| {
        implicit.surface.is_sampled() && parts.has_instance(implicit.instance)
    });
    let corners: Vec<_> = isosurfaces
        .iter()
        .flat_map(|implicit| [implicit.surface.bounds.min, implicit.surface.bounds.max])
        .collect();
    let window = mapping.window(view, &Bounds::from_points(&corners), 0.0, size);
    let colour = |implicit: &PosedImplicit| -> Rgb {
        haze.color
            .map_or(scene.colour(&scene.corner_colours(implicit.face)[0], 1.0), |colour| colour.0)
    };
    let caster = RayCaster {
        context,
        haze,
        isosurfaces: isosurfaces
            .into_iter()
            .map(|implicit| Isosurface {
                surface: &implicit.surface,
                colour: colour(implicit).cast(),
            })
            .collect(),
        occluders: others
            .into_iter()
            .filter(|implicit| scene.is_opaque(implicit.face))
            .map(|implicit| &*implicit.surface)
            .collect(),
        scale: mapping.scale,
    };
    let meshes = VisibilityBuffer::new(
        context,
        context.opaque_faces().filter(|&face| context.iso_meshes.triangle(face).is_none()),
        mapping,
        window.clone(),
    );
    let mesh = |column, row| meshes.at(column, row).map(|face| scene.instance_of_face(face));
    let ray = |column: usize, row: usize| {
        let (start, ahead) = view.ray_through(
            (Vec2::new(column as f64, row as f64).add_scalar(0.5) - mapping.centre) / mapping.scale,
        );
        let (sum, surfaces) = caster.cast(
            &start,
            &ahead.normalize(),
            (meshes.depth(column, row) - view.near) * ahead.norm(),
        );
        RayResult { sum: sum * *haze.opacity, surfaces, mesh: mesh(column, row) }
    };

    // Nothing in a volume is much finer than a voxel.
    let voxel = |Isosurface { surface, .. }: &Isosurface| {
        surface.cell_size / view.world_per_px_at(&view.camera_point(&surface.bounds.centre())).abs()
    };
    let stride = (caster.isosurfaces.iter().map(voxel).fold(f64::MAX, f64::min) * mapping.scale
        / 3.0)
        .clamp(1.0, MAX_STRIDE_OUTPUT_PX) as usize;

    ImagePass { pixels: sample(&window, stride, ray, mesh), window, blend: haze.blend.0 }
}

/// Returns the colour of each pixel of a window, by rows. It calls `ray` on a grid with a spacing
/// of `stride` pixels and interpolates the results. A pixel gets its own ray if the four grid rays
/// around it differ, or if they hit another instance than the one that `mesh` gives for the pixel.
fn sample(
    [columns, rows]: &PixelRect,
    stride: usize,
    ray: impl Fn(usize, usize) -> RayResult + Sync,
    mesh: impl Fn(usize, usize) -> Option<InstanceId> + Sync,
) -> Vec<[f32; 4]> {
    let grid_lines = |range: &Range<usize>| {
        Vec::from_iter(
            (0..range.len().div_ceil(stride) + usize::from(!range.is_empty()))
                .map(|line| (range.start + line * stride).min(range.end - 1)),
        )
    };
    let (across, down) = (grid_lines(columns), grid_lines(rows));
    let grid_rays: Vec<Vec<_>> = down
        .par_iter()
        .map(|&row| across.iter().map(|&column| ray(column, row)).collect())
        .collect();
    let pixel = |column: usize, row: usize| {
        let [i, j] = [column - columns.start, row - rows.start].map(|along| along / stride);
        let [x, y] = [(column, &across[i..]), (row, &down[j..])].map(|(coordinate, grid_lines)| {
            (coordinate - grid_lines[0]) as f64 / (grid_lines[1] - grid_lines[0]).max(1) as f64
        });
        let corners @ [a, b, c, d] = [
            &grid_rays[j][i],
            &grid_rays[j][i + 1],
            &grid_rays[j + 1][i],
            &grid_rays[j + 1][i + 1],
        ];
        let is_uniform = corners.iter().all(|corner| {
            (corner.surfaces, corner.mesh) == (a.surfaces, a.mesh)
                && (corner.sum - a.sum).amax() < MAX_COLOUR_DIFFERENCE
        });
        let can_interpolate = x + y == 0.0 || is_uniform && mesh(column, row) == a.mesh;
        if can_interpolate {
            a.sum.lerp(&b.sum, x).lerp(&c.sum.lerp(&d.sum, x), y)
        } else {
            ray(column, row).sum
        }
        .cast()
        .into()
    };
    rows.clone()
        .into_par_iter()
        .flat_map_iter(|row| columns.clone().map(move |column| pixel(column, row)))
        .collect()
}

impl RayCaster<'_> {
    /// Integrates along the unit `direction` from `start`, up to the distance `farthest`. Returns
    /// the premultiplied RGBA colour and the number of isosurface crossings.
    fn cast(&self, start: &Vec3, direction: &Vec3, mut farthest: f64) -> (Vec4, usize) {
        let mut stops = Vec::new();
        for (index, Isosurface { surface, .. }) in self.isosurfaces.iter().enumerate() {
            stops.extend(
                surface
                    .crossings(start, direction, farthest)
                    .into_iter()
                    .map(|along| (along, Some(index))),
            );
        }
        let mut is_inside: Vec<_> = self
            .isosurfaces
            .iter()
            .map(|Isosurface { surface, .. }| {
                surface.bounds.contains(start) && surface.value(start) < 0.0
            })
            .collect();
        if stops.is_empty() && !is_inside.contains(&true) {
            return (Vec4::zeros(), 0);
        }
        for occluder in &self.occluders {
            farthest =
                occluder.crossings(start, direction, farthest).first().copied().unwrap_or(farthest);
        }
        stops.retain(|stop| stop.0 < farthest);
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));

        let (mut sum, mut from, surfaces) = (Vec4::zeros(), 0.0, stops.len());
        for (to, crossed) in stops.into_iter().chain([(farthest, None)]) {
            // Where isovalues nest, the matter is that of the innermost.
            let enclosing =
                self.isosurfaces.iter().zip(&is_inside).filter_map(|(isosurface, &is_inside)| {
                    (is_inside && *self.haze.density > 0.0).then_some(isosurface)
                });
            if let Some(Isosurface { surface, colour }) = enclosing.max_by(|a, b| {
                a.surface.normalized_isovalue().total_cmp(&b.surface.normalized_isovalue())
            }) {
                let depth = *self.haze.density
                    * surface.density_integral(&(start + direction * from), direction, to - from);
                sum += (colour * MATTER_BRIGHTNESS_FRACTION).push(1.0)
                    * (1.0 - (-depth).exp())
                    * (1.0 - sum.w);
            }
            let Some(index) = crossed.filter(|_| 1.0 - sum.w > MIN_TRANSMITTANCE) else { break };
            sum += self.shade(index, &(start + direction * to), direction) * (1.0 - sum.w);
            (from, is_inside[index]) = (to, !is_inside[index]);
        }
        (sum, surfaces)
    }

    /// Returns the premultiplied RGBA colour of the isosurface with this index at `point`, seen
    /// along the unit `direction`: shaded, and inked near its contour.
    fn shade(&self, isosurface: usize, point: &Vec3, direction: &Vec3) -> Vec4 {
        let (Isosurface { surface, colour }, view) =
            (self.isosurfaces[isosurface], &self.context.view);
        let (jet, pixel) =
            (surface.jet(point), view.world_per_px_at(&view.camera_point(point)) / self.scale);
        let normal = jet.gradient.normalize();
        let facing = normal.dot(direction);

        // The distance to the contour in output pixels, if the surface were a circle of this
        // curvature. `outside` corrects for a crossing that is not exactly on the surface.
        let curvature = surface.smoothed_curvature(point, &jet, direction);
        let outside = jet.value / jet.gradient.norm() * curvature.signum();
        let distance = ((1.0 - (1.0 - facing * facing).sqrt()) / curvature.abs() - outside) / pixel;
        let distance = if distance.is_finite() { distance } else { f64::MAX };
        let width = *self.haze.contour * self.scale;
        let ink = (width + 1.0 - distance).clamp(0.0, width.min(1.0));

        let lit = SHADOW_BRIGHTNESS_FRACTION
            + (1.0 - SHADOW_BRIGHTNESS_FRACTION)
                * (1.0 - normal.dot(&self.context.light.direction_from(point)) * facing.signum())
                / 2.0;
        let shaded = (colour * lit).push(1.0) * *self.haze.surface;
        Some(shaded.lerp(&self.haze.ink.0.cast().push(1.0), ink) * distance.clamp(0.0, 1.0))
            .filter(|rgba| rgba.sum().is_finite())
            .unwrap_or_default()
    }
}
