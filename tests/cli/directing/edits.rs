//! Tests of edits that last, and of the routes by which the tuning page makes them.

use nalgebra::Vector3;
use serde_json::{Value, json};

use super::front_shot;
use crate::fixtures::gltf_builder::{Gltf, Rendered, sphere_corners};
use crate::fixtures::tune_server::TuneServer;
use crate::fixtures::work_dir::WorkDir;

/// Returns the world positions of a frame's points that are over twice as wide as most.
fn thickened(drawn: &Rendered, frame: usize) -> Vec<Vector3<f64>> {
    let mut points = drawn.points(frame);
    points.sort_by(|a, b| a.width.total_cmp(&b.width));
    let usual = points[points.len() / 2].width;
    points.iter().filter(|point| point.width > 2.0 * usual).map(|point| point.world).collect()
}

#[test]
fn an_edit_made_in_one_frame_stays_on_its_part_in_other_frames_and_from_another_camera() {
    let dir = WorkDir::new();
    let shot = "size = [640, 360]\nstyle = 'dashed'\nduration = 1.75\n".to_owned()
        + &dir.text("elephant.toml");
    dir.write("walk.toml", &shot);
    let server = TuneServer::start(dir.command().args(["tune", "walk.toml"]));
    let version = server.show(json!({}), 10)["version"].take();
    server.wait(|frames| frames.iter().all(Value::is_array));
    let details = server.ask("GET", &format!("details/{version}/10"), "").1;
    let details: Value = serde_json::from_slice(&details).unwrap();

    // The stretch is the longest one on the middle of the trunk.
    let stride = details["stride"].as_u64().unwrap();
    let stretch = |stroke: &Value| {
        let world: Vec<f64> = serde_json::from_value(stroke["world"].clone()).unwrap();
        let points = Vec::from_iter((0..).zip(world.chunks(3)));
        let is_chosen = |point: &(u64, &[f64])| (1.55..1.8).contains(&point.1[2]);
        let runs = points.chunk_by(|a, b| is_chosen(a) == is_chosen(b));
        let run = runs.filter(|run| is_chosen(&run[0])).max_by_key(|run| run.len())?;
        let first = stroke["range"][0].as_u64()?;
        Some([run[0].0, run[run.len() - 1].0].map(|index| first + index * stride))
    };
    let stretches = details["strokes"].as_array().unwrap().iter().filter_map(stretch);
    let range = stretches.max_by_key(|[first, last]| last - first).unwrap();
    let asked = json!({"frame": 10, "kind": "contour", "range": range, "total": details["total"]});
    let place = toml::to_string(&server.post(&format!("places/{version}"), &asked)[0]).unwrap();

    // The second camera is the first, turned by 20 degrees about its target.
    for shot in [shot.clone(), shot.replace("[5.7, 1.9, 2.3]", "[4.69, 1.9, 4.13]")] {
        let edited = dir.shot(&format!("{shot}[[edit]]\nwidth = 4\n{place}"));
        let trunk = dir.shot(&format!("{shot}[[part]]\nnodes = 'Trunk 1'\nwidth = 4"));
        for frame in [10, 40] {
            let (edited, trunk) = (thickened(&edited, frame), thickened(&trunk, frame));
            assert!(edited.len() > 3 && edited.len() < trunk.len() / 2, "{frame}: {place}");
            assert!(edited.iter().all(|point| trunk.contains(point)), "{frame}: {place}");
        }
    }
}

#[test]
fn an_edit_leaves_the_other_side_of_a_thin_part_alone() {
    let (dir, mut model) = (WorkDir::new(), Gltf::new(json!([])));
    model.add_part("Ball", &sphere_corners([0.0; 3], 0.2), None);
    model.save(&dir, "model.gltf");
    let edit = "[[edit]]\nnode = 'Ball'\npoints = [[0.2, 0, 0]]\nradius = 0.6\nerase = true";
    let drawn = dir.shot(&front_shot(2.0, "style = 'exact'", edit));
    let inked = Vec::from_iter(drawn.points(0).into_iter().filter(|point| point.width > 0.1));
    assert!(inked.iter().any(|point| point.world.x < -0.19));
    assert!(inked.iter().all(|point| point.world.x < 0.0));
}

#[test]
fn an_edit_over_a_range_of_frames_eases_in_and_out() {
    let dir = WorkDir::new();
    Gltf::cube().save(&dir, "model.gltf");
    let edit = "[[edit]]\nnode = 'Box'\npoints = [[-0.5, 0.5, 0.5], [0.5, 0.5, 0.5]]\n\
        radius = 0.1\nwidth = 3\nframes = [4, 6]\nease = 3";
    let drawn = dir.shot(&front_shot(3.0, "style = 'exact'\nduration = 0.5", edit));
    let widest = |frame| drawn.points(frame).iter().map(|point| point.width).fold(0.0, f64::max);
    let factors = [1.0, 1.31, 2.0, 2.69, 3.0, 3.0, 3.0, 2.69, 2.0, 1.31, 1.0, 1.0];
    for (frame, factor) in factors.into_iter().enumerate() {
        assert!((widest(frame) / widest(0) - factor).abs() < 0.04, "{frame}");
    }
}

#[test]
fn the_page_reads_and_writes_no_file_of_its_choosing_and_a_request_has_a_bound() {
    let dir = WorkDir::new();
    let flags = "tune jellyfish.toml --size 64x64 --duration 0";
    let server = TuneServer::start(dir.command().args(flags.split(' ')));
    let key = "style.layer.outline.texture";
    assert_eq!(server.show(json!({key: "\"brush.png\""}), 0)["refusal"]["key"], key);

    let save = |name: &str| {
        server.post("save-style", &json!({"draft": {"base": 0, "edits": {}}, "name": name}))
    };
    let before = dir.text("elephant.toml");
    for name in ["../look", "elephant", ""] {
        assert!(save(name)["refusal"].is_object(), "{name}");
    }
    assert!(save("look")["saved"].is_string() && dir.text("elephant.toml") == before);
    dir.run("render elephant.toml --size 64x64 --duration 0 --style look.toml");

    let TuneServer { host, token, .. } = &server;
    let head = format!("POST /{token}/save HTTP/1.1\r\nHost: {host}\r\nContent-Length: 2000000");
    assert_eq!(server.send(&head, "").0, 413);
}
