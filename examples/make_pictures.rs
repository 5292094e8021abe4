//! Draws the pictures of the README and the manual: `cargo run --release --example make_pictures`.
//!
//! Each is an animated PNG of panels side by side, and each panel a crop of a bundled scene.

use std::error::Error;
use std::fs::File;
use std::path::Path;

use image::{GrayImage, imageops};
use steadyink::{Job, Shot};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// A scene, and the rows of it to show, as shares of the frame's height.
type View = (&'static str, [f64; 2]);

type Settings<'a> = &'a [(&'a str, &'a str)];

const PUMPKIN: View = ("pumpkin", [0.0, 1.0]);
const ELEPHANT: View = ("elephant", [0.0, 1.0]);
const LOCOMOTIVE: View = ("locomotive", [0.0, 1.0]);
const JELLYFISH: View = ("jellyfish", [0.0, 1.0]);
const LEGS: View = ("elephant", [0.6, 0.98]);

/// The pixels left on either side of a panel's ink.
const MARGIN: u32 = 16;

fn main() -> Result<()> {
    let scenes = [ELEPHANT, LOCOMOTIVE, JELLYFISH].map(|view| panel(view, 0.45, &[]));
    save("scenes", &scenes.into_iter().collect::<Result<Vec<_>>>()?)?;
    compare("tracking", ELEPHANT, 0.5, "coherence.method", &["off", "spacetime"])?;
    compare("rigidity", JELLYFISH, 0.45, "coherence.rigidity", &["0", "0.5", "1"])?;
    compare("radius", LEGS, 0.55, "coherence.radius", &["1", "6"])?;
    compare("healing", LEGS, 0.55, "coherence.healing", &["0", "10"])?;
    compare("window", LEGS, 0.55, "coherence.window", &["1", "48"])?;
    compare("shortest", LEGS, 0.55, "paths.shortest", &["0", "120"])?;
    kinds_of_line()
}

fn kinds_of_line() -> Result<()> {
    let kinds = [
        ("crease", LOCOMOTIVE),
        ("intersection", ELEPHANT),
        ("material", LOCOMOTIVE),
        ("suggestive", PUMPKIN),
        ("apparent-ridge", PUMPKIN),
        ("ridge", PUMPKIN),
        ("valley", PUMPKIN),
        ("isophote", ELEPHANT),
    ];
    for (kind, view) in kinds {
        let with = format!("['contour', 'boundary', '{kind}']");
        stills(
            kind,
            view,
            &[&[("lines.kinds", "['contour', 'boundary']")], &[("lines.kinds", &with)]],
        )?;
    }
    let hidden = [("lines.invisibility", "[0, 2]"), ("select.include", "['Boiler', 'Cab']")];
    stills("hidden", LOCOMOTIVE, &[&hidden[1..], &hidden])?;
    stills(
        "silhouette",
        LOCOMOTIVE,
        &[&[("lines.silhouette", "scene")], &[("lines.silhouette", "object")]],
    )?;
    let coarse =
        [("lines.contour", "mesh"), ("lines.contour", "interpolated"), ("lines.subdivide", "2")];
    let coarse = coarse.map(|setting| {
        [
            setting,
            ("style", "exact"),
            ("lines.kinds", "['contour']"),
            ("select.include", "['Coarse']"),
        ]
    });
    stills("smooth", PUMPKIN, &coarse.each_ref().map(|settings| &settings[..]))?;
    let far = ["0", "3.5"].map(|spacing| [("paths.spacing", spacing), ("camera.fov", "95")]);
    let far = far.iter().map(|settings| still(("locomotive", [0.37, 0.63]), 2.0, settings));
    save("density", &far.collect::<Result<Vec<_>>>()?)
}

/// Saves the first frame under each list of settings.
fn stills(name: &str, view: View, settings: &[Settings]) -> Result<()> {
    let panels = settings.iter().map(|settings| still(view, 0.55, settings));
    save(name, &panels.collect::<Result<Vec<_>>>()?)
}

fn still(view: View, scale: f64, settings: Settings) -> Result<Vec<GrayImage>> {
    panel(view, scale, &[settings, &[("duration", "0")]].concat())
}

/// Saves one dashed panel for each value of a setting.
fn compare(name: &str, view: View, scale: f64, key: &str, values: &[&str]) -> Result<()> {
    let panels =
        values.iter().map(|value| panel(view, scale, &[("style", "dashed"), (key, value)]));
    save(name, &panels.collect::<Result<Vec<_>>>()?)
}

fn panel((scene, rows): View, scale: f64, settings: Settings) -> Result<Vec<GrayImage>> {
    let scaled = |length: u32| (f64::from(length) * scale) as u32;
    let mut shot = Shot::open(root().join(format!("scenes/{scene}.toml")))?;
    shot.set("size", &format!("{}x{}", scaled(1920), scaled(1080)))?;
    settings.iter().try_for_each(|(key, value)| shot.set(key, value).map(drop))?;
    let folder = tempfile::tempdir()?;
    let frames = Job::new(&shot).render(&folder)?.frames();
    let [top, bottom] = rows.map(|share| (share * f64::from(scaled(1080))) as u32);
    let read = |frame| -> Result<GrayImage> {
        let whole = image::open(folder.path().join(format!("frame_{frame:04}.png")))?.into_luma8();
        Ok(imageops::crop_imm(&whole, 0, top, whole.width(), bottom - top).to_image())
    };
    let frames = (0..frames).map(read).collect::<Result<Vec<_>>>()?;

    let ink =
        frames.iter().flat_map(GrayImage::enumerate_pixels).filter(|(.., grey)| grey[0] < 255);
    let (left, right) =
        ink.fold((u32::MAX, 0), |(left, right), (x, ..)| (left.min(x), right.max(x)));
    let (left, right) = (left.saturating_sub(MARGIN), right + MARGIN);
    let trim = |frame| imageops::crop_imm(frame, left, 0, right - left, bottom - top).to_image();
    Ok(frames.iter().map(trim).collect())
}

/// Shorter panels repeat. Four shades of grey keep the files small.
fn save(name: &str, panels: &[Vec<GrayImage>]) -> Result<()> {
    let frames = panels.iter().map(Vec::len).max().unwrap_or(1);
    let width = panels.iter().map(|panel| panel[0].width()).sum::<u32>() / 4 * 4;
    let mut sheet = GrayImage::new(width, panels[0][0].height());

    let file = File::create(root().join(format!("docs/pictures/{name}.png")))?;
    let mut encoder = png::Encoder::new(file, width, sheet.height());
    encoder.set_depth(png::BitDepth::Two);
    encoder.set_compression(png::Compression::High);
    encoder.set_filter(png::Filter::NoFilter);
    encoder.set_animated(frames as u32, 0)?;
    encoder.set_frame_delay(1, 24)?;
    let mut writer = encoder.write_header()?;
    for frame in 0..frames {
        let mut left = 0;
        for panel in panels {
            imageops::replace(&mut sheet, &panel[frame % panel.len()], left, 0);
            left += i64::from(panel[0].width());
        }
        let pack = |four: &[u8]| {
            four.iter().fold(0, |byte, grey| (byte << 2) | (grey / 85 + grey % 85 / 43))
        };
        writer.write_image_data(&sheet.chunks(4).map(pack).collect::<Vec<_>>())?;
    }
    Ok(writer.finish()?)
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}
