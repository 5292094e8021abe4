use std::fs;

use crate::support::Studio;

const SMALL: &str = "--size 320x180 --fps 4 --format png,json --stats stats.json";
const LAYERS: [&str; 4] = ["meshes", "intervals", "drawings", "tracks"];

/// How each layer fared in a render.
fn outcomes(studio: &Studio, arguments: &str) -> [String; 4] {
    studio.run(&format!("render {arguments} {SMALL}"));
    LAYERS.map(|layer| studio.json("stats.json")["cache"][layer].as_str().unwrap().into())
}

fn cached_bytes(studio: &Studio) -> usize {
    LAYERS
        .iter()
        .flat_map(|layer| studio.files(&format!("cache/{layer}")).into_values())
        .map(|bytes| bytes.len())
        .sum()
}

#[test]
fn a_warm_cache_and_every_exact_extractor_give_the_bytes_and_figures_of_a_cold_run() {
    for scene in ["locomotive.toml", "elephant.toml", "jellyfish.toml"] {
        let studio = Studio::new();
        assert_eq!(outcomes(&studio, &format!("{scene} -o cold")), ["miss"; 4]);
        let (cold, figures) = (studio.files("cold"), studio.json("stats.json")["coherence"].take());
        assert_eq!(cold.len(), 16);
        for lost in (0..4).rev() {
            assert_eq!(outcomes(&studio, &format!("{scene} -o warm")), ["hit"; 4]);
            assert!(
                cold == studio.files("warm") && figures == studio.json("stats.json")["coherence"]
            );
            for layer in &LAYERS[lost..] {
                fs::remove_dir_all(studio.path("cache").join(layer)).unwrap();
            }
            let expected = [0, 1, 2, 3].map(|layer| if layer < lost { "hit" } else { "miss" });
            assert_eq!(outcomes(&studio, &format!("{scene} -o partial")), expected);
            assert!(cold == studio.files("partial"));
        }
        for extractor in ["brute", "dual", "intervals", "cones"] {
            let arguments =
                format!("{scene} -o other --no-cache --set lines.extractor={extractor}");
            assert_eq!(outcomes(&studio, &arguments), ["off"; 4]);
            assert_eq!(studio.json("stats.json")["extractors"][0]["extractor"], extractor);
            assert!(cold == studio.files("other"));
        }
    }
}

#[test]
fn prepare_fills_the_cache_and_only_what_changed_is_made_again() {
    let studio = Studio::new();
    studio.unpack("locomotive", "toy", |_| {});
    let cached = || {
        let report = studio.try_run("inspect toy.gltf --json --fps 4").stdout;
        let report: serde_json::Value = serde_json::from_slice(&report).unwrap();
        LAYERS.map(|layer| report["cache"][layer] == "hit")
    };
    assert_eq!(cached(), [false; 4]);
    studio.run("prepare toy.gltf --fps 4");
    assert!(cached() == [true; 4] && !studio.path("out").exists());
    assert_eq!(outcomes(&studio, "toy.gltf"), ["hit"; 4]);

    let changes = [
        ("--set coherence.rigidity=0.7", 3, "the coherence settings changed"),
        ("--set lines.crease_angle=40", 2, "the line settings changed"),
        ("--set camera.fov=50", 1, "the camera changed"),
    ];
    for (change, kept, reason) in changes {
        let expected = [0, 1, 2, 3].map(|layer| if layer < kept { "hit" } else { "miss" });
        assert_eq!(outcomes(&studio, &format!("toy.gltf {change}")), expected);
        assert_eq!(studio.json("stats.json")["misses"][LAYERS[kept]], reason);
    }
    let mut buffer = fs::read(studio.path("toy.bin")).unwrap();
    buffer[4] ^= 1;
    fs::write(studio.path("toy.bin"), buffer).unwrap();
    assert_eq!(outcomes(&studio, "toy.gltf"), ["miss"; 4]);
    assert_eq!(studio.json("stats.json")["misses"]["tracks"], "the model changed");
}

#[test]
fn a_damaged_or_unwritable_cache_only_warns() {
    let studio = Studio::new();
    studio.run(&format!("render locomotive.toml -o sound {SMALL}"));
    for layer in LAYERS {
        for (index, (name, bytes)) in studio.files(&format!("cache/{layer}")).iter().enumerate() {
            fs::write(
                studio.path("cache").join(layer).join(name),
                &bytes[..bytes.len() * (index % 2) / 2],
            )
            .unwrap();
        }
    }
    let said = studio.run(&format!("render locomotive.toml -o damaged {SMALL}"));
    assert_eq!(said.matches("is damaged").count(), 4);
    assert_eq!(outcomes(&studio, "locomotive.toml"), ["hit"; 4]);
    let said =
        studio.run(&format!("render locomotive.toml -o blocked --cache elephant.glb {SMALL}"));
    assert_eq!(said.matches("warning").count(), 1);
    assert!(
        studio.files("sound") == studio.files("damaged")
            && studio.files("sound") == studio.files("blocked")
    );
}

#[test]
fn two_processes_share_a_cache() {
    let studio = Studio::new();
    std::thread::scope(|scope| {
        for folder in ["one", "two"] {
            let line = format!("demo --size 320x180 --fps 8 -o {folder}");
            let studio = &studio;
            scope.spawn(move || assert!(!studio.run(&line).contains("warning")));
        }
    });
    assert!(studio.files("one") == studio.files("two"));
}

#[test]
fn the_limit_evicts_what_was_used_longest_ago() {
    let studio = Studio::new();
    let shot = |fov: u32| format!("jellyfish.toml --set camera.fov={fov}");
    outcomes(&studio, &shot(30));
    let limit = format!("--cache-limit {}KB", cached_bytes(&studio) * 2 / 1000);
    outcomes(&studio, &shot(31));
    outcomes(&studio, &shot(30));
    outcomes(&studio, &format!("{} {limit}", shot(32)));
    let most = cached_bytes(&studio);
    assert_eq!(outcomes(&studio, &shot(30))[3], "hit");
    assert_eq!(outcomes(&studio, &shot(32))[3], "hit");
    assert_eq!(outcomes(&studio, &shot(31))[3], "miss");
    outcomes(&studio, &format!("{} --cache-limit 0KB", shot(31)));
    assert!(most > 0 && cached_bytes(&studio) == 0);
}

#[test]
fn cleaning_removes_only_what_steadyink_wrote() {
    let studio = Studio::new();
    studio.run(&format!("render jellyfish.toml {SMALL}"));
    let listed = || String::from_utf8(studio.try_run("cache list").stdout).unwrap();
    assert!(listed().contains("tracks: 8 entries"), "{}", listed());
    let own = ["cache/thesis.txt", "cache/tracks/mine.steadyink"];
    for name in own.into_iter().chain(["cache/tracks/.steadyink-Ab3dEf"]) {
        fs::write(studio.path(name), "text").unwrap();
    }
    studio.run("cache clean");
    assert!(
        own.iter().all(|name| studio.path(name).exists()) && !studio.path("cache/meshes").exists()
    );
    assert!(studio.files("cache/tracks").len() == 1 && listed().contains("tracks: 0 entries"));
}
