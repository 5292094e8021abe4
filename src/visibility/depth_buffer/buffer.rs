//! A depth buffer that also records which face each pixel shows.

use std::hint::select_unpredictable;

use crate::geom::{RasterTriangle, Vec2, Vec3};
use crate::mesh::FaceId;
use crate::projected::ProjectedMesh;

/// The width and height of a depth-buffer pixel, in image units.
pub const PIXEL_SIZE_PX: f64 = 2.0;

/// The greatest number of pixels in a depth buffer. If a frame would need more, as a very wide one
/// does, the pixels are made larger.
const MAX_PIXEL_COUNT: f64 = 3e7;

/// The nearest opaque face at each pixel of a rectangle of the image.
#[derive(Default, Clone)]
pub struct DepthBuffer {
    /// The number of depth-buffer pixels per image unit.
    scale: f64,
    /// The position of the first pixel, in depth-buffer pixels from the centre of the frame.
    origin: Vec2,
    /// The number of columns and of rows.
    size: [usize; 2],
    pixels: Vec<DepthPixel>,
}

/// One pixel of a [`DepthBuffer`]: the nearest opaque face there, and how near it is.
#[derive(Clone, Copy, PartialEq)]
pub struct DepthPixel {
    /// The image-space z of the face, which grows toward the eye. It is −∞ for the background.
    pub nearness: f32,
    face: FaceId,
}

impl DepthPixel {
    const EMPTY: Self = Self { nearness: f32::NEG_INFINITY, face: FaceId(u32::MAX) };

    /// Returns the face that the pixel shows, or `None` for the background.
    #[inline]
    pub fn face(self) -> Option<FaceId> {
        (self.face != Self::EMPTY.face).then_some(self.face)
    }
}

impl DepthBuffer {
    /// Clears the buffer and rasterizes the opaque, unculled faces, over a rectangle that encloses
    /// the image-space box from `low` to `high`. The pixel grid does not shift when the box
    /// changes.
    pub fn draw(&mut self, projected: &ProjectedMesh, [low, high]: [Vec2; 2]) {
        self.scale =
            (MAX_PIXEL_COUNT / (high - low).product().abs()).sqrt().min(PIXEL_SIZE_PX.recip());
        self.origin = (low * self.scale).map(|side| side.floor() - 1.5);
        self.size = (high * self.scale - self.origin).map(|side| side as usize + 2).into();
        self.pixels.clear();
        self.pixels.resize(self.size[0] * self.size[1], DepthPixel::EMPTY);

        let faces = (0..projected.topology.faces().len() as u32).map(FaceId);
        for triangle in faces
            .filter(|&face| projected.scene.is_opaque(face) && !projected.is_culled(face))
            .map(|face| projected.triangle(face))
        {
            if let Some(corners) = triangle.whole() {
                self.fill(*corners, triangle.face);
            } else if let [(first, _), rest @ ..] = &projected.border(triangle.corners)[..] {
                // The near plane cuts the face, so the remaining polygon is drawn as a fan.
                for (edge, _) in rest {
                    self.fill([first.ends[0], edge.ends[0], edge.ends[1]], triangle.face);
                }
            }
        }
    }

    /// Returns the four pixels around an image position, which must lie in the box that was drawn.
    #[inline]
    pub fn pixels_around(&self, at: Vec2) -> [DepthPixel; 4] {
        let (at, width) = (at * self.scale - self.origin, self.size[0]);
        let first = (at.y as u32 as usize * width) + at.x as u32 as usize;
        [0, 1, width, width + 1]
            .map(|step| self.pixels.get(first + step).copied().unwrap_or(DepthPixel::EMPTY))
    }

    /// Rasterizes one triangle, whose corners are in image space.
    fn fill(&mut self, corners: [Vec3; 3], face: FaceId) {
        let [width, height] = self.size;
        let pixels = corners.map(|corner| (corner.xy() * self.scale - self.origin).push(1.0));
        let Some(triangle) = RasterTriangle::new(&pixels, true, &[0..width, 0..height]) else {
            return;
        };
        let plane = triangle.interpolant(&corners.map(|corner| corner.z).into());
        triangle.scan(|row, columns| {
            let first = Vec3::new(f64::from(columns.start as u32), f64::from(row as u32), 1.0);
            let mut nearness = plane.dot(&first);
            for pixel in &mut self.pixels[row * width..][columns] {
                let drawn = DepthPixel { nearness: nearness as f32, face };
                *pixel = select_unpredictable(drawn.nearness > pixel.nearness, drawn, *pixel);
                nearness += plane.x;
            }
        });
    }
}
