//! Reads accessors as numbers: any component type, interleaved, normalized or sparse.

use gltf::json::accessor::{Accessor, ComponentType};
use gltf::json::{Index, buffer::View};

use super::document::GltfDocument;
use super::values::known;
use crate::import::error::{Parsed, damaged};

/// The most elements accepted in an accessor. No real file has more, and sums of such counts cannot
/// overflow.
const MAX_ELEMENTS: u64 = 1 << 40;

/// The location and storage format of consecutive elements in a buffer view.
struct AccessorRange {
    view: Index<View>,
    /// The byte offset of the first element in the view.
    offset: u64,
    count: u64,
    /// The number of components in each element.
    width: usize,
    component: ComponentType,
}

impl GltfDocument<'_> {
    /// Returns an accessor's element count. Fails if the count exceeds the byte length of its
    /// buffer view.
    pub fn count(&self, index: Index<Accessor>) -> Parsed<u64> {
        let accessor = self.get(index, "accessor")?;
        let view = accessor.buffer_view.map(|view| self.get(view, "buffer view")).transpose()?;
        let max_count = view.map_or(u64::MAX, |view| view.byte_length.0).min(MAX_ELEMENTS);
        let count = Some(accessor.count.0).filter(|&count| count <= max_count);
        count.ok_or_else(|| damaged(format!("accessor {index} reaches past its data")))
    }

    /// Returns an accessor's components in order, all finite. Its elements must have `width`
    /// components.
    pub fn numbers(&self, index: Index<Accessor>, width: usize) -> Parsed<Vec<f64>> {
        let accessor = self.get(index, "accessor")?;
        let error = |problem: &str| damaged(format!("accessor {index} {problem}"));
        if known(&accessor.type_, "accessor type")?.multiplicity() != width {
            return Err(error(&format!("should have {width} components to an element")));
        }
        let component = known(&accessor.component_type, "component type")?.0;
        let read = |range| self.read_range(&range)?.ok_or_else(|| error("reaches past its data"));
        let (offset, count) =
            (accessor.byte_offset.map_or(0, |offset| offset.0), self.count(index)?);
        self.limits.check_bytes(count * (8 * width) as u64)?;
        let mut numbers = match accessor.buffer_view {
            Some(view) => read(AccessorRange { view, offset, count, width, component })?,
            None => vec![0.0; count as usize * width],
        };

        if let Some(sparse) = &accessor.sparse {
            let (indices, values, count) = (&sparse.indices, &sparse.values, sparse.count.0);
            let (view, offset) = (values.buffer_view, values.byte_offset.0);
            let values = read(AccessorRange { view, offset, count, width, component })?;
            let (view, offset) = (indices.buffer_view, indices.byte_offset.0);
            let component = known(&indices.component_type, "component type")?.0;
            let indices = read(AccessorRange { view, offset, count, width: 1, component })?;
            for (element_index, value) in indices.into_iter().zip(values.chunks(width)) {
                let element = numbers.chunks_mut(width).nth(element_index as usize);
                element
                    .ok_or_else(|| error("has a sparse index past its end"))?
                    .copy_from_slice(value);
            }
        }
        self.normalize(index, numbers)
    }

    /// Scales stored integers to -1..1 or 0..1 if the accessor is normalized. Fails if any number
    /// is not finite.
    pub fn normalize(&self, index: Index<Accessor>, mut numbers: Vec<f64>) -> Parsed<Vec<f64>> {
        let accessor = self.get(index, "accessor")?;
        let component = known(&accessor.component_type, "component type")?.0;
        if let Some(scale) = full_scale(component).filter(|_| accessor.normalized) {
            numbers.iter_mut().for_each(|number| *number = (*number / scale).max(-1.0));
        }
        match numbers.iter().all(|number| number.is_finite()) {
            true => Ok(numbers),
            false => Err(damaged(format!("accessor {index} holds a NaN or an infinity"))),
        }
    }

    /// Decodes the components in a range, or returns `None` if the range extends past its view.
    fn read_range(&self, range: &AccessorRange) -> Parsed<Option<Vec<f64>>> {
        let view = self.get(range.view, "buffer view")?;
        let bytes = self.view(range.view)?;
        let size = range.component.size();
        let stride = view.byte_stride.map_or(0, |stride| stride.0).max(size * range.width);
        let read = || {
            let [offset, count] = [range.offset, range.count]
                .map(|number| usize::try_from(number).unwrap_or(usize::MAX));
            let bytes = bytes.get(offset..)?;
            let mut elements = bytes.chunks(stride);
            let mut numbers = Vec::with_capacity(count.min(elements.len()) * range.width);
            for _ in 0..count {
                let element = elements.next()?.get(..size * range.width)?;
                numbers.extend(element.chunks(size).map(|bytes| decode(range.component, bytes)));
            }
            Some(numbers)
        };
        Ok(read())
    }
}

fn decode(component: ComponentType, bytes: &[u8]) -> f64 {
    match component {
        ComponentType::I8 => (bytes[0] as i8).into(),
        ComponentType::U8 => bytes[0].into(),
        ComponentType::I16 => i16::from_le_bytes([bytes[0], bytes[1]]).into(),
        ComponentType::U16 => u16::from_le_bytes([bytes[0], bytes[1]]).into(),
        ComponentType::U32 => u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
        ComponentType::F32 => f32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
    }
}

/// Returns the integer that represents 1 in a normalized component, or `None` if the type cannot be
/// normalized.
fn full_scale(component: ComponentType) -> Option<f64> {
    match component {
        ComponentType::I8 => Some(i8::MAX.into()),
        ComponentType::U8 => Some(u8::MAX.into()),
        ComponentType::I16 => Some(i16::MAX.into()),
        ComponentType::U16 => Some(u16::MAX.into()),
        ComponentType::U32 | ComponentType::F32 => None,
    }
}
