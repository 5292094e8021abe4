//! STL, text and binary, through `stl_io`.

use std::io::Cursor;
use std::path::Path;

use super::{vertices, whole};
use crate::import::Reader;
use crate::import::error::{Parsed, damaged};
use crate::scene::Scene;
use crate::text::to_utf8;

/// The bytes of a binary file's title, and of each triangle.
const TITLE: usize = 80;
const TRIANGLE: u64 = 50;

pub fn stl(reader: &mut Reader, path: &Path, bytes: &[u8]) -> Parsed<Scene> {
    let count =
        bytes.get(TITLE..).and_then(<[u8]>::first_chunk).map(|count| u32::from_le_bytes(*count));
    let count = u64::from(count.unwrap_or_default());
    let size = TITLE as u64 + 4 + TRIANGLE * count;
    // Many binary files start with "solid" too.
    let text = to_utf8(bytes);
    let text = &text[..text.iter().rposition(|&byte| byte > b' ').map_or(0, |last| last + 1)];
    let is_solid =
        text.trim_ascii_start().get(..5).is_some_and(|word| word.eq_ignore_ascii_case(b"solid"));
    let (tidied, count) =
        if is_solid && !text[..text.len().min(512)].contains(&0) && size != bytes.len() as u64 {
            tidy(&String::from_utf8_lossy(text))
        } else if size <= bytes.len() as u64 {
            reader.limits.check_triangles(count)?;
            ([&[0; TITLE], &bytes[TITLE..]].concat(), count)
        } else {
            return Err(damaged(format!(
                "it has {} of the {size} bytes that its header promises",
                bytes.len()
            )));
        };
    reader.limits.check_triangles(count)?;

    let mut input = Cursor::new(tidied);
    let triangles =
        stl_io::create_stl_reader(&mut input).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let triangles =
        triangles.map_err(|cause| damaged(format!("it is not a whole STL file: {cause}")))?;
    let corners = triangles.iter().flat_map(|triangle| triangle.vertices);
    let mut soup = vertices(corners.map(|corner| corner.0.map(f64::from)))?;
    soup.triangles = (0..triangles.len()).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]).collect();
    crate::import::static_mesh::scene(reader, whole(path, soup))
}

/// The text as one solid, in lower case and without its normals, as `stl_io` wants it; and its count of triangles.
fn tidy(text: &str) -> (Vec<u8>, u64) {
    let (mut tidied, mut count, mut ended) = (String::from("solid all\n"), 0, false);
    for line in
        text.to_ascii_lowercase().split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty())
    {
        ended = line.strip_prefix("end").is_some_and(|rest| rest.trim_start().starts_with("solid"));
        if line.starts_with("facet") {
            tidied.push_str("facet normal 0 0 0\n");
            count += 1;
        } else if !ended && !line.starts_with("solid") && !line.starts_with("color") {
            tidied.extend([line, "\n"]);
        }
    }
    tidied.extend(ended.then_some("endsolid\n"));
    (tidied.into_bytes(), count)
}
