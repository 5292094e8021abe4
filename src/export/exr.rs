//! Encodes a frame as a multilayer OpenEXR file, which `docs/formats.md` describes.

use std::collections::BTreeMap;
use std::io::Cursor;

use exr::prelude::{
    AnyChannel, AnyChannels, AttributeValue, Blocks, Compression, Encoding, FlatSamples, Image,
    Layer, LayerAttributes, LineOrder, Text, WritableImage, f16,
};

use crate::paint::{DataPasses, LinearLayer, MATTE_RANKS, Matte};

/// Returns the bytes of a file with the whole picture, each of its `layers` from the bottom up, and
/// its data passes. The picture's name is empty.
pub fn encode_exr(
    size: [u32; 2],
    layers: Vec<(String, LinearLayer)>,
    passes: DataPasses,
) -> Vec<u8> {
    let (mut channels, mut attributes) = (Vec::new(), LayerAttributes::default());
    let mut add = |layer: &str, name: char, samples| {
        let name = if layer.is_empty() { name.into() } else { format!("{layer}.{name}") };
        channels.push(AnyChannel::new(text(&name), samples));
    };
    for (layer, LinearLayer(planes)) in layers {
        "RGBA".chars().zip(planes).for_each(|(name, own)| add(&layer, name, FlatSamples::F16(own)));
    }
    let DataPasses { depth, normal, motion, stroke_motion, objects, materials } = passes;
    add("depth", 'Z', FlatSamples::F32(depth));
    for (name, plane) in "XYZ".chars().zip(normal) {
        add("normal", name, FlatSamples::F16(plane.into_iter().map(f16::from_f32).collect()));
    }
    for (layer, planes) in [("motion", motion), ("stroke_motion", stroke_motion)] {
        "XY".chars().zip(planes).for_each(|(name, own)| add(layer, name, FlatSamples::F32(own)));
    }
    for (layer, Matte { names, ranks }) in
        [("CryptoObject", objects), ("CryptoMaterial", materials)]
    {
        let ids: Vec<_> = names.iter().map(|name| cryptomatte_id(name)).collect();
        for rank in 0..MATTE_RANKS {
            let (layer, own) =
                (format!("{layer}{:02}", rank / 2), ranks.iter().map(|all| all[rank]));
            let id =
                |(name, coverage): (u32, f32)| if coverage > 0.0 { ids[name as usize] } else { 0 };
            let [id_name, coverage_name] = [['R', 'G'], ['B', 'A']][rank % 2];
            add(
                &layer,
                id_name,
                FlatSamples::F32(own.clone().map(id).map(f32::from_bits).collect()),
            );
            add(&layer, coverage_name, FlatSamples::F32(own.map(|(_, share)| share).collect()));
        }
        let manifest =
            BTreeMap::from_iter(names.iter().zip(ids.iter().map(|id| format!("{id:08x}"))));
        let manifest = serde_json::json!(manifest).to_string();
        let key = format!("cryptomatte/{:07x}", cryptomatte_id(layer) >> 4);
        for (name, value) in [
            ("name", layer),
            ("hash", "MurmurHash3_32"),
            ("conversion", "uint32_to_float32"),
            ("manifest", &manifest),
        ] {
            attributes
                .other
                .insert(text(&format!("{key}/{name}")), AttributeValue::Text(text(value)));
        }
    }

    let encoding = Encoding {
        compression: Compression::ZIP1,
        blocks: Blocks::ScanLines,
        line_order: LineOrder::Increasing,
    };
    let size = (size[0] as usize, size[1] as usize);
    let layer = Layer::new(size, attributes, encoding, AnyChannels::sort(channels.into()));
    let mut bytes = Cursor::new(Vec::new());
    let written = Image::from_layer(layer).write().non_parallel().to_buffered(&mut bytes);
    written.expect("the channels have distinct names and one size, and memory can be written");
    bytes.into_inner()
}

fn text(text: &str) -> Text {
    Text::from_slice_unchecked(text.as_bytes())
}

/// Returns the bits of the number that stands for a name in a Cryptomatte. The exponent is kept
/// from its two extremes, so that the number is finite and normal.
fn cryptomatte_id(name: &str) -> u32 {
    let hash = murmur3::murmur3_32(&mut name.as_bytes(), 0).expect("memory can be read");
    if matches!(hash >> 23 & 255, 0 | 255) { hash ^ 1 << 23 } else { hash }
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_have_the_ids_of_the_cryptomatte_specification() {
        assert_eq!(["bunny", "default"].map(super::cryptomatte_id), [0x1385_1a76, 0x42c9_679f]);
    }
}
