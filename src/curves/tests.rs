use super::*;
use crate::contour_search::{
    self, BLOCK_FRAMES, ClipBounds, Cursor, Extractor, Intervals, Precomputed,
};
use crate::fixtures::shapes;
use crate::fixtures::takes;
use crate::geom::{Bvh, Vec3};
use crate::mesh::EdgeId;
use crate::projected::ProjectedMesh;
use crate::scene::{Pose, Property, Take};

const OCCLUDING_KINDS: [Kind; 2] = [Kind::Contour, Kind::Boundary];

/// Extracts the curves of a frame, testing `candidates`, or every edge if that is `None`.
fn curves(take: &Take, frame: usize, kinds: &[Kind], candidates: Option<&[EdgeId]>) -> Curves {
    let (options, mut pose) = (Options::new(kinds.into()), Pose::default());
    let (view, curve_extractor) =
        (take.pose(frame, &mut pose), CurveExtractor::new(take, &options, Scope::default()));
    let candidates = candidates.map_or_else(|| take.scene.topology.edge_ids().collect(), Vec::from);
    let bvh = Bvh::default();
    curve_extractor
        .extract(
            take,
            frame,
            &mut ProjectedMesh::new(&take.scene, &pose, view),
            &bvh,
            &candidates,
            &WeldedSegments::default(),
        )
        .0
}

/// Searches all the frames of an animated scene for possible contour edges, [`BLOCK_FRAMES`] at a
/// time. Returns the result of each search, and the number of edge tests that each made.
fn blocks(take: &Take, extractor: Extractor) -> (Vec<Intervals>, Vec<usize>) {
    let shape_edges = contour_search::edges_by_motion(&take.scene);
    let block = |first: usize| {
        let frames = first..take.frames.min(first + BLOCK_FRAMES);
        let bounds = ClipBounds::new(take, &shape_edges, frames.clone());
        let precomputed = Precomputed { shape_edges: &shape_edges, clip_bounds: Some(&bounds) };
        contour_search::extract(take, precomputed, extractor, frames)
    };
    (0..take.frames).step_by(BLOCK_FRAMES).map(block).unzip()
}

/// Asserts that every search method but the randomized one gives the same contours as testing every
/// edge, with frames visited in order and out of order. Returns the largest fraction of the edges
/// that any method reported as possible contours.
fn assert_extractors_equal_brute_force(take: &Take) -> f64 {
    let all: Vec<_> =
        (0..take.frames).map(|frame| curves(take, frame, &OCCLUDING_KINDS, None)).collect();
    let candidate_fraction = |extractor| {
        let (blocks, mut cursor, mut tested) = (blocks(take, extractor).0, Cursor::default(), 0);
        for frame in (0..take.frames).chain((0..take.frames).map(|k| k * 37 % take.frames)) {
            let candidates = cursor.seek(&blocks[frame / BLOCK_FRAMES], frame);
            tested += candidates.len();
            assert!(
                curves(take, frame, &OCCLUDING_KINDS, Some(candidates)) == all[frame],
                "{extractor:?}, {frame}"
            );
        }
        tested as f64 / (2 * take.frames * take.scene.topology.edge_count()) as f64
    };
    Extractor::ALL
        .into_iter()
        .filter(|&extractor| extractor != Extractor::Random)
        .map(candidate_fraction)
        .fold(0.0, f64::max)
}

#[test]
fn extractors_equal_brute_force_on_rigid_skinned_and_morphing_meshes() {
    let mut take = takes::animated_shapes();
    // The bounds of a morph hold for a whole block of frames, so it has more candidates than
    // contours.
    assert!(assert_extractors_equal_brute_force(&take) < 1.0 / 3.0);
    take.look_along_z(4.0);
    assert!(assert_extractors_equal_brute_force(&take) < 1.0 / 3.0);
    take.camera = takes::orbit([0.9, 0.1, 0.3], 70.0);
    assert_extractors_equal_brute_force(&take);
}

#[test]
fn extractors_equal_brute_force_in_degenerate_views() {
    for seed in 0..8 {
        let mut take = takes::still([shapes::cube(), shapes::soup(seed, 60), shapes::sphere(4)]);
        take.camera = takes::orbit([1.0, 1.0, 5.0 - seed as f64 / 2.0], 45.0 * take.fps);
        assert_extractors_equal_brute_force(&take);
        take.look_along_z(3.0);
        assert_extractors_equal_brute_force(&take);
    }
}

#[test]
fn trees_test_few_edges_of_a_skin_that_bends_all_over() {
    for (blend, rigid_parts) in [(4.0, 2), (0.3, 0)] {
        let mut take = takes::still([shapes::torus(0.3, 60).with_random_winding(2)]);
        let joint = take.add_skin(0, |p| (p.x * blend + 0.5).clamp(0.0, 1.0));
        take.animate(joint, Property::Rotation, &[&[0., 0., 0., 1.], &[0., 0., 0.28, 0.96]]);
        assert_eq!(contour_search::edges_by_motion(&take.scene)[0].rigid.len(), rigid_parts);
        let ((blocks, tested), (_, all)) =
            (blocks(&take, Extractor::Auto), blocks(&take, Extractor::Brute));
        assert!(blocks[0].extractors == [Extractor::Intervals] && tested[0] * 3 < all[0]);
        assert_extractors_equal_brute_force(&take);
    }
}

#[test]
fn skins_that_are_mirrored_flattened_or_torn_keep_their_contours() {
    let scales: [&[&[f64]]; 3] = [
        &[&[1., 1., 1.], &[-1., 1., 1.]],
        &[&[1., 1., 0.], &[1., 1., 1e-5], &[0., 0., 0.]],
        &[&[1., 1., 1.], &[90., -0.1, 3.]],
    ];
    for (seed, keys) in (0..).zip(scales) {
        let mut take = takes::still([shapes::bumpy_sphere(6), shapes::soup(seed, 40)]);
        for instance in 0..2 {
            let joint = take.add_skin(instance, |p| (p.x * 37.0 + p.y * 11.0).sin().max(0.0));
            take.animate(joint, Property::Scale, keys);
        }
        assert_extractors_equal_brute_force(&take);
    }
}

#[test]
fn auto_falls_back_to_brute_force_where_most_faces_turn_over() {
    let mut take = takes::still([shapes::sphere(12), shapes::cube()]);
    let joint = take.add_skin(0, |p| 0.5 + 0.5 * (p.x * 371.0 + p.y * 113.0 + p.z * 57.0).sin());
    take.animate(joint, Property::Translation, &[&[-3., 2., 0.], &[3., 0., 1.], &[0., -3., -3.]]);
    let extractors = blocks(&take, Extractor::Auto).0.remove(0).extractors;
    assert_eq!(extractors, [Extractor::Brute, Extractor::Intervals]);
}

#[test]
fn trees_test_few_edges_of_a_large_mesh() {
    let mut take = takes::still([shapes::sphere(120), shapes::cube()]);
    take.camera = takes::orbit([2.1, 1.7, 4.3], 10.0);
    let tested = |extractor| blocks(&take, extractor).1[0];
    assert_eq!(tested(Extractor::Brute), take.frames * take.scene.topology.edge_count());
    for extractor in [Extractor::Auto, Extractor::Dual, Extractor::Intervals, Extractor::Cones] {
        assert!(tested(extractor) * 8 < tested(Extractor::Brute), "{extractor:?}");
    }
}

#[test]
fn the_randomized_search_finds_nearly_all_contours_and_the_same_ones_each_time() {
    let take = takes::animated_shapes();
    let [(once, _), (again, _)] = [(); 2].map(|()| blocks(&take, Extractor::Random));
    assert!(once.iter().zip(&again).all(|(a, b)| a.events == b.events));
    let (mut cursor, mut found, mut all) = (Cursor::default(), 0, 0);
    for frame in 0..take.frames {
        let candidates = cursor.seek(&once[frame / BLOCK_FRAMES], frame);
        found += curves(&take, frame, &OCCLUDING_KINDS, Some(candidates)).drawn.len();
        all += curves(&take, frame, &OCCLUDING_KINDS, None).drawn.len();
    }
    assert!(found * 100 > all * 97, "{found} of {all}");
}

#[test]
fn contours_of_a_closed_mesh_form_loops_however_it_is_wound() {
    let torus = shapes::torus(0.4, 15);
    let [consistent, scrambled] = [torus.clone(), torus.with_random_winding(9)].map(|mesh| {
        let take = takes::still([mesh]);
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
    assert_eq!(consistent, scrambled);
}

#[test]
fn an_edge_of_several_kinds_is_drawn_once_as_the_earliest() {
    let card = shapes::parametric_grid(1, 1, |u, v| Vec3::new(u, v, 0.0));
    let take = takes::still([shapes::cube(), card]);
    let count = |kinds: &[Kind]| {
        let drawn = curves(&take, 0, kinds, None).drawn;
        [Kind::Contour, Kind::Boundary, Kind::Crease]
            .map(|kind| drawn.iter().filter(|c| c.kind == kind).count())
    };
    assert_eq!(count(&[Kind::Crease, Kind::Boundary, Kind::Contour]), [6, 4, 6]);
    assert_eq!(count(&[Kind::Crease]), [0, 0, 12]);
}
