//! NRRD, with its samples raw, gzipped or as text; after its header, or in one file beside it.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::str::FromStr;

use super::Samples;
use super::voxels::{Class, Coding, count, cut_off, unpack, upright};
use crate::geom::{Mat3, Mat4, Vec3};
use crate::import::Limits;
use crate::import::error::{ImportError, Parsed, damaged};
use crate::import::source::{Purpose, Source};

/// Each field's value and line, by its name without spaces.
struct Header(BTreeMap<String, (String, usize)>);

pub(super) fn read(bytes: &[u8], source: &mut Source, limits: &Limits) -> Parsed<Samples> {
    let (header, rest) = Header::read(bytes);
    let size = header.numbers("sizes", "three whole numbers, as a volume of one channel has")?;
    let size = size.ok_or_else(|| damaged("its header gives no sizes"))?;
    let (count, coding) = (count(size, limits)?, header.coding()?);
    let data: Cow<[u8]> = match header.get("datafile") {
        Some(name) => source.fetch(name, "data file", Purpose::Shape)?.into(),
        None => rest.into(),
    };
    let [lines] = header.numbers("lineskip", "a whole number")?.unwrap_or([0_u32]);
    let data = data.splitn(lines as usize + 1, |&byte| byte == b'\n').last().unwrap_or_default();
    let [skip] = header.numbers("byteskip", "a whole number")?.unwrap_or([0_i32]);
    // A negative skip means that the samples are the last bytes, once those are unpacked.
    let decode = |is_packed: bool| match usize::try_from(skip) {
        Ok(skip) => coding.decode(data, is_packed, skip, count),
        Err(_) => {
            let whole = unpack(data, is_packed, limits.bytes().saturating_add(1) as usize);
            limits.check_bytes(whole.len() as u64)?;
            coding.decode(&whole, false, whole.len().saturating_sub(count * coding.bytes), count)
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
                return Err(cut_off(values.len(), count));
            }
            values
        }
        _ => return Err(header.fault("encoding", "raw, gzip or ascii")),
    };
    Ok(Samples { size, values, world_from_voxel: header.placement()? })
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| letter.is_whitespace() || "(),".contains(letter))
        .filter(|word| !word.is_empty())
}

impl Header {
    /// Also gives what follows it.
    fn read(mut bytes: &[u8]) -> (Self, &[u8]) {
        let mut fields = BTreeMap::new();
        for (line, number) in bytes.split_inclusive(|&byte| byte == b'\n').zip(1..) {
            bytes = &bytes[line.len()..];
            let line = String::from_utf8_lossy(line);
            match line.split_once(": ") {
                Some((name, value)) => {
                    _ = fields
                        .insert(name.to_lowercase().replace(' ', ""), (value.trim().into(), number))
                }
                None if line.trim().is_empty() => break,
                None => {}
            }
        }
        (Self(fields), bytes)
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(|field| field.0.as_str())
    }

    fn numbers<T: FromStr, const N: usize>(
        &self,
        name: &str,
        expected: &str,
    ) -> Parsed<Option<[T; N]>> {
        let read = |text| {
            words(text).map(|word| word.parse().ok()).collect::<Option<Vec<T>>>()?.try_into().ok()
        };
        self.get(name).map(|text| read(text).ok_or_else(|| self.fault(name, expected))).transpose()
    }

    fn fault(&self, name: &str, expected: &str) -> ImportError {
        let problem = format!(
            "its {name} field is {:?}, and not {expected}",
            self.get(name).unwrap_or_default()
        );
        ImportError {
            line: self.0.get(name).map(|field| field.1),
            ..ImportError::new(problem, "export it again as a plain scalar volume")
        }
    }

    fn coding(&self) -> Parsed<Coding> {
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
            .find(|own| name.contains(own.0))
            .ok_or_else(|| self.fault("type", "a type of number"))?;
        let class = match word {
            "float" | "double" => Class::Float,
            _ if name.starts_with('u') => Class::Unsigned,
            _ => Class::Signed,
        };
        Ok(Coding { class, bytes, is_big_endian: self.get("endian") == Some("big") })
    }

    fn placement(&self) -> Parsed<Mat4> {
        let spacing = Vec3::from(self.numbers("spacings", "three numbers")?.unwrap_or([1.0; 3]));
        let axes = self
            .numbers::<f64, 9>("spacedirections", "three vectors")?
            .map(|numbers| Mat3::from_column_slice(&numbers));
        let axes = axes.unwrap_or(Mat3::from_diagonal(
            &spacing.map(|step| if step.is_nan() { 1.0 } else { step }),
        ));
        let origin = Vec3::from(self.numbers("spaceorigin", "a point")?.unwrap_or([0.0; 3]));
        let patient = |x, y| upright() * Mat4::new_nonuniform_scaling(&Vec3::new(x, y, 1.0));
        let space = match self.get("space").unwrap_or_default().to_lowercase().as_str() {
            "right-anterior-superior" | "ras" => patient(1.0, 1.0),
            "left-anterior-superior" | "las" => patient(-1.0, 1.0),
            "left-posterior-superior" | "lps" => patient(-1.0, -1.0),
            _ => Mat4::identity(),
        };
        Ok(space * axes.to_homogeneous().append_translation(&origin))
    }
}
