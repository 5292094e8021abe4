//! The spine test: whether a point on a line's centre is visible, judged by the pixels around it.
//!
//! One pixel cannot decide, since a line lies on its own surface and a contour at its very edge. So
//! a point is visible if any of four pixels is no nearer than it. We depart from Cole and
//! Finkelstein in testing the faces of those pixels where the depths are close: a face that does
//! cover the point hides it, and a face whose plane passes behind it, as in a crevice, does not.

use super::buffer::{DepthBuffer, DepthPixel};
use crate::curves::{Curve, Kind};
use crate::geom::{Vec2, Vec3, lerp};
use crate::mesh::FaceId;
use crate::projected::ProjectedMesh;
use crate::visibility::curve_point::ClippedEdge;
use crate::visibility::selection::{OccluderRange, Selection};

/// A face that covers a point of a curve in the image hides the point if the face is more than this
/// far in front of it. The distance is in image units at the point's depth.
const COVERING_FACE_BIAS_PX: f64 = 0.05;

/// A point of a curve is hidden if the four depth-buffer pixels around it, and the planes of their
/// faces, are all more than this far in front of it. The distance is in image units at the point's
/// depth.
const NEARBY_PLANE_BIAS_PX: f64 = 1.0;

/// A point of a curve is hidden, with no test of faces, if the four depth-buffer pixels around it
/// are all more than this far in front of it. The distance is in image units at the point's depth.
const UNCONDITIONAL_BIAS_PX: f64 = 24.0;

/// An interpolated or smooth contour can lie behind the mesh that it approximates. For the depth
/// test it is moved toward the eye by this many times the depth range of the face that it crosses.
const CONTOUR_BIAS_FACE_DEPTHS: f64 = 2.0;

/// The result of testing one point of a curve against the depth buffer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum SampleVisibility {
    Hidden,
    Visible,
    /// The point is visible, and has only the background on one side.
    Outline,
}

/// The part of one curve that is in view, set up for tests against a depth buffer.
pub struct SpineTest<'a> {
    projected: &'a ProjectedMesh<'a>,
    depth_buffer: &'a DepthBuffer,
    /// The image positions of the two ends of the tested curve's part in view.
    at: [Vec2; 2],
    /// The image-space z, which grows toward the eye, of the curve's two ends after they are moved
    /// toward the eye by each of [`COVERING_FACE_BIAS_PX`], [`NEARBY_PLANE_BIAS_PX`] and
    /// [`UNCONDITIONAL_BIAS_PX`].
    biased_nearnesses: [[f64; 2]; 3],
    /// The indices of the faces that the silhouette test looks at; it treats all others as
    /// background. It is `None` if this kind of line is never part of a silhouette.
    occluder_range: Option<OccluderRange>,
}

impl<'a> SpineTest<'a> {
    /// Prepares to test points of `curve` against `depth_buffer`. `clipped` is the part of the
    /// curve that is in view.
    pub fn new(
        projected: &'a ProjectedMesh,
        depth_buffer: &'a DepthBuffer,
        curve: &Curve,
        clipped: &ClippedEdge,
        selection: &Selection,
    ) -> Self {
        let (view, instance) = (&projected.view, projected.instance_of_edge(curve.edge));
        let ends = clipped.world.map(|end| view.camera_point(&end));
        let depth_bias = projected.pose.depth_bias(instance) + contour_bias(projected, curve);
        let biases_px = [COVERING_FACE_BIAS_PX, NEARBY_PLANE_BIAS_PX, UNCONDITIONAL_BIAS_PX];
        let biased_nearnesses = biases_px.map(|bias_px| {
            [0, 1].map(|end| {
                view.biased_nearness(&ends[end], depth_bias + bias_px * clipped.world_per_px[end])
            })
        });
        let occluder_range = (curve.kind.is_occluding() || curve.kind == Kind::Loose)
            .then(|| selection.occluder_range(curve, instance));
        Self { projected, depth_buffer, at: clipped.at, biased_nearnesses, occluder_range }
    }

    /// Tests one point of the curve against the depth buffer. `t` is its position in the image,
    /// from 0 at the start of the curve's part in view to 1 at the end.
    #[inline]
    pub fn test(&self, t: f64) -> SampleVisibility {
        let at = self.at[0].lerp(&self.at[1], t);
        let [covering_limit, nearby_limit, unconditional_limit] =
            self.biased_nearnesses.map(|[from, to]| lerp(from, to, t));
        let pixels = self.depth_buffer.pixels_around(at);
        let farthest = f64::from(pixels.iter().fold(f32::MAX, |least, pixel| {
            if pixel.nearness < least { pixel.nearness } else { least }
        }));
        if farthest > unconditional_limit {
            return SampleVisibility::Hidden;
        }
        let mut is_behind_all = farthest > nearby_limit;
        for (index, pixel) in pixels.iter().enumerate() {
            let is_new = pixels[..index].iter().all(|other| other.face() != pixel.face());
            let Some(PlaneSample { nearness, is_inside_face }) =
                pixel.face().filter(|_| is_new).and_then(|face| self.sample_plane(face, at))
            else {
                continue;
            };
            if is_inside_face && nearness > covering_limit {
                return SampleVisibility::Hidden;
            }
            is_behind_all &= nearness > nearby_limit;
        }
        let sees_background = |faces: &OccluderRange| {
            pixels
                .map(DepthPixel::face)
                .iter()
                .any(|face| face.is_none_or(|face| !faces.contains(self.projected.scene, face)))
        };
        match &self.occluder_range {
            _ if is_behind_all => SampleVisibility::Hidden,
            Some(faces) if sees_background(faces) => SampleVisibility::Outline,
            _ => SampleVisibility::Visible,
        }
    }

    /// Returns the image-space z of the plane of `face` at the image position `at`, and whether
    /// `at` is inside the face. Returns `None` if the near plane cuts the face.
    #[inline]
    fn sample_plane(&self, face: FaceId, at: Vec2) -> Option<PlaneSample> {
        let corners = *self.projected.triangle(face).whole()?;
        let [a, b, c] = corners.map(|corner| corner.xy() - at);
        let areas = Vec3::new(b.perp(&c), c.perp(&a), a.perp(&b));
        let weights = areas * areas.sum().recip();
        Some(PlaneSample {
            nearness: weights.dot(&Vec3::from(corners.map(|corner| corner.z))),
            is_inside_face: weights.iter().all(|&weight| weight > 0.0),
        })
    }
}

/// The image-space z of a face's plane at one position in the image, and whether that position is
/// inside the face.
struct PlaneSample {
    nearness: f64,
    is_inside_face: bool,
}

/// Returns the extra depth bias, in world units, of a contour that runs across a face and so may
/// lie under the rasterized mesh. Returns 0 for any other curve.
fn contour_bias(projected: &ProjectedMesh, curve: &Curve) -> f64 {
    let segment = projected
        .face_segment(curve.edge)
        .filter(|_| curve.kind == Kind::Contour && curve.side_sum != 0);
    segment.map_or(0.0, |segment| {
        let corners = projected.topology.corners(segment.face);
        let depths = Vec3::from(corners.map(|corner| projected.camera_point(corner).z));
        CONTOUR_BIAS_FACE_DEPTHS * (depths.max() - depths.min())
    })
}
