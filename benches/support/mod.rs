//! Shared benchmark code: generated models of any size, and timed runs of the program.

// Each benchmark uses only part of this module and of the scene generator's modules.
#![allow(dead_code)]

#[path = "../../examples/make_scenes/forms.rs"]
pub mod forms;
#[path = "../../examples/make_scenes/glb.rs"]
mod glb;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

use forms::{V3, round, surface, v};

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Returns the command-line arguments, without the flags that Cargo adds.
pub fn arguments() -> impl Iterator<Item = String> {
    std::env::args().skip(1).filter(|argument| !argument.starts_with("--"))
}

/// Returns the folder that holds the `judge` scorer and its shots: the first argument, or
/// `../shared`. Prints a message and returns `None` if the scorer is missing.
pub fn shared() -> Option<PathBuf> {
    let shared = PathBuf::from(arguments().next().unwrap_or("../shared".into()));
    if !shared.join("judge/run").is_file() {
        println!("Skipped: there is no judge in {}.", shared.display());
        return None;
    }
    Some(shared)
}

/// Writes a two-second shot of a fluted trefoil knot under an orbiting camera, and returns its
/// path. If the knot is `skinned`, two joints twist it.
pub fn knot(folder: &Path, triangles: u32, skinned: bool) -> Result<PathBuf> {
    let spine = |t: f32| {
        let ((cos, sin), (wave, lift)) = (round(2.0 * t), round(3.0 * t));
        v((2.0 + wave) * cos, (2.0 + wave) * sin, lift)
    };
    let sides = (f64::from(triangles) / 20.0).sqrt().ceil() as u32;
    let mesh = surface(10 * sides, sides, |t, turn| {
        let ahead = spine(t.fract() + 1e-3) - spine(t.fract() + 0.999);
        let across = ahead.cross(&V3::z()).normalize();
        let ((cos, sin), radius) =
            (round(turn), 0.5 + 0.06 * round(4.0 * turn.fract() + 9.0 * t.fract()).0);
        spine(t.fract()) + (across * cos + across.cross(&ahead).normalize() * sin) * radius
    });
    let mut model = glb::Model::new("Knot", "Wring", 2.0);
    let joints = [-1.0, 1.0].map(|side| model.node("Joint", 0, V3::x() * side));
    model.turn(joints[1], |phase| V3::x() * round(phase).1 * 0.6);
    if skinned {
        let bindings: Vec<_> = mesh.positions.iter().map(|p| (joints, 0.5 + p.x / 8.0)).collect();
        model.skinned("Skin", &mesh, &bindings);
    } else {
        model.rigid(0, &mesh);
    }
    shoot(folder, &format!("knot-{triangles}-{skinned}"), model)
}

/// Writes a two-second shot of a loose ball of 400 hoops, whose lines cross very often, and returns
/// the shot's path.
pub fn wool(folder: &Path) -> Result<PathBuf> {
    let (mut model, mut rng) = (glb::Model::new("Wool", "Still", 2.0), fastrand::Rng::with_seed(1));
    let mut hoops = forms::Mesh::default();
    for _ in 0..400 {
        let (radius, axis) = (2.0 + 1.5 * rng.f32(), V3::from_fn(|_, _| 4.0 * rng.f32() - 2.0));
        let hoop = surface(80, 6, |t, turn| {
            let ((x, z), (out, up)) = (round(t), round(turn));
            v(x, 0.0, z) * (radius + 0.02 * out) + V3::y() * 0.02 * up
        });
        hoops.add(hoop.turned(axis));
    }
    model.rigid(0, &hoops);
    model.turn(0, |_| V3::zeros());
    shoot(folder, "wool", model)
}

/// Writes a model and a two-second shot that orbits it, and returns the shot's path.
fn shoot(folder: &Path, name: &str, model: glb::Model) -> Result<PathBuf> {
    std::fs::write(folder.join(format!("{name}.glb")), model.finish())?;
    let camera = "eye = [3.0, 4.0, 12.0]\ntarget = [0.0, 0.0, 0.0]\nfov = 35.0\norbit = 20.0";
    let shot = format!(
        "model = '{name}.glb'\nclip = 0\nfps = 24\nduration = 2.0\nsize = [1920, 1080]\n\
         [camera]\n{camera}\n"
    );
    let path = folder.join(format!("{name}.toml"));
    std::fs::write(&path, shot)?;
    Ok(path)
}

/// A temporary working folder for runs of the program, whose `out` and `cache` folders start empty.
pub struct WorkDir(pub tempfile::TempDir);

impl WorkDir {
    pub fn new() -> Result<Self> {
        Ok(Self(tempfile::tempdir()?))
    }

    /// Renders a shot, and returns the whole process's time in seconds a frame.
    pub fn render(&self, shot: &Path, flags: &str) -> Result<f64> {
        let started = Instant::now();
        self.run("render", shot, flags)?;
        Ok(started.elapsed().as_secs_f64()
            / std::fs::read_dir(self.0.path().join("out"))?.count() as f64)
    }

    /// Renders a shot, and returns its statistics file.
    pub fn stats(&self, shot: &Path, flags: &str) -> Result<Value> {
        self.measure("render", shot, flags)
    }

    /// Fills the cache for a shot, and returns the statistics file.
    pub fn prepare(&self, shot: &Path, flags: &str) -> Result<Value> {
        self.measure("prepare", shot, flags)
    }

    /// Renders a shot, and returns the process's peak resident memory in megabytes. It reads
    /// `/proc`, and returns 0 where there is none.
    pub fn peak_memory(&self, shot: &Path, flags: &str) -> Result<f64> {
        let mut child = self.command("render", shot, flags)?.stderr(Stdio::null()).spawn()?;
        let mut kibibytes = 0.0;
        while child.try_wait()?.is_none() {
            let status =
                std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
            let peak =
                status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
            kibibytes = peak.and_then(|peak| peak.trim().parse().ok()).unwrap_or(kibibytes);
            std::thread::sleep(Duration::from_millis(2));
        }
        if child.wait()?.success() {
            Ok(kibibytes * 1024e-6)
        } else {
            Err("the render failed".into())
        }
    }

    /// Returns the size of the cache, in megabytes.
    pub fn cache_size(&self) -> Result<f64> {
        let layers = steadyink::Cache::new(self.0.path().join("cache")).list()?;
        Ok(layers.iter().map(|layer| layer.bytes as f64).sum::<f64>() / 1e6)
    }

    fn run(&self, verb: &str, shot: &Path, flags: &str) -> Result<String> {
        output(&mut self.command(verb, shot, flags)?)
    }

    fn command(&self, verb: &str, shot: &Path, flags: &str) -> Result<Command> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_steadyink"));
        command.current_dir(&self.0).arg(verb).arg(std::path::absolute(shot)?);
        command.args(["--cache", "cache"]).args(flags.split_whitespace());
        Ok(command)
    }

    fn measure(&self, verb: &str, shot: &Path, flags: &str) -> Result<Value> {
        self.run(verb, shot, &format!("{flags} --stats stats.json"))?;
        Ok(serde_json::from_slice(&std::fs::read(self.0.path().join("stats.json"))?)?)
    }
}

/// Returns the median time of three renders with an empty cache, in seconds a frame.
pub fn cold(shot: &Path, flags: &str) -> Result<f64> {
    median(|| WorkDir::new()?.render(shot, flags))
}

/// Returns the median result of three calls of `run`.
pub fn median(run: impl Fn() -> Result<f64>) -> Result<f64> {
    let mut runs = [run()?, run()?, run()?];
    runs.sort_by(f64::total_cmp);
    Ok(runs[1])
}

/// Runs a command that must succeed, and returns its standard output.
pub fn output(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    if !output.status.success() {
        return Err(
            format!("{command:?} failed: {}", String::from_utf8_lossy(&output.stderr)).into()
        );
    }
    Ok(String::from_utf8_lossy(&output.stdout).into())
}

/// Starts a Markdown table.
pub fn table(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}
