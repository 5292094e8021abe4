//! The spine test: whether a point on the middle of a line shows, by the pixels around it.
//!
//! One pixel cannot say, since a line lies on its own surface and a contour at its very edge. So a point shows if any of four
//! is no nearer than it. We depart from Cole and Finkelstein in asking the faces of those pixels where that is close: a
//! face that does cover the point hides it, and one whose plane passes behind it, as in a crevice, does not.

use super::buffer::{DepthBuffer, Pixel};
use crate::curves::{Curve, Kind};
use crate::geom::{Vec2, Vec3, lerp};
use crate::mesh::FaceId;
use crate::projected::ProjectedMesh;
use crate::visibility::Silhouette;
use crate::visibility::curve_point::ClippedEdge;

/// How far in front of a point something must be to hide it, in image units: a face that covers it; a plane that is only
/// near it; and four pixels, whatever their faces are like.
const LEADS: [f64; 3] = [0.05, 1.0, 24.0];

/// A contour that is not the mesh's own can be behind its fold, by this many times the depth of its face.
const BURIED: f64 = 2.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Verdict {
    Hidden,
    Shown,
    /// It shows, and has nothing beside it.
    Outline,
}

pub struct Spine<'a> {
    projected: &'a ProjectedMesh<'a>,
    depths: &'a DepthBuffer,
    at: [Vec2; 2],
    /// Those of its ends, lifted by each of the [`LEADS`].
    nearnesses: [[f64; 2]; 3],
    /// The faces that keep it from being an outline; none if it cannot be one.
    layered: Option<std::ops::Range<usize>>,
}

impl<'a> Spine<'a> {
    pub fn new(
        projected: &'a ProjectedMesh,
        depths: &'a DepthBuffer,
        curve: &Curve,
        stretch: &ClippedEdge,
        silhouette: Silhouette,
    ) -> Self {
        let (view, instance) = (&projected.view, projected.instance_of_edge(curve.edge));
        let (ends, lift) = (
            stretch.world.map(|end| view.camera_point(&end)),
            projected.pose.depth_bias(instance) + burial(projected, curve),
        );
        let nearnesses = LEADS.map(|lead| {
            [0, 1].map(|end| view.biased_nearness(&ends[end], lift + lead * stretch.units[end]))
        });
        let layered =
            (curve.kind.is_occluding() || curve.kind == Kind::Loose).then(|| match silhouette {
                Silhouette::Object => projected.scene.instances[instance].faces.clone(),
                _ => 0..usize::MAX,
            });
        Self { projected, depths, at: stretch.at, nearnesses, layered }
    }

    /// At a fraction of it.
    #[inline]
    pub fn test(&self, t: f64) -> Verdict {
        let (at, [covered, beside, buried]) =
            (self.at[0].lerp(&self.at[1], t), self.nearnesses.map(|[from, to]| lerp(from, to, t)));
        let pixels = self.depths.around(at);
        let farthest = f64::from(pixels.iter().fold(f32::MAX, |least, pixel| {
            if pixel.nearness < least { pixel.nearness } else { least }
        }));
        if farthest > buried {
            return Verdict::Hidden;
        }
        let mut is_walled = farthest > beside;
        for (index, pixel) in pixels.iter().enumerate() {
            let is_new = pixels[..index].iter().all(|other| other.face() != pixel.face());
            let Some((nearness, covers)) =
                pixel.face().filter(|_| is_new).and_then(|face| self.plane(face, at))
            else {
                continue;
            };
            if covers && nearness > covered {
                return Verdict::Hidden;
            }
            is_walled &= nearness > beside;
        }
        let is_bare = |faces: &std::ops::Range<usize>| {
            pixels
                .map(Pixel::face)
                .iter()
                .any(|face| face.is_none_or(|face| !faces.contains(&face.index())))
        };
        match &self.layered {
            _ if is_walled => Verdict::Hidden,
            Some(faces) if is_bare(faces) => Verdict::Outline,
            _ => Verdict::Shown,
        }
    }

    /// The nearness of a face's plane at a point, and whether that is in the face.
    #[inline]
    fn plane(&self, face: FaceId, at: Vec2) -> Option<(f64, bool)> {
        let corners = *self.projected.triangle(face).whole()?;
        let [a, b, c] = corners.map(|corner| corner.xy() - at);
        let areas = Vec3::new(b.perp(&c), c.perp(&a), a.perp(&b));
        let weights = areas * areas.sum().recip();
        Some((
            weights.dot(&Vec3::from(corners.map(|corner| corner.z))),
            weights.iter().all(|&weight| weight > 0.0),
        ))
    }
}

/// How far a curve may lie under the faces that are drawn.
fn burial(projected: &ProjectedMesh, curve: &Curve) -> f64 {
    let face_segment = projected
        .face_segment(curve.edge)
        .filter(|_| curve.kind == Kind::Contour && curve.side_sum != 0);
    face_segment.map_or(0.0, |face_segment| {
        let depths = Vec3::from(
            projected
                .topology
                .corners(face_segment.face)
                .map(|corner| projected.camera_point(corner).z),
        );
        BURIED * (depths.max() - depths.min())
    })
}
