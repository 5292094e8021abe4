//! Encodes numbered PNG frames as an MP4, with an installed `ffmpeg`.

use std::io;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::error::{Error, Result};

/// Encoders that players can open the output of, the best first, each with its options for high quality.
const ENCODERS: [(&str, &[&str]); 3] =
    [("libx264", &["-crf", "16"]), ("libopenh264", &["-b:v", "30M"]), ("mpeg4", &["-q:v", "2"])];

/// The whole frame rates that NTSC video slows by 1000 / 1001, and how near a typed rate must be to mean that.
const NTSC_RATES: [u32; 5] = [24, 30, 48, 60, 120];
const NTSC_TOLERANCE_FPS: f64 = 0.005;

/// Players need sides that are even. The scaler's quick paths would round white paper to a pale green.
const FILTERS: &str = "format=rgb24,pad=ceil(iw/2)*2:ceil(ih/2)*2,fillborders=right=1:bottom=1,\
    scale=out_color_matrix=bt709:out_range=tv:flags=accurate_rnd+full_chroma_int,format=yuv420p,\
    setparams=range=tv:colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1";

/// The frames are sRGB, which has the primaries of BT.709 and a transfer function of its own.
const TAGS: [&str; 8] = [
    "-color_range",
    "tv",
    "-colorspace",
    "bt709",
    "-color_primaries",
    "bt709",
    "-color_trc",
    "iec61966-2-1",
];

/// The installed `ffmpeg`, with the encoder that it is to use.
#[derive(Clone, Copy)]
pub struct Ffmpeg {
    /// An index into [`ENCODERS`].
    encoder: usize,
}

impl Ffmpeg {
    /// Fails unless `ffmpeg` can be run.
    pub fn find() -> Result<Self> {
        let listing = Command::new("ffmpeg").arg("-encoders").stdin(Stdio::null()).output();
        let listing = listing.map_err(|cause| {
            let problem = format!("is made by ffmpeg, which cannot be run: {cause}");
            let remedy = "install ffmpeg and put it on the PATH, or choose apng or gif";
            Error::new("--format mp4", problem, remedy)
        })?;
        let listing = String::from_utf8_lossy(&listing.stdout);
        let is_listed = |name| listing.split_whitespace().any(|word| word == name);
        Ok(Self { encoder: ENCODERS.iter().position(|own| is_listed(own.0)).unwrap_or(0) })
    }

    /// A warning if it lacks the best encoder.
    pub fn warning(self) -> Option<String> {
        let [best, own] = [0, self.encoder].map(|index| ENCODERS[index].0);
        (self.encoder > 0).then(|| {
            format!("this ffmpeg has no {best}, so the video is made by {own}\n  help: for a sharper one, install an ffmpeg with {best}")
        })
    }

    /// Encodes `0.png`, `1.png` and so on in `folder` as the file `name` there. It runs in that folder, so that no path
    /// can be taken for an option or a pattern. `rate` is a whole number of frames, and of seconds that they last.
    pub fn encode(self, folder: &Path, name: &str, [frames, seconds]: [u32; 2]) -> io::Result<()> {
        let (encoder, quality) = ENCODERS[self.encoder];
        let output = Command::new("ffmpeg")
            .args(["-v", "error", "-y", "-framerate", &format!("{frames}/{seconds}")])
            .args(["-start_number", "0", "-i", "%d.png", "-vf", FILTERS, "-c:v", encoder])
            .args(quality)
            .args(TAGS)
            .args(["-movflags", "+faststart", name])
            .current_dir(folder)
            .stdin(Stdio::null())
            .output()?;
        let said = String::from_utf8_lossy(&output.stderr);
        let failure = || io::Error::other(format!("ffmpeg failed: {}", said.trim()));
        output.status.success().then_some(()).ok_or_else(failure)
    }
}

/// The frames and the seconds of the NTSC rate that a frame rate stands for, if it stands for one.
pub fn ntsc_rate(fps: f64) -> Option<[u32; 2]> {
    let is_meant = |whole: &u32| (f64::from(*whole) / 1.001 - fps).abs() < NTSC_TOLERANCE_FPS;
    NTSC_RATES.into_iter().find(is_meant).map(|whole| [whole * 1000, 1001])
}
