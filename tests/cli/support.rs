use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use image::RgbaImage;
use serde_json::Value;

/// An empty working folder, with its own cache and a copy of the bundled scenes.
pub struct Studio(tempfile::TempDir);

impl Studio {
    pub fn new() -> Self {
        let studio = Self(tempfile::tempdir().unwrap());
        for file in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/scenes")).unwrap().flatten()
        {
            fs::copy(file.path(), studio.0.path().join(file.file_name())).unwrap();
        }
        studio
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_steadyink"));
        command.current_dir(&self.0).env("STEADYINK_CACHE", self.path("cache"));
        command
    }

    /// Runs a command line whose arguments hold no spaces.
    pub fn try_run(&self, line: &str) -> Output {
        self.command().args(line.split_whitespace()).output().unwrap()
    }

    /// Runs a command line that must succeed, and gives its standard error.
    pub fn run(&self, line: &str) -> String {
        let output = self.try_run(line);
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "{line}: {said}");
        said
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&fs::read(self.path(name)).unwrap()).unwrap()
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn picture(&self, name: &str) -> RgbaImage {
        image::open(self.path(name)).unwrap().into_rgba8()
    }

    /// The files of a folder, by name.
    pub fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let files = fs::read_dir(self.path(folder)).unwrap().flatten();
        files
            .map(|file| (file.file_name().into_string().unwrap(), fs::read(file.path()).unwrap()))
            .collect()
    }

    /// Writes `name.gltf` and `name.bin`, from a bundled GLB with its document changed by `edit`.
    pub fn unpack(&self, scene: &str, name: &str, edit: impl FnOnce(&mut Value)) {
        let bytes = fs::read(self.path(&format!("{scene}.glb"))).unwrap();
        let glb = gltf::Glb::from_slice(&bytes).unwrap();
        let mut document: Value = serde_json::from_slice(&glb.json).unwrap();
        document["buffers"][0]["uri"] = format!("{name}.bin").into();
        edit(&mut document);
        fs::write(self.path(&format!("{name}.gltf")), document.to_string()).unwrap();
        fs::write(self.path(&format!("{name}.bin")), glb.bin.unwrap()).unwrap();
    }
}

/// That of a stroke's `points` or `world`.
pub fn length(points: &Value) -> f64 {
    let points: Vec<Vec<f64>> = serde_json::from_value(points.clone()).unwrap();
    let squared =
        |pair: &[Vec<f64>]| pair[0].iter().zip(&pair[1]).map(|(a, b)| (a - b).powi(2)).sum();
    points.windows(2).map(|pair| f64::sqrt(squared(pair))).sum()
}

/// The length of all that a stroke file draws.
pub fn ink(frame: &Value) -> f64 {
    frame["strokes"].as_array().unwrap().iter().map(|stroke| length(&stroke["points"])).sum()
}

/// How far two pictures differ, as a share of how far the first is from its own first pixel, which is paper.
pub fn difference(a: &[u8], b: &[u8]) -> f64 {
    assert_eq!(a.len(), b.len());
    let apart = |b: &mut dyn Iterator<Item = &u8>| {
        a.iter().zip(b).map(|(a, b)| u64::from(a.abs_diff(*b))).sum::<u64>() as f64
    };
    apart(&mut b.iter()) / apart(&mut a[..4].iter().cycle())
}
