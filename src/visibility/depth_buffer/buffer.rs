//! A depth buffer which also knows the face that each pixel shows.

use std::hint::select_unpredictable;

use crate::geom::{RasterTriangle, Vec2, Vec3};
use crate::mesh::FaceId;
use crate::projected::ProjectedMesh;

/// The side of a pixel, in image units.
pub const PIXEL: f64 = 2.0;

/// Pixels are larger than that if there would be more than this many, as in a frame that is a thin strip.
const MOST_PIXELS: f64 = 3e7;

#[derive(Default, Clone)]
pub struct DepthBuffer {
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

impl DepthBuffer {
    /// Draws the faces that hide things, around the box with these corners. Its pixels stay put as that box changes.
    pub fn draw(&mut self, projected: &ProjectedMesh, [low, high]: [Vec2; 2]) {
        self.scale = (MOST_PIXELS / (high - low).product().abs()).sqrt().min(PIXEL.recip());
        self.origin = (low * self.scale).map(|side| side.floor() - 1.5);
        self.size = (high * self.scale - self.origin).map(|side| side as usize + 2).into();
        self.pixels.clear();
        self.pixels.resize(self.size[0] * self.size[1], Pixel::EMPTY);

        let faces = (0..projected.topology.faces().len() as u32).map(FaceId);
        for triangle in faces
            .filter(|&face| projected.scene.is_opaque(face) && !projected.is_culled(face))
            .map(|face| projected.triangle(face))
        {
            if let Some(corners) = triangle.whole() {
                self.fill(*corners, triangle.face);
            } else if let [(first, _), projected_edges @ ..] =
                &projected.border(triangle.corners)[..]
            {
                projected_edges.iter().for_each(|(projected_edge, _)| {
                    self.fill(
                        [first.ends[0], projected_edge.ends[0], projected_edge.ends[1]],
                        triangle.face,
                    )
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

    /// Draws one triangle, whose corners are in image space.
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
                let drawn = Pixel { nearness: nearness as f32, face };
                *pixel = select_unpredictable(drawn.nearness > pixel.nearness, drawn, *pixel);
                nearness += plane.x;
            }
        });
    }
}
