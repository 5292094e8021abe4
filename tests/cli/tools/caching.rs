//! Tests that the cache gives the same frames as a cold run, and stays within its size limit.

use std::fs;

use crate::fixtures::work_dir::WorkDir;

const SMALL_SHOT_FLAGS: &str = "--size 320x180 --fps 4 --format png,json --stats stats.json";
const CACHE_LAYERS: [&str; 4] = ["meshes", "intervals", "drawings", "tracks"];

/// Renders a shot, and returns `hit`, `miss` or `off` for each of the [`CACHE_LAYERS`].
fn outcomes(dir: &WorkDir, arguments: &str) -> [String; 4] {
    dir.run(&format!("render {arguments} {SMALL_SHOT_FLAGS}"));
    CACHE_LAYERS.map(|layer| dir.json("stats.json")["cache"][layer].as_str().unwrap().into())
}

fn cached_bytes(dir: &WorkDir) -> usize {
    CACHE_LAYERS
        .iter()
        .flat_map(|layer| dir.files(&format!("cache/{layer}")).into_values())
        .map(|bytes| bytes.len())
        .sum()
}

#[test]
fn a_warm_cache_and_every_exact_extractor_give_the_bytes_and_figures_of_a_cold_run() {
    for scene in ["locomotive.toml", "elephant.toml", "jellyfish.toml"] {
        let dir = WorkDir::new();
        assert_eq!(outcomes(&dir, &format!("{scene} -o cold")), ["miss"; 4]);
        let (cold, figures) = (dir.files("cold"), dir.json("stats.json")["coherence"].take());
        assert_eq!(cold.len(), 16);
        for lost in (0..4).rev() {
            assert_eq!(outcomes(&dir, &format!("{scene} -o warm")), ["hit"; 4]);
            assert!(cold == dir.files("warm") && figures == dir.json("stats.json")["coherence"]);
            for layer in &CACHE_LAYERS[lost..] {
                fs::remove_dir_all(dir.path("cache").join(layer)).unwrap();
            }
            let expected = [0, 1, 2, 3].map(|layer| if layer < lost { "hit" } else { "miss" });
            assert_eq!(outcomes(&dir, &format!("{scene} -o partial")), expected);
            assert!(cold == dir.files("partial"));
        }
        for extractor in ["brute", "dual", "intervals", "cones"] {
            let arguments =
                format!("{scene} -o other --no-cache --set lines.extractor={extractor}");
            assert_eq!(outcomes(&dir, &arguments), ["off"; 4]);
            assert_eq!(dir.json("stats.json")["extractors"][0]["extractor"], extractor);
            assert!(cold == dir.files("other"));
        }
    }
}

#[test]
fn prepare_fills_the_cache_and_only_what_changed_is_made_again() {
    let dir = WorkDir::new();
    dir.unpack("locomotive", "toy", |_| {});
    let cached = || {
        let report = dir.try_run("inspect toy.gltf --json --fps 4").stdout;
        let report: serde_json::Value = serde_json::from_slice(&report).unwrap();
        CACHE_LAYERS.map(|layer| report["cache"][layer] == "hit")
    };
    assert_eq!(cached(), [false; 4]);
    dir.run("prepare toy.gltf --fps 4");
    assert!(cached() == [true; 4] && !dir.path("out").exists());
    assert_eq!(outcomes(&dir, "toy.gltf"), ["hit"; 4]);

    let changes = [
        ("--set coherence.rigidity=0.7", 3, "the coherence settings changed"),
        ("--set lines.crease_angle=40", 2, "the line settings changed"),
        ("--set camera.fov=50", 1, "the camera changed"),
    ];
    for (change, kept, reason) in changes {
        let expected = [0, 1, 2, 3].map(|layer| if layer < kept { "hit" } else { "miss" });
        assert_eq!(outcomes(&dir, &format!("toy.gltf {change}")), expected);
        assert_eq!(dir.json("stats.json")["misses"][CACHE_LAYERS[kept]], reason);
    }
    let mut buffer = fs::read(dir.path("toy.bin")).unwrap();
    buffer[4] ^= 1;
    fs::write(dir.path("toy.bin"), buffer).unwrap();
    assert_eq!(outcomes(&dir, "toy.gltf"), ["miss"; 4]);
    assert_eq!(dir.json("stats.json")["misses"]["tracks"], "the model changed");
}

#[test]
fn a_damaged_or_unwritable_cache_only_warns() {
    let dir = WorkDir::new();
    dir.run(&format!("render locomotive.toml -o sound {SMALL_SHOT_FLAGS}"));
    for layer in CACHE_LAYERS {
        for (index, (name, bytes)) in dir.files(&format!("cache/{layer}")).iter().enumerate() {
            fs::write(
                dir.path("cache").join(layer).join(name),
                &bytes[..bytes.len() * (index % 2) / 2],
            )
            .unwrap();
        }
    }
    let said = dir.run(&format!("render locomotive.toml -o damaged {SMALL_SHOT_FLAGS}"));
    assert_eq!(said.matches("is damaged").count(), 4);
    assert_eq!(outcomes(&dir, "locomotive.toml"), ["hit"; 4]);
    let said = dir
        .run(&format!("render locomotive.toml -o blocked --cache elephant.glb {SMALL_SHOT_FLAGS}"));
    assert_eq!(said.matches("warning").count(), 1);
    assert!(
        dir.files("sound") == dir.files("damaged") && dir.files("sound") == dir.files("blocked")
    );
}

#[test]
fn two_processes_share_a_cache() {
    let dir = WorkDir::new();
    std::thread::scope(|scope| {
        for folder in ["one", "two"] {
            let line = format!("demo --size 320x180 --fps 8 -o {folder}");
            let dir = &dir;
            scope.spawn(move || assert!(!dir.run(&line).contains("warning")));
        }
    });
    assert!(dir.files("one") == dir.files("two"));
}

#[test]
fn the_limit_evicts_what_was_used_longest_ago() {
    let dir = WorkDir::new();
    let shot = |fov: u32| format!("jellyfish.toml --set camera.fov={fov}");
    outcomes(&dir, &shot(30));
    let limit = format!("--cache-limit {}KB", cached_bytes(&dir) * 2 / 1000);
    outcomes(&dir, &shot(31));
    outcomes(&dir, &shot(30));
    outcomes(&dir, &format!("{} {limit}", shot(32)));
    let most = cached_bytes(&dir);
    assert_eq!(outcomes(&dir, &shot(30))[3], "hit");
    assert_eq!(outcomes(&dir, &shot(32))[3], "hit");
    assert_eq!(outcomes(&dir, &shot(31))[3], "miss");
    outcomes(&dir, &format!("{} --cache-limit 0KB", shot(31)));
    assert!(most > 0 && cached_bytes(&dir) == 0);
}

#[test]
fn cleaning_removes_only_what_steadyink_wrote() {
    let dir = WorkDir::new();
    dir.run(&format!("render jellyfish.toml {SMALL_SHOT_FLAGS}"));
    let listed = || String::from_utf8(dir.try_run("cache list").stdout).unwrap();
    assert!(listed().contains("tracks: 8 entries"), "{}", listed());
    let own = ["cache/thesis.txt", "cache/tracks/mine.steadyink"];
    for name in own.into_iter().chain(["cache/tracks/.steadyink-Ab3dEf"]) {
        fs::write(dir.path(name), "text").unwrap();
    }
    dir.run("cache clean");
    assert!(own.iter().all(|name| dir.path(name).exists()) && !dir.path("cache/meshes").exists());
    assert!(dir.files("cache/tracks").len() == 1 && listed().contains("tracks: 0 entries"));
}
