//! Reads STL, text and binary, through `stl_io`.

use std::io::Cursor;
use std::path::Path;

use super::{build_scene, single_part, soup_of_vertices};
use crate::import::ModelReader;
use crate::import::error::{Parsed, damaged};
use crate::scene::Scene;
use crate::text::to_utf8;

/// The size of the title at the start of a binary file.
const TITLE_BYTES: usize = 80;

/// The size of each triangle in a binary file.
const TRIANGLE_BYTES: u64 = 50;

/// Reads an STL file as a scene with one node.
pub fn read_stl(reader: &mut ModelReader, path: &Path, bytes: &[u8]) -> Parsed<Scene> {
    let count = bytes
        .get(TITLE_BYTES..)
        .and_then(<[u8]>::first_chunk)
        .map(|count| u32::from_le_bytes(*count));
    let count = u64::from(count.unwrap_or_default());
    let size = TITLE_BYTES as u64 + 4 + TRIANGLE_BYTES * count;
    // Many binary files start with "solid" too.
    let text = to_utf8(bytes);
    let text = &text[..text.iter().rposition(|&byte| byte > b' ').map_or(0, |last| last + 1)];
    let is_solid =
        text.trim_ascii_start().get(..5).is_some_and(|word| word.eq_ignore_ascii_case(b"solid"));
    let (cleaned, count) =
        if is_solid && !text[..text.len().min(512)].contains(&0) && size != bytes.len() as u64 {
            clean_text(&String::from_utf8_lossy(text))
        } else if size <= bytes.len() as u64 {
            reader.limits.check_triangles(count)?;
            ([&[0; TITLE_BYTES], &bytes[TITLE_BYTES..]].concat(), count)
        } else {
            return Err(damaged(format!(
                "it has {} of the {size} bytes that its header promises",
                bytes.len()
            )));
        };
    reader.limits.check_triangles(count)?;

    let mut input = Cursor::new(cleaned);
    let triangles =
        stl_io::create_stl_reader(&mut input).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let triangles =
        triangles.map_err(|cause| damaged(format!("it is not a whole STL file: {cause}")))?;
    let corners = triangles.iter().flat_map(|triangle| triangle.vertices);
    let mut soup = soup_of_vertices(corners.map(|corner| corner.0.map(f64::from)))?;
    soup.triangles =
        (0..triangles.len()).map(|index| [3 * index, 3 * index + 1, 3 * index + 2]).collect();
    build_scene(reader, single_part(path, soup))
}

/// Rewrites a text file for `stl_io`: as one solid, in lower case, with zero normals. Returns the
/// new text and its number of triangles.
fn clean_text(text: &str) -> (Vec<u8>, u64) {
    let (mut cleaned, mut count, mut ended) = (String::from("solid all\n"), 0, false);
    for line in
        text.to_ascii_lowercase().split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty())
    {
        ended = line.strip_prefix("end").is_some_and(|rest| rest.trim_start().starts_with("solid"));
        if line.starts_with("facet") {
            cleaned.push_str("facet normal 0 0 0\n");
            count += 1;
        } else if !ended && !line.starts_with("solid") && !line.starts_with("color") {
            cleaned.extend([line, "\n"]);
        }
    }
    cleaned.extend(ended.then_some("endsolid\n"));
    (cleaned.into_bytes(), count)
}
