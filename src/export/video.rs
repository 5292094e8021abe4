//! Encodes numbered PNG frames as an MP4, with an installed `ffmpeg`.

use std::io;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::error::{Error, Result};

/// A video encoder that `ffmpeg` may have.
struct VideoEncoder {
    name: &'static str,
    /// The arguments that ask this encoder for high quality.
    quality: &'static [&'static str],
}

/// The encoders whose output common players can open, the best first.
const ENCODERS: [VideoEncoder; 3] = [
    VideoEncoder { name: "libx264", quality: &["-crf", "16"] },
    VideoEncoder { name: "libopenh264", quality: &["-b:v", "30M"] },
    VideoEncoder { name: "mpeg4", quality: &["-q:v", "2"] },
];

/// The whole frame rates that NTSC video slows by 1000 / 1001.
const NTSC_BASE_RATES_FPS: [u32; 5] = [24, 30, 48, 60, 120];

/// A frame rate within this of an NTSC rate is taken to mean that rate.
const NTSC_TOLERANCE_FPS: f64 = 0.005;

/// The `ffmpeg` filters that pad frames to the even sides that players need, and convert them to
/// YUV. The scaler's flags avoid its fast paths, which would round white paper to a pale green.
const FILTERS: &str = "format=rgb24,pad=ceil(iw/2)*2:ceil(ih/2)*2,fillborders=right=1:bottom=1,\
    scale=out_color_matrix=bt709:out_range=tv:flags=accurate_rnd+full_chroma_int,format=yuv420p,\
    setparams=range=tv:colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1";

/// The `ffmpeg` arguments that tag a video as sRGB, which has the primaries of BT.709 and a
/// transfer function of its own.
const COLOUR_TAGS: [&str; 8] = [
    "-color_range",
    "tv",
    "-colorspace",
    "bt709",
    "-color_primaries",
    "bt709",
    "-color_trc",
    "iec61966-2-1",
];

/// A frame rate as an exact ratio: `frames` frames in `seconds` seconds.
#[derive(Clone, Copy)]
pub struct FrameRate<T> {
    pub frames: T,
    pub seconds: T,
}

/// The installed `ffmpeg`, with the encoder that it is to use.
#[derive(Clone, Copy)]
pub struct Ffmpeg {
    /// The index in [`ENCODERS`] of the best video encoder that this `ffmpeg` has.
    encoder: usize,
}

impl Ffmpeg {
    /// Finds the best encoder that the installed `ffmpeg` lists. Fails if `ffmpeg` cannot be run.
    pub fn find() -> Result<Self> {
        let listing = Command::new("ffmpeg").arg("-encoders").stdin(Stdio::null()).output();
        let listing = listing.map_err(|cause| {
            let problem = format!("is made by ffmpeg, which cannot be run: {cause}");
            let remedy = "install ffmpeg and put it on the PATH, or choose apng or gif";
            Error::new("--format mp4", problem, remedy)
        })?;
        let listing = String::from_utf8_lossy(&listing.stdout);
        let is_listed = |name| listing.split_whitespace().any(|word| word == name);
        Ok(Self {
            encoder: ENCODERS.iter().position(|encoder| is_listed(encoder.name)).unwrap_or(0),
        })
    }

    /// Returns a warning for the user if this `ffmpeg` lacks the best encoder.
    pub fn warning(self) -> Option<String> {
        let [best, used] = [0, self.encoder].map(|index| ENCODERS[index].name);
        (self.encoder > 0).then(|| {
            format!("this ffmpeg has no {best}, so the video is made by {used}\n  help: for a sharper one, install an ffmpeg with {best}")
        })
    }

    /// Encodes `0.png`, `1.png` and so on in `folder` as the file `name` there. `ffmpeg` runs in
    /// that folder, so that no path can be taken for an option or a pattern.
    pub(super) fn encode(self, folder: &Path, name: &str, rate: FrameRate<u32>) -> io::Result<()> {
        let FrameRate { frames, seconds } = rate;
        let VideoEncoder { name: encoder, quality } = ENCODERS[self.encoder];
        let output = Command::new("ffmpeg")
            .args(["-v", "error", "-y", "-framerate", &format!("{frames}/{seconds}")])
            .args(["-start_number", "0", "-i", "%d.png", "-vf", FILTERS, "-c:v", encoder])
            .args(quality)
            .args(COLOUR_TAGS)
            .args(["-movflags", "+faststart", name])
            .current_dir(folder)
            .stdin(Stdio::null())
            .output()?;
        let stderr_text = String::from_utf8_lossy(&output.stderr);
        let failure = || io::Error::other(format!("ffmpeg failed: {}", stderr_text.trim()));
        output.status.success().then_some(()).ok_or_else(failure)
    }
}

/// Returns the exact NTSC rate that `fps` stands for, such as 30000 / 1001 for 29.97, or `None` if
/// `fps` is not near one.
pub fn ntsc_rate(fps: f64) -> Option<FrameRate<u32>> {
    let is_meant = |whole: &u32| (f64::from(*whole) / 1.001 - fps).abs() < NTSC_TOLERANCE_FPS;
    NTSC_BASE_RATES_FPS
        .into_iter()
        .find(is_meant)
        .map(|whole| FrameRate { frames: whole * 1000, seconds: 1001 })
}
