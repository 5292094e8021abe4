use std::fs;

use crate::support::Studio;

const SMALL: &str = "--size 320x180 --fps 4 --format png,json --stats stats.json";

/// How the `meshes` and `intervals` layers fared in a render.
fn outcomes(studio: &Studio, arguments: &str) -> [String; 2] {
    studio.run(&format!("render {arguments} {SMALL}"));
    ["meshes", "intervals"]
        .map(|layer| studio.json("stats.json")["cache"][layer].as_str().unwrap().into())
}

#[test]
fn a_warm_cache_gives_the_bytes_of_a_cold_one_and_of_brute_force() {
    for scene in ["locomotive.toml", "elephant.toml", "jellyfish.toml"] {
        let studio = Studio::new();
        assert_eq!(outcomes(&studio, &format!("{scene} -o cold")), ["miss"; 2]);
        assert_eq!(outcomes(&studio, &format!("{scene} -o warm")), ["hit"; 2]);
        assert_eq!(
            outcomes(&studio, &format!("{scene} -o brute --no-cache --set lines.extractor=brute")),
            ["off"; 2]
        );
        assert_eq!(studio.files("cold").len(), 16);
        assert!(
            studio.files("cold") == studio.files("warm")
                && studio.files("cold") == studio.files("brute")
        );
    }
}

#[test]
fn prepare_fills_the_cache_and_only_what_changed_is_made_again() {
    let studio = Studio::new();
    studio.unpack("locomotive", "toy", |_| {});
    let cached = || {
        let report = studio.try_run("inspect toy.gltf --json --fps 4").stdout;
        serde_json::from_slice::<serde_json::Value>(&report).unwrap()["cache"]["intervals"] == "hit"
    };
    assert!(!cached());
    studio.run("prepare toy.gltf --fps 4");
    assert!(cached() && !studio.path("out").exists());
    assert_eq!(outcomes(&studio, "toy.gltf --style dashed"), ["hit"; 2]);
    assert_eq!(outcomes(&studio, "toy.gltf --set camera.fov=50"), ["hit", "miss"]);

    let mut buffer = fs::read(studio.path("toy.bin")).unwrap();
    buffer[4] ^= 1;
    fs::write(studio.path("toy.bin"), buffer).unwrap();
    assert_eq!(outcomes(&studio, "toy.gltf"), ["miss"; 2]);
}

#[test]
fn a_damaged_or_unwritable_cache_only_warns() {
    let studio = Studio::new();
    studio.run(&format!("render locomotive.toml -o sound {SMALL}"));
    for (name, bytes) in studio.files("cache/intervals") {
        fs::write(studio.path("cache/intervals").join(name), &bytes[..bytes.len() / 2]).unwrap();
    }
    assert!(
        studio.run(&format!("render locomotive.toml -o damaged {SMALL}")).contains("is damaged")
    );
    assert_eq!(outcomes(&studio, "locomotive.toml"), ["hit"; 2]);
    let said =
        studio.run(&format!("render locomotive.toml -o blocked --cache elephant.glb {SMALL}"));
    assert_eq!(said.matches("warning").count(), 1);
    assert!(
        studio.files("sound") == studio.files("damaged")
            && studio.files("sound") == studio.files("blocked")
    );
}
