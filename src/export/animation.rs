//! Binds a folder of PNG frames into one animation, a frame at a time.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use color_quant::NeuQuant;
use rustc_hash::FxHashMap;

use super::Format;
use super::video::{Ffmpeg, ntsc_rate};

/// A GIF's one palette is learnt from about this many pixels, of at most this many frames.
const SAMPLED_PIXELS: usize = 200_000;
const SAMPLED_FRAMES: usize = 6;

/// Viewers slow a GIF down if a frame lasts fewer hundredths of a second than this.
const BRIEFEST: f64 = 2.0;

/// Frames that are named by [`Animation::frame`]. For a GIF or a video they must be opaque, with 8 bits a sample.
pub struct Animation<'a> {
    pub folder: &'a Path,
    pub frames: usize,
    pub fps: f64,
}

impl Animation<'_> {
    pub fn frame(&self, index: usize) -> PathBuf {
        self.folder.join(format!("{index}.png"))
    }

    /// Writes the animation beside the frames, and gives its path.
    pub fn bind(&self, format: Format) -> io::Result<PathBuf> {
        let name = format!("reel.{format}");
        let create = || File::create(self.folder.join(&name)).map(BufWriter::new);
        match format {
            Format::Mp4 => self.mp4(&name)?,
            Format::Gif => self.gif(create()?)?,
            _ => self.apng(create()?)?,
        }
        Ok(self.folder.join(name))
    }

    fn read(&self, index: usize) -> io::Result<(png::OutputInfo, Vec<u8>)> {
        let mut reader =
            png::Decoder::new(BufReader::new(File::open(self.frame(index))?)).read_info()?;
        let mut bytes = vec![0; reader.output_buffer_size().unwrap_or_default()];
        Ok((reader.next_frame(&mut bytes)?, bytes))
    }

    fn apng(&self, mut file: impl Write) -> io::Result<()> {
        let (info, _) = self.read(0)?;
        let mut encoder = png::Encoder::new(&mut file, info.width, info.height);
        encoder.set_color(info.color_type);
        encoder.set_depth(info.bit_depth);
        encoder.set_filter(png::Filter::Up);
        encoder.set_animated(self.frames as u32, 0)?;
        let [seconds, frames] = rate(self.fps);
        encoder.set_frame_delay(seconds, frames)?;
        let mut writer = encoder.write_header()?;
        for index in 0..self.frames {
            writer.write_image_data(&self.read(index)?.1)?;
        }
        writer.finish()?;
        file.flush()
    }

    /// One palette serves all frames, with no dithering, so that flat colours hold still.
    fn gif(&self, file: impl Write) -> io::Result<()> {
        let (info, _) = self.read(0)?;
        let mut palette = if info.color_type.samples() == 1 { None } else { Some(self.palette()?) };
        let greys = || (0..=255).flat_map(|grey| [grey; 3]).collect();
        let colours = palette.as_ref().map_or_else(greys, |palette| palette.colours.clone());
        let (width, height) = (info.width as u16, info.height as u16);
        let mut encoder =
            gif::Encoder::new(file, width, height, &colours).map_err(io::Error::other)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(io::Error::other)?;
        // Delays are in hundredths of a second, so their rounding is carried on.
        let mut shown = 0.0;
        for index in 0..self.frames {
            let delay = ((index + 1) as f64 * 100.0 / self.fps).round() - shown;
            if delay >= BRIEFEST || shown == 0.0 && index + 1 == self.frames {
                let mut pixels = self.read(index)?.1;
                if let Some(palette) = &mut palette {
                    pixels =
                        pixels.as_chunks().0.iter().map(|&colour| palette.index(colour)).collect();
                }
                let frame = gif::Frame {
                    delay: delay as u16,
                    ..gif::Frame::from_indexed_pixels(width, height, pixels, None)
                };
                encoder.write_frame(&frame).map_err(io::Error::other)?;
                shown += delay;
            }
        }
        encoder.into_inner().map_err(io::Error::other)?.flush()
    }

    /// The paper gets a colour of its own, and little say in the rest.
    fn palette(&self) -> io::Result<Palette> {
        let (mut samples, mut paper) = (Vec::new(), [0; 3]);
        for index in (0..self.frames).step_by(self.frames.div_ceil(SAMPLED_FRAMES)) {
            let pixels = self.read(index)?.1;
            let pixels: &[[u8; 3]] = pixels.as_chunks().0;
            paper = if index == 0 { pixels[0] } else { paper };
            let others: Vec<_> = pixels.iter().filter(|&&colour| colour != paper).collect();
            let step = (others.len() * SAMPLED_FRAMES / SAMPLED_PIXELS) | 1;
            samples.extend(
                others
                    .into_iter()
                    .step_by(step)
                    .chain([&paper])
                    .flat_map(|&[r, g, b]| [r, g, b, 255]),
            );
        }
        let network = NeuQuant::new(1, 255, &samples);
        let colours = [network.color_map_rgb(), paper.into()].concat();
        Ok(Palette { network, colours, known: FxHashMap::from_iter([(paper, 255)]) })
    }

    fn mp4(&self, name: &str) -> io::Result<()> {
        let [seconds, frames] = rate(self.fps).map(u32::from);
        let ffmpeg = Ffmpeg::find().map_err(|error| io::Error::other(error.problem()))?;
        ffmpeg.encode(self.folder, name, ntsc_rate(self.fps).unwrap_or([frames, seconds]))
    }
}

struct Palette {
    network: NeuQuant,
    colours: Vec<u8>,
    known: FxHashMap<[u8; 3], u8>,
}

impl Palette {
    fn index(&mut self, colour @ [r, g, b]: [u8; 3]) -> u8 {
        *self.known.entry(colour).or_insert_with(|| self.network.index_of(&[r, g, b, 255]) as u8)
    }
}

/// The whole numbers of seconds and of frames that are nearest to a frame rate.
fn rate(fps: f64) -> [u16; 2] {
    let pairs = (1..=u16::MAX).map(|seconds| (seconds, (f64::from(seconds) * fps).round()));
    let error = |&(seconds, frames): &(u16, f64)| (frames / f64::from(seconds) - fps).abs();
    let best = pairs
        .take_while(|pair| pair.1 <= u16::MAX.into())
        .min_by(|a, b| error(a).total_cmp(&error(b)));
    best.map_or([1, u16::MAX], |(seconds, frames)| [seconds, frames as u16])
}
