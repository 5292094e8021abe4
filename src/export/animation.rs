//! Encodes a folder of PNG frames as one animation, a frame at a time.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use color_quant::NeuQuant;
use rustc_hash::FxHashMap;

use super::Format;
use super::video::{Ffmpeg, FrameRate, ntsc_rate};

/// A GIF's palette is learnt from about this many pixels.
const PALETTE_SAMPLE_PIXELS: usize = 200_000;

/// A GIF's palette is learnt from at most this many frames.
const PALETTE_SAMPLE_FRAMES: usize = 6;

/// Viewers slow a GIF down if a frame lasts less than this, so shorter frames are dropped.
const MIN_GIF_DELAY_CENTISECONDS: f64 = 2.0;

/// A folder of PNG frames, named by [`Animation::frame`], that are to become one file. For a GIF or
/// a video the frames must be opaque, with 8 bits a sample.
pub struct Animation<'a> {
    pub folder: &'a Path,
    /// The number of frames.
    pub frames: usize,
    pub fps: f64,
}

impl Animation<'_> {
    /// Returns the path of the PNG of the frame with this index, from 0.
    pub fn frame(&self, index: usize) -> PathBuf {
        self.folder.join(format!("{index}.png"))
    }

    /// Writes the animation into the frames' folder, and returns its path.
    pub fn encode(&self, format: Format) -> io::Result<PathBuf> {
        let name = format!("reel.{format}");
        let create = || File::create(self.folder.join(&name)).map(BufWriter::new);
        match format {
            Format::Mp4 => self.mp4(&name)?,
            Format::Gif => self.gif(create()?)?,
            _ => self.apng(create()?)?,
        }
        Ok(self.folder.join(name))
    }

    /// Decodes the PNG of the frame with this index.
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
        let FrameRate { frames, seconds } = nearest_rate(self.fps);
        encoder.set_frame_delay(seconds, frames)?;
        let mut writer = encoder.write_header()?;
        for index in 0..self.frames {
            writer.write_image_data(&self.read(index)?.1)?;
        }
        writer.finish()?;
        file.flush()
    }

    /// Writes the frames as a GIF. One palette serves all frames, with no dithering, so that flat
    /// colours hold still.
    fn gif(&self, file: impl Write) -> io::Result<()> {
        let (info, _) = self.read(0)?;
        let mut palette = if info.color_type.samples() == 1 { None } else { Some(self.palette()?) };
        let greys = || (0..=255).flat_map(|grey| [grey; 3]).collect();
        let colours = palette.as_ref().map_or_else(greys, |palette| palette.colours.clone());
        let (width, height) = (info.width as u16, info.height as u16);
        let mut encoder =
            gif::Encoder::new(file, width, height, &colours).map_err(io::Error::other)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(io::Error::other)?;
        // Delays are whole hundredths of a second, so each frame makes up for the rounding of those
        // before it.
        let mut shown = 0.0;
        for index in 0..self.frames {
            let delay = ((index + 1) as f64 * 100.0 / self.fps).round() - shown;
            if delay >= MIN_GIF_DELAY_CENTISECONDS || shown == 0.0 && index + 1 == self.frames {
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

    /// Learns a GIF palette from a sample of the RGB frames. The background colour, taken from the
    /// first pixel, gets an entry of its own and has little effect on the other entries.
    fn palette(&self) -> io::Result<Palette> {
        let (mut samples, mut paper) = (Vec::new(), [0; 3]);
        for index in (0..self.frames).step_by(self.frames.div_ceil(PALETTE_SAMPLE_FRAMES)) {
            let pixels = self.read(index)?.1;
            let pixels: &[[u8; 3]] = pixels.as_chunks().0;
            paper = if index == 0 { pixels[0] } else { paper };
            let others: Vec<_> = pixels.iter().filter(|&&colour| colour != paper).collect();
            let step = (others.len() * PALETTE_SAMPLE_FRAMES / PALETTE_SAMPLE_PIXELS) | 1;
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
        let FrameRate { frames, seconds } = nearest_rate(self.fps);
        let nearest = FrameRate { frames: frames.into(), seconds: seconds.into() };
        let ffmpeg = Ffmpeg::find().map_err(|error| io::Error::other(error.problem()))?;
        ffmpeg.encode(self.folder, name, ntsc_rate(self.fps).unwrap_or(nearest))
    }
}

/// The 256 colours of a GIF.
struct Palette {
    network: NeuQuant,
    /// The red, green and blue bytes of each entry. The last entry is the background colour.
    colours: Vec<u8>,
    /// A cache of the palette index for each RGB colour that has been looked up.
    known: FxHashMap<[u8; 3], u8>,
}

impl Palette {
    /// Returns the index of the palette's entry for an RGB colour.
    fn index(&mut self, colour @ [r, g, b]: [u8; 3]) -> u8 {
        *self.known.entry(colour).or_insert_with(|| self.network.index_of(&[r, g, b, 255]) as u8)
    }
}

/// Returns the ratio of 16-bit whole numbers that is nearest to `fps`.
fn nearest_rate(fps: f64) -> FrameRate<u16> {
    let pairs = (1..=u16::MAX).map(|seconds| (seconds, (f64::from(seconds) * fps).round()));
    let error = |&(seconds, frames): &(u16, f64)| (frames / f64::from(seconds) - fps).abs();
    let best = pairs
        .take_while(|&(_, frames)| frames <= u16::MAX.into())
        .min_by(|a, b| error(a).total_cmp(&error(b)));
    let fastest = FrameRate { frames: u16::MAX, seconds: 1 };
    best.map_or(fastest, |(seconds, frames)| FrameRate { frames: frames as u16, seconds })
}
