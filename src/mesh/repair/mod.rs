//! Mends the faults of a welded mesh that would show as false lines, and leaves its surface as it is.

pub mod cracks;
pub mod defects;
pub mod quads;
pub mod slivers;
pub mod split_edges;
pub mod t_junctions;
pub mod weld;

use rustc_hash::FxHashSet;

use super::{Defects, EdgeId, Topology, VertexId};
use crate::geom::Vec3;
use split_edges::{Face, Motion, Part, Ruler};

/// Mending one fault can bare another. Any left after this many rounds are kept.
const MOST_ROUNDS: usize = 6;

pub struct Repaired {
    pub topology: Topology,
    /// For each of its faces, the given face that it is, or is a part of.
    pub sources: Vec<u32>,
    /// The given faces that were left out, in whole or in part, because they only repeat others.
    pub doubles: Vec<u32>,
    /// What each vertex became, if sewing joined any.
    pub joined: Option<Vec<VertexId>>,
    /// Those that were mended.
    pub defects: Defects,
}

/// `faces` without slivers, doubles, T-junctions, or cracks that are at most `crack_width` wide.
pub fn repair(positions: &[Vec3], faces: &[Face], crack_width: f64, motion: &Motion) -> Repaired {
    let ruler = Ruler::new(positions, faces.len(), motion);
    let mut parts: Vec<Part> = faces.iter().copied().zip(0..).collect();
    parts.retain(|([a, b, c], _)| a != b && b != c && c != a);
    let mut defects = Defects { zero_area_faces: faces.len() - parts.len(), ..Defects::default() };
    defects.zero_area_faces += slivers::dissolve(&ruler, &mut parts);
    let connect = |parts: Vec<Part>| {
        let (faces, sources): (_, Vec<_>) = parts.into_iter().unzip();
        (Topology::new(positions.len(), faces), sources)
    };
    let ((mut topology, mut sources), mut closed) = (connect(parts), FxHashSet::default());
    let move_together = |a, b| motion([a, b], 0.0, b);
    let joined = (crack_width > 0.0)
        .then(|| cracks::join_vertices(&topology, positions, crack_width, move_together))
        .flatten();
    if let Some(joined) = &joined {
        let faces = topology.faces().iter().map(|face| face.map(|at| joined[at.index()]));
        let parts = faces.zip(sources).filter(|([a, b, c], _)| a != b && b != c && c != a);
        (topology, sources) = connect(parts.collect());
    }
    let mut doubles = Vec::new();
    for _ in 0..MOST_ROUNDS {
        let single = without_doubles(&ruler, &topology, &sources, &mut doubles);
        defects.doubled_faces += single.as_ref().map_or(0, |parts| sources.len() - parts.len());
        let Some(parts) = single
            .or_else(|| t_junctions::close(&ruler, &topology, &sources, crack_width, &mut closed))
        else {
            break;
        };
        (topology, sources) = connect(parts);
    }
    Repaired {
        topology,
        sources,
        doubles,
        joined,
        defects: Defects { t_junctions: closed.len(), ..defects },
    }
}

/// The faces without those that only repeat others, however they are wound; none if there are no such faces. The
/// sources of those are added to `doubles`.
fn without_doubles(
    ruler: &Ruler,
    topology: &Topology,
    sources: &[u32],
    doubles: &mut Vec<u32>,
) -> Option<Vec<Part>> {
    let (mut doubled, mut around) = (vec![false; topology.faces().len()], Vec::new());
    for edge in topology.edge_ids() {
        around.clear();
        let faces = topology.edge_faces(edge).iter().map(|edge_face| edge_face.face());
        around.extend(faces.map(|face| (topology.apex(face, edge), face)));
        around.sort_unstable();
        for pair in around.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            doubled[pair[1].1.index()] = true;
        }
        if let [(apex, face)] = around[..] {
            doubled[face.index()] |= lies_on_a_quad(ruler, topology, edge, apex, &doubled);
        }
    }
    doubles.extend(sources.iter().zip(&doubled).filter(|own| *own.1).map(|own| own.0));
    let parts = topology.faces().iter().copied().zip(sources.iter().copied());
    let single = parts.zip(&doubled).filter(|(_, doubled)| !**doubled);
    doubled.contains(&true).then(|| single.map(|(part, _)| part).collect())
}

/// Whether an open edge, whose face has `apex`, is the spare diagonal of a flat quad that two other faces fill.
fn lies_on_a_quad(
    ruler: &Ruler,
    topology: &Topology,
    edge: EdgeId,
    apex: VertexId,
    gone: &[bool],
) -> bool {
    let across = |end: VertexId| {
        topology.edge_between(end, apex).into_iter().flat_map(move |side| {
            let faces = topology.edge_faces(side).iter().map(|edge_face| edge_face.face());
            faces.filter(|face| !gone[face.index()]).map(move |face| topology.apex(face, side))
        })
    };
    let ends @ [a, b] = topology.ends(edge);
    across(a).any(|far| {
        far != b && ruler.cross(ends, [apex, far]) && across(b).any(|other| other == far)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::shapes;
    use crate::mesh::repair::split_edges::turns;

    /// A cube with six faces split at a corner on one edge, and the sliver that would close each crack.
    fn cracked(seed: u64) -> (Vec<Vec3>, Vec<Face>, Vec<Face>) {
        let (mut rng, cube) = (fastrand::Rng::with_seed(seed), shapes::cube());
        let (mut positions, mut faces) = (cube.positions, cube.topology.faces().to_vec());
        let mut slivers = Vec::new();
        for _ in 0..6 {
            let [a, b, c] = turns(faces.swap_remove(rng.usize(..faces.len())))[rng.usize(..3)];
            let middle = VertexId(positions.len() as u32);
            positions.push(positions[a.index()].lerp(&positions[b.index()], 0.3 + 0.1 * rng.f64()));
            faces.extend([[a, middle, c], [middle, b, c]]);
            slivers.push([a, b, middle]);
        }
        (positions, faces, slivers)
    }

    #[test]
    fn a_cracked_cube_comes_out_closed_whether_or_not_it_was_stitched_or_doubled() {
        for seed in 0..40 {
            let (positions, faces, slivers) = cracked(seed);
            let flipped: Vec<_> = faces.iter().map(|&[a, b, c]| [a, c, b]).collect();
            for (more, doubles) in [(Vec::new(), 0), (slivers, 0), (flipped, faces.len())] {
                let given = [&faces[..], &more].concat();
                let Repaired { topology, sources, defects: mended, .. } =
                    repair(&positions, &given, 0.0, &|_, _, _| true);
                let normal = |face: &Face| {
                    let [a, b, c] = face.map(|v| positions[v.index()]);
                    (b - a).cross(&(c - a)).normalize()
                };
                for (face, source) in topology.faces().iter().zip(sources) {
                    assert!(normal(face).dot(&normal(&given[source as usize])) > 0.999);
                }
                assert_eq!(
                    Defects::default().and_those_of(&topology),
                    Defects::default(),
                    "{seed}"
                );
                assert_eq!(
                    repair(&positions, topology.faces(), 0.0, &|_, _, _| true).defects,
                    Defects::default()
                );
                assert_eq!(mended.t_junctions + mended.zero_area_faces, 6, "{seed}");
                assert_eq!(mended.doubled_faces, doubles);
            }
        }
    }

    #[test]
    fn a_cube_whose_faces_are_rounded_apart_is_sewn_shut() {
        for seed in 0..20 {
            let ((whole, faces, _), mut rng) = (cracked(seed), fastrand::Rng::with_seed(seed));
            let shift = |at: &VertexId| whole[at.index()].map(|x| x + 1e-4 * (rng.f64() - 0.5));
            let positions: Vec<_> = faces.as_flattened().iter().map(shift).collect();
            let apart: Vec<_> =
                (0..faces.len() as u32).map(|k| [0, 1, 2].map(|c| VertexId(3 * k + c))).collect();
            let open_edges = |width| {
                let topology = repair(&positions, &apart, width, &|_, _, _| true).topology;
                Defects::default().and_those_of(&topology).open_edges
            };
            assert_eq!([open_edges(0.0), open_edges(5e-4)], [3 * faces.len(), 0], "{seed}");
        }
    }

    #[test]
    fn two_sheets_that_lie_on_each_other_are_not_sewn() {
        let sheet = shapes::patch(3, 3, |u, v| Vec3::new(u, v, 0.0));
        let (mut topology, mut positions) = (sheet.topology.clone(), sheet.positions.clone());
        topology.append(&sheet.topology);
        positions.extend(sheet.positions.iter().map(|at| at + Vec3::z() * 1e-4));
        let mended = repair(&positions, topology.faces(), 5e-4, &|_, _, _| true);
        assert_eq!(mended.topology.faces(), topology.faces());
    }

    #[test]
    fn a_mesh_crushed_to_a_needle_does_not_multiply() {
        let mut rng = fastrand::Rng::with_seed(1);
        let positions: Vec<_> = (0..40).map(|_| Vec3::x() * rng.f64()).collect();
        let faces: Vec<_> = (0..600).map(|_| [(); 3].map(|()| VertexId(rng.u32(..40)))).collect();
        assert!(repair(&positions, &faces, 0.0, &|_, _, _| true).topology.faces().len() <= 8 * 600);
    }

    #[test]
    fn a_crack_that_is_going_to_open_is_left() {
        let (positions, faces, _) = cracked(0);
        assert_eq!(repair(&positions, &faces, 0.0, &|_, _, _| false).topology.faces(), faces);
    }
}
