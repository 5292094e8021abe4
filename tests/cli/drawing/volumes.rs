//! Tests of volumes: file formats, isovalues, and occlusion between volumes and other surfaces.

use std::fmt::Write;

use serde_json::Value;

use crate::fixtures::contour_measures::{distances, flooded};
use crate::fixtures::work_dir::{WorkDir, ink};

/// Returns an NRRD file that samples `value` at `voxels` points along each axis, from `-reach` to
/// `reach`.
pub fn nrrd(voxels: usize, reach: f64, value: impl Fn([f64; 3]) -> f64) -> String {
    let step = 2.0 * reach / (voxels - 1) as f64;
    let mut text = format!(
        "NRRD0004\ntype: float\nsizes: {voxels} {voxels} {voxels}\n\
         spacings: {step} {step} {step}\nspace origin: (-{reach},-{reach},-{reach})\n\
         encoding: ascii\n\n"
    );
    for voxel in 0..voxels.pow(3) {
        let at = [0, 1, 2].map(|axis| (voxel / voxels.pow(axis) % voxels) as f64 * step - reach);
        write!(text, "{:.5} ", value(at)).unwrap();
    }
    text
}

/// Returns an NRRD file whose isosurface at the value −r is a sphere of radius r.
fn onion() -> String {
    nrrd(32, 1.6, |[x, y, z]| -x.hypot(y).hypot(z).min(1.5))
}

/// Returns the world-space points of the strokes of the node called `node`.
fn points(frame: &Value, node: &str) -> Vec<[f64; 3]> {
    let strokes =
        frame["strokes"].as_array().unwrap().iter().filter(|stroke| stroke["node"] == node);
    strokes
        .flat_map(|stroke| {
            serde_json::from_value::<Vec<[f64; 3]>>(stroke["world"].clone()).unwrap()
        })
        .collect()
}

#[test]
fn isovalues_move_with_time_and_are_told_apart() {
    let dir = WorkDir::new();
    dir.write("onion.nrrd", &onion());
    let isovalues =
        "[{ value = -1.2, name = 'skin', glass = true }, { value = '-0.5 - t', name = 'core' }]";
    dir.write(
        "shot.toml",
        &format!(
            "model = 'onion.nrrd'\nstyle = 'exact'\nduration = 0.5\nvolume.isovalues = {isovalues}"
        ),
    );
    dir.run("render shot.toml --format json");
    for frame in 0..12 {
        for (node, radius) in [("skin", 1.2), ("core", 0.5 + f64::from(frame) / 24.0)] {
            let points = points(&dir.json(&format!("out/frame_{frame:04}.json")), node);
            assert!(
                points.len() > 50
                    && points.iter().all(|[x, y, z]| (x.hypot(*y).hypot(*z) - radius).abs() < 0.02),
                "{node} {frame}"
            );
        }
    }
}

#[test]
fn a_nifti_is_placed_by_its_spacing_and_orientation() {
    // The volume holds a ball of radius 10 at (30, 0, 0). The voxel axes are rotated, mirrored and
    // unequally spaced.
    let (size, rows) = (
        [32, 24, 16],
        [[0.0, -1.5, 0.0, 47.0], [1.0, 0.0, 0.0, -16.0], [0.0, 0.0, -2.0_f32, 15.0]],
    );
    let mut bytes = vec![0; 352];
    let mut put = |at: usize, own: &[u8]| bytes[at..][..own.len()].copy_from_slice(own);
    put(0, &348_i32.to_le_bytes());
    put(40, [3, size[0], size[1], size[2], 1, 1, 1, 1_i16].map(i16::to_le_bytes).as_flattened());
    put(70, [16_i16, 32].map(i16::to_le_bytes).as_flattened());
    put(
        76,
        [1.0, 1.0, 1.5, 2.0, 0.0, 0.0, 0.0, 0.0, 352.0_f32].map(f32::to_le_bytes).as_flattened(),
    );
    put(254, &1_i16.to_le_bytes());
    put(280, rows.map(|row| row.map(f32::to_le_bytes)).as_flattened().as_flattened());
    put(344, b"n+1\0");
    for voxel in 0..size[0] * size[1] * size[2] {
        let [i, j, k] =
            [voxel % size[0], voxel / size[0] % size[1], voxel / size[0] / size[1]].map(f32::from);
        let [x, y, z] = rows.map(|row| row[0] * i + row[1] * j + row[2] * k + row[3]);
        bytes.extend((14.0 - (x - 30.0).hypot(y).hypot(z)).max(0.0).to_le_bytes());
    }
    let dir = WorkDir::new();
    std::fs::write(dir.path("ball.nii"), &bytes).unwrap();
    dir.run(
        "render ball.nii --style exact --format json --set volume.isovalues=4 --set duration=0",
    );
    let points = points(&dir.json("out/frame_0000.json"), "ball");
    assert!(
        points.len() > 50
            && points
                .iter()
                .all(|[x, y, z]| ((x.abs() - 30.0).hypot(*y).hypot(*z) - 10.0).abs() < 0.5),
        "{:?}",
        points[0]
    );
}

#[test]
fn a_mesh_a_formula_and_a_volume_hide_each_other_as_three_formulas_do() {
    let dir = WorkDir::new();
    dir.write("onion.nrrd", &onion());
    dir.write("card.obj", "v 0.3 -0.4 2\nv 1.3 -0.4 2\nv 1.3 0.4 2\nv 0.3 0.4 2\nf 1 2 3 4\n");
    let render = |surfaces: &str| {
        let camera = "camera = { eye = [0, 0, 8], target = [0, 0, 0], fov = 30 }";
        dir.write("shot.toml", &format!("style = 'exact'\nduration = 0\n{camera}\n{surfaces}"));
        dir.run("render shot.toml --format json");
        dir.json("out/frame_0000.json")
    };
    let [far, near] = ["sphere(-1, 0.5, -2, 1)", "sphere(1, 0.4, 3, 0.3)"]
        .map(|own| format!("{{ formula = '{own}', bounds = 4 }}"));
    let mixed = render(&format!(
        "model = 'card.obj'\nimplicit = [{far}, {near}]\n\
         volume = {{ file = 'onion.nrrd', isovalues = -1 }}"
    ));
    let card = "{ formula = 'z - 2', bounds = [[0.3, -0.4, 1.5], [1.3, 0.4, 2.6]] }";
    let alike = render(&format!(
        "implicit = [{far}, {near}, {card}, {{ formula = 'sphere(0, 0, 0, 1)' }}]"
    ));
    for [own, other] in [[&mixed, &alike], [&alike, &mixed]] {
        assert!(distances(own, other).iter().all(|&distance| distance < 3.0));
    }
    let all = render(&format!(
        "lines.invisibility = 'all'\n\
         implicit = [{far}, {near}, {card}, {{ formula = 'sphere(0, 0, 0, 1)' }}]"
    ));
    assert!(ink(&mixed) < 0.9 * ink(&all));
}

#[test]
fn a_volume_of_whole_numbers_has_a_closed_outline() {
    let dir = WorkDir::new();
    dir.write(
        "ball.nrrd",
        &nrrd(64, 1.6, |[x, y, z]| (60.0 * (1.0 - x.hypot(y).hypot(z)).max(-0.3)).round()),
    );
    dir.run("render ball.nrrd --style exact --set volume.isovalues=0 --set duration=0 --buffers");
    let shape = dir.picture("out/buffers/object/frame_0000.png");
    assert!(shape[(960, 540)][3] > 0 && flooded(&dir.picture("out/frame_0000.png"), &shape) < 1000);
}
