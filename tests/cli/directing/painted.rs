//! Tests of what is painted on a model's vertices.

use serde_json::json;

use super::front_shot;
use crate::fixtures::gltf_builder::{Gltf, square_corners};
use crate::fixtures::work_dir::WorkDir;

/// Saves a square of side 2 in 4 by 4 cells, with a vertex attribute.
fn painted_square(attribute: &str, value: impl Fn(&[f64; 3]) -> f64) -> WorkDir {
    let (dir, mut model) = (WorkDir::new(), Gltf::new(json!([])));
    model.add_painted("Card", &square_corners(2.0, 4), attribute, value);
    model.save(&dir, "model.gltf");
    dir
}

#[test]
fn a_marked_edge_is_drawn_and_an_erased_one_is_not_in_every_frame() {
    let dir = painted_square("_INK_MARK", |[x, ..]| f64::from(*x == 0.0));
    let edit = "orbit = 60\n[[edit]]\nnode = 'Card'\nerase = true\nradius = 0.05\n\
        points = [[1, -1, 0], [1, 1, 0]]";
    let drawn = dir.shot(&front_shot(6.0, "duration = 1\nfps = 8", edit));
    assert_eq!(drawn.frames.len(), 8);
    for frame in 0..8 {
        assert!((drawn.length(frame, "mark") - 2.0).abs() < 0.02, "{frame}");
        let mut inked = drawn.points(frame);
        inked.retain(|point| point.width * point.opacity > 0.01);
        assert!(inked.iter().all(|point| point.world.x < 0.97), "{frame}");
        assert!(inked.iter().any(|point| point.world.x < -0.99 && point.world.y.abs() < 0.5));
        assert!(inked.iter().all(|own| own.stroke["kind"] != "mark" || own.world.x.abs() < 1e-3));
    }
}

#[test]
fn a_width_or_an_opacity_that_is_painted_from_0_to_1_is_drawn_so() {
    let follow = "follow = [{ by = 'painted', channel = '_WEAR', width = [0, 1] }]";
    for (attribute, ramp) in [("_INK_WIDTH", ""), ("_INK_OPACITY", ""), ("_WEAR", follow)] {
        let dir = painted_square(attribute, |[x, ..]| (x + 1.0) / 2.0);
        let tables = format!("[[style.layer]]\nwidth = 30\n{ramp}");
        let drawn = dir.shot(&front_shot(6.0, "", &tables));
        let points = drawn.points(0);
        assert!(points.iter().filter(|point| point.world.x.abs() < 0.9).count() > 5);
        for point in points {
            let (drawn, held) = match attribute {
                "_INK_OPACITY" => (point.opacity, point.width / 10.0),
                _ => (point.width / 10.0, point.opacity),
            };
            let painted = (point.world.x + 1.0) / 2.0;
            assert!((drawn - painted).abs() < 0.02, "{attribute}: {drawn} for {painted}");
            assert!(painted < 0.1 || (held - 1.0).abs() < 0.02, "{attribute}: {held}");
        }
    }
}
