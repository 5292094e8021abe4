//! Tests that bad input gets one clear message, and that the user's files are never lost.

use std::fs;

use crate::fixtures::work_dir::WorkDir;

#[test]
fn bad_input_gets_one_message_with_its_place_and_a_remedy() {
    let dir = WorkDir::new();
    fs::write(dir.path("cut.glb"), &fs::read(dir.path("elephant.glb")).unwrap()[..5000]).unwrap();
    fs::write(dir.path("typo.toml"), "model = 'elephant.glb'\n[lines]\nknids = []\n").unwrap();
    fs::write(dir.path("empty.toml"), "").unwrap();
    fs::write(dir.path("latin.toml"), b"model = 'b\xe9b\xe9.glb'").unwrap();
    let faults = [
        ("render absent.glb", "absent.glb"),
        ("inspect absent.toml", "absent.toml"),
        ("render cut.glb", "cut.glb: it has 5000 of its"),
        ("render typo.toml", "typo.toml:3: unknown key `knids`"),
        ("render empty.toml", "names no model"),
        ("render latin.toml", "latin.toml:1: is not UTF-8"),
        ("demo --set coherence.window=2.5", "whole number"),
        ("demo --set coherence.rigidity=1e308", "1e308 is out of range; it must be from 0 to 1"),
        ("demo --set colour=red", "colour"),
        ("demo --clip Gallop", "Gallop"),
        ("demo --style crayon", "crayon"),
        ("demo --size 0x0", "size"),
        ("demo --fps 0", "fps"),
        ("demo --frames 48-50", "from 0 to 47"),
        ("demo -o cut.glb/frames", "cut.glb/frames"),
        ("prepare elephant.glb --cache cut.glb", "cut.glb"),
    ];
    for (line, words) in faults {
        let output = dir.try_run(line);
        let said = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{line}: {said}");
        assert!(
            said.starts_with("error: ") && said.contains(words) && said.contains("help: "),
            "{said}"
        );
    }
    assert!(!dir.path("out").exists());
}

#[test]
fn a_wrong_command_line_exits_with_2() {
    let dir = WorkDir::new();
    for line in [
        "",
        "render",
        "demo --size big",
        "demo --frames 5-2",
        "demo --set fps",
        "demo --format bmp",
    ] {
        assert_eq!(dir.try_run(line).status.code(), Some(2), "{line}");
    }
}

#[test]
fn a_frame_that_cannot_be_written_leaves_only_whole_frames() {
    let dir = WorkDir::new();
    fs::create_dir_all(dir.path("out/frame_0002.png")).unwrap();
    assert_eq!(dir.try_run("demo --size 64x36").status.code(), Some(1));
    fs::remove_dir(dir.path("out/frame_0002.png")).unwrap();
    for (name, bytes) in dir.files("out") {
        assert!(name.starts_with("frame_") && image::load_from_memory(&bytes).is_ok());
    }
}

#[test]
fn a_model_reads_outside_its_folder_only_if_allowed() {
    let dir = WorkDir::new();
    fs::create_dir(dir.path("inner")).unwrap();
    let mut uris = vec!["../far%20❤.bin", "..\\far ❤.bin"];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(dir.path("far ❤.bin"), dir.path("inner/link.bin")).unwrap();
        uris.push("link.bin");
    }
    for uri in uris {
        dir.unpack("jellyfish", "far ❤", |document| document["buffers"][0]["uri"] = uri.into());
        fs::rename(dir.path("far ❤.gltf"), dir.path("inner/a.gltf")).unwrap();
        let refused = dir.try_run("inspect inner/a.gltf");
        assert!(
            refused.status.code() == Some(1)
                && String::from_utf8_lossy(&refused.stderr).contains("--allow-outside")
        );
        dir.run("inspect inner/a.gltf --allow-outside");
    }
}

#[test]
fn other_files_in_the_folder_are_kept_and_frames_of_a_longer_run_are_pointed_out() {
    let dir = WorkDir::new();
    fs::create_dir(dir.path("out")).unwrap();
    let others = ["frame_0090.png", "frame_7.png", "notes.txt"];
    others.iter().for_each(|name| fs::write(dir.path("out").join(name), "mine").unwrap());
    let said = dir.run("demo --size 64x36 --set duration=0.1");
    assert!(said.contains("frame_0090.png and any later frames are left"), "{said}");
    assert!(others.iter().all(|name| dir.files("out")[*name] == b"mine"));
}
