//! Direct volume rendering: light is summed along the ray of each pixel, from front to back (Levoy).
//!
//! Matter above an isovalue dims it, and so does the surface there, which is inked where it turns away from the eye. How far it
//! must have turned depends on its curvature along the line of sight, so that contours have one width (Kindlmann et al.).

use std::ops::Range;

use rayon::prelude::*;

use super::image_pass::ImagePass;
use crate::geom::Window;
use crate::geom::{Bounds, Rgb, Vec2, Vec3, Vec4};
use crate::implicit::ImplicitSurface;
use crate::paint::surface::shading_context::ShadingContext;
use crate::paint::surface::visibility_buffer::{PixelMapping, VisibilityBuffer};
use crate::scene::{InstanceId, PosedImplicit};
use crate::style::{Haze, PartFilter};

/// A ray stops once this little of what is behind would show.
const OPAQUE: f64 = 0.004;

/// The share of a surface's colour that is left in its shadow, and the share that the matter within has.
const SHADOW: f64 = 0.55;
const MATTER: f64 = 0.8;

/// Rays are at most this many pixels apart. What is between four is blended from them if their colours are this close.
const LONGEST_STRIDE: f64 = 4.0;
const EVEN: f64 = 0.02;

struct Ray {
    /// Its colour is multiplied by its alpha.
    sum: Vec4,
    /// How many it passes through, and the instance of the mesh that it ends on.
    surfaces: usize,
    mesh: Option<InstanceId>,
}

struct Rays<'a> {
    context: &'a ShadingContext<'a>,
    haze: &'a Haze,
    /// The isosurfaces that are seen through, with their colours.
    shells: Vec<(&'a ImplicitSurface, Vec3)>,
    /// The other solids that hide things.
    walls: Vec<&'a ImplicitSurface>,
    /// Pixels to an image unit.
    scale: f64,
}

pub fn glaze(
    context: &ShadingContext,
    haze: &Haze,
    parts: &PartFilter,
    lens: PixelMapping,
    size: [u32; 2],
) -> ImagePass {
    let ShadingContext { scene, pose, view, .. } = context;
    let (shells, others): (Vec<_>, Vec<_>) = pose
        .implicits
        .iter()
        .partition(|own| own.surface.is_sampled() && parts.has_instance(own.instance));
    let corners: Vec<_> =
        shells.iter().flat_map(|own| [own.surface.bounds.min, own.surface.bounds.max]).collect();
    let window = lens.window(view, &Bounds::of(&corners), 0.0, size);
    let colour = |own: &PosedImplicit| -> Rgb {
        haze.color.map_or(scene.colour(&scene.corner_colours(own.face)[0], 1.0), |colour| colour.0)
    };
    let rays = Rays {
        context,
        haze,
        shells: shells.into_iter().map(|own| (&*own.surface, colour(own).cast())).collect(),
        walls: others
            .into_iter()
            .filter(|own| scene.is_opaque(own.face))
            .map(|own| &*own.surface)
            .collect(),
        scale: lens.scale,
    };
    let meshes = VisibilityBuffer::new(
        context,
        context.opaque_faces().filter(|&face| context.skins.scale(face).is_none()),
        lens,
        window.clone(),
    );
    let mesh = |column, row| meshes.at(column, row).map(|face| scene.instance_of_face(face));
    let ray = |column: usize, row: usize| {
        let (start, ahead) = view.sight(
            (Vec2::new(column as f64, row as f64).add_scalar(0.5) - lens.centre) / lens.scale,
        );
        let (sum, surfaces) = rays.cast(
            &start,
            &ahead.normalize(),
            (meshes.depth(column, row) - view.near) * ahead.norm(),
        );
        Ray { sum: sum * *haze.opacity, surfaces, mesh: mesh(column, row) }
    };

    // Nothing in a volume is much finer than a voxel.
    let voxel = |(solid, _): &(&ImplicitSurface, _)| {
        solid.cell / view.unit_at(&view.camera_point(&solid.bounds.centre())).abs()
    };
    let stride = (rays.shells.iter().map(voxel).fold(f64::MAX, f64::min) * lens.scale / 3.0)
        .clamp(1.0, LONGEST_STRIDE) as usize;

    ImagePass { pixels: sample(&window, stride, ray, mesh), window, blend: haze.blend.0 }
}

/// Casts a ray every `stride` pixels, and between those only where they differ, or a pixel shows another `mesh`.
fn sample(
    [columns, rows]: &Window,
    stride: usize,
    ray: impl Fn(usize, usize) -> Ray + Sync,
    mesh: impl Fn(usize, usize) -> Option<InstanceId> + Sync,
) -> Vec<[f32; 4]> {
    let posts = |range: &Range<usize>| {
        Vec::from_iter(
            (0..range.len().div_ceil(stride) + usize::from(!range.is_empty()))
                .map(|post| (range.start + post * stride).min(range.end - 1)),
        )
    };
    let (across, down) = (posts(columns), posts(rows));
    let known: Vec<Vec<_>> = down
        .par_iter()
        .map(|&row| across.iter().map(|&column| ray(column, row)).collect())
        .collect();
    let pixel = |column: usize, row: usize| {
        let [i, j] = [column - columns.start, row - rows.start].map(|along| along / stride);
        let [x, y] = [(column, &across[i..]), (row, &down[j..])]
            .map(|(at, posts)| (at - posts[0]) as f64 / (posts[1] - posts[0]).max(1) as f64);
        let corners @ [a, b, c, d] =
            [&known[j][i], &known[j][i + 1], &known[j + 1][i], &known[j + 1][i + 1]];
        let is_even = corners.iter().all(|own| {
            (own.surfaces, own.mesh) == (a.surfaces, a.mesh) && (own.sum - a.sum).amax() < EVEN
        });
        let is_known = x + y == 0.0 || is_even && mesh(column, row) == a.mesh;
        if is_known {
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

impl Rays<'_> {
    /// A [`Ray`]'s sum and surfaces.
    fn cast(&self, start: &Vec3, way: &Vec3, mut farthest: f64) -> (Vec4, usize) {
        let mut stops = Vec::new();
        for (index, (solid, _)) in self.shells.iter().enumerate() {
            stops.extend(
                solid.crossings(start, way, farthest).into_iter().map(|along| (along, Some(index))),
            );
        }
        let mut is_inside: Vec<_> = self
            .shells
            .iter()
            .map(|(solid, _)| solid.bounds.holds(start) && solid.value(start) < 0.0)
            .collect();
        if stops.is_empty() && !is_inside.contains(&true) {
            return (Vec4::zeros(), 0);
        }
        for wall in &self.walls {
            farthest = wall.crossings(start, way, farthest).first().copied().unwrap_or(farthest);
        }
        stops.retain(|stop| stop.0 < farthest);
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));

        let (mut sum, mut from, surfaces) = (Vec4::zeros(), 0.0, stops.len());
        for (to, crossed) in stops.into_iter().chain([(farthest, None)]) {
            // Where isovalues nest, the matter is that of the innermost.
            let within =
                self.shells.iter().zip(&is_inside).filter(|own| *own.1 && *self.haze.density > 0.0);
            if let Some(((solid, colour), _)) =
                within.max_by(|a, b| a.0.0.height().total_cmp(&b.0.0.height()))
            {
                let depth = *self.haze.density * solid.mass(&(start + way * from), way, to - from);
                sum += (colour * MATTER).push(1.0) * (1.0 - (-depth).exp()) * (1.0 - sum.w);
            }
            let Some(index) = crossed.filter(|_| 1.0 - sum.w > OPAQUE) else { break };
            sum += self.surface(index, &(start + way * to), way) * (1.0 - sum.w);
            (from, is_inside[index]) = (to, !is_inside[index]);
        }
        (sum, surfaces)
    }

    fn surface(&self, shell: usize, at: &Vec3, way: &Vec3) -> Vec4 {
        let ((solid, colour), view) = (self.shells[shell], &self.context.view);
        let (jet, pixel) = (solid.jet(at), view.unit_at(&view.camera_point(at)) / self.scale);
        let normal = jet.gradient.normalize();
        let facing = normal.dot(way);

        // On a circle of this curvature, it would be this many pixels from the contour. A first step may have fallen short.
        let curvature = solid.broad_curvature(at, &jet, way);
        let outside = jet.value / jet.gradient.norm() * curvature.signum();
        let distance = ((1.0 - (1.0 - facing * facing).sqrt()) / curvature.abs() - outside) / pixel;
        let distance = if distance.is_finite() { distance } else { f64::MAX };
        let width = *self.haze.contour * self.scale;
        let ink = (width + 1.0 - distance).clamp(0.0, width.min(1.0));

        let lit = SHADOW
            + (1.0 - SHADOW) * (1.0 - normal.dot(&self.context.toward_light()) * facing.signum())
                / 2.0;
        let own = (colour * lit).push(1.0) * *self.haze.surface;
        Some(own.lerp(&self.haze.ink.0.cast().push(1.0), ink) * distance.clamp(0.0, 1.0))
            .filter(|own| own.sum().is_finite())
            .unwrap_or_default()
    }
}
