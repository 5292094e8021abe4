//! Tests of meshes that are animated by a numbered sequence of files.

use crate::fixtures::gltf_builder::cube_corners;
use crate::fixtures::work_dir::WorkDir;

/// Writes an OBJ file of a cube at this x. With `has_flap`, it has one more triangle.
fn write_cube(dir: &WorkDir, name: &str, at: f64, has_flap: bool) {
    let mut text = String::from("o Box\n");
    cube_corners().for_each(|[x, y, z]| text += &format!("v {} {y} {z}\n", x + at));
    (0..12).for_each(|k| text += &format!("f {} {} {}\n", 3 * k + 1, 3 * k + 2, 3 * k + 3));
    text += &format!("v {at} 2 0\nf 1 2 37\n").repeat(has_flap.into());
    dir.write(name, &text);
}

#[test]
fn each_file_is_one_frame_in_the_order_of_their_numbers_whatever_its_topology() {
    let dir = WorkDir::new();
    for (number, at) in [(8, 0.0), (9, 1.0), (10, 3.0), (11, 3.0), (13, 0.0)] {
        write_cube(&dir, &format!("box{number}.obj"), at, number == 11);
    }
    let drawn = dir.strokes("box##.obj --size 160x90 --fps 30");
    assert_eq!(drawn.xs("Box"), [0.0, 1.0, 3.0, 3.0, 0.0]);
    let tops = (0..5).map(|frame| drawn.range(frame, "Box", "world", 1).unwrap()[1].round());
    assert_eq!(tops.map(|top| top == 2.0).collect::<Vec<_>>(), [false, false, false, true, false]);
    assert!(drawn.said.contains("skip from 11 to 13"), "{}", drawn.said);

    dir.write("shot.toml", "[[actor]]\nmodel = 'box#.obj'\nspeed = 0.5\nposition = [10, 0, 0]");
    assert_eq!(
        dir.strokes("shot.toml --size 160x90").xs("Box")[..5],
        [10.0, 10.5, 11.0, 12.0, 13.0]
    );
}

#[test]
fn a_changed_file_is_not_taken_from_the_cache_and_a_bad_one_is_named() {
    let dir = WorkDir::new();
    write_cube(&dir, "box1.obj", 0.0, false);
    for at in [1.0, 2.0] {
        write_cube(&dir, "box2.obj", at, false);
        assert_eq!(
            dir.strokes("box#.obj --size 160x90 --set camera.eye=0,0,20").xs("Box"),
            [0.0, at]
        );
    }
    dir.write("box3.obj", "v 0 0 0\nf 1 2 3");
    assert!(dir.refusal("render box#.obj").contains("box3.obj"));
    assert!(dir.refusal("render bax#.obj").contains("no file has this name"));
}

#[test]
fn a_file_may_have_no_faces_and_each_may_name_its_object_anew() {
    let dir = WorkDir::new();
    dir.write("box0.obj", "# The fluid has not started.");
    for number in [1, 2] {
        let name = format!("box{number}.obj");
        write_cube(&dir, &name, number.into(), false);
        dir.write(&name, &dir.text(&name).replace("Box", &format!("Box{number}")));
    }
    let drawn = dir.strokes("box#.obj --size 160x90");
    assert!(drawn.frames.len() == 3 && drawn.xs("Box1") == [1.0, 2.0]);
}
