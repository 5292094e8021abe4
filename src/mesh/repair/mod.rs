//! Repairs the defects of a welded mesh that would show as false lines, without changing its shape.
//!
//! `weld` runs first, on its own. [`repair`] then removes `slivers`, closes `cracks`, and in turn
//! removes `doubled_faces` and closes `t_junctions`; `split_edges` has what these steps share.
//! `defects` counts what was found, and `quads` recovers quads for subdivision.

pub mod cracks;
pub mod defects;
pub mod doubled_faces;
pub mod quads;
pub mod slivers;
pub mod split_edges;
pub mod t_junctions;
pub mod weld;

use rustc_hash::FxHashSet;

use super::topology::{Topology, VertexId};
use crate::geom::Vec3;
use defects::Defects;
use doubled_faces::without_doubled_faces;
use split_edges::{Face, RepairContext, SourcedFace, StaysOnEdge};

/// The most rounds of removing doubled faces or closing T-junctions. Repairing one defect can
/// expose another, and any that remain after the last round are kept.
const MAX_REPAIR_ROUNDS: usize = 6;

/// A repaired mesh, and how it relates to the input. Vertices keep their indices and positions.
pub struct Repaired {
    pub topology: Topology,
    /// For each repaired face, the index of the input face that it is, or was split from.
    pub sources: Vec<u32>,
    /// The indices of the input faces that were removed, in whole or in part, because they
    /// duplicate other faces.
    pub doubled_faces: Vec<u32>,
    /// The vertex that replaces each input vertex, or `None` if closing cracks joined no vertices.
    pub joined_vertices: Option<Vec<VertexId>>,
    /// The counts of the defects that were repaired.
    pub defects: Defects,
}

/// Returns `faces` without zero-area faces, duplicate faces, T-junctions, or cracks that are at
/// most `crack_width` wide. A gap is left unclosed if `stays_on_edge` says that it opens as the
/// mesh deforms.
pub fn repair(
    positions: &[Vec3],
    faces: &[Face],
    crack_width: f64,
    stays_on_edge: &StaysOnEdge,
) -> Repaired {
    let context = RepairContext::new(positions, faces.len(), stays_on_edge);
    let is_triangle =
        |&SourcedFace { corners: [a, b, c], .. }: &SourcedFace| a != b && b != c && c != a;
    let mut parts: Vec<_> =
        faces.iter().zip(0..).map(|(&corners, source)| SourcedFace { corners, source }).collect();
    parts.retain(is_triangle);
    let mut defects = Defects { zero_area_faces: faces.len() - parts.len(), ..Defects::default() };
    defects.zero_area_faces += slivers::remove(&context, &mut parts);
    let connect = |parts: Vec<SourcedFace>| {
        let (faces, sources): (_, Vec<_>) =
            parts.into_iter().map(|part| (part.corners, part.source)).unzip();
        (Topology::new(positions.len(), faces), sources)
    };
    let ((mut topology, mut sources), mut junction_vertices) =
        (connect(parts), FxHashSet::default());
    let move_together = |a, b| stays_on_edge([a, b], 0.0, b);
    let joined = (crack_width > 0.0)
        .then(|| cracks::join_vertices(&topology, positions, crack_width, move_together))
        .flatten();
    if let Some(joined) = &joined {
        let faces = topology.faces().iter().map(|face| face.map(|vertex| joined[vertex.index()]));
        let parts = faces
            .zip(sources)
            .map(|(corners, source)| SourcedFace { corners, source })
            .filter(is_triangle);
        (topology, sources) = connect(parts.collect());
    }
    let mut doubles = Vec::new();
    for _ in 0..MAX_REPAIR_ROUNDS {
        let single = without_doubled_faces(&context, &topology, &sources, &mut doubles);
        defects.doubled_faces += single.as_ref().map_or(0, |parts| sources.len() - parts.len());
        let Some(parts) = single.or_else(|| {
            t_junctions::close(&context, &topology, &sources, crack_width, &mut junction_vertices)
        }) else {
            break;
        };
        (topology, sources) = connect(parts);
    }
    Repaired {
        topology,
        sources,
        doubled_faces: doubles,
        joined_vertices: joined,
        defects: Defects { t_junctions: junction_vertices.len(), ..defects },
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::shapes;
    use crate::mesh::repair::split_edges::rotations;

    /// Returns the positions and faces of a cube with six T-junctions, and the sliver face that
    /// would close each of them.
    fn cracked_cube(seed: u64) -> (Vec<Vec3>, Vec<Face>, Vec<Face>) {
        let (mut rng, cube) = (fastrand::Rng::with_seed(seed), shapes::cube());
        let (mut positions, mut faces) = (cube.positions, cube.topology.faces().to_vec());
        let mut slivers = Vec::new();
        for _ in 0..6 {
            let [a, b, c] = rotations(faces.swap_remove(rng.usize(..faces.len())))[rng.usize(..3)];
            let middle = VertexId(positions.len() as u32);
            positions.push(positions[a.index()].lerp(&positions[b.index()], 0.3 + 0.1 * rng.f64()));
            faces.extend([[a, middle, c], [middle, b, c]]);
            slivers.push([a, b, middle]);
        }
        (positions, faces, slivers)
    }

    #[test]
    fn a_cube_with_t_junctions_slivers_or_doubled_faces_comes_out_closed() {
        for seed in 0..40 {
            let (positions, faces, slivers) = cracked_cube(seed);
            let flipped: Vec<_> = faces.iter().map(|&[a, b, c]| [a, c, b]).collect();
            for (more, doubles) in [(Vec::new(), 0), (slivers, 0), (flipped, faces.len())] {
                let given = [&faces[..], &more].concat();
                let Repaired { topology, sources, defects: repaired, .. } =
                    repair(&positions, &given, 0.0, &|_, _, _| true);
                let normal = |face: &Face| {
                    let [a, b, c] = face.map(|v| positions[v.index()]);
                    (b - a).cross(&(c - a)).normalize()
                };
                for (face, source) in topology.faces().iter().zip(sources) {
                    assert!(normal(face).dot(&normal(&given[source as usize])) > 0.999);
                }
                assert_eq!(
                    Defects::default().with_edge_defects(&topology),
                    Defects::default(),
                    "{seed}"
                );
                assert_eq!(
                    repair(&positions, topology.faces(), 0.0, &|_, _, _| true).defects,
                    Defects::default()
                );
                assert_eq!(repaired.t_junctions + repaired.zero_area_faces, 6, "{seed}");
                assert_eq!(repaired.doubled_faces, doubles);
            }
        }
    }

    #[test]
    fn a_cube_with_hairline_cracks_comes_out_closed() {
        for seed in 0..20 {
            let ((whole, faces, _), mut rng) = (cracked_cube(seed), fastrand::Rng::with_seed(seed));
            let shift =
                |vertex: &VertexId| whole[vertex.index()].map(|x| x + 1e-4 * (rng.f64() - 0.5));
            let positions: Vec<_> = faces.as_flattened().iter().map(shift).collect();
            let apart: Vec<_> =
                (0..faces.len() as u32).map(|k| [0, 1, 2].map(|c| VertexId(3 * k + c))).collect();
            let open_edges = |width| {
                let topology = repair(&positions, &apart, width, &|_, _, _| true).topology;
                Defects::default().with_edge_defects(&topology).open_edges
            };
            assert_eq!([open_edges(0.0), open_edges(5e-4)], [3 * faces.len(), 0], "{seed}");
        }
    }

    #[test]
    fn two_stacked_sheets_are_not_joined() {
        let sheet = shapes::parametric_grid(3, 3, |u, v| Vec3::new(u, v, 0.0));
        let (mut topology, mut positions) = (sheet.topology.clone(), sheet.positions.clone());
        topology.append(&sheet.topology);
        positions.extend(sheet.positions.iter().map(|position| position + Vec3::z() * 1e-4));
        let repaired = repair(&positions, topology.faces(), 5e-4, &|_, _, _| true);
        assert_eq!(repaired.topology.faces(), topology.faces());
    }

    #[test]
    fn a_mesh_collapsed_to_a_line_gains_a_bounded_number_of_faces() {
        let mut rng = fastrand::Rng::with_seed(1);
        let positions: Vec<_> = (0..40).map(|_| Vec3::x() * rng.f64()).collect();
        let faces: Vec<_> = (0..600).map(|_| [(); 3].map(|()| VertexId(rng.u32(..40)))).collect();
        assert!(repair(&positions, &faces, 0.0, &|_, _, _| true).topology.faces().len() <= 8 * 600);
    }

    #[test]
    fn a_t_junction_that_opens_in_the_animation_is_kept() {
        let (positions, faces, _) = cracked_cube(0);
        assert_eq!(repair(&positions, &faces, 0.0, &|_, _, _| false).topology.faces(), faces);
    }
}
