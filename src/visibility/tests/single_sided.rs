//! Tests single-sided faces, against ray counts that skip back faces.

use super::*;
use crate::curves::Contour;
use crate::scene::{InstanceId, Subdivision};

const OUTLINES: [Kind; 2] = [Kind::Contour, Kind::Boundary];

/// Returns a random wavy sheet, which is likely to fold over itself and to intersect other sheets.
fn sheet(rng: &mut fastrand::Rng) -> shapes::Mesh {
    let [a, b, c, d] = [(); 4].map(|()| Vec3::from_fn(|_, _| 2.0 * rng.f64() - 1.0));
    shapes::parametric_grid(9, 7, |u, v| {
        a * (2.0 * u - 1.0) + b * (5.0 * v).sin() + c * (6.0 * u * v).cos() * 0.6 + d * 0.3
    })
}

/// Returns the mesh if it faces outward, and otherwise its mirror image.
fn outward(mesh: &shapes::Mesh) -> shapes::Mesh {
    let volume: f64 =
        crate::mesh::Components::new(&mesh.topology, &mesh.positions).volumes.iter().sum();
    mesh.map(|p| p * volume.signum())
}

fn single_sided(meshes: impl IntoIterator<Item = shapes::Mesh>) -> Take {
    let mut take = takes::still(meshes);
    (0..take.scene.shapes.len()).for_each(|mesh| take.set_single_sided(mesh, |_| true));
    take
}

#[test]
fn invisibility_equals_a_ray_count_that_skips_back_faces() {
    let mut decided = 0;
    for seed in 0..60 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let room = outward(&shapes::sphere(6)).map(|p| p * -1.5);
        let mut take = single_sided([sheet(&mut rng), sheet(&mut rng), sheet(&mut rng), room]);
        take.set_single_sided(1, |face| face % 18 < 9);
        take.animate(2, Property::Scale, &[&[-1.0, 1.0, 1.0]]);
        match seed % 3 {
            0 => drop(take.look_along_z(4.0)),
            1 => take.camera = takes::orbit([1.1, 0.2, 0.6], 0.0),
            _ => {}
        }
        assert!(
            [0, 3].iter().all(|&mesh| take.scene.shapes[mesh].sides.faces[0] == Sidedness::Front)
        );
        let drawn = draw_frame(&take, 0, i32::MAX);
        decided += drawn.assert_equals_ray_counts(&take);
        assert_eq!(drawn.work.repairs, 0, "{seed}");
    }
    assert!(decided > 5_000, "{decided}");
}

#[test]
fn a_card_is_drawn_from_the_front_and_not_from_behind_also_when_mirrored() {
    for (scale, eye, is_drawn) in
        [(1.0, 4.0, true), (1.0, -4.0, false), (-1.0, 4.0, true), (-1.0, -4.0, false)]
    {
        let mut take = single_sided([shapes::parametric_grid(2, 2, |u, v| Vec3::new(u, v, 0.0))]);
        take.animate(0, Property::Scale, &[&[scale, 1.0, 1.0]]);
        take.camera = takes::orbit([0.3, 0.2, eye], 0.0);
        assert_eq!(draw_frame(&take, 0, 0).total_length(|_| true) > 0.0, is_drawn, "{scale} {eye}");
    }
}

#[test]
fn a_closed_mesh_keeps_its_hidden_lines_from_outside_and_is_culled_from_inside() {
    let meshes =
        [outward(&shapes::cube()), outward(&shapes::sphere(8)).map(|p| p * 0.3 - Vec3::z() * 3.0)];
    let (mut single, mut double) = (single_sided(meshes.clone()), takes::still(meshes));
    let hidden = |take: &Take| {
        draw_frame(take, 0, i32::MAX).total_length(|view_edge| view_edge.invisibility > 0)
    };
    assert!(hidden(&single) > 0.0 && hidden(&single) == hidden(&double));

    (single.camera, double.camera) =
        (takes::orbit([0.0, 0.0, 0.5], 0.0), takes::orbit([0.0, 0.0, 0.5], 0.0));
    let ball = |take: &Take| {
        draw_frame(take, 0, 0).total_length(|view_edge| view_edge.instance == InstanceId(1))
    };
    assert!(ball(&single) > 500.0 && ball(&double) == 0.0);
}

#[test]
fn an_inside_out_ball_is_outlined_and_shows_what_is_in_it_with_every_kind_of_contour() {
    for contour in [Contour::Mesh, Contour::Interpolated, Contour::Smooth] {
        let ball = outward(&shapes::sphere(12));
        let lengths = [-1.0, 1.0].map(|radius| {
            let mut take = single_sided([ball.map(|p| p * radius), ball.map(|p| p * 0.4)]);
            let options = Options { contour, ..Options::new(OUTLINES.into()) };
            if contour == Contour::Smooth {
                let subdivision =
                    Subdivision { levels: 1, to_limit: true, creasing: options.creasing };
                take.scene.subdivide(subdivision, |_| Ok::<_, ()>(())).unwrap();
            }
            let drawn = draw_frame_with(&take, 0, &options, Selection::default());
            assert_eq!(drawn.work.repairs, 0);
            [0, 1].map(|instance| {
                drawn.total_length(|view_edge| view_edge.instance == InstanceId(instance))
            })
        });
        let [[inverted_outline, inner], [solid_outline, hidden]] = lengths;
        assert!((inverted_outline / solid_outline - 1.0).abs() < 0.03, "{contour:?}: {lengths:?}");
        assert!(
            (inner / inverted_outline - 0.39).abs() < 0.02 && hidden == 0.0,
            "{contour:?}: {lengths:?}"
        );
    }
}
