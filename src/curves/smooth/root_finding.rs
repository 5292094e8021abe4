//! A contour on the true surface, within one face: where the normal is square to the line of sight.

use std::cell::Cell;

use crate::geom::{Vec3, distance_to_segment, root};
use crate::mesh::{PosedSurface, SurfacePoint};
use crate::scene::View;

/// A chord strays from its contour by about this at most, in image units, and is halved at most this many times.
const STRAY: f64 = 0.04;
const DEEPEST: u32 = 5;

/// A curtain fold is found by this many halvings.
const HALVINGS: usize = 5;

#[derive(Clone, Copy)]
pub struct Root {
    pub world: Vec3,
    /// Whether its radial curvature is positive.
    pub is_convex: bool,
}

/// One face of a figure, and the eye.
pub struct RootFinder<'a> {
    pub figure: PosedSurface<'a>,
    pub view: &'a View,
    pub face: usize,
}

/// The contour as the face's `apex` sees it, which it parts from the other two corners. A ray from there to a share of the far
/// side meets it once.
pub struct ContourFromApex<'a> {
    pub finder: &'a RootFinder<'a>,
    pub apex: usize,
    /// The [`facing`] of the apex.
    pub facing: f64,
}

/// Positive where a surface is turned to the eye.
#[inline]
pub fn facing(view: &View, at: &Vec3, normal: &Vec3) -> f64 {
    normal.dot(&view.toward_eye(at))
}

impl RootFinder<'_> {
    /// The root between two weights of the face's corners, which have these facings; and how far along it is.
    pub fn root(&self, [from, to]: [Vec3; 2], facings: [f64; 2]) -> (Root, f64) {
        let last = Cell::new(None);
        let share = root(facings, |share| {
            let sample = self.figure.sample(self.face, &from.lerp(&to, share));
            last.set(Some(sample));
            self.facing(&sample)
        });
        let sample =
            last.get().unwrap_or_else(|| self.figure.sample(self.face, &from.lerp(&to, share)));
        (
            Root {
                world: sample.at,
                is_convex: sample.curvature(&self.view.toward_eye(&sample.at)) > 0.0,
            },
            share,
        )
    }

    fn facing(&self, sample: &SurfacePoint) -> f64 {
        facing(self.view, &sample.at, &sample.normal)
    }
}

impl ContourFromApex<'_> {
    /// The points between its roots on the sides to the next corner and to the last.
    pub fn between(&self, ends: [Root; 2]) -> Vec<Vec3> {
        let mut points = Vec::new();
        self.halve([(0.0, ends[0]), (1.0, ends[1])], DEEPEST, &mut points);
        points
    }

    fn halve(&self, ends @ [from, to]: [(f64, Root); 2], depth: u32, points: &mut Vec<Vec3>) {
        let folds = from.1.is_convex != to.1.is_convex;
        let middle = if folds {
            self.fold(ends)
        } else {
            self.halfway(ends).filter(|own| depth > 0 && self.strays(ends, &own.1))
        };
        let Some((share, root)) = middle else { return };
        // Each half is taken to bend the way that its far end does.
        let like = |end: Root| (share, Root { world: root.world, ..end });
        self.halve([from, like(from.1)], depth.saturating_sub(1), points);
        points.push(root.world);
        self.halve([like(to.1), to], depth.saturating_sub(1), points);
    }

    fn fold(&self, mut ends: [(f64, Root); 2]) -> Option<(f64, Root)> {
        for _ in 0..HALVINGS {
            let middle = self.halfway(ends)?;
            ends[usize::from(middle.1.is_convex != ends[0].1.is_convex)] = middle;
        }
        self.halfway(ends)
    }

    fn halfway(&self, [from, to]: [(f64, Root); 2]) -> Option<(f64, Root)> {
        let (share, corner) =
            ((from.0 + to.0) / 2.0, |turn: usize| Vec3::ith((self.apex + turn) % 3, 1.0));
        let far = corner(1).lerp(&corner(2), share);
        let facing = self.finder.facing(&self.finder.figure.sample(self.finder.face, &far));
        ((facing > 0.0) != (self.facing > 0.0))
            .then(|| (share, self.finder.root([corner(0), far], [self.facing, facing]).0))
    }

    fn strays(&self, [from, to]: [(f64, Root); 2], middle: &Root) -> bool {
        let shown = [from.1, to.1, *middle].map(|root| self.finder.view.project(&root.world));
        matches!(shown, [Some(from), Some(to), Some(middle)] if distance_to_segment(from, to, middle) > STRAY)
    }
}
