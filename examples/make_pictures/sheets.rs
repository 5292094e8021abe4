//! Renders panels, and saves them side by side with few colours, which keeps the files small.

use std::collections::HashMap;
use std::error::Error;
use std::fs::File;
use std::path::Path;

use color_quant::NeuQuant;
use image::{RgbaImage, imageops};
use steadyink::{Job, Shot};

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// A scene's name, and the top and bottom of the crop as fractions of the frame's height.
pub type View = (&'static str, [f64; 2]);

pub type Settings<'a> = &'a [(&'a str, &'a str)];

/// The frames of one panel of a picture.
pub type Panel = Vec<RgbaImage>;

/// The margin, in pixels, that is left on either side of a panel's ink.
const MARGIN: u32 = 16;
/// A pixel counts as ink if any channel differs from the paper's by more than this.
const INK: u8 = 40;

/// Renders a scene at `scale` times 1920x1080, and crops its frames to the ink.
pub fn panel((scene, rows): View, scale: f64, settings: Settings) -> Result<Panel> {
    let scaled = |length: u32| (f64::from(length) * scale) as u32;
    let mut shot = Shot::open(root().join(format!("scenes/{scene}.toml")))?;
    shot.set("size", &format!("{}x{}", scaled(1920), scaled(1080)))?;
    settings.iter().try_for_each(|(key, value)| shot.set(key, value))?;
    let folder = tempfile::tempdir()?;
    let frames = Job::new(&shot).render(&folder)?.frames();
    let [top, bottom] = rows.map(|share| (share * f64::from(scaled(1080))) as u32);
    let read =
        |frame| Ok(image::open(folder.path().join(format!("frame_{frame:04}.png")))?.into_rgba8());
    let frames = (0..frames).map(read).collect::<Result<Panel>>()?;

    let paper = frames[0][(0, 0)];
    let pixels = frames.iter().flat_map(RgbaImage::enumerate_pixels);
    let ink = pixels.filter(|(_, y, own)| {
        (top..bottom).contains(y) && (0..3).any(|k| own[k].abs_diff(paper[k]) > INK)
    });
    let (left, right) =
        ink.fold((u32::MAX, 0), |(left, right), (x, ..)| (left.min(x), right.max(x)));
    let (left, right) = (left.saturating_sub(MARGIN), right + MARGIN);
    Ok(frames
        .iter()
        .map(|frame| imageops::crop_imm(frame, left, top, right - left, bottom - top).to_image())
        .collect())
}

/// Renders only the first frame of a scene as a panel.
pub fn still(view: View, scale: f64, settings: Settings) -> Result<Panel> {
    panel(view, scale, &[settings, &[("duration", "0")]].concat())
}

/// Saves a picture with one panel for each list of settings, each showing the first frame.
pub fn stills(name: &str, view: View, settings: &[Settings]) -> Result<()> {
    let panels = settings.iter().map(|settings| still(view, 0.55, settings));
    save(name, &panels.collect::<Result<Vec<_>>>()?)
}

/// Saves panels side by side as `docs/pictures/{name}.png`. Panels with fewer frames repeat.
pub fn save(name: &str, panels: &[Panel]) -> Result<()> {
    let width = panels.iter().map(|panel| panel[0].width()).sum::<u32>();
    let sheet = |frame: usize| {
        let (mut sheet, mut left) = (RgbaImage::new(width, panels[0][0].height()), 0);
        for panel in panels {
            imageops::replace(&mut sheet, &panel[frame % panel.len()], left, 0);
            left += i64::from(panel[0].width());
        }
        sheet
    };
    let (frames, first) = (panels.iter().map(Vec::len).max().unwrap_or(1), sheet(0));
    let numbers = Vec::from_iter(0..frames);
    let held = Vec::from_iter(numbers.chunk_by(|&a, &b| sheet(a) == sheet(b)));
    let palette = palette(&first, frames > 1);

    let file = File::create(root().join(format!("docs/pictures/{name}.png")))?;
    let mut encoder = png::Encoder::new(file, width, first.height());
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette.as_flattened());
    encoder.set_compression(png::Compression::High);
    encoder.set_filter(png::Filter::NoFilter);
    if frames > 1 {
        encoder.set_animated(held.len() as u32, 0)?;
    }
    let (mut writer, mut known) = (encoder.write_header()?, HashMap::new());
    let mut index = |colour: &image::Rgba<u8>| {
        let distance = |&at: &usize| {
            (0..3).map(|k| u32::from(palette[at][k].abs_diff(colour[k])).pow(2)).sum::<u32>()
        };
        *known
            .entry(*colour)
            .or_insert_with(|| (0..palette.len()).min_by_key(distance).unwrap_or(0) as u8)
    };
    for same in held {
        if frames > 1 {
            writer.set_frame_delay(same.len() as u16, 24)?;
        }
        writer.write_image_data(&sheet(same[0]).pixels().map(&mut index).collect::<Vec<_>>())?;
    }
    Ok(writer.finish()?)
}

/// Returns a small palette for a picture: even greys if it is grey on white, and otherwise the
/// paper's colour with colours quantised from the rest.
fn palette(sheet: &RgbaImage, is_animated: bool) -> Vec<[u8; 3]> {
    let paper = sheet[(0, 0)];
    if paper.0 == [255; 4] && sheet.pixels().all(|own| own[0] == own[1] && own[1] == own[2]) {
        return (0..=255)
            .step_by(if is_animated { 85 } else { 17 })
            .map(|grey| [grey; 3])
            .collect();
    }
    let painted: Vec<_> =
        sheet.pixels().filter(|&&own| own != paper).flat_map(|own| own.0).collect();
    let learnt = NeuQuant::new(1, if is_animated { 40 } else { 128 }, &painted).color_map_rgb();
    [[paper[0], paper[1], paper[2]]].iter().chain(learnt.as_chunks().0).copied().collect()
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}
