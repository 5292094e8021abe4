//! A working folder in which the command runs on the released files.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

/// The bundled models that the released shots name.
const MODELS: [&str; 6] =
    ["apple.nrrd", "elephant.glb", "jellyfish.glb", "locomotive.glb", "pumpkin.glb", "vase.obj"];

/// A model that is quick to draw.
const TETRAHEDRON: &str =
    "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n";

/// The flags for one small frame.
pub const ONE_FRAME: &str = "--size 96x54 --set duration=0";

/// A temporary folder that holds `tetrahedron.obj`, the released `styles`, and the released `shots`
/// beside their models.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for kind in ["shots", "styles"] {
            fs::create_dir(folder.path(kind)).unwrap();
            for name in fixture_names(kind) {
                fs::copy(fixture(kind).join(&name), folder.path(kind).join(&name)).unwrap();
            }
        }
        let scenes = Path::new(env!("CARGO_MANIFEST_DIR")).join("scenes");
        for name in MODELS {
            fs::copy(scenes.join(name), folder.path("shots").join(name)).unwrap();
        }
        fs::write(folder.path("tetrahedron.obj"), TETRAHEDRON).unwrap();
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Runs a command line whose arguments hold no spaces.
    pub fn try_run(&self, line: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_steadyink"));
        command.current_dir(&self.0).env("STEADYINK_CACHE", self.path("cache"));
        command.args(line.split_whitespace()).output().unwrap()
    }

    /// Runs a command line that must succeed with no warning, and gives its standard output.
    pub fn run(&self, line: &str) -> String {
        let output = self.try_run(line);
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && !said.contains("warning:"), "{line}: {said}");
        String::from_utf8(output.stdout).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&fs::read(self.path(name)).unwrap()).unwrap()
    }

    /// Whether a picture has more than one colour.
    pub fn is_drawn(&self, name: &str) -> bool {
        let picture = image::open(self.path(name)).unwrap().into_rgba16();
        picture.pixels().any(|pixel| *pixel != picture[(0, 0)])
    }
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/fixtures").join(name)
}

/// The names of the files in one folder of the fixtures.
pub fn fixture_names(kind: &str) -> Vec<String> {
    let files = fs::read_dir(fixture(kind)).unwrap();
    files.map(|file| file.unwrap().file_name().into_string().unwrap()).collect()
}
