//! Reads accessors as numbers: any component type, interleaved, normalized or sparse.

use gltf::json::accessor::{Accessor, ComponentType};
use gltf::json::{Index, buffer::View};

use super::document::Document;
use super::values::known;
use crate::import::error::{Parsed, damaged};

/// No file has more, and sums of counts up to this cannot overflow.
const MOST_ELEMENTS: u64 = 1 << 40;

/// Where a run of elements lies in a buffer view, and how they are stored.
struct Run {
    view: Index<View>,
    offset: u64,
    count: u64,
    width: usize,
    component: ComponentType,
}

impl Document<'_> {
    /// How many elements an accessor has, if it has room for them.
    pub fn count(&self, index: Index<Accessor>) -> Parsed<u64> {
        let accessor = self.get(index, "accessor")?;
        let view = accessor.buffer_view.map(|view| self.get(view, "buffer view")).transpose()?;
        let room = view.map_or(u64::MAX, |view| view.byte_length.0).min(MOST_ELEMENTS);
        let count = Some(accessor.count.0).filter(|&count| count <= room);
        count.ok_or_else(|| damaged(format!("accessor {index} reaches past its data")))
    }

    /// An accessor's numbers, all finite; its elements must have `width` components.
    pub fn numbers(&self, index: Index<Accessor>, width: usize) -> Parsed<Vec<f64>> {
        let accessor = self.get(index, "accessor")?;
        let fault = |problem: &str| damaged(format!("accessor {index} {problem}"));
        if known(&accessor.type_, "accessor type")?.multiplicity() != width {
            return Err(fault(&format!("should have {width} components to an element")));
        }
        let component = known(&accessor.component_type, "component type")?.0;
        let run = |run| self.run(&run)?.ok_or_else(|| fault("reaches past its data"));
        let (offset, count) =
            (accessor.byte_offset.map_or(0, |offset| offset.0), self.count(index)?);
        self.limits.check_bytes(count * (8 * width) as u64)?;
        let mut numbers = match accessor.buffer_view {
            Some(view) => run(Run { view, offset, count, width, component })?,
            None => vec![0.0; count as usize * width],
        };

        if let Some(sparse) = &accessor.sparse {
            let (places, values, count) = (&sparse.indices, &sparse.values, sparse.count.0);
            let (view, offset) = (values.buffer_view, values.byte_offset.0);
            let values = run(Run { view, offset, count, width, component })?;
            let (view, offset) = (places.buffer_view, places.byte_offset.0);
            let component = known(&places.component_type, "component type")?.0;
            let places = run(Run { view, offset, count, width: 1, component })?;
            for (place, value) in places.into_iter().zip(values.chunks(width)) {
                let element = numbers.chunks_mut(width).nth(place as usize);
                element
                    .ok_or_else(|| fault("has a sparse index past its end"))?
                    .copy_from_slice(value);
            }
        }
        self.normalize(index, numbers)
    }

    /// What numbers that are stored as an accessor says stand for, if all are finite.
    pub fn normalize(&self, index: Index<Accessor>, mut numbers: Vec<f64>) -> Parsed<Vec<f64>> {
        let accessor = self.get(index, "accessor")?;
        let component = known(&accessor.component_type, "component type")?.0;
        if let Some(most) = full_scale(component).filter(|_| accessor.normalized) {
            numbers.iter_mut().for_each(|number| *number = (*number / most).max(-1.0));
        }
        match numbers.iter().all(|number| number.is_finite()) {
            true => Ok(numbers),
            false => Err(damaged(format!("accessor {index} holds a NaN or an infinity"))),
        }
    }

    /// The numbers of a run, unless it reaches past its view.
    fn run(&self, run: &Run) -> Parsed<Option<Vec<f64>>> {
        let view = self.get(run.view, "buffer view")?;
        let bytes = self.view(run.view)?;
        let size = run.component.size();
        let stride = view.byte_stride.map_or(0, |stride| stride.0).max(size * run.width);
        let read = || {
            let [offset, count] =
                [run.offset, run.count].map(|number| usize::try_from(number).unwrap_or(usize::MAX));
            let bytes = bytes.get(offset..)?;
            let mut elements = bytes.chunks(stride);
            let mut numbers = Vec::with_capacity(count.min(elements.len()) * run.width);
            for _ in 0..count {
                let element = elements.next()?.get(..size * run.width)?;
                numbers.extend(element.chunks(size).map(|bytes| decode(run.component, bytes)));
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

/// The integer that a normalized component reads as 1.
fn full_scale(component: ComponentType) -> Option<f64> {
    match component {
        ComponentType::I8 => Some(i8::MAX.into()),
        ComponentType::U8 => Some(u8::MAX.into()),
        ComponentType::I16 => Some(i16::MAX.into()),
        ComponentType::U16 => Some(u16::MAX.into()),
        ComponentType::U32 | ComponentType::F32 => None,
    }
}
