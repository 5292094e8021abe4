//! Tests of cast shadows against closed forms.

use std::f64::consts::{PI, SQRT_2};

use nalgebra::Vector3;
use serde_json::json;

use super::front_shot;
use crate::fixtures::gltf_builder::{Gltf, sphere_corners, square_corners};
use crate::fixtures::work_dir::{WorkDir, difference};

/// The centre of a unit sphere in front of a wall at z = 0.
const CENTRE: Vector3<f64> = Vector3::new(2.0, 0.0, 4.0);

/// The point light, which is seen from the sphere in the direction of the far one.
const LAMP: Vector3<f64> = Vector3::new(6.0, 0.0, 8.0);

const FAR_LIGHT: &str = "direction = [1, 0, 1]\nfixed_to = 'world'";

fn sphere_and_wall() -> Gltf {
    let mut model = Gltf::new(json!([]));
    model.add_part("Ball", &sphere_corners(CENTRE.into(), 1.0), None);
    model.add_part("Wall", &square_corners(30.0, 3), None);
    model
}

/// Returns how far the centre of the sphere is from the line through `point` along `direction`.
fn miss(point: Vector3<f64>, direction: Vector3<f64>) -> f64 {
    (CENTRE - point).cross(&direction.normalize()).norm()
}

/// Checks the outline and the fill of the shadow, given the direction to the light from each point
/// of the wall, and the semi-axes of the ellipse that the shadow is.
fn check(dir: &WorkDir, light: &str, toward: fn(Vector3<f64>) -> Vector3<f64>, [a, b]: [f64; 2]) {
    let tables = format!("[lines]\nkinds = ['shadow']\n[light]\n{light}");
    let drawn = dir.shot(&front_shot(20.0, "style = 'exact'", &tables));
    for point in drawn.points(0) {
        let distance = miss(point.world, toward(point.world));
        assert!(point.world.z.abs() < 1e-3 && (distance - 1.0).abs() < 0.004, "{}", point.world);
    }
    assert_eq!(drawn.frames[0]["strokes"].as_array().unwrap().len(), 1, "{light}");
    // Ramanujan's perimeter of an ellipse.
    let perimeter = PI * (3.0 * (a + b) - ((3.0 * a + b) * (a + 3.0 * b)).sqrt());
    assert!((drawn.length(0, "shadow") / perimeter - 1.0).abs() < 0.01, "{light}");

    let style = "style.fill = [{ shading = 'toon', color = '#fff', shadow = '#000' }]";
    dir.shot(&front_shot(20.0, style, &format!("[light]\nshadows = true\n{light}")));
    let world_per_px = 40.0 * 17.5_f64.to_radians().tan() / 360.0;
    for (x, y, pixel) in dir.picture("out/frame_0000.png").enumerate_pixels() {
        let point = Vector3::new(f64::from(x) - 239.5, 179.5 - f64::from(y), 0.0) * world_per_px;
        let distance = miss(point, toward(point));
        if miss(point, Vector3::new(0.0, 0.0, 20.0) - point) > 1.1 && (distance - 1.0).abs() > 0.03
        {
            assert_eq!(pixel[0], if distance < 1.0 { 0 } else { 255 }, "{light}: {x}, {y}");
        }
    }
}

/// Returns the semi-axes of the section of the lamp's cone around the sphere by the wall.
fn lamp_ellipse() -> [f64; 2] {
    let half_angle = (1.0 / (LAMP - CENTRE).norm()).asin();
    let [near, far] = [-1.0, 1.0].map(|side| LAMP.z * (PI / 4.0 + side * half_angle).tan());
    let eccentricity = (PI / 4.0).sin() / half_angle.cos();
    [1.0, (1.0 - eccentricity * eccentricity).sqrt()].map(|factor| factor * (far - near) / 2.0)
}

#[test]
fn a_sphere_s_shadow_on_a_plane_is_an_ellipse_from_a_far_light_and_from_a_point() {
    let dir = WorkDir::new();
    sphere_and_wall().save(&dir, "model.gltf");
    check(&dir, FAR_LIGHT, |_| Vector3::new(1.0, 0.0, 1.0), [SQRT_2, 1.0]);
    check(&dir, "position = [6, 0, 8]", |point| LAMP - point, lamp_ellipse());
}

#[test]
fn the_model_s_own_light_casts_the_same_shadow() {
    let (dir, mut model) = (WorkDir::new(), sphere_and_wall());
    model.json["extensions"] = json!({"KHR_lights_punctual": {"lights": [{"type": "point"}]}});
    let light = json!({"KHR_lights_punctual": {"light": 0}});
    let node = json!({"name": "Lamp", "translation": LAMP.as_slice(), "extensions": light});
    model.json["nodes"].as_array_mut().unwrap().push(node);
    model.save(&dir, "model.gltf");
    check(&dir, "name = 'Lamp'", |point| LAMP - point, lamp_ellipse());
}

#[test]
fn a_box_whose_sides_the_light_sees_edge_on_casts_its_outline_once() {
    let dir = WorkDir::new();
    Gltf::cube().save(&dir, "model.gltf");
    let tables = "[lines]\nkinds = ['shadow']\n\
        [light]\nground = -3\ndirection = [0, 1, 0]\nfixed_to = 'world'";
    let drawn = dir.shot(&front_shot(20.0, "style = 'exact'", tables));
    assert!((drawn.length(0, "shadow") - 4.0).abs() < 1e-3);
}

#[test]
fn a_part_that_casts_no_shadow_leaves_the_picture_as_it_is_without_shadows() {
    let dir = WorkDir::new();
    sphere_and_wall().save(&dir, "model.gltf");
    let picture = |more: &str| {
        dir.shot(&front_shot(20.0, "style = 'toon'", &format!("[light]\n{FAR_LIGHT}\n{more}")));
        dir.picture("out/frame_0000.png")
    };
    let without = picture("shadows = false");
    assert!(difference(&without, &picture("")) > 0.5);
    assert!(difference(&without, &picture("[[part]]\nnodes = 'Ball'\ncasts = false")) < 0.01);
}

#[test]
fn a_ground_catches_the_shadow_of_a_model_with_no_floor() {
    let (dir, mut model) = (WorkDir::new(), Gltf::new(json!([])));
    model.add_part("Ball", &sphere_corners([0.0; 3], 1.0), None);
    model.save(&dir, "model.gltf");
    let tables = "[lines]\nkinds = ['shadow']\n\
        [light]\nground = -3\ndirection = [0, 1, 0]\nfixed_to = 'world'";
    let drawn = dir.shot(&front_shot(20.0, "style = 'exact'", tables));
    assert!((drawn.length(0, "shadow") / (2.0 * PI) - 1.0).abs() < 0.01);
    for point in drawn.points(0) {
        assert!((point.world.y + 3.0).abs() < 1e-3 && (point.world.xz().norm() - 1.0).abs() < 0.01);
    }
}
