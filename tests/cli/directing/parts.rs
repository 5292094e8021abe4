//! Tests of the rules for parts.

use std::f64::consts::TAU;

use serde_json::json;

use super::front_shot;
use crate::fixtures::gltf_builder::{Gltf, Rendered, sphere_corners};
use crate::fixtures::work_dir::WorkDir;

fn with_spheres(spheres: [(&str, [f64; 3], f64); 2]) -> WorkDir {
    let (dir, mut model) = (WorkDir::new(), Gltf::new(json!([])));
    for (name, centre, radius) in spheres {
        model.add_part(name, &sphere_corners(centre, radius), None);
    }
    model.save(&dir, "model.gltf");
    dir
}

fn exact(dir: &WorkDir, rules: &str) -> Rendered {
    let kinds = "[lines]\nkinds = ['contour', 'crease', 'intersection']";
    let tables = format!("projection = 'orthographic'\n{kinds}\n{rules}");
    dir.shot(&front_shot(6.0, "style = 'exact'", &tables))
}

#[test]
fn grouped_spheres_have_one_outline() {
    let dir = with_spheres([("Left", [-0.5, 0.0, 0.0], 1.0), ("Right", [0.5, 0.0, 0.0], 1.0)]);
    assert!(exact(&dir, "").length(0, "intersection") > 2.6);
    let named = "[[part]]\nnodes = 'Left'\ngroup = 'a'\n[[part]]\nnodes = 'Right'\ngroup = 'a'";
    for rules in [named, "[[part]]\nnodes = ['Left', 'Right']\ngroup = true"] {
        let grouped = exact(&dir, rules);
        assert_eq!(grouped.length(0, "intersection"), 0.0);
        // Each circle loses the third of its length that is within the other.
        assert!((grouped.length(0, "contour") / (TAU * 4.0 / 3.0) - 1.0).abs() < 0.02);
    }
}

#[test]
fn a_part_shows_through_what_it_names() {
    let dir = with_spheres([("Eye", [0.0, 0.0, -2.0], 0.5), ("Hair", [0.0; 3], 1.0)]);
    let circles = |rules: &str| exact(&dir, rules).length(0, "contour") / TAU;
    assert!((circles("") - 1.0).abs() < 0.02);
    for through in ["'Hair'", "true"] {
        let rule = format!("[[part]]\nnodes = 'Eye'\nthrough = {through}");
        assert!((circles(&rule) - 1.5).abs() < 0.03, "{through}");
    }
}

#[test]
fn a_part_has_its_own_kinds_crease_angle_and_factors() {
    let dir = with_spheres([("Left", [-1.2, 0.0, 0.0], 1.0), ("Right", [1.2, 0.0, 0.0], 1.0)]);
    let side = |drawn: &Rendered, node: &str, kind: &str| {
        let points = drawn.points(0).into_iter();
        let own = points.filter(|own| own.stroke["node"] == node && own.stroke["kind"] == kind);
        Vec::from_iter(own.map(|point| point.width * point.opacity))
    };
    let bare = exact(&dir, "[[part]]\nnodes = 'Left'\nkinds = []");
    assert!(side(&bare, "Left", "contour").is_empty() && bare.length(0, "contour") > 6.2);
    let rule = "[[part]]\nnodes = 'Left'\ncrease_angle = 3\nwidth = 3\nopacity = 0.5";
    let ruled = exact(&dir, rule);
    assert!(
        !side(&ruled, "Left", "crease").is_empty() && side(&ruled, "Right", "crease").is_empty()
    );
    let plain = side(&ruled, "Right", "contour")[0];
    assert!(side(&ruled, "Left", "contour").iter().all(|ink| (ink / plain - 1.5).abs() < 0.03));
}

#[test]
fn a_joint_selects_the_skin_that_it_moves_and_blends_by_weight() {
    let dir = WorkDir::new();
    let shot = "size = [640, 360]\nduration = 0\nstyle = 'exact'\n".to_owned()
        + &dir.text("elephant.toml")
        + "[[part]]\nnodes = 'Trunk 2'\nwidth = 4";
    let drawn = dir.shot(&shot);
    let points = drawn.points(0);
    let plain = points.iter().map(|point| point.width).fold(f64::INFINITY, f64::min);
    let count = |low: f64, high: f64| {
        points.iter().filter(|point| (low..high).contains(&(point.width / plain))).count()
    };
    assert!(count(1.3, 3.7) > 5 && count(3.9, 4.1) > 20, "{}", drawn.said);
    assert!(points.iter().all(|point| point.world.z > 1.2 || point.width == plain));
}

#[test]
fn what_matches_nothing_is_a_warning_at_its_line() {
    let dir = WorkDir::new();
    Gltf::cube().save(&dir, "model.gltf");
    let shot = "model = 'model.gltf'\nsize = [64, 64]\nduration = 0\n\
        [[part]]\nnodes = 'Bax'\nwidth = 2\n\
        [[edit]]\nnode = 'Box'\npoints = [[9, 9, 9]]\nradius = 0.1\nerase = true\n";
    let said = dir.shot(shot).said;
    assert!(said.contains("shot.toml:5") && said.contains("shot.toml:8"), "{said}");
    assert!(said.matches("warning").count() == 2 && said.contains("\"Box\"?"), "{said}");
    let said = dir.refusal("render model.gltf --set style.layer.outlien.width=9");
    assert!(said.contains("did you mean \"outline\"?"), "{said}");
    let said = dir
        .shot(&format!("{shot}[style]\nextends = 'ink'\n[[style.layer]]\nname = 'outlien'"))
        .said;
    assert!(said.contains("shot.toml:15") && said.contains("did you mean \"outline\"?"), "{said}");
}

#[test]
fn a_joint_in_select_is_a_warning_that_names_the_rule_to_use() {
    let flags = "--size 64x64 --duration 0 --set select.exclude=Hat";
    let said = WorkDir::new().run(&format!("render elephant.toml {flags}"));
    assert!(
        said.contains("\"Hat\" in select.exclude matches no mesh") && said.contains("[[part]]")
    );
}
