//! Stanford PLY, text and binary, through `ply-rs-bw`.

use std::io::Write;
use std::path::Path;

use ply_rs_bw::parser::{self, Parser};
use ply_rs_bw::ply::{Property, PropertyAccess, PropertyAccessResult};

use super::{add_polygon, vertices, whole};
use crate::import::Reader;
use crate::import::fault::{Fault, Parsed, damaged};
use crate::scene::{LARGEST, Scene};
use crate::text::to_utf8;

pub fn ply(reader: &mut Reader, path: &Path, bytes: &[u8]) -> Parsed<Scene> {
    let broken = |part: &str| damaged(format!("it is not a whole PLY file: its {part}"));
    let (bytes, parser) = (tidy(&to_utf8(bytes))?, Parser::<Element>::new());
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

    let mut soup = vertices(named("vertex").map(|vertex| vertex.position))?;
    for face in named("face").chain(named("edge")) {
        add_polygon(&mut soup, &face.corners)?;
    }
    for strip in
        named("tristrips").flat_map(|strips| strips.corners.split(|&corner| corner == usize::MAX))
    {
        strip.windows(3).try_for_each(|corners| add_polygon(&mut soup, corners))?;
    }
    reader.limits.check_triangles(soup.triangles.len() as u64)?;
    super::scene(reader, whole(path, soup))
}

/// The file as the parser wants it: with no comments or blank lines, and with any text's numbers in one form.
fn tidy(mut bytes: &[u8]) -> Parsed<Vec<u8>> {
    let (mut tidied, mut is_text, mut in_header) = (Vec::with_capacity(bytes.len()), false, true);
    let breaks = if bytes.contains(&b'\n') { b'\n' } else { b'\r' };
    for number in 1.. {
        if bytes.is_empty() || !(in_header || is_text) {
            break;
        }
        let length = bytes.iter().position(|&byte| byte == breaks).map_or(bytes.len(), |at| at + 1);
        let line = String::from_utf8_lossy(bytes.split_off(..length).unwrap_or_default());
        let mut words: Vec<_> = line.split_whitespace().collect();
        match &mut words[..] {
            [] | ["comment" | "obj_info", ..] => continue,
            numbers if !in_header => {
                let fault = || Fault {
                    line: Some(number),
                    ..damaged("it has a word where a number should be")
                };
                numbers
                    .iter()
                    .try_for_each(|word| add_number(&mut tidied, word))
                    .ok_or_else(fault)?;
                words.clear();
                tidied.pop();
            }
            ["format", format, ..] => is_text = *format == "ascii",
            ["property", "list", count, kind, ..] if is_text => {
                (*count, *kind) = ("uint", "double")
            }
            ["property", kind, ..] if is_text => *kind = "double",
            ["end_header"] => in_header = false,
            _ => {}
        }
        tidied.extend(words.join(" ").bytes().chain([b'\n']));
    }
    tidied.extend(bytes);
    Ok(tidied)
}

/// Adds a number and a space. A NaN becomes a number that no position may have.
fn add_number(text: &mut Vec<u8>, word: &str) -> Option<()> {
    let number = word.parse::<f64>().ok()?;
    let number = if number.abs() < LARGEST { number } else { LARGEST };
    match number == f64::from(number as u32) {
        true => write!(text, "{} ", number as u32).ok(),
        false => write!(text, "{number:e} ").ok(),
    }
}

/// A vertex, a face or an edge.
#[derive(Default)]
struct Element {
    position: [f64; 3],
    corners: Vec<usize>,
}

impl PropertyAccess for Element {
    fn new() -> Self {
        Self::default()
    }

    fn set_property(&mut self, name: &str, property: Property) -> PropertyAccessResult {
        match name {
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

/// Visits each number of a property.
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
