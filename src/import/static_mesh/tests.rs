//! Tests of the OBJ, PLY and STL readers.

use std::path::Path;

use crate::error::Result;
use crate::geom::Vec3;
use crate::import::{Axis, ImportPolicy, Options, import};
use crate::scene::{Pose, Scene};

/// An L-shaped polygon. A triangle fan from its first corner would cover area outside it.
const CORNERS: [[f32; 3]; 6] =
    [[2., 1., 0.], [1., 1., 0.], [1., 2., 0.], [0., 2., 0.], [0., 0., 0.], [2., 0., 0.]];
/// A triangulation of the L-shaped polygon, as indices into [`CORNERS`].
const TRIANGLES: [[usize; 3]; 4] = [[4, 5, 0], [4, 0, 1], [4, 1, 2], [4, 2, 3]];

fn read(name: &str, bytes: &[u8], up: Option<Axis>) -> Result<Scene> {
    Ok(import(
        Path::new(name),
        bytes,
        &Options { up, ..Options::default() },
        ImportPolicy::default(),
    )?
    .scene)
}

fn lines(start: &str, corners: &[[f32; 3]]) -> String {
    corners.iter().map(|[x, y, z]| format!("{start}{x} {y} {z}\r\n")).collect()
}

fn ply(format: &str, body: &[u8]) -> Vec<u8> {
    let vertex = "element vertex 6\nproperty float x\nproperty float y\nproperty float z";
    let header = format!(
        "ply\nformat {format} 1.0\n{vertex}\nelement face 1\nproperty list uchar uchar vertex_indices\nend_header\n"
    );
    [header.as_bytes(), body].concat()
}

/// Returns a file name and contents for the L-shaped polygon in every format.
fn files() -> Vec<(&'static str, Vec<u8>)> {
    let obj = format!(
        "\u{FEFF}mtllib absent.mtl\n{}vt 0\nf 1/1 2/1 3/1 \\\n -3/1 -2/1 -1/1 # an L\n",
        lines("v ", &CORNERS)
    );
    let binary = |bytes: fn(f32) -> [u8; 4]| {
        CORNERS
            .as_flattened()
            .iter()
            .flat_map(|&x| bytes(x))
            .chain([6, 0, 1, 2, 3, 4, 5])
            .collect::<Vec<_>>()
    };
    let triangles = TRIANGLES.map(|triangle| triangle.map(|corner| CORNERS[corner]));
    let facets = triangles.map(|corners| {
        format!(
            "SOLID\nFACET NORMAL nan 0 0\nOUTER LOOP\n{}ENDLOOP\nENDFACET\nENDSOLID\n",
            lines("VERTEX ", &corners)
        )
    });
    let mut stl = format!("{:80}\x04\0\0\0", "solid as many binary files begin\n").into_bytes();
    triangles.iter().for_each(|corners| {
        stl.extend([&[0; 12], bytemuck::cast_slice(corners), &[0; 2]].concat())
    });
    vec![
        ("a.OBJ", obj.into()),
        ("a.ply", ply("ascii", (lines("", &CORNERS) + "6 0 1 2 3 4 5\n").as_bytes())),
        ("a.ply", ply("binary_little_endian", &binary(f32::to_le_bytes))),
        ("a.ply", ply("binary_big_endian", &binary(f32::to_be_bytes))),
        ("a.stl", facets.concat().into()),
        ("a.stl", stl),
    ]
}

#[test]
fn every_format_gives_the_same_concave_face_and_stands_it_up_as_asked() {
    for (name, bytes) in files() {
        let default = if name == "a.stl" { Vec3::y() } else { Vec3::z() };
        for (up, normal) in
            [(None, default), (Some(Axis::MinusZ), -Vec3::y()), (Some(Axis::X), Vec3::z())]
        {
            let (scene, mut pose) = (read(name, &bytes, up).unwrap(), Pose::default());
            pose.set(&scene, &scene.rest_skeleton());
            let faces = scene
                .topology
                .faces()
                .iter()
                .map(|face| face.map(|vertex| pose.positions[vertex.index()]));
            let areas: Vec<_> =
                faces.map(|[a, b, c]| (b - a).cross(&(c - a)).dot(&normal) / 2.0).collect();
            assert!(
                areas.iter().all(|&area| area > 0.0) && areas.iter().sum::<f64>() == 3.0,
                "{name}: {areas:?}"
            );
            assert_eq!((pose.positions.len(), &*scene.nodes[0].name), (6, "a"));
        }
    }
}

#[test]
fn a_file_that_is_cut_off_or_has_a_byte_changed_is_refused_or_read_without_a_panic() {
    let mut rng = fastrand::Rng::with_seed(5);
    for (name, bytes) in files() {
        let refused =
            (0..bytes.len()).filter(|&length| read(name, &bytes[..length], None).is_err());
        assert!(refused.count() * 10 > bytes.len() * 7, "{name}");
        for index in 0..bytes.len() {
            let mut changed = bytes.clone();
            changed[index] = rng.choice(*b"0-9 \n\xFFe").unwrap();
            let shapes = read(name, &changed, None).map(|scene| scene.shapes).unwrap_or_default();
            assert!(
                shapes.iter().flat_map(|shape| &shape.positions).flatten().all(|x| x.is_finite())
            );
        }
    }
}

#[test]
fn an_obj_has_a_node_for_each_object_and_its_polylines_are_loose() {
    let text = lines("v ", &CORNERS)
        + "o Roof tile\nusemtl Clay\nf 1 2 3\nusemtl Moss\nf 1 3 4\ng Wire\nl 4 5 6\n";
    let scene = read("a.obj", text.as_bytes(), None).unwrap();
    assert_eq!([&scene.nodes[0].name, &scene.nodes[1].name], ["Roof tile", "Wire"]);
    assert_eq!(scene.shapes[0].materials, ["Clay", "Moss"]);
    assert_eq!(scene.topology.edge_ids().filter(|&edge| scene.topology.is_loose(edge)).count(), 2);
}

#[test]
fn text_is_read_as_exporters_write_it() {
    let ply = b"ply\nformat ascii 1.0\ncomment caf\xE9\n\nelement vertex 3\nproperty float x\nproperty float y\n\
        property uchar red\nelement face 1\nproperty list uchar int vertex_index\nend_header\n\
        0. 0 nan\n\n.5 -1E-2 255.0\n0 +1 0\n3 0 1 2";
    let stl =
        b"solid\ncolor 1 0 0\nfacet\nouter loop\nvertex 0 0 0\nvertex 0.5 0 0\nvertex 0 1 0\n\
        endloop\nendfacet\nend solid\n\x1A\0";
    for (name, bytes) in [("a.ply", &ply[..]), ("a.stl", stl)] {
        let scene = read(name, bytes, None).unwrap();
        assert_eq!(
            scene.shapes[0].positions.iter().map(|position| position.x).collect::<Vec<_>>(),
            [0.0, 0.5, 0.0]
        );
    }
}

#[test]
fn an_obj_is_selected_by_its_objects_groups_and_materials() {
    let text = lines("v ", &CORNERS)
        + "f 1 2 3\no Actor\ng body skin\nusemtl Material #25\nf 1 3 4\ng hat\nusemtl Material #26\nf 4 5 6\n";
    for (pattern, faces) in
        [("Node:actor", 2), ("skin", 1), ("body skin", 1), ("*#26", 1), ("a", 1)]
    {
        let mut options = Options::default();
        options.selection.include.push(pattern.into());
        let imported =
            import(Path::new("a.obj"), text.as_bytes(), &options, ImportPolicy::default());
        assert_eq!(imported.unwrap().scene.topology.faces().len(), faces, "{pattern}");
    }
}

#[test]
fn each_error_names_its_cause() {
    let cases = [
        ("a.obj", "# a\nv 0 0 0\nvn 0 0 1\nv 1 x 0\n", "a.obj:4: its text is broken"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nf 1 2 3\n", "a vertex that it does not have"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 nan 0\nf 1 2 3\n", "NaN"),
        ("a.obj", "v 0 0 0\n", "only points"),
        ("a.obj", "v 0 0 0\nf 1 1", "middle of a face"),
        ("a.ply", "ply\nformat ascii 1.0\nend_header\n1 x\n", "a.ply:4: it has a word"),
        ("a.ply", "ply\nformat ascii 1.0\nelement face 4000000000\nend_header\n", "too short"),
        ("a.stl", "solid a\nfacet normal 0 0 1\n", "not a whole STL"),
        ("a.stl", "version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        ("a.abc", "Ogawa", ".fbx, .obj, .ply or .stl"),
    ];
    for (name, text, words) in cases {
        let message = read(name, text.as_bytes(), None).unwrap_err().to_string();
        assert!(message.starts_with(name) && message.contains(words), "{message}");
    }
}
