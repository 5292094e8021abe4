//! Tests on text FBX files that are generated here, against poses that are worked out by hand.

use std::path::Path;

use crate::error::Result;
use crate::geom::{Vec2, Vec3};
use crate::import::{ImportPolicy, Imported, Importer, Limits, Options, import, retarget};
use crate::scene::{Camera, Ending, Playback, Pose, Role, Scene};

/// The FBX time units in one frame at 24 frames a second.
const TICKS_PER_FRAME: i64 = 46_186_158_000 / 24;

/// The flags of a key that is interpolated linearly.
const LINEAR: u32 = 4;

/// The flags of a key that holds its value until the next key.
const STEPPED: u32 = 2;

/// A builder of a text FBX file: its settings, its objects, and the connections between them.
#[derive(Default, Clone)]
struct Fbx {
    settings: String,
    objects: Vec<String>,
    connections: String,
}

fn array<T: ToString>(name: &str, items: &[T]) -> String {
    let items: Vec<_> = items.iter().map(T::to_string).collect();
    format!("{name}: *{} {{\na: {}\n}}\n", items.len(), items.join(","))
}

fn properties(all: &[(&str, &str)]) -> String {
    let lines =
        all.iter().map(|(name, value)| format!("P: \"{name}\", \"\", \"\", \"A\",{value}\n"));
    format!("Properties70: {{\n{}}}\n", String::from_iter(lines))
}

impl Fbx {
    /// Adds an object, connects it to `parent`, and returns its id. The id of the root is 0.
    fn add(&mut self, [class, name, kind]: [&str; 3], body: &str, parent: usize) -> usize {
        let id = self.objects.len() + 1;
        self.objects.push(format!("{class}: {id}, \"{class}::{name}\", \"{kind}\" {{\n{body}}}\n"));
        if parent > 0 || class == "Model" {
            self.connect(id, parent, "");
        }
        id
    }

    fn connect(&mut self, child: usize, parent: usize, property: &str) {
        self.connections += &match property {
            "" => format!("C: \"OO\",{child},{parent}\n"),
            _ => format!("C: \"OP\",{child},{parent}, \"{property}\"\n"),
        };
    }

    /// Adds a node with a square from 0 to 100 in X and Y, and returns the ids of the node and the
    /// mesh.
    fn square(&mut self, name: &str, props: &[(&str, &str)]) -> [usize; 2] {
        let node = self.add(["Model", name, "Mesh"], &properties(props), 0);
        let uvs = format!(
            "LayerElementUV: 0 {{\nMappingInformationType: \"ByPolygonVertex\"\nReferenceInformationType: \"Direct\"\n{}}}\n",
            array("UV", &[0, 0, 1, 0, 1, 1, 0, 1])
        );
        let body = array("Vertices", &[0, 0, 0, 100, 0, 0, 100, 100, 0, 0, 100, 0])
            + &array("PolygonVertexIndex", &[0, 1, 2, -4])
            + &uvs;
        [node, self.add(["Geometry", "", "Mesh"], &body, node)]
    }

    /// Adds a take (FBX's named animation), and returns the id of the animation layer that holds
    /// its curves.
    fn take(&mut self, name: &str) -> usize {
        let take = self.add(["AnimationStack", name, ""], "", 0);
        self.add(["AnimationLayer", "Base", ""], "", take)
    }

    /// Animates one component of an object's property, such as `X`, with `(frame, value)` keys.
    fn animate(
        &mut self,
        layer: usize,
        object: usize,
        [property, part]: [&str; 2],
        flags: u32,
        keys: &[(i64, f64)],
    ) {
        let (part, (ticks, values)): (_, (Vec<_>, Vec<_>)) =
            (format!("d|{part}"), keys.iter().map(|key| (key.0 * TICKS_PER_FRAME, key.1)).unzip());
        let node = self.add(["AnimationCurveNode", "", ""], &properties(&[(&part, "0")]), layer);
        self.connect(node, object, property);
        let body = array("KeyTime", &ticks)
            + &array("KeyValueFloat", &values)
            + &array("KeyAttrFlags", &[flags])
            + &array("KeyAttrDataFloat", &[0; 4])
            + &array("KeyAttrRefCount", &[keys.len()]);
        let curve = self.add(["AnimationCurve", "", ""], &body, 0);
        self.connect(curve, node, &part);
    }

    /// Returns the file's text. Without other settings it is in centimetres with Y up, at 24 frames
    /// a second.
    fn text(&self) -> String {
        let default = [("UpAxis", "1"), ("FrontAxis", "2"), ("CoordAxis", "0"), ("TimeMode", "11")];
        let settings =
            if self.settings.is_empty() { properties(&default) } else { self.settings.clone() };
        format!(
            "; FBX 7.4.0 project file\nFBXHeaderExtension: {{\nFBXVersion: 7400\n}}\nGlobalSettings: {{\n{settings}}}\n\
             Objects: {{\n{}}}\nConnections: {{\n{}}}\n",
            self.objects.concat(),
            self.connections
        )
    }

    fn read(&self) -> Imported {
        read(self.text().as_bytes(), Limits::default()).unwrap()
    }
}

fn read(bytes: &[u8], limits: Limits) -> Result<Imported> {
    import(
        Path::new("absent/a.fbx"),
        bytes,
        &Options::default(),
        ImportPolicy { limits, allow_outside: false },
    )
}

fn playing(clip: usize) -> [Playback; 1] {
    [Playback { ending: Ending::Hold(99.0), ..Playback::repeating(clip, 0.0) }]
}

/// Returns the vertex positions at a frame of the first clip, or at rest if there is no clip.
fn posed(scene: &Scene, frame: f64) -> Vec<Vec3> {
    let mut pose = Pose::default();
    pose.set(scene, &scene.skeleton(&playing(0)[..scene.clips.len().min(1)], frame / 24.0));
    pose.positions
}

#[track_caller]
fn assert_has(positions: &[Vec3], point: [f64; 3]) {
    assert!(
        positions.iter().any(|position| (position - Vec3::from(point)).norm() < 1e-6),
        "{positions:?}"
    );
}

/// Returns an FBX file of a skinned square, and the id of a joint. The joint is at the middle of
/// the square's left edge, and moves its top edge.
fn skinned() -> (Fbx, usize) {
    let mut file = Fbx::default();
    let [_, mesh] = file.square("Body", &[]);
    let joint = file.add(
        ["Model", "rig:Spine", "LimbNode"],
        &properties(&[("Lcl Translation", "0,50,0")]),
        0,
    );
    let skin = file.add(["Deformer", "", "Skin"], "", mesh);
    let moved = |y| [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, y, 0, 1];
    let body = array("Indexes", &[2, 3])
        + &array("Weights", &[1, 1])
        + &array("Transform", &moved(-50))
        + &array("TransformLink", &moved(50));
    let cluster = file.add(["Deformer", "", "Cluster"], &body, skin);
    file.connect(joint, cluster, "");
    (file, joint)
}

#[test]
fn units_and_axes_become_metres_with_y_up() {
    let axes = [
        ("UpAxis", "2"),
        ("FrontAxis", "1"),
        ("FrontAxisSign", "-1"),
        ("CoordAxis", "0"),
        ("UnitScaleFactor", "2.54"),
    ];
    let mut file = Fbx { settings: properties(&axes), ..Fbx::default() };
    file.square("Floor", &[("Lcl Translation", "0,0,100"), ("GeometricTranslation", "100,0,0")]);
    assert_has(&posed(&file.read().scene, 0.0), [5.08, 2.54, -2.54]);
}

#[test]
fn a_skin_follows_its_take_and_the_same_take_in_a_motion() {
    let (model, joint) = skinned();
    let mut combined = model.clone();
    combined.take("Take 001");
    let layer = combined.take("Bend");
    combined.animate(layer, joint, ["Lcl Rotation", "X"], LINEAR, &[(1, 0.0), (25, 360.0)]);
    let whole = combined.read().scene;
    assert_eq!(
        Vec::from_iter(whole.clips.iter().map(|clip| (clip.span.first * 24.0) as f32)),
        [1.0]
    );

    let text = combined.text().replace("rig:", "mixamorig:");
    let (selection, path) = (Default::default(), Path::new("bend.fbx"));
    let motion =
        Importer::new(&selection, ImportPolicy::default()).motion(path, text.as_bytes()).unwrap();
    let Imported { mut scene, details, .. } = model.read();
    scene.clips = retarget(&motion, path, &scene, &details).unwrap().clips;
    for positions in [posed(&whole, 7.0), posed(&scene, 7.0)] {
        assert_has(&positions, [1.0, 0.5, 0.5]);
        assert_has(&positions, [1.0, 0.0, 0.0]);
    }
}

#[test]
fn a_motion_in_centimetres_moves_a_gltf_model_in_metres() {
    let (mut file, joint) = skinned();
    let layer = file.take("Walk");
    file.animate(layer, joint, ["Lcl Translation", "Z"], LINEAR, &[(0, 0.0), (24, 300.0)]);
    let (selection, path) = (Default::default(), Path::new("walk.fbx"));
    let importer = Importer::new(&selection, ImportPolicy::default());
    // Converters leave such a quarter turn on the armature.
    let gltf = br#"{"asset": {"version": "2.0"}, "nodes": [{"rotation": [0.7071068, 0, 0, 0.7071068], "children": [1]}, {"name": "Spine"}]}"#;
    let Imported { mut scene, details, .. } = importer.motion(Path::new("a.gltf"), gltf).unwrap();
    let motion = importer.motion(path, file.text().as_bytes()).unwrap();
    scene.clips = retarget(&motion, path, &scene, &details).unwrap().clips;
    let [retargeted, original] =
        [&scene, &motion.scene].map(|scene| scene.skeleton(&playing(0), 1.0));
    assert!(
        (retargeted.origin(1) - original.origin(motion.scene.clips[0].channels[0].node)).norm()
            < 1e-6
    );
    assert!((retargeted.origin(1).z - 3.0).abs() < 1e-6);
    assert!(
        (crate::geom::linear_part(&retargeted.world_from_node[1]) - crate::geom::Mat3::identity())
            .amax()
            < 1e-6
    );
}

#[test]
fn stepped_keys_and_visibility_land_on_their_frames() {
    let mut file = Fbx::default();
    let ([node, _], layer) = (file.square("Card", &[]), file.take("Hop"));
    file.animate(
        layer,
        node,
        ["Lcl Translation", "Z"],
        STEPPED,
        &[(1001, 0.0), (1003, 100.0), (1004, 200.0)],
    );
    file.animate(layer, node, ["Visibility", "Visibility"], STEPPED, &[(1001, 1.0), (1005, 0.0)]);
    let scene = file.read().scene;
    for (frame, z) in [(1002.0, 0.0), (1002.9, 0.0), (1003.0, 1.0), (1004.0, 2.0), (1004.9, 2.0)] {
        assert_has(&posed(&scene, frame), [1.0, 1.0, z]);
    }
    assert!(posed(&scene, 1005.0).iter().all(|position| *position == Vec3::zeros()));
}

#[test]
fn a_blend_channel_passes_through_each_of_its_shapes() {
    let mut file = Fbx::default();
    let [_, mesh] = file.square("Face", &[]);
    let deformer = file.add(["Deformer", "", "BlendShape"], "", mesh);
    let channel = file.add(
        ["Deformer", "Smile", "BlendShapeChannel"],
        &array("FullWeights", &[50, 100]),
        deformer,
    );
    for shift in [[0, 0, 100], [100, 0, 0]] {
        file.add(
            ["Geometry", "", "Shape"],
            &(array("Indexes", &[2]) + &array("Vertices", &shift)),
            channel,
        );
    }
    let layer = file.take("Smile");
    file.animate(
        layer,
        channel,
        ["DeformPercent", "DeformPercent"],
        LINEAR,
        &[(0, 0.0), (4, 100.0)],
    );
    let scene = file.read().scene;
    for (frame, corner) in [
        (1.0, [1.0, 1.0, 0.5]),
        (2.0, [1.0, 1.0, 1.0]),
        (3.0, [1.5, 1.0, 0.5]),
        (4.0, [2.0, 1.0, 0.0]),
    ] {
        assert_has(&posed(&scene, frame), corner);
    }
}

#[test]
fn a_camera_looks_along_x_and_has_its_film_offset_and_zoom() {
    let mut file = Fbx::default();
    file.square("Card", &[]);
    let node = file.add(["Model", "Eye", "Camera"], "", 0);
    let film = [
        ("ApertureMode", "3"),
        ("FilmWidth", "2"),
        ("FilmHeight", "1"),
        ("FilmOffsetX", "0.5"),
        ("FocalLength", "25.4"),
    ];
    let lens = file.add(["NodeAttribute", "", "Camera"], &properties(&film), node);
    let layer = file.take("Zoom");
    file.animate(layer, lens, ["FocalLength", "FocalLength"], LINEAR, &[(0, 25.4), (24, 76.2)]);
    let scene = file.read().scene;
    let camera = Camera::on_node(scene.cameras[0].node, scene.cameras[0].lens);
    let view = camera.view(&scene, &scene.skeleton(&playing(0), 0.5), 2.0);
    let shown = view.project(&Vec3::new(8.0, 1.0, 0.0)).unwrap();
    assert!((shown - Vec2::new(-540.0, -270.0)).norm() < 1e-3, "{shown}");
}

#[test]
fn materials_give_colours_glass_and_cut_outs_from_textures_beside_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let top_half =
        image::RgbaImage::from_fn(8, 8, |_, y| [0, 255, 0, if y < 4 { 255 } else { 0 }].into());
    std::fs::create_dir(folder.path().join("inner")).unwrap();
    for name in ["inner/leaf.png", "secret.png"] {
        top_half.save(folder.path().join(name)).unwrap();
    }
    let mut file = Fbx::default();
    for (props, texture) in [
        (&[("DiffuseColor", "1,0,0")][..], ""),
        (&[("Opacity", "0.5")], ""),
        (&[], "C:\\art\\leaf.png"),
        (&[], "..\\secret.png"),
    ] {
        let [node, _] = file.square("Card", &[]);
        let material = file.add(
            ["Material", "Paint", ""],
            &format!("ShadingModel: \"phong\"\n{}", properties(props)),
            node,
        );
        if !texture.is_empty() {
            let texture =
                file.add(["Texture", "", ""], &format!("RelativeFilename: \"{texture}\"\n"), 0);
            ["DiffuseColor", "TransparentColor"]
                .iter()
                .for_each(|map| file.connect(texture, material, map));
        }
    }
    let (path, options) =
        (folder.path().join("inner/a.fbx"), Options { coloured: true, ..Options::default() });
    let Imported { scene, warnings, .. } =
        import(&path, file.text().as_bytes(), &options, ImportPolicy::default()).unwrap();
    let colour = |instance: usize| {
        let colour = scene.colour(&scene.corner_colours(scene.instances[instance].face(0))[0], 0.0);
        <[f32; 3]>::from(colour.map(|channel| (channel * 100.0).round()))
    };
    assert_eq!([0, 2, 3].map(colour), [[100.0, 0.0, 0.0], [0.0, 100.0, 0.0], [100.0; 3]]);
    assert_eq!(scene.instances[1].role, Role::Glass);
    let leaf = &scene.shapes[scene.instances[2].shape];
    assert!(
        leaf.topology
            .faces()
            .as_flattened()
            .iter()
            .all(|vertex| leaf.positions[vertex.index()].y > 49.0)
    );
    assert!(
        warnings.len() == 2 && warnings.iter().all(|warning| warning.contains("--allow-outside")),
        "{warnings:?}"
    );
}

#[test]
fn each_object_gets_the_blender_take_that_passes_through_its_rest_pose() {
    let mut file = Fbx::default();
    let objects = [("Ball", 0.0), ("Bat", 500.0)]
        .map(|(name, x)| (name, file.square(name, &[("Lcl Translation", &format!("{x},0,0"))])[0]));
    for (name, node) in objects {
        for (action, x) in [("Swing", 500.0), ("Fly", 0.0)] {
            let layer = file.take(&format!("{name}|{action}"));
            file.animate(layer, node, ["Lcl Translation", "X"], LINEAR, &[(0, x), (9, x + 99.0)]);
        }
    }
    let mut scene = file.read().scene;
    super::blender::mark_takes(&mut scene);
    let assigned = scene.clips.iter().filter(|clip| clip.is_assigned).map(|clip| &clip.name);
    assert_eq!(Vec::from_iter(assigned), ["Ball|Fly", "Bat|Swing"]);
    assert!(super::blender::warning(&scene).is_none());
    scene.clips[1].span.last *= 2.0;
    assert!(super::blender::warning(&scene).unwrap().contains("All Actions"));
}

#[test]
fn blender_s_sensor_spans_the_height_of_an_upright_frame() {
    let mut file = Fbx::default();
    file.square("Card", &[]);
    let node = file.add(["Model", "Eye", "Camera"], "", 0);
    let film = [
        ("ApertureMode", "3"),
        ("GateFit", "2"),
        ("FilmWidth", "1"),
        ("FocalLength", "25.4"),
        ("AspectWidth", "9"),
        ("AspectHeight", "16"),
    ];
    file.add(["NodeAttribute", "", "Camera"], &properties(&film), node);
    let text = file
        .text()
        .replace("FBXVersion", "Creator: \"Blender (stable FBX IO) - 5.0.1\"\nFBXVersion");
    let lens = read(text.as_bytes(), Limits::default()).unwrap().scene.cameras[0].lens;
    assert!((lens.projection.fov_at(1.0) - 2.0 * 0.5_f64.atan()).abs() < 1e-6);
}

#[test]
fn a_file_that_is_cut_off_anywhere_or_over_a_limit_is_refused() {
    let text = skinned().0.text();
    for length in 1..text.trim_end().len() {
        assert!(read(&text.as_bytes()[..length], Limits::default()).is_err(), "{length}");
    }
    let default = Limits::default();
    for limits in [Limits { triangles: 1, ..default }, Limits { instances: 0, ..default }] {
        assert!(read(text.as_bytes(), limits).err().unwrap().remedy().contains("--limit"));
    }
}
