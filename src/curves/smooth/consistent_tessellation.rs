//! Contour-consistent tessellation: retriangulates a labelled mesh until each triangle is turned
//! the way that its label says.
//!
//! ConTesse (Liu et al.) triangulates each whole region between contours anew in the image. We do
//! so only around an inconsistent triangle, in a hole that grows until Shor and Van Wyk's search
//! can fill it. So the rest of the surface keeps its faces, and no region need be cut into discs.
//! Sampling can twist a contour so that no consistent filling exists. Some of its points are then
//! left out, if that moves the contour too little to see.

use super::labelled_mesh::{LabelledMesh, NewTriangle, VertexIndex};
use crate::geom::{Vec2, Vec3, distance_to_segment};
use crate::projected::ProjectedMesh;

/// A patch of triangles that is being enlarged for retriangulation stops growing once its border
/// has at least this many corners.
const MAX_HOLE_CORNERS: usize = 40;

/// Retriangulating a patch of triangles may shift the contour slightly, as a last resort. That is
/// allowed once the patch's border has at least this many corners, or the patch cannot grow.
const MIN_CORNERS_TO_MOVE_CONTOUR: usize = 12;

/// The farthest that retriangulating a patch of triangles may shift the contour, in pixels at
/// 1080p.
const MAX_CONTOUR_SHIFT_PX: f64 = 0.08;

/// The penalty, when triangulations are compared, for shifting one stretch of the contour. A
/// triangle that faces the same way as the smooth surface costs at most 1.
const MOVED_CONTOUR_COST: f64 = 1e2;

/// The penalty, when triangulations are compared, for a triangle that faces the opposite way to the
/// smooth surface. Any other triangle costs at most 1.
const INCONSISTENT_TRIANGLE_COST: f64 = 1e5;

/// Retriangulation of a mesh's wrongly facing triangles stops when the number of failed attempts
/// reaches 100 plus this fraction of its triangle count.
const MAX_FAILURE_FRACTION: f64 = 0.01;

/// A disc-shaped patch of triangles that is to be retriangulated. The smooth surface is
/// front-facing over all of it, or back-facing over all of it.
struct Hole {
    /// The indices in `LabelledMesh::triangles` of the triangles to be replaced.
    triangles: Vec<u32>,
    /// The sides around the hole, in order.
    border: Vec<BorderSide>,
    /// Whether the smooth surface is front-facing over the hole's triangles.
    is_front: bool,
}

/// One directed edge of the border of a patch of triangles that is to be retriangulated.
#[derive(Clone, Copy)]
struct BorderSide {
    /// The corner at which the side starts.
    from: VertexIndex,
    /// The index of the triangle outside the border at this side; `None` at a crease or a boundary.
    neighbour: Option<u32>,
}

/// A new triangulation of a disc-shaped patch of the mesh.
struct Filling {
    triangles: Vec<NewTriangle>,
    /// How many of the triangles face the opposite way (toward or away from the eye) to the smooth
    /// surface.
    inconsistent_count: usize,
}

/// A possible replacement of a patch of triangles, so that fewer face the opposite way to the
/// smooth surface.
struct Repair {
    /// How many fewer triangles face the opposite way to the smooth surface after the replacement.
    gain: usize,
    /// The indices of the triangles to remove.
    old: Vec<u32>,
    new: Vec<NewTriangle>,
}

/// An entry of the dynamic programming table that triangulates a patch. It is the cheapest
/// triangulation of one sub-polygon: a run of consecutive border corners, closed by a chord from
/// the last to the first.
#[derive(Clone, Copy)]
struct PartFilling {
    cost: f64,
    /// The third corner of the triangle on the sub-polygon's closing chord, as an index in the
    /// patch's border. It is `None` if the sub-polygon is a single edge, or is a sliver along the
    /// contour whose front-facing or back-facing label is to be flipped.
    apex: Option<usize>,
}

/// Retriangulates around each triangle of `mesh` that faces the opposite way (toward or away from
/// the eye) to the smooth surface. Some such triangles may remain.
pub fn make_consistent(mesh: &mut LabelledMesh, projected: &ProjectedMesh) {
    let mut failures_left = 100 + (MAX_FAILURE_FRACTION * mesh.triangles.len() as f64) as usize;
    // New triangles are appended, so they are checked too. Each repair leaves fewer inconsistent
    // triangles or a shorter contour, so the loop ends.
    let mut next = 0;
    while next < mesh.triangles.len() as u32 && failures_left > 0 {
        if mesh.is_inconsistent(projected, next) && !repair(mesh, projected, next) {
            failures_left -= 1;
        }
        next += 1;
    }
}

/// Retriangulates ever larger patches around triangle `seed_index`, which faces the opposite way to
/// the smooth surface, and applies the result that removes the most such triangles, if any does.
/// Returns whether the patch has none left.
fn repair(mesh: &mut LabelledMesh, projected: &ProjectedMesh, seed_index: u32) -> bool {
    let seed = mesh.triangles[seed_index as usize];
    let mut hole = Hole {
        triangles: vec![seed_index],
        border: seed
            .corners
            .into_iter()
            .zip(seed.neighbours)
            .map(|(from, neighbour)| BorderSide { from, neighbour })
            .collect(),
        is_front: seed.is_front,
    };
    let (mut best, mut is_done) = (None::<Repair>, false);
    while !is_done {
        let is_last = !hole.grow(mesh) || hole.border.len() >= MAX_HOLE_CORNERS;
        let Filling { triangles, inconsistent_count } =
            hole.fill(mesh, projected, is_last || hole.border.len() >= MIN_CORNERS_TO_MOVE_CONTOUR);
        let gain = hole
            .triangles
            .iter()
            .filter(|&&index| mesh.is_inconsistent(projected, index))
            .count()
            .saturating_sub(inconsistent_count);
        is_done = inconsistent_count == 0;
        if is_done || gain > best.as_ref().map_or(0, |best| best.gain) {
            best = Some(Repair { gain, old: hole.triangles.clone(), new: triangles });
        }
        if is_last {
            break;
        }
    }
    if let Some(Repair { old, new, .. }) = best {
        mesh.replace(&old, new.into_iter().map(|triangle| (triangle, seed.face)));
    }
    is_done
}

impl Hole {
    /// Adds to the hole each neighbouring triangle that is on the same side of the contour and
    /// keeps the hole a disc. Returns whether any was added.
    fn grow(&mut self, mesh: &LabelledMesh) -> bool {
        let (before, neighbours) = (
            self.triangles.len(),
            Vec::from_iter(self.border.iter().filter_map(|side| side.neighbour)),
        );
        for index in neighbours {
            let (triangle, count) = (&mesh.triangles[index as usize], self.border.len());
            let is_shared = |k: usize| self.border[k % count].neighbour == Some(index);
            let first = (0..count).find(|&k| is_shared(k) && !is_shared(k + count - 1));
            let Some(k) = first.filter(|_| triangle.is_front == self.is_front) else { continue };
            let Some(side) =
                triangle.corners.iter().position(|&corner| corner == self.border[k].from)
            else {
                continue;
            };
            let apex = (side + 1) % 3;
            if is_shared(k + 1) && count > 3 {
                self.border[k].neighbour = triangle.neighbours[side];
                self.border.remove((k + 1) % count);
            } else if self.border.iter().all(|other| other.from != triangle.corners[apex]) {
                self.border[k].neighbour = triangle.neighbours[side];
                self.border.insert(
                    k + 1,
                    BorderSide {
                        from: triangle.corners[apex],
                        neighbour: triangle.neighbours[apex],
                    },
                );
            } else {
                continue;
            }
            self.triangles.push(index);
        }
        self.triangles.len() > before
    }

    /// Triangulates the hole so that as few triangles as possible face the opposite way to the
    /// smooth surface. Ties go to the least area. If `may_move_contour` is true, slivers along the
    /// contour may have their front-facing or back-facing label flipped, which shifts the contour.
    fn fill(
        &self,
        mesh: &LabelledMesh,
        projected: &ProjectedMesh,
        may_move_contour: bool,
    ) -> Filling {
        let is_contour = |side: &BorderSide| {
            side.neighbour
                .is_some_and(|other| mesh.triangles[other as usize].is_front != self.is_front)
        };
        let (mut border, count) = (self.border.clone(), self.border.len());
        let gap = border.iter().position(|side| !is_contour(side));
        border.rotate_left(gap.map_or(0, |gap| gap + 1));
        let positions: Vec<Vec3> = border
            .iter()
            .map(|side| projected.position(mesh.vertices[side.from as usize]))
            .collect();
        let image_points: Option<Vec<Vec2>> = may_move_contour
            .then(|| positions.iter().map(|position| projected.view.project(position)).collect())
            .flatten();
        let can_skip = |from: usize, to: usize| {
            image_points.as_ref().is_some_and(|points| {
                let is_thin = (from + 1..to).all(|k| {
                    distance_to_segment(points[from], points[to], points[k]) < MAX_CONTOUR_SHIFT_PX
                });
                border[from..to].iter().all(is_contour)
                    && (is_thin || gap.is_none() && to - from == count - 1 && is_sliver(points))
            })
        };
        let size_squared = positions
            .iter()
            .map(|position| (position - positions[0]).norm_squared())
            .fold(f64::MIN_POSITIVE, f64::max);
        // Dynamic programming over the spans of the border, the shortest first.
        let mut best = vec![PartFilling { cost: 0.0, apex: None }; count * count];
        for (from, to) in
            (2..count).flat_map(|span| (0..count - span).map(move |from| (from, from + span)))
        {
            let mut cheapest = PartFilling {
                cost: if can_skip(from, to) { MOVED_CONTOUR_COST } else { f64::MAX },
                apex: None,
            };
            for apex in from + 1..to {
                let parts_cost = best[from * count + apex].cost + best[apex * count + to].cost;
                if parts_cost < cheapest.cost {
                    let area = (positions[apex] - positions[from])
                        .cross(&(positions[to] - positions[from]))
                        .norm()
                        / size_squared;
                    let is_consistent = mesh.matches_label(
                        projected,
                        [from, apex, to].map(|k| border[k].from),
                        self.is_front,
                    );
                    let cost = parts_cost
                        + area.min(1.0)
                        + if is_consistent { 0.0 } else { INCONSISTENT_TRIANGLE_COST };
                    cheapest = if cost < cheapest.cost {
                        PartFilling { cost, apex: Some(apex) }
                    } else {
                        cheapest
                    };
                }
            }
            best[from * count + to] = cheapest;
        }
        let (mut triangles, mut parts) = (Vec::new(), vec![(0, count - 1)]);
        while let Some((from, to)) = parts.pop() {
            let triangle = |corners: [usize; 3], is_front| NewTriangle {
                corners: corners.map(|k| border[k].from),
                is_front,
            };
            match best[from * count + to].apex {
                Some(apex) => {
                    triangles.push(triangle([from, apex, to], self.is_front));
                    parts.extend([(from, apex), (apex, to)]);
                }
                None => triangles
                    .extend((from + 2..=to).map(|k| triangle([from, k - 1, k], !self.is_front))),
            }
        }
        Filling {
            triangles,
            inconsistent_count: (best[count - 1].cost / INCONSISTENT_TRIANGLE_COST) as usize,
        }
    }
}

/// Returns whether a loop of image points lies within [`MAX_CONTOUR_SHIFT_PX`] of one line segment.
fn is_sliver(points: &[Vec2]) -> bool {
    let farthest = |from: Vec2| {
        points
            .iter()
            .copied()
            .max_by(|a, b| (a - from).norm().total_cmp(&(b - from).norm()))
            .unwrap_or(from)
    };
    let ends = [farthest(points[0]), farthest(farthest(points[0]))];
    points.iter().all(|&point| distance_to_segment(ends[0], ends[1], point) < MAX_CONTOUR_SHIFT_PX)
}
