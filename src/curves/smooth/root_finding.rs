//! Root finding for contours and curtain folds on a parametric surface, within one face. The
//! contour is where the normal is perpendicular to the line of sight.

use std::cell::Cell;

use crate::geom::{Vec3, distance_to_segment, find_root};
use crate::mesh::{PosedSurface, SurfacePoint};
use crate::scene::View;

/// A straight segment that approximates a contour is subdivided while the true contour is farther
/// from it than this, in pixels at 1080p.
const MAX_ERROR_PX: f64 = 0.04;

/// The contour within one face is subdivided to at most this depth to follow its shape.
const MAX_SUBDIVISION_DEPTH: u32 = 5;

/// The number of bisections that locate a curtain fold: a cusp of the contour in the image, where
/// radial curvature changes sign.
const CURTAIN_FOLD_BISECTIONS: usize = 5;

/// A point of the contour on a parametric surface.
#[derive(Clone, Copy)]
pub struct Root {
    /// The position in world space.
    pub world: Vec3,
    /// Whether the radial curvature at the point is positive.
    pub is_convex: bool,
}

/// The point where the contour crosses a ray within a face. The ray starts at the corner that the
/// contour separates from the other two, and ends on the opposite side.
#[derive(Clone, Copy)]
struct RayRoot {
    /// Where the ray from one corner of a face meets the opposite side, from 0 at the next corner
    /// in winding order to 1 at the remaining corner.
    fraction: f64,
    root: Root,
}

/// Finds contour points within one face of a posed surface, for one view.
pub struct RootFinder<'a> {
    pub posed_surface: PosedSurface<'a>,
    pub view: &'a View,
    /// The index of the face in its shape.
    pub face: usize,
}

/// The contour within one face, which separates one corner, the apex, from the other two. Each ray
/// from the apex to the far side is taken to cross the contour once.
pub struct ContourFromApex<'a> {
    pub finder: &'a RootFinder<'a>,
    /// The corner of the face (0, 1 or 2) that the contour separates from the other two.
    pub apex: usize,
    /// The dot product of the normal and the direction to the eye at the face's corner `apex`.
    pub facing: f64,
}

/// Returns the dot product of a normal and the direction to the eye, which is positive where a
/// surface is front-facing and 0 on a contour.
#[inline]
pub fn facing(view: &View, position: &Vec3, normal: &Vec3) -> f64 {
    normal.dot(&view.toward_eye(position))
}

impl RootFinder<'_> {
    /// Finds the contour point between two barycentric points of the face. `facings` holds normal ·
    /// direction to the eye at each, and the signs must differ. Returns the point with its fraction
    /// of the way from `from` to `to`.
    pub fn root(&self, [from, to]: [Vec3; 2], facings: [f64; 2]) -> (Root, f64) {
        let last = Cell::new(None);
        let fraction = find_root(facings, |fraction| {
            let sample = self.posed_surface.sample(self.face, &from.lerp(&to, fraction));
            last.set(Some(sample));
            self.facing(&sample)
        });
        let sample = last
            .get()
            .unwrap_or_else(|| self.posed_surface.sample(self.face, &from.lerp(&to, fraction)));
        (
            Root {
                world: sample.position,
                is_convex: sample.curvature(&self.view.toward_eye(&sample.position)) > 0.0,
            },
            fraction,
        )
    }

    fn facing(&self, sample: &SurfacePoint) -> f64 {
        facing(self.view, &sample.position, &sample.normal)
    }
}

impl ContourFromApex<'_> {
    /// Returns the world positions that the contour passes through between its `ends`, in order and
    /// without the ends. The first end is on the side from the apex to the next corner.
    pub fn points_between(&self, ends: [Root; 2]) -> Vec<Vec3> {
        let mut points = Vec::new();
        let rays =
            [RayRoot { fraction: 0.0, root: ends[0] }, RayRoot { fraction: 1.0, root: ends[1] }];
        self.subdivide(rays, MAX_SUBDIVISION_DEPTH, &mut points);
        points
    }

    /// Appends to `points` the contour points between the two `ends`, by recursive subdivision. It
    /// always splits at a curtain fold (a cusp in the image). While `depth` is above 0, it also
    /// splits where a straight segment would be too far from the contour.
    fn subdivide(&self, ends @ [from, to]: [RayRoot; 2], depth: u32, points: &mut Vec<Vec3>) {
        let has_curtain_fold = from.root.is_convex != to.root.is_convex;
        let middle = if has_curtain_fold {
            self.curtain_fold(ends)
        } else {
            self.halfway(ends).filter(|middle| depth > 0 && self.exceeds_error(ends, &middle.root))
        };
        let Some(RayRoot { fraction, root }) = middle else { return };
        // Each half takes the sign of radial curvature from its outer end.
        let middle_like = |end: Root| RayRoot { fraction, root: Root { world: root.world, ..end } };
        self.subdivide([from, middle_like(from.root)], depth.saturating_sub(1), points);
        points.push(root.world);
        self.subdivide([middle_like(to.root), to], depth.saturating_sub(1), points);
    }

    /// Finds by bisection the curtain fold between two contour points whose radial curvatures
    /// differ in sign. Returns `None` if it loses the contour between them.
    fn curtain_fold(&self, mut ends: [RayRoot; 2]) -> Option<RayRoot> {
        for _ in 0..CURTAIN_FOLD_BISECTIONS {
            let middle = self.halfway(ends)?;
            ends[usize::from(middle.root.is_convex != ends[0].root.is_convex)] = middle;
        }
        self.halfway(ends)
    }

    /// Returns the contour point on the ray from the apex that is halfway between the rays of
    /// `from` and `to`, or `None` if the surface faces the same way at both ends of that ray.
    fn halfway(&self, [from, to]: [RayRoot; 2]) -> Option<RayRoot> {
        let (fraction, corner) = ((from.fraction + to.fraction) / 2.0, |offset: usize| {
            Vec3::ith((self.apex + offset) % 3, 1.0)
        });
        let far = corner(1).lerp(&corner(2), fraction);
        let facing = self.finder.facing(&self.finder.posed_surface.sample(self.finder.face, &far));
        ((facing > 0.0) != (self.facing > 0.0)).then(|| {
            let (root, _) = self.finder.root([corner(0), far], [self.facing, facing]);
            RayRoot { fraction, root }
        })
    }

    /// Returns whether `middle` is farther than [`MAX_ERROR_PX`] in the image from the segment
    /// between the contour points `from` and `to`.
    fn exceeds_error(&self, [from, to]: [RayRoot; 2], middle: &Root) -> bool {
        let image_points =
            [from.root, to.root, *middle].map(|root| self.finder.view.project(&root.world));
        matches!(image_points, [Some(from), Some(to), Some(middle)] if distance_to_segment(from, to, middle) > MAX_ERROR_PX)
    }
}
