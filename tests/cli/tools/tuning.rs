//! Tests of `tune`, `sweep` and the debug views. The tests of the web page are in `web/tests`.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::fixtures::tune_server::TuneServer;
use crate::fixtures::work_dir::WorkDir;

const SMALL_SHOT_FLAGS: &str = "--size 160x90 --set duration=0.25";

fn tune(dir: &WorkDir, input: &str) -> TuneServer {
    TuneServer::start(dir.command().args(["tune", input]).args(SMALL_SHOT_FLAGS.split(' ')))
}

fn save(server: &TuneServer, base: usize, edits: Value) -> Value {
    server.post("save", &json!({"draft": {"base": base, "edits": edits}, "known": base}))
}

#[test]
fn saving_never_overwrites_another_s_edit_and_outlives_a_bad_one() {
    let dir = WorkDir::new();
    let write = |more: &str| {
        dir.write("shot.toml", &format!("model = 'jellyfish.glb'\n{more}\n[style]\nhold = 3\n"))
    };
    write("");
    dir.write("look.toml", "extends = 'toon'");
    let flags = "tune shot.toml --debug ids --style look.toml --set style.layer.outline.width=3";
    let (server, edits) =
        (TuneServer::start(dir.command().args(flags.split(' '))), json!({"fps": "12"}));
    assert_eq!(server.post("open", &Value::Null), json!({"base": 0, "debug": "ids"}));
    for (base, clip) in ["Nope", "Swim"].into_iter().enumerate() {
        write(&format!("clip = '{clip}'"));
        assert_eq!(save(&server, base, edits.clone())["changed"][0], "clip");
    }
    assert_eq!(save(&server, 2, edits)["base"], 3);
    // A second browser tab that still has version 2 must not overwrite the saved version 3.
    assert!(save(&server, 2, json!({"fps": "6"}))["saved"].is_null());
    let style = "style = { extends = \"look.toml\", layer = [{ name = \"outline\", width = 3 }] }";
    assert_eq!(
        dir.text("shot.toml"),
        format!("model = 'jellyfish.glb'\nclip = 'Swim'\n{style}\nfps = 12\n")
    );
}

#[test]
fn a_request_without_the_token_or_from_elsewhere_is_refused_and_no_file_is_served() {
    let dir = WorkDir::new();
    let server = tune(&dir, "jellyfish.toml");
    let TuneServer { host, token, .. } = &server;
    assert!(
        host.starts_with("127.0.0.1:")
            && token.len() == 32
            && *token != tune(&dir, "jellyfish.toml").token
    );
    let (here, port) = (format!("Host: {host}"), &host["127.0.0.1".len()..]);
    let requests = [
        (format!("GET /?token={token}"), here.clone(), 200),
        (
            format!("GET /{token}/main.js"),
            format!("Host: localhost{port}\r\nOrigin: http://localhost{port}"),
            200,
        ),
        ("GET /".into(), here.clone(), 403),
        ("POST /save".into(), here.clone(), 403),
        (format!("GET /?token={}", &token[1..]), here.clone(), 403),
        (format!("GET /?token={token}"), format!("Host: example.test{port}"), 403),
        (format!("GET /?token={token}"), "Accept: */*".into(), 403),
        (format!("POST /{token}/save"), format!("{here}\r\nOrigin: http://example.test"), 403),
        (format!("POST /{token}/save"), format!("{here}\r\nOrigin: null"), 403),
        (format!("POST /{token}/save"), format!("{here}\r\nOrigin: http://127.0.0.1:1"), 403),
        (format!("GET /{token}/jellyfish.toml"), here.clone(), 404),
        (format!("GET /{token}/../jellyfish.toml"), here.clone(), 404),
        ("GET".into(), here, 400),
    ];
    let before = dir.text("jellyfish.toml");
    for (line, headers, status) in requests {
        assert_eq!(
            server.send(&format!("{line} HTTP/1.1\r\n{headers}"), "{}").0,
            status,
            "{line} {headers}"
        );
    }
    for (key, value) in [
        ("model", "elephant.glb"),
        ("style", "elephant.toml"),
        ("coherence.radius", "99"),
        ("fps", "\""),
        ("duration", "99999"),
    ] {
        assert_eq!(server.show(json!({key: value}), 0)["refusal"]["key"], key);
        assert_eq!(save(&server, 0, json!({key: value}))["refusal"]["key"], key);
    }
    assert!(server.show(json!({}), 0)["frames"] == 6 && dir.text("jellyfish.toml") == before);
}

#[test]
fn a_model_is_saved_as_a_new_shot_that_renders_what_was_shown() {
    let dir = WorkDir::new();
    let (server, taken) = (tune(&dir, "jellyfish.glb"), dir.text("jellyfish.toml"));
    let edits = json!({"style": "pencil", "style.hold": "2", "lines.kinds": "[\"contour\"]"});
    let stale = server.show(json!({}), 3)["version"].take();
    let version = server.show(edits.clone(), 3)["version"].take();
    server.wait(|frames| frames.iter().all(Value::is_array));
    assert_eq!(server.ask("GET", &format!("picture/{stale}/3"), "").0, 204);
    assert_eq!(save(&server, 0, edits)["saved"], "jellyfish.2.toml");
    dir.run("render jellyfish.2.toml --no-cache");
    for (frame, file) in dir.files("out").into_values().enumerate() {
        assert!(server.ask("GET", &format!("picture/{version}/{frame}"), "").1 == file);
    }
    assert_eq!(dir.text("jellyfish.toml"), taken);
}

#[test]
fn a_sweep_finds_the_lines_once_and_keeps_text_as_text() {
    let (dir, name) = (WorkDir::new(), "=<b>\"1\"");
    dir.unpack("jellyfish", "odd", |model| model["animations"][0]["name"] = name.into());
    let varied = format!(
        "--vary clip={name} --vary coherence.rigidity=0,0.5,1 --vary coherence.healing=0,1,3"
    );
    let said =
        dir.run(&format!("sweep odd.gltf {SMALL_SHOT_FLAGS} --style dashed --no-cache {varied}"));
    let rows: Vec<_> = csv::Reader::from_path(dir.path("out/sweep.csv"))
        .unwrap()
        .into_records()
        .map(Result::unwrap)
        .collect();
    let column = |index: usize| rows.iter().map(|row| &row[index]).collect::<Vec<_>>();
    assert!(
        dir.text("out/sweep.csv")
            .starts_with("clip,coherence.rigidity,coherence.healing,jumped,stretched,")
    );
    assert!(
        rows.len() == 9
            && column(0) == [format!("'{name}").as_str(); 9]
            && column(1)[2..4] == ["0", "0.5"]
    );
    assert!(column(9)[0] == "true" && column(9)[1..] == ["false"; 8]);
    let figure = |row: usize, column: usize| rows[row][column].parse::<f64>().unwrap();
    assert!(figure(1, 3) > figure(7, 3) && figure(1, 4) < figure(7, 4), "{rows:?}");
    let (page, best) =
        (dir.text("out/index.html"), rows.iter().find(|row| &row[8] == "true").unwrap());
    assert!(
        page.contains(&format!("[coherence]&#10;rigidity = {}", &best[1]))
            && said.contains(&best[1])
    );
    assert!(
        page.matches("<canvas").count() == 9 && !page.contains(name) && dir.files("out").len() == 2
    );
}

#[test]
fn a_bad_sweep_is_refused_before_any_work() {
    let dir = WorkDir::new();
    let faults = [
        ("coherence.rigidty=0,1", "`rigidity`?"),
        ("coherence.rigidity=0,2", "from 0 to 1"),
        ("clip=Swim,Fly", "no clip `Fly`"),
        ("fps=1 --vary fps=2", "twice"),
        ("fps=1,2 --debug onion", "cannot be measured"),
        ("lines.kinds=[contour,crease],[contur]", "`contour`?"),
        ("fps=1,2,3,4,5,6,7,8,9 --vary duration=1,2,3,4,5,6,7,8", "72 combinations"),
    ];
    for (varied, words) in faults {
        let output = dir.try_run(&format!("sweep jellyfish.toml --vary {varied}"));
        assert!(
            output.status.code() == Some(1)
                && String::from_utf8_lossy(&output.stderr).contains(words),
            "{output:?}"
        );
    }
    assert!(!dir.path("out").exists() && !dir.path("cache").exists());
}

#[test]
fn each_debug_view_has_its_colours_and_shows_the_style_s_own_tracks() {
    let dir = WorkDir::new();
    let shot = "render elephant.toml --size 960x540 --set duration=0.25 --frames 3 --style dashed \
         --stats stats.json";
    dir.run(shot);
    let views: [(&str, &[[u8; 3]]); 8] = [
        ("ids", &[]),
        ("u", &[]),
        ("age", &[]),
        ("matches", &[]),
        ("singular", &[[0, 166, 51], [255, 153, 0]]),
        ("faces", &[[255, 217, 102]]),
        ("onion", &[]),
        ("invisibility", &[]),
    ];
    let mut pictures = BTreeSet::new();
    for (view, colours) in views {
        dir.run(&format!("{shot} --debug {view}"));
        let picture = dir.picture("out/frame_0003.png");
        assert!(
            picture
                .pixels()
                .filter(|own| own[0].abs_diff(own[1]).max(own[1].abs_diff(own[2])) > 60)
                .count()
                > 300,
            "{view}"
        );
        assert!(
            colours.iter().all(|colour| picture
                .pixels()
                .any(|own| (0..3).all(|k| own[k].abs_diff(colour[k]) < 3))),
            "{view}"
        );
        assert!(
            pictures.insert(picture.into_raw())
                && dir.json("stats.json")["cache"]["tracks"] != "miss",
            "{view}"
        );
    }
}
