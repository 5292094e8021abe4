//! Reads Stanford PLY, text and binary, through `ply-rs-bw`.

use std::io::Write;
use std::path::Path;

use ply_rs_bw::parser::{self, Parser};
use ply_rs_bw::ply::{Property, PropertyAccess, PropertyAccessResult};

use super::{add_polygon, build_scene, single_part, soup_of_vertices};
use crate::geom::Rgb;
use crate::import::ModelReader;
use crate::import::error::{ImportError, Parsed, damaged};
use crate::scene::{CornerColour, MAX_COORDINATE, Scene, painted, srgb};
use crate::text::to_utf8;

/// The names of the PLY properties that are read. Any other property is renamed before parsing,
/// since the parser refuses some names that exporters write.
const PROPERTIES: [&str; 13] = [
    "x",
    "y",
    "z",
    "vertex_indices",
    "vertex_index",
    "vertex1",
    "vertex2",
    "red",
    "green",
    "blue",
    "diffuse_red",
    "diffuse_green",
    "diffuse_blue",
];

/// A PLY file rewritten for the parser: without comments, blank lines or unknown property names,
/// and with the numbers of a text file in one form.
struct CleanedPly {
    bytes: Vec<u8>,
    /// The value of full brightness in the file's first colour property, or `None` if it has no
    /// colours.
    white: Option<f32>,
}

/// Reads a PLY file as a scene with one node.
pub fn read_ply(reader: &mut ModelReader, path: &Path, bytes: &[u8]) -> Parsed<Scene> {
    let broken = |part: &str| damaged(format!("it is not a whole PLY file: its {part}"));
    let (CleanedPly { bytes, white }, parser) = (clean(&to_utf8(bytes))?, Parser::<Element>::new());
    let mut input = parser::Reader::new(&*bytes);
    let header = parser.read_header(&mut input).map_err(|_| broken("header is broken"))?;
    for (name, element) in &header.elements {
        if element.count > bytes.len() {
            return Err(damaged(format!("it is too short for its {} of {name:?}", element.count)));
        }
        reader.limits.check_bytes((element.count * size_of::<Element>()) as u64)?;
    }
    reader
        .limits
        .check_triangles(header.elements.get("face").map_or(0, |faces| faces.count as u64))?;
    let elements = parser
        .read_payload(&mut input, &header)
        .map_err(|_| broken("data is cut off, or is not what its header says"))?;
    let named = |name| elements.get(name).into_iter().flatten();

    let mut soup = soup_of_vertices(named("vertex").map(|vertex| vertex.position))?;
    if let Some(white) = white {
        let colour = |vertex: &Element| CornerColour {
            colour: vertex.colour.map_or(Rgb::repeat(1.0), |levels| srgb::decode(levels / white)),
            ..CornerColour::WHITE
        };
        let colours = || named("vertex").map(colour).collect();
        if reader.options.coloured {
            soup.colours = colours();
        }
        if reader.options.wants_vertex_colours() {
            soup.painted.insert(painted::VERTEX_COLOUR.into(), colours());
        }
    }
    for face in named("face").chain(named("edge")) {
        add_polygon(&mut soup, &face.corners)?;
    }
    for strip in
        named("tristrips").flat_map(|strips| strips.corners.split(|&corner| corner == usize::MAX))
    {
        strip.windows(3).try_for_each(|corners| add_polygon(&mut soup, corners))?;
    }
    reader.limits.check_triangles(soup.triangles.len() as u64)?;
    build_scene(reader, single_part(path, soup))
}

/// Rewrites a PLY file in the form that the parser accepts. Binary data is copied unchanged. Fails
/// if the data of a text file has a word that is not a number.
fn clean(mut bytes: &[u8]) -> Parsed<CleanedPly> {
    let mut white = None;
    let (mut cleaned, mut is_text, mut in_header) = (Vec::with_capacity(bytes.len()), false, true);
    let breaks = if bytes.contains(&b'\n') { b'\n' } else { b'\r' };
    for number in 1.. {
        if bytes.is_empty() || !(in_header || is_text) {
            break;
        }
        let length =
            bytes.iter().position(|&byte| byte == breaks).map_or(bytes.len(), |index| index + 1);
        let line = String::from_utf8_lossy(bytes.split_off(..length).unwrap_or_default());
        let placeholder = if in_header { format!("unread{number}") } else { String::new() };
        let mut words: Vec<_> = line.split_whitespace().collect();
        if let ["property", kind, name, ..] = words[..] {
            white = white.or(name.ends_with("red").then(|| full_brightness(kind)));
            let name_index = if kind == "list" { 4 } else { 2 };
            if words.get(name_index).is_some_and(|name| !PROPERTIES.contains(name)) {
                words.splice(name_index.., [placeholder.as_str()]);
            }
        }
        match &mut words[..] {
            [] | ["comment" | "obj_info", ..] => continue,
            numbers if !in_header => {
                let error = || ImportError {
                    line: Some(number),
                    ..damaged("it has a word where a number should be")
                };
                numbers
                    .iter()
                    .try_for_each(|word| add_number(&mut cleaned, word))
                    .ok_or_else(error)?;
                words.clear();
                cleaned.pop();
            }
            ["format", format, ..] => is_text = *format == "ascii",
            ["property", "list", count, kind, ..] if is_text => {
                (*count, *kind) = ("uint", "double")
            }
            ["property", kind, ..] if is_text => *kind = "double",
            ["end_header"] => in_header = false,
            _ => {}
        }
        cleaned.extend(words.join(" ").bytes().chain([b'\n']));
    }
    cleaned.extend(bytes);
    Ok(CleanedPly { bytes: cleaned, white })
}

/// Returns the value of full brightness for a colour property of the PLY type `kind`.
fn full_brightness(kind: &str) -> f32 {
    match kind {
        "float" | "float32" | "double" | "float64" => 1.0,
        "ushort" | "uint16" => u16::MAX.into(),
        _ => u8::MAX.into(),
    }
}

/// Appends a number and a space, or returns `None` if `word` is not a number. A NaN or a huge
/// number becomes [`MAX_COORDINATE`], which is refused in a position but harmless in an unused
/// property.
fn add_number(text: &mut Vec<u8>, word: &str) -> Option<()> {
    let number = word.parse::<f64>().ok()?;
    let number = if number.abs() < MAX_COORDINATE { number } else { MAX_COORDINATE };
    match number == f64::from(number as u32) {
        true => write!(text, "{} ", number as u32).ok(),
        false => write!(text, "{number:e} ").ok(),
    }
}

/// The properties that are read from one element of a PLY file: a vertex, a face or an edge.
#[derive(Default)]
struct Element {
    position: [f64; 3],
    colour: Option<Rgb>,
    corners: Vec<usize>,
}

impl PropertyAccess for Element {
    fn new() -> Self {
        Self::default()
    }

    fn set_property(&mut self, name: &str, property: Property) -> PropertyAccessResult {
        let mut channel = |channel: usize, level: f64| {
            self.colour.get_or_insert_default()[channel] = (level as f32).max(0.0);
        };
        match name {
            "red" | "diffuse_red" => visit(property, |level| channel(0, level)),
            "green" | "diffuse_green" => visit(property, |level| channel(1, level)),
            "blue" | "diffuse_blue" => visit(property, |level| channel(2, level)),
            "x" => visit(property, |x| self.position[0] = x),
            "y" => visit(property, |y| self.position[1] = y),
            "z" => visit(property, |z| self.position[2] = z),
            "vertex_indices" | "vertex_index" | "vertex1" | "vertex2" => {
                visit(property, |corner| self.corners.push(corner as isize as usize));
            }
            _ => return PropertyAccessResult::Ignored,
        }
        PropertyAccessResult::Set
    }
}

/// Calls `visit` with the value of a scalar PLY property, or with each value of a list property.
fn visit(property: Property, visit: impl FnMut(f64)) {
    fn each(numbers: impl IntoIterator<Item = impl Into<f64>>, visit: impl FnMut(f64)) {
        numbers.into_iter().map(Into::into).for_each(visit);
    }
    match property {
        Property::Char(number) => each([number], visit),
        Property::UChar(number) => each([number], visit),
        Property::Short(number) => each([number], visit),
        Property::UShort(number) => each([number], visit),
        Property::Int(number) => each([number], visit),
        Property::UInt(number) => each([number], visit),
        Property::Float(number) => each([number], visit),
        Property::Double(number) => each([number], visit),
        Property::ListChar(list) => each(list, visit),
        Property::ListUChar(list) => each(list, visit),
        Property::ListShort(list) => each(list, visit),
        Property::ListUShort(list) => each(list, visit),
        Property::ListInt(list) => each(list, visit),
        Property::ListUInt(list) => each(list, visit),
        Property::ListFloat(list) => each(list, visit),
        Property::ListDouble(list) => each(list, visit),
    }
}
