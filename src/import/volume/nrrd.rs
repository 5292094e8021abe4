//! Reads NRRD volumes. The samples are raw, gzipped or text, and follow the header or are in one
//! separate file.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::str::FromStr;

use super::Samples;
use super::voxels::{
    NumberKind, SampleFormat, cut_off_error, gunzip, voxel_count, world_from_patient,
};
use crate::geom::{Mat3, Mat4, Vec3};
use crate::import::Limits;
use crate::import::error::{ImportError, Parsed, damaged};
use crate::import::model_files::{ModelFiles, Purpose};

/// The fields of a NRRD header, by name in lower case without spaces.
struct Header(BTreeMap<String, HeaderField>);

struct HeaderField {
    value: String,
    /// The field's line in the file, counted from 1.
    line: usize,
}

/// Reads a NRRD file, and its separate data file if the header names one.
pub(super) fn read(bytes: &[u8], files: &mut ModelFiles, limits: &Limits) -> Parsed<Samples> {
    let (header, rest) = Header::read(bytes);
    let size = header.numbers("sizes", "three whole numbers, as a volume of one channel has")?;
    let size = size.ok_or_else(|| damaged("its header gives no sizes"))?;
    let (count, sample_format) = (voxel_count(size, limits)?, header.sample_format()?);
    let data: Cow<[u8]> = match header.get("datafile") {
        Some(name) => files.fetch(name, "data file", Purpose::Shape)?.into(),
        None => rest.into(),
    };
    let [lines] = header.numbers("lineskip", "a whole number")?.unwrap_or([0_u32]);
    let data = data.splitn(lines as usize + 1, |&byte| byte == b'\n').last().unwrap_or_default();
    let [skip] = header.numbers("byteskip", "a whole number")?.unwrap_or([0_i32]);
    // A negative skip means that the samples are the last bytes, once those are unpacked.
    let decode = |is_gzipped: bool| match usize::try_from(skip) {
        Ok(skip) => sample_format.decode(data, is_gzipped, skip, count),
        Err(_) => {
            let whole = gunzip(data, is_gzipped, limits.bytes().saturating_add(1) as usize);
            limits.check_bytes(whole.len() as u64)?;
            sample_format.decode(
                &whole,
                false,
                whole.len().saturating_sub(count * sample_format.bytes),
                count,
            )
        }
    };
    let values = match header.get("encoding").unwrap_or_default().to_lowercase().as_str() {
        "raw" => decode(false)?,
        "gzip" | "gz" => decode(true)?,
        "ascii" | "text" | "txt" => {
            let values: Vec<_> = words(&String::from_utf8_lossy(data))
                .map_while(|word| word.parse().ok())
                .take(count)
                .collect();
            if values.len() < count {
                return Err(cut_off_error(values.len(), count));
            }
            values
        }
        _ => return Err(header.field_error("encoding", "raw, gzip or ascii")),
    };
    Ok(Samples { size, values, world_from_voxel: header.world_from_voxel()? })
}

/// Splits text at white space, commas and parentheses.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| letter.is_whitespace() || "(),".contains(letter))
        .filter(|word| !word.is_empty())
}

impl Header {
    /// Parses the header, and returns it with the bytes that follow it.
    fn read(mut bytes: &[u8]) -> (Self, &[u8]) {
        let mut fields = BTreeMap::new();
        for (line, number) in bytes.split_inclusive(|&byte| byte == b'\n').zip(1..) {
            bytes = &bytes[line.len()..];
            let line = String::from_utf8_lossy(line);
            match line.split_once(": ") {
                Some((name, value)) => {
                    _ = fields.insert(
                        name.to_lowercase().replace(' ', ""),
                        HeaderField { value: value.trim().into(), line: number },
                    )
                }
                None if line.trim().is_empty() => break,
                None => {}
            }
        }
        (Self(fields), bytes)
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(|field| field.value.as_str())
    }

    /// Parses a field as exactly `N` numbers, or returns `None` if the field is absent. `expected`
    /// describes a valid value for the error message.
    fn numbers<T: FromStr, const N: usize>(
        &self,
        name: &str,
        expected: &str,
    ) -> Parsed<Option<[T; N]>> {
        let read = |text| {
            words(text).map(|word| word.parse().ok()).collect::<Option<Vec<T>>>()?.try_into().ok()
        };
        self.get(name)
            .map(|text| read(text).ok_or_else(|| self.field_error(name, expected)))
            .transpose()
    }

    /// Returns the error for a field whose value is not what `expected` describes.
    fn field_error(&self, name: &str, expected: &str) -> ImportError {
        let problem = format!(
            "its {name} field is {:?}, and not {expected}",
            self.get(name).unwrap_or_default()
        );
        ImportError {
            line: self.0.get(name).map(|field| field.line),
            ..ImportError::new(problem, "export it again as a plain scalar volume")
        }
    }

    fn sample_format(&self) -> Parsed<SampleFormat> {
        let name = self.get("type").unwrap_or_default().to_lowercase();
        let widths = [
            ("char", 1),
            ("int8", 1),
            ("short", 2),
            ("int16", 2),
            ("long", 8),
            ("int64", 8),
            ("int", 4),
            ("float", 4),
            ("double", 8),
        ];
        let (word, bytes) = widths
            .into_iter()
            .find(|(word, _)| name.contains(word))
            .ok_or_else(|| self.field_error("type", "a type of number"))?;
        let class = match word {
            "float" | "double" => NumberKind::Float,
            _ if name.starts_with('u') => NumberKind::Unsigned,
            _ => NumberKind::Signed,
        };
        Ok(SampleFormat { class, bytes, is_big_endian: self.get("endian") == Some("big") })
    }

    /// Returns the transform from voxel indices to world space.
    fn world_from_voxel(&self) -> Parsed<Mat4> {
        let spacing = Vec3::from(self.numbers("spacings", "three numbers")?.unwrap_or([1.0; 3]));
        let axes = self
            .numbers::<f64, 9>("spacedirections", "three vectors")?
            .map(|numbers| Mat3::from_column_slice(&numbers));
        let axes = axes.unwrap_or(Mat3::from_diagonal(
            &spacing.map(|step| if step.is_nan() { 1.0 } else { step }),
        ));
        let origin = Vec3::from(self.numbers("spaceorigin", "a point")?.unwrap_or([0.0; 3]));
        let patient =
            |x, y| world_from_patient() * Mat4::new_nonuniform_scaling(&Vec3::new(x, y, 1.0));
        let space = match self.get("space").unwrap_or_default().to_lowercase().as_str() {
            "right-anterior-superior" | "ras" => patient(1.0, 1.0),
            "left-anterior-superior" | "las" => patient(-1.0, 1.0),
            "left-posterior-superior" | "lps" => patient(-1.0, -1.0),
            _ => Mat4::identity(),
        };
        Ok(space * axes.to_homogeneous().append_translation(&origin))
    }
}
