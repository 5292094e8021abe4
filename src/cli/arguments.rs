//! The command line's grammar. Doc comments on the `clap` items are the help text.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use crate::Format;
use clap::{Args, Parser, Subcommand, ValueEnum};

/// Turns animated 3D models into line drawings whose strokes stay steady from frame to frame.
#[derive(Parser)]
#[command(version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Render a model, or a shot file (a model and its settings), as a sequence of frames
    Render {
        #[command(flatten)]
        input: InputArgs,
        #[command(flatten)]
        output: OutputArgs,
        #[command(flatten)]
        run: RunArgs,
    },
    /// Compute and cache the lines and strokes of every frame for a later render, without writing
    /// images
    Prepare {
        #[command(flatten)]
        input: InputArgs,
        /// Cache only the visible lines of frames A to B, counted from 0; skip matching strokes
        /// between frames, which needs the whole animation
        #[arg(long, value_name = "A-B", value_parser = parse_frames)]
        frames: Option<RangeInclusive<usize>>,
        /// Write timings and cache hits to this JSON file
        #[arg(long, value_name = "FILE")]
        stats: Option<PathBuf>,
    },
    /// List a model's animation clips, cameras, meshes and mesh defects, and which results are
    /// cached
    Inspect {
        #[command(flatten)]
        input: InputArgs,
        /// Print JSON instead of text
        #[arg(long)]
        json: bool,
    },
    /// Serve a local web page that plays the animation while you adjust its settings
    Tune {
        #[command(flatten)]
        input: InputArgs,
        /// The port to listen on, on this machine only [default: any free one]
        #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
        port: u16,
    },
    /// Render every combination of the --vary values, and report how steady the strokes are in each
    Sweep {
        #[command(flatten)]
        input: InputArgs,
        /// A setting and the values to try, such as coherence.rigidity=0.3,0.5,0.7; repeatable
        #[arg(long, value_name = "KEY=V1,V2,...", required = true, value_parser = parse_variation)]
        vary: Vec<(String, Vec<String>)>,
        /// The folder for sweep.csv and index.html
        #[arg(short = 'o', long = "output", value_name = "DIR", default_value = "out")]
        folder: PathBuf,
    },
    /// Draw the walking elephant that is built in
    Demo {
        #[command(flatten)]
        output: OutputArgs,
        #[command(flatten)]
        run: RunArgs,
        #[command(flatten)]
        flags: ShotFlags,
    },
    /// List the built-in styles, or print the named one as a style file that you can edit
    Style {
        name: Option<String>,
        /// Print the JSON Schema of style files instead
        #[arg(long, conflicts_with = "name")]
        schema: bool,
    },
    /// Write Slurm job scripts that render the frames in parallel chunks, and optionally submit
    /// them
    Farm(FarmArgs),
    /// List or clean the cache
    Cache {
        #[arg(value_enum)]
        action: CacheAction,
        /// The cache folder [default: STEADYINK_CACHE, else steadyink in your user cache folder]
        #[arg(long, value_name = "DIR")]
        cache: Option<PathBuf>,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum CacheAction {
    /// Show the disk space that each kind of cached result takes
    List,
    /// Remove every file that steadyink wrote in the cache folder
    Clean,
}

// The arguments of the `farm` command.
#[derive(Args)]
pub struct FarmArgs {
    #[command(flatten)]
    pub input: InputArgs,
    #[command(flatten)]
    pub output: OutputArgs,
    /// The number of frame ranges to split the animation into, each run as its own Slurm task
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub chunks: u32,
    /// The folder for the scripts and their logs [default: farm, in the frames' folder]
    #[arg(long, value_name = "DIR")]
    pub scripts: Option<PathBuf>,
    /// Submit the jobs with sbatch
    #[arg(long)]
    pub submit: bool,
}

// The file to open, and the flags that adjust its shot.
#[derive(Args)]
pub struct InputArgs {
    /// A model (.glb, .gltf, .vrm, .fbx, .obj, .ply, .stl, .bpt), a volume (.nii, .nii.gz, .nrrd)
    /// or a shot file (.toml)
    #[arg(value_name = "INPUT")]
    pub path: PathBuf,
    #[command(flatten)]
    pub flags: ShotFlags,
}

// Where frames are written, and in which formats.
#[derive(Args)]
pub struct OutputArgs {
    /// A folder for the frames, a pattern for their file names such as sh010_####.png, or an
    /// animation file such as walk.gif
    #[arg(short = 'o', long = "output", value_name = "PATH", default_value = "out")]
    pub destination: PathBuf,
    /// The output formats, separated by commas: png, svg, json or exr (a file per frame); apng, gif
    /// or mp4 (one animation file) [default: from the extension of -o, else png]
    #[arg(long, value_delimiter = ',')]
    pub format: Vec<Format>,
}

// The flags that `render` and `demo` take for one run.
#[derive(Args)]
pub struct RunArgs {
    /// Skip frames that are already finished with the same settings
    #[arg(long)]
    pub resume: bool,
    /// Write only frames A to B, counted from 0
    #[arg(long, value_name = "A-B", value_parser = parse_frames)]
    pub frames: Option<RangeInclusive<usize>>,
    /// Draw just the frames asked for, at once, with patterns that are not the final ones
    #[arg(long)]
    pub still: bool,
    /// Write timings, counts and cache hits to this JSON file
    #[arg(long, value_name = "FILE")]
    pub stats: Option<PathBuf>,
}

// The flags of every command that opens a shot: its settings, the cache and the threads.
#[derive(Args)]
pub struct ShotFlags {
    /// The animation clips to play: names or indices separated by commas, or "all" [default: one
    /// clip for each animated part]
    #[arg(long, value_name = "CLIPS")]
    pub clip: Option<String>,
    /// Play the clips of this file (.fbx, .glb, .gltf or .vrma) on the model
    #[arg(long, value_name = "FILE")]
    pub motion: Option<String>,
    /// The time in the animation clip at which to start: a number of seconds, or "clip" for its
    /// first keyframe
    #[arg(long, value_name = "clip|SECONDS", allow_negative_numbers = true)]
    pub start: Option<String>,
    /// The length of the animation to render [default: up to the clip's last keyframe]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    pub duration: Option<f64>,
    /// Frames a second, as a number or a fraction such as 24000/1001 [default: 24]
    #[arg(long, value_name = "RATE", allow_negative_numbers = true, value_parser = parse_rate)]
    pub fps: Option<String>,
    /// The size of a frame in pixels [default: 1920x1080]
    #[arg(long, value_name = "WxH", value_parser = parse_size)]
    pub size: Option<String>,
    /// The name of a built-in style (`steadyink style` lists them), or a style file [default: ink]
    #[arg(long, value_name = "PRESET|FILE")]
    pub style: Option<String>,
    /// Paint a diagnostic view instead of the style: ids, u, age, matches, singular, invisibility,
    /// faces or onion (docs/tuning.md explains each)
    #[arg(long, value_name = "VIEW")]
    pub debug: Option<String>,
    /// Find hidden lines approximately, with a depth buffer; faster for dense scenes
    #[arg(long)]
    pub draft: bool,
    /// Make the background transparent instead of painting the paper (not in GIF or MP4)
    #[arg(long)]
    pub transparent: bool,
    /// Bits per channel of PNG output: 8 or 16 [default: 8]
    #[arg(long, value_name = "BITS")]
    pub depth: Option<String>,
    /// Also write each of the style's fills and stroke layers as separate transparent PNGs, for
    /// compositing
    #[arg(long)]
    pub passes: bool,
    /// Also write PNGs of each pixel's depth, normal, object id and unlit colour
    #[arg(long)]
    pub buffers: bool,
    /// Write SVGs for a pen plotter, on paper such as A4, letter or 300x200 (mm)
    #[arg(long, value_name = "PAPER")]
    pub plot: Option<String>,
    /// Set any key of a shot file, such as coherence.rigidity=0.7; repeatable
    #[arg(long, value_name = "KEY=VALUE", value_parser = parse_assignment)]
    pub set: Vec<(String, String)>,
    /// Raise a limit on the size of the input or output: triangles, instances, nesting, megabytes,
    /// image, frames or memory; repeatable
    #[arg(long, value_name = "NAME=N", value_parser = parse_assignment)]
    pub limit: Vec<(String, String)>,
    /// Allow the model to refer to files, such as textures, outside its own folder
    #[arg(long)]
    pub allow_outside: bool,
    /// The cache folder [default: STEADYINK_CACHE, else the shot file's cache setting, else
    /// steadyink in your user cache folder]
    #[arg(long, value_name = "DIR")]
    pub cache: Option<PathBuf>,
    /// The most that the cache may hold, such as 500MB or 20GB [default: 4GB]
    #[arg(long, value_name = "SIZE", value_parser = parse_bytes)]
    pub cache_limit: Option<u64>,
    /// Neither read nor write the cache
    #[arg(long)]
    pub no_cache: bool,
    /// How many threads to work on [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(0..=1024))]
    pub threads: Option<u16>,
}

/// Parses a range of frames such as `10-20`, or a single frame.
fn parse_frames(text: &str) -> Result<RangeInclusive<usize>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.trim().parse(), last.trim().parse()) {
        (Ok(first), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err("write the first frame and the last, as in 10-20"),
    }
}

/// Checks that a size has the form `WxH`. The numbers' range is checked later, by `Shot::set`.
fn parse_size(text: &str) -> Result<String, &'static str> {
    let sides = text.split_once(['x', 'X']);
    match sides.map(|(width, height)| (width.parse::<u64>(), height.parse::<u64>())) {
        Some((Ok(_), Ok(_))) => Ok(text.into()),
        _ => Err("write a width and a height, as in 1920x1080"),
    }
}

/// Checks that a frame rate is a number or a fraction. Its range is checked later, by `Shot::set`.
fn parse_rate(text: &str) -> Result<String, &'static str> {
    let is_valid = text.splitn(2, '/').all(|part| part.trim().parse::<f64>().is_ok());
    is_valid.then(|| text.into()).ok_or("write a number or a fraction, as in 25 or 24000/1001")
}

/// Parses a size such as `500MB` into bytes. The units are powers of 1000.
fn parse_bytes(text: &str) -> Result<u64, &'static str> {
    let text = text.to_ascii_uppercase();
    let units = [("KB", 1e3), ("MB", 1e6), ("GB", 1e9), ("TB", 1e12)];
    let size = units.iter().find_map(|(unit, bytes)| {
        Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * bytes)
    });
    size.filter(|size| *size >= 0.0)
        .map(|size| size as u64)
        .ok_or("write a number and a unit, as in 500MB or 20GB")
}

impl ShotFlags {
    /// Returns the keys and values that these flags set in the shot, in the order to apply them.
    pub fn settings(&self) -> Vec<(String, String)> {
        let duration = self.duration.map(|seconds| seconds.to_string());
        let named = [
            ("clip", &self.clip),
            ("motion", &self.motion),
            ("start", &self.start),
            ("duration", &duration),
            ("fps", &self.fps),
            ("size", &self.size),
            ("debug", &self.debug),
            ("output.depth", &self.depth),
            ("output.plot", &self.plot),
        ];
        let named = named.into_iter().filter_map(|(key, value)| Some((key.into(), value.clone()?)));
        let limits =
            self.limit.iter().map(|(name, limit)| (format!("limits.{name}"), limit.clone()));
        let switches = [
            ("allow_outside", self.allow_outside),
            ("output.transparent", self.transparent),
            ("output.passes", self.passes),
            ("output.buffers", self.buffers),
            ("draft", self.draft),
        ];
        let switches = switches
            .into_iter()
            .filter(|&(_, is_on)| is_on)
            .map(|(key, _)| (key.into(), "true".into()));
        // The style comes first, so that its keys can be set.
        let style = self.style.clone().map(|style| ("style".into(), style));
        let set = self
            .set
            .iter()
            .filter(|(key, _)| self.style.is_none() || key.trim() != "style")
            .cloned();
        style.into_iter().chain(set).chain(named).chain(limits).chain(switches).collect()
    }
}

/// Parses `KEY=V1,V2,...`. A comma within brackets or quotes is part of a value.
fn parse_variation(text: &str) -> Result<(String, Vec<String>), &'static str> {
    let (key, values) =
        text.split_once('=').ok_or("write a key and its values, as in fps=12,24")?;
    let (mut depth, mut is_quoted) = (0, false);
    let is_separator = |letter: char| {
        is_quoted ^= letter == '"';
        depth += if is_quoted {
            0
        } else {
            i32::from("[{".contains(letter)) - i32::from("]}".contains(letter))
        };
        letter == ',' && depth == 0 && !is_quoted
    };
    Ok((key.into(), values.split(is_separator).map(String::from).collect()))
}

/// Splits `KEY=VALUE` at the first equals sign.
fn parse_assignment(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("write a key and a value, as in fps=30")?;
    Ok((key.into(), value.into()))
}
