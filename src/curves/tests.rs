use super::*;
use crate::geom::Vec3;
use crate::mesh::shapes;
use crate::prepare::{self, BLOCK_FRAMES, Cursor, Intervals};
use crate::scene::{Pose, Take, staging};

/// The curves of a frame, from `candidates` or else from every edge.
fn curves(take: &Take, frame: usize, kinds: &[Kind], candidates: Option<&[EdgeId]>) -> Curves {
    let options = Options { kinds: kinds.into(), crease_angle_degrees: 60.0 };
    let (mut pose, topology) = (Pose::default(), &take.scene.topology);
    let view = take.pose(frame, &mut pose);
    let candidates = candidates.map_or_else(|| topology.edge_ids().collect(), Vec::from);
    extract(
        &Screen::new(topology, &pose, view),
        candidates,
        &Creases::new(&take.scene, &options),
        &options,
    )
}

/// Checks every frame, in order and then jumping about. Gives the share of edges that were tested.
fn assert_incremental_equals_brute_force(take: &Take) -> f64 {
    let kinds = [Kind::Contour, Kind::Boundary];
    let trees = prepare::dual_trees(&take.scene);
    let block =
        |first: usize| Intervals::new(take, &trees, first..take.frames.min(first + BLOCK_FRAMES));
    let blocks: Vec<_> = (0..take.frames).step_by(BLOCK_FRAMES).map(block).collect();
    let (mut cursor, mut tested) = (Cursor::default(), 0);
    for frame in (0..take.frames).chain((0..take.frames).map(|k| k * 37 % take.frames)) {
        let candidates = cursor.seek(&blocks[frame / BLOCK_FRAMES], frame);
        tested += candidates.len();
        assert_eq!(
            curves(take, frame, &kinds, Some(candidates)),
            curves(take, frame, &kinds, None)
        );
    }
    tested as f64 / (2 * take.frames * take.scene.topology.edge_count()) as f64
}

#[test]
fn incremental_contours_equal_brute_force_on_rigid_skinned_and_morphing_meshes() {
    let mut take = staging::menagerie();
    assert!(assert_incremental_equals_brute_force(&take) < 0.2);
    take.look_along_z(4.0);
    assert!(assert_incremental_equals_brute_force(&take) < 0.2);
    take.camera = staging::orbit([0.9, 0.1, 0.3], 70.0);
    assert_incremental_equals_brute_force(&take);
}

#[test]
fn incremental_contours_equal_brute_force_in_degenerate_views() {
    for seed in 0..8 {
        let mut take = staging::still([shapes::cube(), shapes::soup(seed, 60), shapes::sphere(4)]);
        if seed % 2 == 1 {
            // A morph that does nothing sends the same meshes through the sign sweep.
            for (shape, node) in take.scene.shapes.iter_mut().zip(&mut take.scene.nodes) {
                (shape.morphs, node.weights) =
                    (vec![vec![[0.0; 3]; shape.positions.len()]], vec![1.0]);
            }
        }
        take.camera = staging::orbit([1.0, 1.0, 5.0], 45.0 * take.fps);
        assert_incremental_equals_brute_force(&take);
        take.look_along_z(3.0);
        assert_incremental_equals_brute_force(&take);
    }
}

#[test]
fn contours_of_a_closed_mesh_form_loops_however_it_is_wound() {
    let torus = shapes::torus(0.4, 15);
    let [tidy, scrambled] = [torus.clone(), torus.scrambled(9)].map(|mesh| {
        let take = staging::still([mesh]);
        let edges: Vec<_> =
            curves(&take, 0, &[Kind::Contour], None).drawn.iter().map(|c| c.edge).collect();
        let mut degrees = vec![0; take.scene.topology.vertex_count()];
        edges
            .iter()
            .flat_map(|&edge| take.scene.topology.ends(edge))
            .for_each(|v| degrees[v.index()] += 1);
        assert!(edges.len() > 30 && degrees.iter().all(|degree| degree % 2 == 0));
        edges
    });
    assert_eq!(tidy, scrambled);
}

#[test]
fn an_edge_of_several_kinds_is_drawn_once_as_the_earliest() {
    let card = shapes::patch(1, 1, |u, v| Vec3::new(u, v, 0.0));
    let take = staging::still([shapes::cube(), card]);
    let count = |kinds: &[Kind]| {
        let drawn = curves(&take, 0, kinds, None).drawn;
        [Kind::Contour, Kind::Boundary, Kind::Crease]
            .map(|kind| drawn.iter().filter(|c| c.kind == kind).count())
    };
    assert_eq!(count(&[Kind::Crease, Kind::Boundary, Kind::Contour]), [6, 4, 6]);
    assert_eq!(count(&[Kind::Crease]), [0, 0, 12]);
}
