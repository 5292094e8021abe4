//! The limit surface of a subdivided mesh, at any point.
//!
//! We depart from Stam's eigenbases, which would need a case for each crease and corner. Just the polygon that holds the
//! point is subdivided again and again, by the rings of its corners, until it is small enough to be taken as flat.

use std::array::from_fn;

use arrayvec::ArrayVec;

use super::one_ring::{Points, Ring, Rule};
use super::subdivision::Refined;
use crate::geom::{Vec2, Vec3, counting_sort};
use crate::mesh::{Fan, Surface, SurfacePoint, VertexId};

/// Each of these levels quarters the gap between a polygon and the surface.
const LEVELS: usize = 4;

#[derive(Debug)]
pub struct Limit {
    /// For each fan.
    hubs: Vec<Hub>,
    /// For each face.
    cells: Vec<Cell>,
}

/// A ring, by the numbers of its vertices.
#[derive(Debug)]
struct Hub {
    rule: Rule,
    centre: VertexId,
    spokes: Vec<VertexId>,
    diagonals: Vec<VertexId>,
}

/// The polygon that a face is, or is half of, wound outward from the face's first corner.
#[derive(Debug)]
struct Cell {
    fans: ArrayVec<Fan, 4>,
    /// Whether the face is the half that has its last corner.
    is_second: bool,
}

/// A polygon as one of its corners sees it: the next corner, the far one of a quad, and the last.
type Wedge = (VertexId, Option<VertexId>, VertexId);

impl Limit {
    pub fn new(
        refined @ Refined { topology, pinned, partners, .. }: &Refined,
        surface: &Surface,
    ) -> Self {
        let cell = |face: usize| {
            let (own, other) =
                (surface.outward(face), partners[face].map(|other| surface.outward(other.index())));
            let is_second = other.is_some_and(|other| other[2] == own[1]);
            let fans = match other {
                Some(other) if is_second => [other[0], other[1], own[1], own[2]].into(),
                Some(other) => [own[0], own[1], own[2], other[2]].into(),
                None => own.into_iter().collect(),
            };
            Cell { fans, is_second }
        };
        let cells: Vec<_> = (0..topology.faces().len()).map(cell).collect();
        let wedges =
            cells.iter().filter(|cell| !cell.is_second).flat_map(|Cell { fans, .. }| {
                let vertex = |k: usize| surface.vertices[fans[k % fans.len()] as usize];
                (0..fans.len()).map(move |k| {
                    (
                        fans[k] as usize,
                        (
                            vertex(k + 1),
                            (fans.len() == 4).then(|| vertex(k + 2)),
                            vertex(k + fans.len() - 1),
                        ),
                    )
                })
            });
        let (starts, wedges) = counting_sort(surface.vertices.len(), wedges);
        let mut sharp = vec![0_u32; pinned.len()];
        surface
            .sharp
            .iter()
            .flat_map(|&edge| topology.ends(edge))
            .for_each(|end| sharp[end.index()] += 1);
        let hub = |(&centre, &[first, end]): (&VertexId, &[u32; 2])| {
            let rule = match sharp[centre.index()] {
                _ if pinned[centre.index()] => Rule::Corner,
                1 => Rule::Dart,
                2 => Rule::Crease,
                0 => Rule::Smooth,
                _ => Rule::Corner,
            };
            let is_sharp = |far| {
                refined
                    .topology
                    .edge_between(centre, far)
                    .is_some_and(|edge| surface.sharp.binary_search(&edge).is_ok())
            };
            Hub::new(rule, centre, &wedges[first as usize..end as usize], is_sharp)
        };
        Self { hubs: surface.vertices.iter().zip(starts.array_windows()).map(hub).collect(), cells }
    }

    /// Where each vertex ends up, if it starts at one of these `controls`.
    pub fn place(&self, controls: &[Vec3]) -> Vec<Vec3> {
        let mut positions = controls.to_vec();
        self.hubs
            .iter()
            .for_each(|hub| positions[hub.centre.index()] = hub.ring(controls, 0).limit());
        positions
    }

    pub fn normal(&self, controls: &[Vec3], fan: Fan) -> Vec3 {
        self.hubs[fan as usize].ring(controls, 0).normal()
    }

    /// At some weights of a face's corners, as they are wound outward.
    pub fn sample(&self, controls: &[Vec3], face: usize, weights: &Vec3) -> SurfacePoint {
        let Cell { fans, is_second } = &self.cells[face];
        let ring = |k: usize| {
            let [hub, next] = [k, k + 1].map(|k| &self.hubs[fans[k % fans.len()] as usize]);
            let spokes = &hub.spokes[..hub.spokes.len() - usize::from(hub.rule != Rule::Smooth)];
            hub.ring(
                controls,
                spokes.iter().position(|&far| far == next.centre).unwrap_or_default(),
            )
        };
        let far = weights.y + weights.z;
        match (fans.len(), is_second) {
            (3, _) => in_triangle(from_fn(ring), *weights),
            (_, false) => in_quad(from_fn(ring), Vec2::new(far, weights.z)),
            (_, true) => in_quad(from_fn(ring), Vec2::new(weights.y, far)),
        }
    }
}

impl Hub {
    /// Puts some wedges in order, from a sharp edge if there is one.
    fn new(
        rule: Rule,
        centre: VertexId,
        wedges: &[Wedge],
        is_sharp: impl Fn(VertexId) -> bool,
    ) -> Self {
        let start = wedges
            .iter()
            .find(|wedge| rule != Rule::Smooth && is_sharp(wedge.0))
            .or(wedges.first());
        let following = |last: &&Wedge| wedges.iter().find(|next| next.0 == last.2);
        let chain: Vec<_> = std::iter::successors(start, following).take(wedges.len()).collect();
        let end = chain.last().filter(|_| rule != Rule::Smooth).map(|last| last.2);
        let mut spokes: Vec<_> = chain.iter().map(|wedge| wedge.0).chain(end).collect();
        // Only a broken mesh has a fan with no polygon, or with both kinds.
        spokes.resize(spokes.len().max(2), centre);
        let diagonals = chain.iter().map(|wedge| wedge.1).collect::<Option<Vec<_>>>();
        let diagonals =
            diagonals.filter(|own| own.len() + usize::from(rule != Rule::Smooth) == spokes.len());
        Self { rule, centre, spokes, diagonals: diagonals.unwrap_or_default() }
    }

    #[inline]
    fn ring(&self, controls: &[Vec3], first: usize) -> Ring {
        let places = |vertices: &[VertexId]| {
            vertices.iter().map(|vertex| controls[vertex.index()]).collect()
        };
        Ring {
            rule: self.rule,
            centre: controls[self.centre.index()],
            spokes: places(&self.spokes),
            diagonals: places(&self.diagonals),
            first,
        }
    }
}

fn in_triangle(mut rings: [Ring; 3], mut weights: Vec3) -> SurfacePoint {
    for _ in 0..LEVELS {
        let (split, k) = (rings.each_ref().map(Ring::split), weights.imax());
        let side = |k: usize, first| split[k % 3].between(&split[(k + 1) % 3], first);
        (rings, weights) = match weights[k] > 0.5 {
            true => (
                [split[k].clone(), side(k, 2), side(k + 2, 0)],
                Vec3::new(weights[k] - 0.5, weights[(k + 1) % 3], weights[(k + 2) % 3]) * 2.0,
            ),
            false => (from_fn(|k| side(k, 1)), (weights.zxy() * -2.0).add_scalar(1.0)),
        };
    }
    flat(&rings, weights.into())
}

/// `place` goes from the first corner toward the second, and toward the last.
fn in_quad(mut rings: [Ring; 4], mut place: Vec2) -> SurfacePoint {
    for _ in 0..LEVELS {
        let (split, [u, v]) = (rings.each_ref().map(Ring::split), place.into());
        let (k, from_corner) = match (u > 0.5, v > 0.5) {
            (false, false) => (0, [u, v]),
            (true, false) => (1, [v, 1.0 - u]),
            (true, true) => (2, [1.0 - u, 1.0 - v]),
            (false, true) => (3, [1.0 - v, u]),
        };
        let spokes: Points = split.iter().map(|ring| ring.spokes[ring.first]).collect();
        let middle = Ring {
            rule: Rule::Smooth,
            centre: split[k].diagonals.get(split[k].first).copied().unwrap_or(spokes[k]),
            diagonals: (1..5).map(|k| split[k % 4].centre).collect(),
            spokes,
            first: (k + 3) % 4,
        };
        let side = |k: usize, first| split[k % 4].between(&split[(k + 1) % 4], first);
        (rings, place) =
            ([split[k].clone(), side(k, 1), middle, side(k + 3, 0)], Vec2::from(from_corner) * 2.0);
    }
    let [u, v]: [f64; 2] = place.into();
    flat(&rings, [(1.0 - u) * (1.0 - v), u * (1.0 - v), u * v, (1.0 - u) * v])
}

fn flat<const N: usize>(rings: &[Ring; N], weights: [f64; N]) -> SurfacePoint {
    let places = rings.each_ref().map(Ring::limit);
    let normals = rings.each_ref().map(|ring| ring.normal().try_normalize(0.0).unwrap_or_default());
    let blend = |values: &[Vec3; N]| (0..N).map(|k| values[k] * weights[k]).sum();
    let steps = |values: &[Vec3; N]| [1, N - 1].map(|k| values[k] - values[0]);
    SurfacePoint {
        at: blend(&places),
        normal: blend(&normals),
        steps: steps(&places),
        turns: steps(&normals),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::shapes::{self, Mesh};
    use crate::mesh::{Polygons, Stencils, creases};

    #[test]
    fn samples_are_where_deep_subdivision_of_the_whole_mesh_goes() {
        let bump = shapes::patch(3, 3, |u, v| Vec3::new(u, v, (3.0 * u).sin() * v * v));
        for (Mesh { positions, topology }, degrees) in
            [(shapes::cube().scrambled(2), 180.0), (bump, 60.0)]
        {
            for as_triangles in [false, true] {
                let sharp = creases(&topology, &positions, degrees);
                let [coarse, deep] = [1, 7].map(|levels| {
                    Polygons::new((&topology, &positions), &[], &sharp, |_| as_triangles, degrees)
                        .refine(levels)
                });
                let [controls, truth] =
                    [&coarse, &deep].map(|own| Stencils::apply(&own.levels, positions.clone()));
                let limit = Limit::new(
                    &coarse,
                    &Surface::new(&coarse.topology, &controls, &coarse.creases),
                );
                for face in 0..coarse.topology.faces().len() {
                    let weights = Vec3::from_fn(|k, _| [2.0, 3.0, 11.0][(k + face) % 3] / 16.0);
                    let SurfacePoint { at, normal, steps, .. } =
                        limit.sample(&controls, face, &weights);
                    let gap =
                        truth.iter().map(|point| (point - at).norm()).fold(f64::MAX, f64::min);
                    assert!(gap < 1e-4 && normal.angle(&steps[0].cross(&steps[1])) < 0.1, "{gap}");
                }
            }
        }
    }
}
