//! Makes each triangle of a cloth turn the way that it is labelled.
//!
//! ConTesse (Liu et al.) triangulates each whole region between contours anew in the image. We do so only around a triangle
//! that is wrong, in a hole that grows until Shor and Van Wyk's search finds a way to fill it. So the rest of the surface
//! keeps its faces, and no region need be cut into discs. Sampling can twist a contour so that there is no such way. Then
//! some of its points are left out, if that moves it by too little to see.

use super::labelled_mesh::{LabelledMesh, VertexIndex};
use crate::geom::{Vec2, Vec3, distance_to_segment};
use crate::projected::ProjectedMesh;

/// A hole grows to about this many corners, and may move the contour once it has the second number.
const MOST_CORNERS: usize = 40;
const DESPERATE: usize = 12;

/// By at most this, in image units.
const NUDGE: f64 = 0.08;

/// The cost of moving the contour and that of a wrong triangle, where that of a right one is under 1.
const MOVED: f64 = 1e2;
const WRONG: f64 = 1e5;

/// One that has failed this many times for each of its faces is beyond help, and is left as it is.
const MOST_FAILURES: f64 = 0.01;

/// Some triangles of one label that make a disc.
struct Hole {
    triangles: Vec<u32>,
    /// Each corner, and the triangle beyond the side from it.
    border: Vec<(VertexIndex, Option<u32>)>,
    is_front: bool,
}

/// The best way to fill the part of a hole from one corner to a later one.
#[derive(Clone, Copy)]
struct Filling {
    cost: f64,
    /// The third corner of the triangle between those two; none if the part goes over to the other label.
    apex: Option<usize>,
}

type Triangles = Vec<([VertexIndex; 3], bool)>;

pub fn untangle(mesh: &mut LabelledMesh, projected: &ProjectedMesh) {
    let mut patience = 100 + (MOST_FAILURES * mesh.triangles.len() as f64) as usize;
    // New triangles come last, so they get their turn. Each filling has fewer that are wrong, or a shorter contour.
    let mut next = 0;
    while next < mesh.triangles.len() as u32 && patience > 0 {
        if mesh.is_wrong(projected, next) && !mend(mesh, projected, next) {
            patience -= 1;
        }
        next += 1;
    }
}

/// Says whether it could do all that was needed.
fn mend(mesh: &mut LabelledMesh, projected: &ProjectedMesh, wrong: u32) -> bool {
    let seed = mesh.triangles[wrong as usize];
    let mut hole = Hole {
        triangles: vec![wrong],
        border: seed.pins.into_iter().zip(seed.beside).collect(),
        is_front: seed.is_front,
    };
    let (mut best, mut is_done) = (None, false);
    while !is_done {
        let is_last = !hole.grow(mesh) || hole.border.len() >= MOST_CORNERS;
        let (left, triangles) =
            hole.fill(mesh, projected, is_last || hole.border.len() >= DESPERATE);
        let gain = hole
            .triangles
            .iter()
            .filter(|&&own| mesh.is_wrong(projected, own))
            .count()
            .saturating_sub(left);
        is_done = left == 0;
        if is_done || gain > best.as_ref().map_or(0, |(most, _, _)| *most) {
            best = Some((gain, hole.triangles.clone(), triangles));
        }
        if is_last {
            break;
        }
    }
    if let Some((_, old, new)) = best {
        mesh.replace(&old, new.into_iter().map(|(pins, is_front)| (pins, is_front, seed.face)));
    }
    is_done
}

impl Hole {
    /// Takes in the triangles along its border that leave it a disc, and says whether there were any.
    fn grow(&mut self, mesh: &LabelledMesh) -> bool {
        let (before, beyond) =
            (self.triangles.len(), Vec::from_iter(self.border.iter().filter_map(|own| own.1)));
        for number in beyond {
            let (triangle, count) = (&mesh.triangles[number as usize], self.border.len());
            let is_shared = |at: usize| self.border[at % count].1 == Some(number);
            let first = (0..count).find(|&at| is_shared(at) && !is_shared(at + count - 1));
            let Some(at) = first.filter(|_| triangle.is_front == self.is_front) else { continue };
            let Some(side) = triangle.pins.iter().position(|&pin| pin == self.border[at].0) else {
                continue;
            };
            let apex = (side + 1) % 3;
            if is_shared(at + 1) && count > 3 {
                self.border[at].1 = triangle.beside[side];
                self.border.remove((at + 1) % count);
            } else if self.border.iter().all(|own| own.0 != triangle.pins[apex]) {
                self.border[at].1 = triangle.beside[side];
                self.border.insert(at + 1, (triangle.pins[apex], triangle.beside[apex]));
            } else {
                continue;
            }
            self.triangles.push(number);
        }
        self.triangles.len() > before
    }

    /// The triangles of least area that fill it, and how many of them are wrong.
    fn fill(
        &self,
        mesh: &LabelledMesh,
        projected: &ProjectedMesh,
        may_move: bool,
    ) -> (usize, Triangles) {
        let is_contour = |own: &(VertexIndex, Option<u32>)| {
            own.1.is_some_and(|other| mesh.triangles[other as usize].is_front != self.is_front)
        };
        let (mut border, count) = (self.border.clone(), self.border.len());
        let gap = border.iter().position(|own| !is_contour(own));
        border.rotate_left(gap.map_or(0, |gap| gap + 1));
        let places: Vec<Vec3> =
            border.iter().map(|own| projected.position(mesh.vertices[own.0 as usize])).collect();
        let shown: Option<Vec<Vec2>> = may_move
            .then(|| places.iter().map(|at| projected.view.project(at)).collect())
            .flatten();
        let can_skip = |from: usize, to: usize| {
            shown.as_ref().is_some_and(|at| {
                let is_thin =
                    (from + 1..to).all(|k| distance_to_segment(at[from], at[to], at[k]) < NUDGE);
                border[from..to].iter().all(is_contour)
                    && (is_thin || gap.is_none() && to - from == count - 1 && is_sliver(at))
            })
        };
        let size = places
            .iter()
            .map(|at| (at - places[0]).norm_squared())
            .fold(f64::MIN_POSITIVE, f64::max);
        let mut best = vec![Filling { cost: 0.0, apex: None }; count * count];
        for (from, to) in
            (2..count).flat_map(|span| (0..count - span).map(move |from| (from, from + span)))
        {
            let mut own =
                Filling { cost: if can_skip(from, to) { MOVED } else { f64::MAX }, apex: None };
            for apex in from + 1..to {
                let parts = best[from * count + apex].cost + best[apex * count + to].cost;
                if parts < own.cost {
                    let area =
                        (places[apex] - places[from]).cross(&(places[to] - places[from])).norm()
                            / size;
                    let is_right = mesh.agrees(
                        projected,
                        [from, apex, to].map(|k| border[k].0),
                        self.is_front,
                    );
                    let cost = parts + area.min(1.0) + if is_right { 0.0 } else { WRONG };
                    own = if cost < own.cost { Filling { cost, apex: Some(apex) } } else { own };
                }
            }
            best[from * count + to] = own;
        }
        let (mut triangles, mut parts) = (Vec::new(), vec![(0, count - 1)]);
        while let Some((from, to)) = parts.pop() {
            let pins = |corners: [usize; 3]| corners.map(|k| border[k].0);
            match best[from * count + to].apex {
                Some(apex) => {
                    triangles.push((pins([from, apex, to]), self.is_front));
                    parts.extend([(from, apex), (apex, to)]);
                }
                None => triangles
                    .extend((from + 2..=to).map(|k| (pins([from, k - 1, k]), !self.is_front))),
            }
        }
        ((best[count - 1].cost / WRONG) as usize, triangles)
    }
}

/// Whether a loop is everywhere too thin to see into.
fn is_sliver(points: &[Vec2]) -> bool {
    let farthest = |from: Vec2| {
        points
            .iter()
            .copied()
            .max_by(|a, b| (a - from).norm().total_cmp(&(b - from).norm()))
            .unwrap_or(from)
    };
    let ends = [farthest(points[0]), farthest(farthest(points[0]))];
    points.iter().all(|&point| distance_to_segment(ends[0], ends[1], point) < NUDGE)
}
