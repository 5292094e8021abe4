//! Carries what a file says of its faces over to the mended mesh: materials, colours, normals, sides, quads and patches.

use super::back_to_back;
use super::soup::Soup;
use crate::geom::{Vec3, weights_in};
use crate::mesh::{EdgeId, FaceId, FaceSides, ParametricSurface, PatchDomain, Repaired, VertexId};
use crate::scene::{CornerColour, MeshAttributes, Normals};

/// Normals are split if they differ by more than this, in radians. Quantizing them errs by less.
const SPLIT: f64 = 0.05;

/// `welded` is what each of the soup's vertices became, and `positions` where those are.
pub fn marks(
    soup: &Soup,
    welded: &[VertexId],
    positions: &[Vec3],
    mended @ Repaired { topology, sources, .. }: &Repaired,
) -> MeshAttributes {
    let mut marks = MeshAttributes::default();
    if soup.materials.iter().any(|&material| material != 0) {
        marks.materials = sources.iter().map(|&source| soup.materials[source as usize]).collect();
    }

    // A corner is a vertex of the soup's triangle, or else lies at some weights of those.
    let locate = |corner: VertexId, source: u32| {
        let source = soup.triangles[source as usize];
        let weights =
            || weights_in(source.map(|at| soup.positions[at]), &positions[corner.index()]);
        source.into_iter().find(|&at| welded[at] == corner).ok_or_else(|| (source, weights()))
    };
    let carry = |tints: &[CornerColour], sources: &[u32]| -> Vec<_> {
        let tint = |corner, source| match locate(corner, source) {
            Ok(vertex) => tints[vertex],
            Err((source, weights)) => CornerColour::within(source.map(|at| tints[at]), &weights),
        };
        let faces = topology.faces().iter().zip(sources).filter(|_| !tints.is_empty());
        faces.map(|(corners, &source)| corners.map(|corner| tint(corner, source))).collect()
    };
    let backs = back_to_back::backs(soup, welded, positions, mended);
    let shown_behind = |(back, &front): (&Option<u32>, &u32)| {
        back.filter(|_| soup.single_sided[front as usize]).unwrap_or(front)
    };
    let back_sources: Vec<_> = backs.iter().zip(sources).map(shown_behind).collect();
    [marks.colours, marks.emissions] =
        [&soup.tints, &soup.emissions].map(|own| carry(own, sources));
    [marks.back_colours, marks.back_emissions] =
        [&soup.tints, &soup.emissions].map(|own| carry(own, &back_sources));
    marks.paired = backs.iter().map(Option::is_some).collect();
    if !soup.shading_normals.is_empty() {
        let (rest, morphs) = (soup.shading_normals.clone(), soup.normal_morphs.clone());
        marks.normals = Normals { corners: Vec::new(), rest, morphs };
        for (corners, &source) in topology.faces().iter().zip(sources) {
            let places = corners.map(|corner| match locate(corner, source) {
                Ok(vertex) => vertex as u32,
                Err((source, weights)) => marks.normals.blend(source, &weights),
            });
            marks.normals.corners.push(places);
        }
    }

    let normal = |face: FaceId, vertex: VertexId| {
        let mut corners = soup.triangles[sources[face.index()] as usize].into_iter();
        corners.find(|&corner| welded[corner] == vertex).map(|corner| soup.normals[corner])
    };
    let is_split = |&edge: &EdgeId| {
        let edge_faces = topology.edge_faces(edge);
        topology.ends(edge).into_iter().any(|end| {
            let mut normals =
                edge_faces.iter().filter_map(|edge_face| normal(edge_face.face(), end));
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

/// A face that stands for two back to back is there from both sides.
pub fn sides(
    soup: &Soup,
    positions: &[Vec3],
    Repaired { topology, sources, .. }: &Repaired,
    marks: &MeshAttributes,
) -> FaceSides {
    let is_single = |(face, &source): (usize, &u32)| {
        soup.single_sided[source as usize] && marks.paired.get(face) != Some(&true)
    };
    FaceSides::new(topology, positions, &Vec::from_iter(sources.iter().enumerate().map(is_single)))
}

/// The true surface of a soup that was cut from patches.
pub fn form(
    soup: &Soup,
    positions: &[Vec3],
    Repaired { topology, sources, .. }: &Repaired,
    marks: &MeshAttributes,
) -> Option<ParametricSurface> {
    let swatch = |(corners, &source): (&[VertexId; 3], &u32)| {
        let (whole, triangle) = (
            &soup.patch_domains[source as usize],
            soup.triangles[source as usize].map(|at| soup.positions[at]),
        );
        PatchDomain {
            patch: whole.patch.clone(),
            corners: corners
                .map(|corner| whole.place(&weights_in(triangle, &positions[corner.index()]))),
        }
    };
    let seams = marks.split.as_ref().filter(|_| !soup.patch_domains.is_empty())?;
    Some(ParametricSurface::patches(
        topology,
        positions,
        seams,
        topology.faces().iter().zip(sources).map(swatch).collect(),
    ))
}
