//! Tests of valid files that are written in unusual ways, and of jobs that need too much memory.

use std::fs;
use std::io::Write;

use image::{Rgb, RgbImage};
use serde_json::json;

use crate::fixtures::gltf_builder::Gltf;
use crate::fixtures::work_dir::{WorkDir, ink};

const SQUARE_VERTICES: &str = "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\n";

/// Renders a flat model, and returns the colour buffer's value a little above the centre.
fn colour(dir: &WorkDir, model: &str) -> [u8; 4] {
    dir.run(&format!("render {model} --size 64x64 --duration 0 --buffers --set camera.view=front"));
    dir.picture("out/buffers/color/frame_0000.png")[(32, 24)].0
}

#[test]
fn an_odd_line_of_a_material_library_loses_only_that_line() {
    let dir = WorkDir::new();
    let odd = b"# Mat\xE9riaux\nnewmtl v\xE9rt\nKa 0.2\nillum 2.0\nd -halo 1\nmap_Kd \nKd 0 1 0\n\
         Kd spectral a.rfl\n";
    fs::write(dir.path("my first.mtl"), odd).unwrap();
    dir.write("second.mtl", "newmtl grey\nKd 0.5\n");
    for (material, expected) in [("vért", [0, 255, 0, 255]), ("grey", [188, 188, 188, 255])] {
        dir.write(
            "a.obj",
            &format!(
                "mtllib my first.mtl second.mtl\n{SQUARE_VERTICES}usemtl {material}\n\
                 f 1 2 3 4\n"
            ),
        );
        assert_eq!(colour(&dir, "a.obj"), expected);
    }
}

#[test]
fn an_obj_has_its_diffuse_map_the_right_way_up() {
    let dir = WorkDir::new();
    fs::create_dir(dir.path("maps")).unwrap();
    let halves = RgbImage::from_fn(8, 8, |_, y| Rgb(if y < 4 { [255, 0, 0] } else { [0, 0, 255] }));
    halves.save(dir.path("maps/two halves.png")).unwrap();
    let uvs = "vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n";
    dir.write(
        "a.obj",
        &format!("mtllib maps/a.mtl\n{SQUARE_VERTICES}{uvs}usemtl m\nf 1/1 2/2 3/-2 4/-1\n"),
    );
    for (options, expected) in [("-blendu on", [255, 0, 0, 255]), ("-o 0 0.5 0", [0, 0, 255, 255])]
    {
        dir.write("maps/a.mtl", &format!("newmtl m\nKd 0 0 0\nmap_Kd {options} two halves.png\n"));
        assert_eq!(colour(&dir, "a.obj"), expected, "{options}");
    }
}

#[test]
fn two_objects_with_a_group_of_one_name_stay_two_nodes() {
    let dir = WorkDir::new();
    let other = SQUARE_VERTICES.replace(" 0\n", " 3\n");
    dir.write(
        "a.obj",
        &format!("o Left\ng body\n{SQUARE_VERTICES}f 1 2 3 4\no Right\ng body\n{other}f 5 6 7 8\n"),
    );
    for (name, z) in [("Left", 0.0), ("Right", 3.0)] {
        let drawn = dir.strokes(&format!("a.obj --duration 0 --set select.include={name}"));
        assert_eq!(drawn.range(0, "body", "world", 2), Some([z; 2]));
        let said =
            dir.run(&format!("render a.obj --duration 0 --size 32x32 --set camera.follow={name}"));
        assert!(!said.contains("warning"), "{said}");
    }
}

#[test]
fn a_twisted_quad_keeps_both_of_its_triangles() {
    let dir = WorkDir::new();
    dir.write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0.5\nv 1 1 -0.5\nf 1 2 3 4\n");
    assert!(String::from_utf8_lossy(&dir.try_run("inspect a.obj").stdout).contains("2 triangles"));
}

#[test]
fn a_ply_may_have_any_names_and_its_vertices_have_colours() {
    let dir = WorkDir::new();
    let properties = [
        "float x",
        "float y",
        "float z",
        "float wear.001",
        "float wear_001",
        "uchar red",
        "uchar green",
        "uchar blue",
    ];
    let header = properties.map(|own| format!("property {own}\n")).concat();
    let vertices = SQUARE_VERTICES.replace("v ", "").replace('\n', " 7 7 200 100 0\n");
    let faces = "element face 1\nproperty list uchar int vertex_indices\nend_header\n";
    dir.write(
        "a.ply",
        &format!("ply\nformat ascii 1.0\nelement vertex 4\n{header}{faces}{vertices}4 0 1 2 3\n"),
    );
    assert_eq!(colour(&dir, "a.ply"), [200, 100, 0, 255]);
}

#[test]
fn extras_may_be_of_any_type_and_a_bad_version_is_named() {
    let (dir, mut file) = (WorkDir::new(), Gltf::cube());
    (file.json["nodes"][0]["extras"], file.json["meshes"][0]["extras"]) =
        (json!("a note"), json!([1, 2]));
    file.save(&dir, "a.gltf");
    assert!(ink(&dir.strokes("a.gltf --duration 0").frames[0]) > 0.0);

    dir.write("b.gltf", &dir.text("a.gltf").replace("\"2.0\"", "\"-i\""));
    assert!(dir.refusal("render b.gltf").contains("asset.version, \"-i\", is not valid"));
}

#[test]
fn positions_with_no_data_are_nothing_to_draw() {
    let (dir, mut file) = (WorkDir::new(), Gltf::cube());
    file.json["accessors"][0] = json!({"componentType": 5126, "count": 3_000_000, "type": "VEC3"});
    file.json["meshes"][0] = json!({"primitives": [{"attributes": {"POSITION": 0}}]});
    file.save(&dir, "a.gltf");
    assert!(dir.refusal("render a.gltf").contains("nothing to draw"));
}

#[test]
fn the_samples_of_a_packed_volume_may_be_its_last_bytes() {
    let dir = WorkDir::new();
    let is_inside =
        |at: i32| [at % 16, at / 16 % 16, at / 256].iter().all(|own| (5..11).contains(own));
    let samples: Vec<_> = (0..4096).map(|at| 200 * u8::from(is_inside(at))).collect();
    let [skipped, plain] = [(-1, 37), (0, 0)].map(|(skip, preamble)| {
        let mut packed = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        packed.write_all(&[&vec![0; preamble][..], &samples].concat()).unwrap();
        let header = format!(
            "NRRD0005\ntype: uchar\nsizes: 16 16 16\nencoding: gzip\nbyte skip: {skip}\n\n"
        );
        fs::write(dir.path("a.nrrd"), [header.into_bytes(), packed.finish().unwrap()].concat())
            .unwrap();
        dir.strokes("a.nrrd --duration 0").frames
    });
    assert!(skipped == plain && ink(&plain[0]) > 0.0);
}

#[test]
fn a_character_that_only_looks_plain_is_named() {
    let dir = WorkDir::new();
    dir.write("shot.toml", "model = \"elephant.glb\"\nduration\u{A0}= 0.125\n");
    let said = dir.refusal("render shot.toml");
    assert!(said.contains("shot.toml:2") && said.contains("no-break space, U+00A0"), "{said}");
}

#[test]
fn a_job_that_there_is_no_memory_for_is_refused_with_the_setting_to_lower() {
    let dir = WorkDir::new();
    for (flags, setting) in [
        ("--limit memory=2000 --size 16384x16384 --buffers", "a smaller size"),
        ("--limit memory=100 --set lines.subdivide=4", "a lower lines.subdivide"),
        (
            "--limit memory=40 --size 64x36 --duration 20 --set coherence.window=240",
            "coherence.window lower",
        ),
    ] {
        let said = dir.refusal(&format!("render elephant.glb --threads 1 {flags}"));
        assert!(said.contains(setting) && said.contains("--limit memory="), "{said}");
    }
}

#[test]
fn a_job_takes_fewer_threads_if_there_is_memory_for_those() {
    let said = WorkDir::new()
        .run("render elephant.glb --duration 0 --size 4000x4000 --threads 4 --limit memory=100");
    assert!(said.contains("1 of 4 threads"), "{said}");
}

#[test]
#[cfg(target_os = "linux")]
fn the_limit_on_memory_follows_a_cap_on_the_process() {
    let dir = WorkDir::new();
    let script = "ulimit -v 1000000; exec \"$0\" render elephant.glb --threads 1 --no-cache \
         --size 16384x16384 --buffers";
    let mut command = std::process::Command::new("sh");
    let output = command
        .current_dir(dir.path(""))
        .args(["-c", script, env!("CARGO_BIN_EXE_steadyink")])
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && said.contains("over the limit of 870"), "{said}");
}
