//! Carries what a file says of its faces over to the mended mesh: materials, colours, split normals, quads and patches.

use super::soup::Soup;
use crate::geom::{Vec3, weights_in};
use crate::mesh::{EdgeId, FaceId, Form, Mended, Swatch, VertexId};
use crate::scene::{Marks, Tint};

/// Normals are split if they differ by more than this, in radians. Quantizing them errs by less.
const SPLIT: f64 = 0.05;

/// `welded` is what each of the soup's vertices became, and `positions` where those are.
pub fn marks(
    soup: &Soup,
    welded: &[VertexId],
    positions: &[Vec3],
    Mended { topology, sources, .. }: &Mended,
) -> Marks {
    let mut marks = Marks::default();
    if soup.materials.iter().any(|&material| material != 0) {
        marks.materials = sources.iter().map(|&source| soup.materials[source as usize]).collect();
    }

    let tints = |(corners, &source): (&[VertexId; 3], &u32)| {
        let source = soup.triangles[source as usize];
        let (tints, triangle) =
            (source.map(|at| soup.tints[at]), source.map(|at| soup.positions[at]));
        corners.map(|corner| match source.iter().position(|&at| welded[at] == corner) {
            Some(own) => tints[own],
            None => Tint::within(tints, &weights_in(triangle, &positions[corner.index()])),
        })
    };
    if !soup.tints.is_empty() {
        marks.tints = topology.faces().iter().zip(sources).map(tints).collect();
    }

    let normal = |face: FaceId, vertex: VertexId| {
        let mut corners = soup.triangles[sources[face.index()] as usize].into_iter();
        corners.find(|&corner| welded[corner] == vertex).map(|corner| soup.normals[corner])
    };
    let is_split = |&edge: &EdgeId| {
        let wings = topology.wings(edge);
        topology.ends(edge).into_iter().any(|end| {
            let mut normals = wings.iter().filter_map(|wing| normal(wing.face(), end));
            normals.next().is_some_and(|first| normals.any(|other| other.angle(&first) > SPLIT))
        })
    };
    if soup.normals.len() == soup.positions.len() {
        marks.split = Some(topology.edge_ids().filter(is_split).collect());
    }

    let diagonal = |&first: &usize| {
        let halves = &soup.triangles[first..];
        let mut shared = halves[0].into_iter().filter(|corner| halves[1].contains(corner));
        topology.edge_between(welded[shared.next()?], welded[shared.next()?])
    };
    marks.diagonals = soup.quads.iter().filter_map(diagonal).collect();
    marks.diagonals.sort_unstable();
    marks
}

/// The true surface of a soup that was cut from patches.
pub fn form(
    soup: &Soup,
    positions: &[Vec3],
    Mended { topology, sources, .. }: &Mended,
    marks: &Marks,
) -> Option<Form> {
    let swatch = |(corners, &source): (&[VertexId; 3], &u32)| {
        let (whole, triangle) = (
            &soup.swatches[source as usize],
            soup.triangles[source as usize].map(|at| soup.positions[at]),
        );
        Swatch {
            patch: whole.patch.clone(),
            corners: corners
                .map(|corner| whole.place(&weights_in(triangle, &positions[corner.index()]))),
        }
    };
    let seams = marks.split.as_ref().filter(|_| !soup.swatches.is_empty())?;
    Some(Form::patches(
        topology,
        positions,
        seams,
        topology.faces().iter().zip(sources).map(swatch).collect(),
    ))
}
