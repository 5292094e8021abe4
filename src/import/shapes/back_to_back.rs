//! Finds the faces that a file gives twice, back to back, so that each side can have its own colour.

use super::soup::Soup;
use crate::geom::{Vec3, counting_sort, weights_in};
use crate::mesh::{Repaired, VertexId};

/// Two faces are back to back if the cosine of the angle between their normals is below this.
const OPPOSED_COSINE: f64 = -0.99;

/// For each mended face, the soup's triangle that lay back to back with it and was left out as a double. The list is
/// empty if no face has one. `welded` is what each of the soup's vertices became, and `positions` where those are.
pub fn backs(
    soup: &Soup,
    welded: &[VertexId],
    positions: &[Vec3],
    mended: &Repaired,
) -> Vec<Option<u32>> {
    if mended.doubles.is_empty() {
        return Vec::new();
    }
    let at_corners = mended
        .doubles
        .iter()
        .flat_map(|&double| soup.triangles[double as usize].map(|at| (welded[at].index(), double)));
    let (starts, doubles) = counting_sort(positions.len(), at_corners);
    let normal = |[a, b, c]: [Vec3; 3]| (b - a).cross(&(c - a)).normalize();
    let back = |face: &[VertexId; 3]| {
        let own = face.map(|at| positions[at.index()]);
        let is_behind = |&double: &u32| {
            let other = soup.triangles[double as usize].map(|at| soup.positions[at]);
            let centre = own.iter().sum::<Vec3>() / 3.0;
            normal(own).dot(&normal(other)) < OPPOSED_COSINE
                && weights_in(other, &centre).min() > -1e-6
        };
        let around =
            |at: &VertexId| &doubles[starts[at.index()] as usize..starts[at.index() + 1] as usize];
        face.iter().flat_map(around).copied().find(is_behind)
    };
    let backs: Vec<_> = mended.topology.faces().iter().map(back).collect();
    if backs.iter().any(Option::is_some) { backs } else { Vec::new() }
}
