//! Decodes buffer views that use `EXT_meshopt_compression` or `KHR_meshopt_compression`.

use meshoptimizer_rs::{Limits, Workspace, codec};
use serde::Deserialize;
use serde_json::Value;

use crate::import::error::{Parsed, damaged};
use crate::import::gltf::values::parse;

/// The JSON of the meshopt extension on a buffer view.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Packed {
    buffer: usize,
    #[serde(default)]
    byte_offset: u64,
    byte_length: u64,
    byte_stride: usize,
    count: usize,
    mode: Mode,
    #[serde(default)]
    filter: Filter,
}

#[derive(Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum Mode {
    Attributes,
    Triangles,
    Indices,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum Filter {
    #[default]
    None,
    Octahedral,
    Quaternion,
    Exponential,
    Color,
}

/// Decompresses the buffer view that has this `extension` and a declared size of `length` bytes.
/// `slice` returns a part of a buffer, given the buffer's index, an offset and a length.
pub fn inflate<'a>(
    extension: &Value,
    length: u64,
    slice: impl FnOnce(usize, u64, u64) -> Parsed<&'a [u8]>,
) -> Parsed<Vec<u8>> {
    let packed: Packed = parse(extension)?;
    let Packed { count, byte_stride: stride, .. } = packed;
    if count.checked_mul(stride).is_none_or(|size| size as u64 > length) {
        return Err(damaged("a compressed view is longer than it is said to be"));
    }
    let source = slice(packed.buffer, packed.byte_offset, packed.byte_length)?;
    // The size check has already counted `length` against the import limits.
    let workspace = &mut Workspace::new(Limits { max_bytes: usize::MAX, max_work: u64::MAX });
    let decode = match packed.mode {
        Mode::Attributes => codec::decode_vertex_buffer,
        Mode::Triangles => codec::decode_index_buffer,
        Mode::Indices => codec::decode_index_sequence,
    };
    let inflated = decode(count, stride, source, workspace).and_then(|mut bytes| {
        let filter = match packed.filter {
            Filter::None => return Ok(bytes),
            Filter::Octahedral => codec::decode_filter_oct,
            Filter::Quaternion => codec::decode_filter_quat,
            Filter::Exponential => codec::decode_filter_exp,
            Filter::Color => codec::decode_filter_color,
        };
        filter(&mut bytes, count, stride, workspace).map(|()| bytes)
    });
    inflated.map_err(|cause| damaged(format!("its meshopt data cannot be decoded: {cause}")))
}
