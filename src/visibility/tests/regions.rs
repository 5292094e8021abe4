//! Tests the planar map, against known areas and brute-force rays.

use super::*;
use crate::curves::Contour;
use crate::geom::Vec2;
use crate::mesh::FaceId;
use crate::scene::InstanceId;

fn regions(take: &Take, frame: usize, contour: Contour) -> Vec<Region> {
    let (mut pose, mut bvh, topology) = (Pose::default(), Bvh::default(), &take.scene.topology);
    let (view, curve_extractor) = (
        take.pose(frame, &mut pose),
        CurveExtractor::new(
            take,
            &Options { contour, ..Options::new(Vec::new()) }.borders(),
            Scope { with_holdouts: true, ..Scope::default() },
        ),
    );
    bvh.fit(&pose.positions, bytemuck::cast_slice(topology.faces()));
    let mut projected = ProjectedMesh::new(&take.scene, &pose, view);
    let (curves, _) = curve_extractor.extract(
        take,
        frame,
        &mut projected,
        &bvh,
        &topology.edge_ids().collect::<Vec<_>>(),
        &curve_extractor.moving_intersections(&take.scene, &pose, &bvh),
    );
    compute_planar_map(&projected, &bvh, &mut ExactScratch::default(), &curves).regions().collect()
}

fn sides(points: &[Vec2]) -> impl Iterator<Item = (&Vec2, &Vec2)> {
    points.iter().zip(points.iter().cycle().skip(1))
}

fn area(points: &[Vec2]) -> f64 {
    sides(points).map(|(a, b)| a.perp(b) / 2.0).sum()
}

fn contains(region: &Region, at: Vec2) -> bool {
    let passes = |(a, b): &(&Vec2, &Vec2)| {
        (a.y <= at.y) != (b.y <= at.y) && a.x + (b.x - a.x) * (at.y - a.y) / (b.y - a.y) < at.x
    };
    region.loops.iter().flat_map(|points| sides(points)).filter(passes).count() % 2 == 1
}

/// Returns the first opaque instance that a brute-force ray through the image position `at` hits.
fn instance_at(take: &Take, (pose, view): (&Pose, &View), at: Vec2) -> Option<InstanceId> {
    let (start, direction) = view.ray_through(at);
    let hit = |(face, corners): (u32, &[VertexId; 3])| {
        let [a, b, c] = corners.map(|corner| pose.positions[corner.index()]);
        let [s, t, depth]: [f64; 3] = crate::geom::Mat3::from_columns(&[b - a, c - a, -direction])
            .lu()
            .solve(&(start - a))?
            .into();
        (s.min(t).min(depth) >= 0.0 && s + t <= 1.0 && take.scene.is_opaque(FaceId(face)))
            .then_some((depth, face))
    };
    let hits = (0..).zip(take.scene.topology.faces()).filter_map(hit);
    hits.min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, face)| take.scene.instance_of_face(FaceId(face)))
}

fn assert_fills_the_frame(regions: &[Region]) {
    let total: f64 =
        regions.iter().flat_map(|region| &region.loops).map(|points| area(points)).sum();
    assert!((total / (1920.0 * 1080.0) - 1.0).abs() < 1e-5, "{total}");
    assert!(
        regions
            .iter()
            .all(|region| region.loops.iter().map(|points| area(points)).sum::<f64>() >= 0.0)
    );
}

#[test]
fn regions_cover_the_frame_and_each_shows_the_instance_that_a_ray_hits() {
    let mut take = takes::animated_shapes();
    take.add(shapes::sphere(8).map(|p| p * 0.5 + Vec3::z()), Role::Holdout);
    take.add(shapes::sphere(8).map(|p| p * 0.5 + Vec3::y()), Role::Glass);
    let (mut rng, mut pose) = (fastrand::Rng::with_seed(2), Pose::default());
    // The second camera position is so close that the near plane and the frame cut the scene.
    for (eye, frame) in
        [([2.1, 1.7, 4.3], 3), ([2.1, 1.7, 4.3], 41), ([1.1, 0.2, 0.6], 3), ([1.1, 0.2, 0.6], 11)]
    {
        take.camera = takes::orbit(eye, 50.0);
        let (regions, view) = (regions(&take, frame, Contour::Mesh), take.pose(frame, &mut pose));
        assert_fills_the_frame(&regions);
        for at in (0..300).map(|_| Vec2::from_fn(|_, _| 1060.0 * rng.f64() - 530.0)) {
            let found = regions
                .iter()
                .filter(|region| contains(region, at))
                .map(|region| region.face.map(|face| take.scene.instance_of_face(face)));
            assert_eq!(found.collect::<Vec<_>>(), [instance_at(&take, (&pose, &view), at)], "{at}");
        }
    }
}

#[test]
fn a_ring_is_one_region_with_one_hole() {
    let mut take = takes::still([shapes::torus(0.3, 60).map(|p| p.xzy())]);
    take.look_along_z(5.4);
    for contour in [Contour::Mesh, Contour::Interpolated] {
        let regions = regions(&take, 0, contour);
        let shown: Vec<_> = regions.iter().filter(|region| region.face.is_some()).collect();
        let mut discs: Vec<_> = shown[0]
            .loops
            .iter()
            .map(|points| area(points) / (std::f64::consts::PI * 200.0 * 200.0))
            .collect();
        discs.sort_by(f64::total_cmp);
        assert!(regions.len() == 3 && shown.len() == 1 && discs.len() == 2);
        assert!((discs[0] + 0.49).abs() < 2e-3 && (discs[1] - 1.69).abs() < 2e-3, "{discs:?}");
    }
}

#[test]
fn regions_add_up_to_the_frame_in_soups_far_from_general_position() {
    for seed in 0..24 {
        let mut take = takes::still([shapes::soup(seed, 25), shapes::soup(seed + 100, 8)]);
        take.camera = takes::orbit(
            [[0.0, 0.0, 4.0], [3.0, 3.0, 3.0], [0.5, 0.5, 1.0]][seed as usize % 3],
            0.0,
        );
        assert_fills_the_frame(&regions(&take, 0, Contour::Mesh));
    }
}
