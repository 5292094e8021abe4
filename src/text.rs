//! Text as people save it and type it.

use std::borrow::Cow;

/// A name is offered in place of another only if at least this share of them is the same.
const ALIKE: f64 = 0.4;

/// A message lists at most this many names.
const MOST_LISTED: usize = 100;

/// A text file as UTF-8, from UTF-8 or UTF-16, without its byte-order mark. Other bytes are left as they are.
pub fn to_utf8(bytes: &[u8]) -> Cow<'_, [u8]> {
    let (unit, rest): (fn([u8; 2]) -> u16, _) = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => return rest.into(),
        [0xFF, 0xFE, rest @ ..] => (u16::from_le_bytes, rest),
        [0xFE, 0xFF, rest @ ..] => (u16::from_be_bytes, rest),
        [1..128, 0, 1..128, 0, ..] => (u16::from_le_bytes, bytes),
        [0, 1..128, 0, 1..128, ..] => (u16::from_be_bytes, bytes),
        _ => return bytes.into(),
    };
    let units: Vec<_> = rest.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units).into_bytes().into()
}

/// The one of `names` that was most likely meant by `typed`, if any is like it.
pub fn nearest<'a>(typed: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    let likeness =
        |name: &str| strsim::normalized_damerau_levenshtein(&typed, &name.to_lowercase());
    let rated =
        names.into_iter().map(|name| (likeness(name), name)).filter(|rated| rated.0 >= ALIKE);
    rated.min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, name)| name)
}

/// The place among `names` of the `what` that is `wanted` by index or by name; or else the problem and its remedy.
pub fn choose(what: &str, wanted: &str, names: &[&str]) -> Result<usize, [String; 2]> {
    let found = (wanted.parse().ok().filter(|&index| index < names.len()))
        .or_else(|| names.iter().position(|name| *name == wanted))
        .or_else(|| names.iter().position(|name| name.to_lowercase() == wanted.to_lowercase()));
    found.ok_or_else(|| {
        let listed = names.iter().enumerate().map(|(index, name)| format!("{index} {name:?}"));
        let listed: Vec<_> = listed
            .take(MOST_LISTED)
            .chain((names.len() > MOST_LISTED).then(|| "…".into()))
            .collect();
        let meant =
            nearest(wanted, names.iter().copied()).map(|name| format!("; did you mean {name:?}?"));
        let remedy = match names {
            [] => format!("it has no {what}s at all, so do not choose one"),
            _ => format!("choose by index or name from: {}", listed.join(", ")),
        };
        [format!("has no {what} `{wanted}`{}", meant.unwrap_or_default()), remedy]
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_encoding_reads_alike_with_or_without_its_mark() {
        let plain = "model = 'bébé ❤.glb'";
        for text in [plain.to_owned(), format!("\u{FEFF}{plain}")] {
            let wide = [u16::to_le_bytes, u16::to_be_bytes]
                .map(|bytes| text.encode_utf16().flat_map(bytes).collect());
            for bytes in wide.into_iter().chain([text.into_bytes()]) {
                assert_eq!(to_utf8(&bytes), plain.as_bytes());
            }
        }
    }
}
