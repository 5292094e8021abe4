//! Evaluates the limit surface of a subdivided mesh at any point.
//!
//! We depart from Stam's eigenbases, which would need a case for each crease and corner. Instead,
//! only the polygon that contains the point is subdivided repeatedly, using the one-rings of its
//! corners, until it is small enough to be treated as flat.

use std::array::from_fn;

use arrayvec::ArrayVec;

use super::one_ring::{OneRing, Points, VertexRule};
use super::subdivision::SubdividedMesh;
use super::surface_point::SurfacePoint;
use crate::geom::{Vec2, Vec3, counting_sort};
use crate::mesh::surface::{Fan, Surface};
use crate::mesh::topology::VertexId;

/// The number of times that the polygon containing a point is subdivided to evaluate the limit
/// surface there. Each level quarters the gap between the polygon and the limit surface.
const LOCAL_SUBDIVISION_LEVELS: usize = 4;

/// The connectivity needed to evaluate the limit surface of a subdivided mesh. It holds no
/// positions: each method takes the mesh's vertices, in any pose, as `controls`.
#[derive(Debug, Clone)]
pub struct LimitSurface {
    /// The neighbouring vertices of each fan (a vertex, split at sharp edges), in order around it.
    ring_indices: Vec<RingIndices>,
    /// For each triangle of the mesh, the polygon that subdivision treats it as: itself, or the
    /// quad that it is half of.
    polygons: Vec<FacePolygon>,
}

/// The one-ring of a vertex (the vertices of the polygons around it), stored as vertex indices so
/// that it holds for every pose. [`OneRing`] is the same with positions.
#[derive(Debug, Clone)]
struct RingIndices {
    rule: VertexRule,
    centre: VertexId,
    spokes: Vec<VertexId>,
    diagonals: Vec<VertexId>,
}

/// The subdivision polygon that a triangle of the mesh belongs to: either the triangle itself, or
/// the quad that it is half of.
#[derive(Debug, Clone)]
struct FacePolygon {
    /// The polygon's corners, as indices of fans (vertices, split at sharp edges). They run
    /// anticlockwise as seen from outside, starting at the mesh face's first corner.
    fans: ArrayVec<Fan, 4>,
    /// Whether the mesh face is the triangle (0, 2, 3) of a quad's corners. It is false for the
    /// triangle (0, 1, 2), and for a face that is not part of a quad.
    is_second_half: bool,
}

/// One polygon around a vertex, given by its other corners. `next` follows that vertex and
/// `previous` precedes it, anticlockwise as seen from outside.
#[derive(Clone, Copy, Default)]
struct Wedge {
    next: VertexId,
    /// The corner of the quad that is diagonally opposite the one-ring's centre vertex, or `None`
    /// if the polygon is a triangle.
    opposite: Option<VertexId>,
    previous: VertexId,
}

impl LimitSurface {
    pub fn new(
        subdivided @ SubdividedMesh { topology, pinned, partners, .. }: &SubdividedMesh,
        surface: &Surface,
    ) -> Self {
        let polygon = |face: usize| {
            let (own, other) = (
                surface.outward_fans(face),
                partners[face].map(|other| surface.outward_fans(other.index())),
            );
            let is_second_half = other.is_some_and(|other| other[2] == own[1]);
            let fans = match other {
                Some(other) if is_second_half => [other[0], other[1], own[1], own[2]].into(),
                Some(other) => [own[0], own[1], own[2], other[2]].into(),
                None => own.into_iter().collect(),
            };
            FacePolygon { fans, is_second_half }
        };
        let polygons: Vec<_> = (0..topology.faces().len()).map(polygon).collect();
        let wedges = polygons.iter().filter(|polygon| !polygon.is_second_half).flat_map(
            |FacePolygon { fans, .. }| {
                let vertex = |k: usize| surface.vertices[fans[k % fans.len()] as usize];
                (0..fans.len()).map(move |k| {
                    let wedge = Wedge {
                        next: vertex(k + 1),
                        opposite: (fans.len() == 4).then(|| vertex(k + 2)),
                        previous: vertex(k + fans.len() - 1),
                    };
                    (fans[k] as usize, wedge)
                })
            },
        );
        let (starts, wedges) = counting_sort(surface.vertices.len(), wedges);
        let mut sharp_counts = vec![0_u32; pinned.len()];
        surface
            .sharp_edges
            .iter()
            .flat_map(|&edge| topology.ends(edge))
            .for_each(|end| sharp_counts[end.index()] += 1);
        let indices = |(&centre, &[first, end]): (&VertexId, &[u32; 2])| {
            let rule = match sharp_counts[centre.index()] {
                _ if pinned[centre.index()] => VertexRule::Corner,
                1 => VertexRule::Dart,
                2 => VertexRule::Crease,
                0 => VertexRule::Smooth,
                _ => VertexRule::Corner,
            };
            let is_sharp = |far| {
                subdivided
                    .topology
                    .edge_between(centre, far)
                    .is_some_and(|edge| surface.sharp_edges.binary_search(&edge).is_ok())
            };
            RingIndices::new(rule, centre, &wedges[first as usize..end as usize], is_sharp)
        };
        Self {
            ring_indices: surface
                .vertices
                .iter()
                .zip(starts.array_windows())
                .map(indices)
                .collect(),
            polygons,
        }
    }

    /// Returns the position on the limit surface of each vertex of the subdivided mesh, given the
    /// vertices' positions `controls`.
    pub fn limit_positions(&self, controls: &[Vec3]) -> Vec<Vec3> {
        let mut positions = controls.to_vec();
        self.ring_indices.iter().for_each(|indices| {
            positions[indices.centre.index()] = indices.ring(controls, 0).limit()
        });
        positions
    }

    /// Returns the unnormalized normal of the limit surface at `fan`, which is a vertex on one side
    /// of any sharp edges through it. `controls` are the positions of the mesh's vertices.
    pub fn normal(&self, controls: &[Vec3], fan: Fan) -> Vec3 {
        self.ring_indices[fan as usize].ring(controls, 0).normal()
    }

    /// Evaluates the surface at a point of a face. `weights` are the point's barycentric
    /// coordinates, for the face's corners in outward winding order.
    pub fn sample(&self, controls: &[Vec3], face: usize, weights: &Vec3) -> SurfacePoint {
        let FacePolygon { fans, is_second_half } = &self.polygons[face];
        let ring = |k: usize| {
            let [indices, next] =
                [k, k + 1].map(|k| &self.ring_indices[fans[k % fans.len()] as usize]);
            let spokes = &indices.spokes
                [..indices.spokes.len() - usize::from(indices.rule != VertexRule::Smooth)];
            indices.ring(
                controls,
                spokes.iter().position(|&far| far == next.centre).unwrap_or_default(),
            )
        };
        let far = weights.y + weights.z;
        match (fans.len(), is_second_half) {
            (3, _) => sample_triangle(from_fn(ring), *weights),
            (_, false) => sample_quad(from_fn(ring), Vec2::new(far, weights.z)),
            (_, true) => sample_quad(from_fn(ring), Vec2::new(weights.y, far)),
        }
    }
}

impl RingIndices {
    /// Builds the one-ring of the vertex `centre` by ordering `wedges`, which hold the other
    /// corners of each polygon around it. The ring starts at a sharp edge if there is one;
    /// `is_sharp` tests the edge from `centre` to a neighbour.
    fn new(
        rule: VertexRule,
        centre: VertexId,
        wedges: &[Wedge],
        is_sharp: impl Fn(VertexId) -> bool,
    ) -> Self {
        let start = wedges
            .iter()
            .find(|wedge| rule != VertexRule::Smooth && is_sharp(wedge.next))
            .or(wedges.first());
        let following = |last: &&Wedge| wedges.iter().find(|wedge| wedge.next == last.previous);
        let chain: Vec<_> = std::iter::successors(start, following).take(wedges.len()).collect();
        let end = chain.last().filter(|_| rule != VertexRule::Smooth).map(|last| last.previous);
        let mut spokes: Vec<_> = chain.iter().map(|wedge| wedge.next).chain(end).collect();
        // Only a defective mesh has a fan with no polygon, or with both triangles and quads.
        spokes.resize(spokes.len().max(2), centre);
        let diagonals = chain.iter().map(|wedge| wedge.opposite).collect::<Option<Vec<_>>>();
        let diagonals = diagonals.filter(|corners| {
            corners.len() + usize::from(rule != VertexRule::Smooth) == spokes.len()
        });
        Self { rule, centre, spokes, diagonals: diagonals.unwrap_or_default() }
    }

    #[inline]
    fn ring(&self, controls: &[Vec3], current_spoke: usize) -> OneRing {
        let gather = |vertices: &[VertexId]| {
            vertices.iter().map(|vertex| controls[vertex.index()]).collect()
        };
        OneRing {
            rule: self.rule,
            centre: controls[self.centre.index()],
            spokes: gather(&self.spokes),
            diagonals: gather(&self.diagonals),
            current_spoke,
        }
    }
}

/// Evaluates the Loop limit surface at barycentric `weights` in a triangle. `rings` holds the
/// one-ring of each of its corners.
fn sample_triangle(mut rings: [OneRing; 3], mut weights: Vec3) -> SurfacePoint {
    for _ in 0..LOCAL_SUBDIVISION_LEVELS {
        let (subdivided_rings, k) = (rings.each_ref().map(OneRing::subdivide), weights.imax());
        let side = |k: usize, spoke| {
            subdivided_rings[k % 3].edge_ring(&subdivided_rings[(k + 1) % 3], spoke)
        };
        (rings, weights) = match weights[k] > 0.5 {
            true => (
                [subdivided_rings[k].clone(), side(k, 2), side(k + 2, 0)],
                Vec3::new(weights[k] - 0.5, weights[(k + 1) % 3], weights[(k + 2) % 3]) * 2.0,
            ),
            false => (from_fn(|k| side(k, 1)), (weights.zxy() * -2.0).add_scalar(1.0)),
        };
    }
    interpolate(&rings, weights.into())
}

/// Evaluates the Catmull–Clark limit surface at `uv` in a quad. `rings` holds the one-ring of each
/// of its corners. From the first corner, u runs from 0 to 1 toward the second corner, and v toward
/// the last.
fn sample_quad(mut rings: [OneRing; 4], mut uv: Vec2) -> SurfacePoint {
    for _ in 0..LOCAL_SUBDIVISION_LEVELS {
        let (subdivided_rings, [u, v]) = (rings.each_ref().map(OneRing::subdivide), uv.into());
        let (k, from_corner) = match (u > 0.5, v > 0.5) {
            (false, false) => (0, [u, v]),
            (true, false) => (1, [v, 1.0 - u]),
            (true, true) => (2, [1.0 - u, 1.0 - v]),
            (false, true) => (3, [1.0 - v, u]),
        };
        let spokes: Points =
            subdivided_rings.iter().map(|ring| ring.spokes[ring.current_spoke]).collect();
        let middle = OneRing {
            rule: VertexRule::Smooth,
            centre: subdivided_rings[k]
                .diagonals
                .get(subdivided_rings[k].current_spoke)
                .copied()
                .unwrap_or(spokes[k]),
            diagonals: (1..5).map(|k| subdivided_rings[k % 4].centre).collect(),
            spokes,
            current_spoke: (k + 3) % 4,
        };
        let side = |k: usize, spoke| {
            subdivided_rings[k % 4].edge_ring(&subdivided_rings[(k + 1) % 4], spoke)
        };
        (rings, uv) = (
            [subdivided_rings[k].clone(), side(k, 1), middle, side(k + 3, 0)],
            Vec2::from(from_corner) * 2.0,
        );
    }
    let [u, v]: [f64; 2] = uv.into();
    interpolate(&rings, [(1.0 - u) * (1.0 - v), u * (1.0 - v), u * v, (1.0 - u) * v])
}

/// Returns the surface point that blends, by `weights`, the limit positions and normals of a
/// polygon's corners, treating the polygon as flat. `rings` holds the one-ring of each corner.
fn interpolate<const N: usize>(rings: &[OneRing; N], weights: [f64; N]) -> SurfacePoint {
    let positions = rings.each_ref().map(OneRing::limit);
    let normals = rings.each_ref().map(|ring| ring.normal().try_normalize(0.0).unwrap_or_default());
    let blend = |values: &[Vec3; N]| (0..N).map(|k| values[k] * weights[k]).sum();
    let steps = |values: &[Vec3; N]| [1, N - 1].map(|k| values[k] - values[0]);
    SurfacePoint {
        position: blend(&positions),
        normal: blend(&normals),
        position_deltas: steps(&positions),
        normal_deltas: steps(&normals),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::shapes::{self, Mesh};
    use crate::mesh::{Polygons, Stencils, creases};

    #[test]
    fn samples_match_deep_subdivision_of_the_whole_mesh() {
        let bump = shapes::parametric_grid(3, 3, |u, v| Vec3::new(u, v, (3.0 * u).sin() * v * v));
        for (Mesh { positions, topology }, degrees) in
            [(shapes::cube().with_random_winding(2), 180.0), (bump, 60.0)]
        {
            for as_triangles in [false, true] {
                let sharp = creases(&topology, &positions, degrees);
                let [coarse, deep] = [1, 7].map(|levels| {
                    Polygons::new((&topology, &positions), &[], &sharp, |_| as_triangles, degrees)
                        .subdivide(levels)
                });
                let [controls, truth] =
                    [&coarse, &deep].map(|own| Stencils::apply(&own.levels, positions.clone()));
                let limit = LimitSurface::new(
                    &coarse,
                    &Surface::new(&coarse.topology, &controls, &coarse.creases),
                );
                for face in 0..coarse.topology.faces().len() {
                    let weights = Vec3::from_fn(|k, _| [2.0, 3.0, 11.0][(k + face) % 3] / 16.0);
                    let SurfacePoint { position: at, normal, position_deltas: steps, .. } =
                        limit.sample(&controls, face, &weights);
                    let gap =
                        truth.iter().map(|point| (point - at).norm()).fold(f64::MAX, f64::min);
                    assert!(gap < 1e-4 && normal.angle(&steps[0].cross(&steps[1])) < 0.1, "{gap}");
                }
            }
        }
    }
}
