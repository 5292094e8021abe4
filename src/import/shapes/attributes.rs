//! Carries a soup's attributes over to the repaired mesh: materials, colours, normals, sides, quads
//! and patches.

use super::back_to_back;
use super::soup::Soup;
use crate::geom::{Vec3, barycentric_coordinates};
use crate::mesh::{
    EdgeId, FaceId, FaceSides, ParametricSurface, PatchDomain, Repaired, Topology, VertexId,
};
use crate::scene::{CornerColour, MeshAttributes, Normals, painted};

/// An edge has split normals, the file's sign of a hard edge, if its faces' normals at one of its
/// ends differ by more than this angle. Quantization errors are smaller.
const MIN_SPLIT_RADIANS: f64 = 0.05;

/// Carries materials, colours, normals, hard edges and quad diagonals from the unwelded triangles
/// `soup` over to the repaired mesh. `welded` maps each vertex of `soup` to its mesh vertex, and
/// `positions` is indexed by mesh vertex.
pub fn mesh_attributes(
    soup: &Soup,
    welded: &[VertexId],
    positions: &[Vec3],
    repaired @ Repaired { topology, sources, .. }: &Repaired,
) -> MeshAttributes {
    let mut attributes = MeshAttributes::default();
    if soup.materials.iter().any(|&material| material != 0) {
        attributes.materials =
            sources.iter().map(|&source| soup.materials[source as usize]).collect();
    }

    // A mesh corner is a vertex of its source triangle (`Ok`), or else is given by barycentric
    // weights in that triangle (`Err`).
    let locate = |corner: VertexId, source: u32| {
        let source = soup.triangles[source as usize];
        let weights = || {
            barycentric_coordinates(
                source.map(|vertex| soup.positions[vertex]),
                &positions[corner.index()],
            )
        };
        source
            .into_iter()
            .find(|&vertex| welded[vertex] == corner)
            .ok_or_else(|| (source, weights()))
    };
    let corner_colours = |colours: &[CornerColour], sources: &[u32]| -> Vec<_> {
        let colour = |corner, source| match locate(corner, source) {
            Ok(vertex) => colours[vertex],
            Err((source, weights)) => {
                CornerColour::within(source.map(|vertex| colours[vertex]), &weights)
            }
        };
        let faces = topology.faces().iter().zip(sources).filter(|_| !colours.is_empty());
        faces.map(|(corners, &source)| corners.map(|corner| colour(corner, source))).collect()
    };
    let backs = back_to_back::back_triangles(soup, welded, positions, repaired);
    let shown_behind = |(back, &front): (&Option<u32>, &u32)| {
        back.filter(|_| soup.single_sided[front as usize]).unwrap_or(front)
    };
    let back_sources: Vec<_> = backs.iter().zip(sources).map(shown_behind).collect();
    [attributes.colours, attributes.emissions] =
        [&soup.colours, &soup.emissions].map(|colours| corner_colours(colours, sources));
    [attributes.back_colours, attributes.back_emissions] =
        [&soup.colours, &soup.emissions].map(|colours| corner_colours(colours, &back_sources));
    let channels = soup.painted.iter();
    attributes.painted =
        channels.map(|(name, values)| (name.clone(), corner_colours(values, sources))).collect();
    attributes.marks = (attributes.painted.remove(painted::INK_MARK))
        .map_or_else(Vec::new, |values| marked_edges(topology, &values));
    attributes.has_back_face = backs.iter().map(Option::is_some).collect();
    if !soup.shading_normals.is_empty() {
        let (rest, morphs) = (soup.shading_normals.clone(), soup.normal_morphs.clone());
        attributes.normals = Normals { corners: Vec::new(), rest, morphs };
        for (corners, &source) in topology.faces().iter().zip(sources) {
            let normal_indices = corners.map(|corner| match locate(corner, source) {
                Ok(vertex) => vertex as u32,
                Err((source, weights)) => attributes.normals.blend(source, &weights),
            });
            attributes.normals.corners.push(normal_indices);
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
            normals
                .next()
                .is_some_and(|first| normals.any(|other| other.angle(&first) > MIN_SPLIT_RADIANS))
        })
    };
    if soup.normals.len() == soup.positions.len() {
        attributes.split_normal_edges = Some(topology.edge_ids().filter(is_split).collect());
    }

    let diagonal = |&first: &usize| {
        let halves = &soup.triangles[first..];
        let mut shared = halves[0].into_iter().filter(|corner| halves[1].contains(corner));
        topology.edge_between(welded[shared.next()?], welded[shared.next()?])
    };
    attributes.diagonals = soup.quads.iter().filter_map(diagonal).collect();
    attributes.diagonals.sort_unstable();
    attributes
}

/// Returns the edges, sorted, both of whose ends are marked in one of their faces. `values` has the
/// channel of marks at each face's corners.
fn marked_edges(topology: &Topology, values: &[[CornerColour; 3]]) -> Vec<EdgeId> {
    let is_marked = |&edge: &EdgeId| {
        topology.edge_faces(edge).iter().map(|edge_face| edge_face.face()).any(|face| {
            let value = |end| values[face][topology.corner(face, end)].colour.x;
            topology.ends(edge).into_iter().all(|end| value(end) > 0.5)
        })
    };
    topology.edge_ids().filter(is_marked).collect()
}

/// Returns which faces of the repaired mesh are single-sided. A face that replaces two back-to-back
/// faces is double-sided.
pub fn face_sides(
    soup: &Soup,
    positions: &[Vec3],
    Repaired { topology, sources, .. }: &Repaired,
    attributes: &MeshAttributes,
) -> FaceSides {
    let is_single = |(face, &source): (usize, &u32)| {
        soup.single_sided[source as usize] && attributes.has_back_face.get(face) != Some(&true)
    };
    FaceSides::new(topology, positions, &Vec::from_iter(sources.iter().enumerate().map(is_single)))
}

/// Returns the map from each face of the repaired mesh to its NURBS patch and (u, v) parameters.
/// Returns `None` unless `soup`, the mesh's triangles before welding, was tessellated from patches.
pub fn parametric_surface(
    soup: &Soup,
    positions: &[Vec3],
    Repaired { topology, sources, .. }: &Repaired,
    attributes: &MeshAttributes,
) -> Option<ParametricSurface> {
    let face_domain = |(corners, &source): (&[VertexId; 3], &u32)| {
        let (source_domain, triangle) = (
            &soup.patch_domains[source as usize],
            soup.triangles[source as usize].map(|vertex| soup.positions[vertex]),
        );
        PatchDomain {
            patch: source_domain.patch.clone(),
            corners: corners.map(|corner| {
                source_domain.uv_at(&barycentric_coordinates(triangle, &positions[corner.index()]))
            }),
        }
    };
    let split_edges =
        attributes.split_normal_edges.as_ref().filter(|_| !soup.patch_domains.is_empty())?;
    Some(ParametricSurface::patches(
        topology,
        positions,
        split_edges,
        topology.faces().iter().zip(sources).map(face_domain).collect(),
    ))
}
