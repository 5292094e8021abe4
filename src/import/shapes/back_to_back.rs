//! Finds the faces that a file gives twice, back to back, so that each side can have its own
//! colour.

use super::soup::Soup;
use crate::geom::{Vec3, barycentric_coordinates, counting_sort};
use crate::mesh::{Repaired, VertexId};

/// Two overlapping faces count as back to back, the two sides of one sheet, if the cosine of the
/// angle between their normals is below this.
const MAX_OPPOSED_COSINE: f64 = -0.99;

/// Returns, for each face of the repaired mesh, its back side if it had one: the index in `soup` of
/// an overlapping, opposite-facing triangle that repair removed as a duplicate. The list is empty
/// if no face had one. `welded` maps each vertex of `soup` to an index into `positions`.
pub fn back_triangles(
    soup: &Soup,
    welded: &[VertexId],
    positions: &[Vec3],
    repaired: &Repaired,
) -> Vec<Option<u32>> {
    if repaired.doubled_faces.is_empty() {
        return Vec::new();
    }
    let at_corners = repaired.doubled_faces.iter().flat_map(|&double| {
        soup.triangles[double as usize].map(|vertex| (welded[vertex].index(), double))
    });
    let (starts, doubles) = counting_sort(positions.len(), at_corners);
    let normal = |[a, b, c]: [Vec3; 3]| (b - a).cross(&(c - a)).normalize();
    let back = |face: &[VertexId; 3]| {
        let corners = face.map(|vertex| positions[vertex.index()]);
        let is_behind = |&double: &u32| {
            let other = soup.triangles[double as usize].map(|vertex| soup.positions[vertex]);
            let centre = corners.iter().sum::<Vec3>() / 3.0;
            normal(corners).dot(&normal(other)) < MAX_OPPOSED_COSINE
                && barycentric_coordinates(other, &centre).min() > -1e-6
        };
        let around = |vertex: &VertexId| {
            &doubles[starts[vertex.index()] as usize..starts[vertex.index() + 1] as usize]
        };
        face.iter().flat_map(around).copied().find(is_behind)
    };
    let backs: Vec<_> = repaired.topology.faces().iter().map(back).collect();
    if backs.iter().any(Option::is_some) { backs } else { Vec::new() }
}
