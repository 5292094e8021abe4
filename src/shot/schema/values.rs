//! Deserializers that check the values of settings as they are read, so that an error has a line
//! number.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};
use toml::Value;

use crate::export::Page;
use crate::geom::{Bounds, Vec2, Vec3};
use crate::scene::Ease;
use crate::style::read_ease;
use crate::text::choose;
use crate::values::check_range;

/// The longest side that a frame can have, in output pixels, whatever `limits.image` allows.
const MAX_FRAME_SIDE_PIXELS: i64 = 65_535;

/// The most levels of subdivision that a shot may ask for. Each level quadruples the number of
/// triangles, so more levels would exceed the highest possible triangle limit.
const MAX_SUBDIVISION_LEVELS: i64 = 14;

/// For each `name: low..=high` entry, defines a deserializer function `name` that reads a number
/// and fails if it is outside that range.
macro_rules! ranges {
    ($($name:ident: $low:literal..=$high:literal,)*) => {$(
        pub fn $name<'de, D: Deserializer<'de>>(source: D) -> Result<Option<f64>, D::Error> {
            within(f64::deserialize(source)?, $low, $high)
        }
    )*};
}

ranges! {
    delay: -1e6..=1e6,
    speed: 0.001..=1000.0,
    roll: -36000.0..=36000.0,
    duration: 0.0..=1e6,
    fov: 0.1..=175.0,
    orbit: -36000.0..=36000.0,
    angle: 1.0..=180.0,
    shortest: 0.0..=200.0,
    smoothing: 0.0..=4.0,
    fraction: 0.0..=1.0,
    sew: 0.0..=0.01,
    radius: 1.0..=30.0,
    healing: 0.0..=10.0,
    scale: 0.0..=0.1,
    threshold: 0.001..=1e6,
    cosine: -1.0..=1.0,
    spacing: 0.0..=50.0,
    hatch_spacing: 2.0..=100.0,
    crowd: 0.01..=10.0,
    length: 1e-9..=1e9,
}

fn within<E: Error>(number: f64, low: f64, high: f64) -> Result<Option<f64>, E> {
    check_range(number, low, high).map(Some)
}

/// Reads a frame rate: a number, or a fraction such as `"24000/1001"`.
pub fn fps<'de, D: Deserializer<'de>>(source: D) -> Result<Option<f64>, D::Error> {
    let rate = match Value::deserialize(source)? {
        Value::String(text) => {
            let (frames, seconds) = text.split_once('/').unwrap_or((&text, "1"));
            let [frames, seconds] = [frames, seconds].map(|part| part.trim().parse::<f64>().ok());
            frames.zip(seconds).map(|(frames, seconds)| frames / seconds)
        }
        value => value.try_into().ok(),
    };
    let problem = "expected a number, or a fraction such as \"24000/1001\"";
    within(rate.ok_or_else(|| D::Error::custom(problem))?, 0.001, 1000.0)
}

/// Reads a rotation in degrees: three angles about X, Y and Z, or one angle about Y.
pub fn rotation<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Vec3>, D::Error> {
    let degrees = number_or_three(Value::deserialize(source)?, Vec3::y());
    let problem =
        "expected degrees about X, Y and Z, such as [0, 90, 0], or one number for a turn about Y";
    degrees.map(Some).ok_or_else(|| D::Error::custom(problem))
}

/// Reads a scale: one factor, or a factor for each axis.
pub fn scaling<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Vec3>, D::Error> {
    let factors = number_or_three(Value::deserialize(source)?, Vec3::repeat(1.0));
    let problem = "expected a factor other than 0, or three of them such as [-1, 1, 1]";
    factors
        .filter(|factors| factors.amin() > 1e-9)
        .map(Some)
        .ok_or_else(|| D::Error::custom(problem))
}

/// Converts three numbers to a vector, or one number to that multiple of `unit`. Returns `None` for
/// any other value, or if a component is too large.
fn number_or_three(value: Value, unit: Vec3) -> Option<Vec3> {
    let one = value.clone().try_into().map(|number: f64| unit * number);
    let vector = one.or_else(|_| value.try_into().map(|numbers: [f64; 3]| numbers.into())).ok()?;
    vector.iter().all(|number| number.abs() < 1e9).then_some(vector)
}

/// Reads a lens shift: two fractions of the frame's longer side.
pub fn shift<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Vec2>, D::Error> {
    match Vec::<f64>::deserialize(source).as_deref() {
        Ok(&[x @ -10.0..=10.0, y @ -10.0..=10.0]) => Ok(Some(Vec2::new(x, y))),
        _ => Err(D::Error::custom(
            "expected two shares of the frame's longer side, from -10 to 10, such as [0, 0.2]",
        )),
    }
}

/// Reads the name of an easing curve, or `true` for smooth easing and `false` for linear motion.
pub fn ease<'de, D: Deserializer<'de>>(source: D) -> Result<Ease, D::Error> {
    read_ease(&Value::deserialize(source)?).map_err(D::Error::custom)
}

/// Reads `coherence.window`, the whole number of frames by which stroke tracking looks ahead.
pub fn window<'de, D: Deserializer<'de>>(source: D) -> Result<Option<usize>, D::Error> {
    match within(f64::deserialize(source)?, 1.0, 240.0)? {
        Some(frames) if frames.fract() == 0.0 => Ok(Some(frames as usize)),
        _ => Err(D::Error::custom("expected a whole number of frames")),
    }
}

pub fn position<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Vec3>, D::Error> {
    match Vec::<f64>::deserialize(source).as_deref() {
        Ok(&[x, y, z]) if [x, y, z].iter().all(|number| number.abs() < 1e30) => {
            Ok(Some([x, y, z].into()))
        }
        _ => Err(D::Error::custom("expected three numbers, such as [1.5, 1.3, 2.3]")),
    }
}

/// Reads a box: two opposite corners, or half the side of a cube about the origin.
pub fn bounds<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Bounds>, D::Error> {
    let value = Value::deserialize(source)?;
    let corners = value
        .clone()
        .try_into()
        .map(|half_side: f64| [[-half_side.max(0.0); 3], [half_side.max(0.0); 3]])
        .or_else(|_| value.try_into());
    let corners = corners
        .ok()
        .filter(|corners| corners.as_flattened().iter().all(|number| number.abs() < 1e9));
    let bounds = corners
        .map(|corners| Bounds::from_points(&corners.map(Vec3::from)))
        .filter(|bounds| (bounds.max - bounds.min).min() > 1e-9);
    let problem = "expected two opposite corners of a box, such as [[-2, -1, -1], [2, 1, 1]], or \
                   one number; the box must have some size on each axis, and lie within 1e9 of \
                   the origin";
    bounds.map(Some).ok_or_else(|| D::Error::custom(problem))
}

/// Reads a frame size in pixels, written as `[1920, 1080]` or `"1920x1080"`.
pub fn size<'de, D: Deserializer<'de>>(source: D) -> Result<Option<[u32; 2]>, D::Error> {
    let sides: Vec<Option<i64>> = match Value::deserialize(source)? {
        Value::Array(sides) => sides.iter().map(whole).collect(),
        Value::String(text) => {
            text.split(['x', 'X', '×']).map(|side| side.trim().parse().ok()).collect()
        }
        _ => Vec::new(),
    };
    match sides[..] {
        [Some(width @ 1..=MAX_FRAME_SIDE_PIXELS), Some(height @ 1..=MAX_FRAME_SIDE_PIXELS)] => {
            Ok(Some([width as u32, height as u32]))
        }
        _ => Err(D::Error::custom(format!(
            "a size is a width and a height, each from 1 to {MAX_FRAME_SIDE_PIXELS} pixels, such \
             as [1920, 1080]"
        ))),
    }
}

/// Reads `true`, `false`, or `"auto"`, which gives `None`.
pub fn switch<'de, D: Deserializer<'de>>(source: D) -> Result<Option<bool>, D::Error> {
    match Value::deserialize(source)? {
        Value::Boolean(on) => Ok(Some(on)),
        Value::String(word) if word.eq_ignore_ascii_case("auto") => Ok(None),
        _ => Err(D::Error::custom("expected true, false or \"auto\"")),
    }
}

/// Reads a number of levels of subdivision.
pub fn levels<'de, D: Deserializer<'de>>(source: D) -> Result<u32, D::Error> {
    match whole(&Value::deserialize(source)?) {
        Some(levels @ 0..=MAX_SUBDIVISION_LEVELS) => Ok(levels as u32),
        _ => Err(D::Error::custom(format!(
            "expected a whole number from 0 to {MAX_SUBDIVISION_LEVELS}; each level makes four \
             triangles of one, so more would pass any limit"
        ))),
    }
}

/// Reads an inclusive range of quantitative invisibility: `"all"`, one number, or the lowest and
/// the highest.
pub fn invisibility<'de, D: Deserializer<'de>>(source: D) -> Result<[i32; 2], D::Error> {
    let count = |value: &Value| match value.as_str() {
        Some(word) => word.eq_ignore_ascii_case("all").then_some(i32::MAX),
        None => {
            whole(value).and_then(|count| i32::try_from(count).ok()).filter(|&count| count >= 0)
        }
    };
    let range = match Value::deserialize(source)? {
        Value::Array(ends) => {
            ends.iter().map(count).collect::<Option<Vec<_>>>().and_then(|ends| ends.try_into().ok())
        }
        value => count(&value).map(|count| [if value.is_str() { 0 } else { count }, count]),
    };
    let problem = "expected \"all\", a number of faces from 0, or a range of them such as [0, 1] \
                   or [1, \"all\"]";
    range
        .filter(|&[low, high]| low <= high && low < i32::MAX)
        .ok_or_else(|| D::Error::custom(problem))
}

/// Reads three numbers as a unit vector.
pub fn direction<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Vec3>, D::Error> {
    let direction = position(source)?.and_then(|direction| direction.try_normalize(0.0));
    direction
        .map(Some)
        .ok_or_else(|| D::Error::custom("a direction cannot be [0, 0, 0]; try [-1, 1, 1]"))
}

/// Reads a bit depth of 8 or 16, and returns whether it is 16.
pub fn is_deep<'de, D: Deserializer<'de>>(source: D) -> Result<bool, D::Error> {
    match whole(&Value::deserialize(source)?) {
        Some(bits @ (8 | 16)) => Ok(bits == 16),
        _ => Err(D::Error::custom("expected 8 or 16 bits")),
    }
}

/// Reads a plotter's page: the name of a paper size, a width and a height in millimetres, or
/// `false`, which gives `None`.
pub fn page<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Page>, D::Error> {
    const PAPER_SIZES_MM: [(&str, [f64; 2]); 8] = [
        ("A0", [841.0, 1189.0]),
        ("A1", [594.0, 841.0]),
        ("A2", [420.0, 594.0]),
        ("A3", [297.0, 420.0]),
        ("A4", [210.0, 297.0]),
        ("A5", [148.0, 210.0]),
        ("letter", [215.9, 279.4]),
        ("tabloid", [279.4, 431.8]),
    ];
    let sides: Vec<f64> = match Value::deserialize(source)? {
        Value::Boolean(false) => return Ok(None),
        Value::String(name) => {
            match PAPER_SIZES_MM.iter().find(|paper| paper.0.eq_ignore_ascii_case(name.trim())) {
                Some(&(_, size)) => return Ok(Some(Page { size: size.into(), auto_orient: true })),
                None => name
                    .split(['x', 'X', '×'])
                    .map(|side| side.trim().parse().unwrap_or(0.0))
                    .collect(),
            }
        }
        value => value.try_into().unwrap_or_default(),
    };
    match sides[..] {
        [width @ 10.0..=5000.0, height @ 10.0..=5000.0] => {
            Ok(Some(Page { size: [width, height].into(), auto_orient: false }))
        }
        _ => Err(D::Error::custom(
            "expected A0 to A5, letter, tabloid, or a width and a height from 10 to 5000 mm, such \
             as 300x200",
        )),
    }
}

/// One of a model's scenes, clips, cameras or lights, given by its index or its name.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(untagged, expecting = "expected a name, or an index counted from 0")]
pub enum Choice {
    Index(usize),
    Name(String),
}

/// The clips that are to play: one clip, `"all"`, or a list.
#[derive(Debug, Clone, Deserialize)]
#[serde(
    untagged,
    expecting = "expected a name, an index counted from 0, a list of those, or \"all\""
)]
pub enum ClipChoice {
    One(Choice),
    Many(Vec<Choice>),
}

/// The time within an animation clip at which it begins to play.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "Value")]
pub enum Start {
    /// The time of the clip's first key.
    Clip,
    Seconds(f64),
}

impl TryFrom<Value> for Start {
    type Error = &'static str;

    fn try_from(value: Value) -> Result<Self, Self::Error> {
        if value.as_str().is_some_and(|word| word.trim().eq_ignore_ascii_case("clip")) {
            return Ok(Self::Clip);
        }
        let seconds = value.try_into().ok().filter(|seconds: &f64| seconds.abs() <= 1e6);
        seconds
            .map(Self::Seconds)
            .ok_or("expected \"clip\", or a number of seconds from -1e6 to 1e6")
    }
}

/// A whole number that is at least 1.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
pub struct Count(pub u64);

impl TryFrom<f64> for Count {
    type Error = &'static str;

    fn try_from(number: f64) -> Result<Self, Self::Error> {
        let whole = number >= 1.0 && number.fract() == 0.0;
        whole.then_some(Self(number as u64)).ok_or("expected a whole number from 1")
    }
}

/// Returns a value as an integer, if it is an integer or a float with no fractional part.
fn whole(value: &Value) -> Option<i64> {
    value
        .as_integer()
        .or(value.as_float().filter(|number| number.fract() == 0.0).map(|number| number as i64))
}

impl Choice {
    /// Returns the index in `names` of the item that is chosen, or else an error message and its
    /// remedy. `what` is the noun for the items in messages, such as "clip".
    pub fn find(&self, what: &str, names: &[&str]) -> Result<usize, [String; 2]> {
        let named =
            names.iter().position(|name| matches!(self, Self::Name(chosen) if chosen == name));
        named.map_or_else(|| choose(what, &self.to_string(), names), Ok)
    }
}

impl std::fmt::Display for Choice {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Index(index) => index.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}
