//! Decodes text files, and matches and lists the names that users type.

use std::borrow::Cow;
use std::fmt::Debug;

/// A name that is suggested for a misspelling may differ from it by one edit for every this many
/// letters, but at least by one edit. This is also the length of the shortest prefix that counts as
/// a match.
const LETTERS_PER_EDIT: usize = 4;

/// The most names that a message lists when it asks the user to choose one.
const MAX_CHOICES_LISTED: usize = 100;
/// The most names that a message lists, unless it asks the user to choose one of them.
const MAX_NAMES_LISTED: usize = 8;

/// Converts a UTF-8 or UTF-16 text file to UTF-8 without a byte-order mark. Bytes in any other
/// encoding are returned unchanged.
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

/// Decodes a UTF-8 or UTF-16 text file. Bytes that are not valid UTF-8 are read as Latin-1, which
/// suits Western code pages.
pub fn to_text(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in to_utf8(bytes).utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    text
}

/// Returns a message about the first typographic character in `line`, such as a curly quotation
/// mark, that a word processor may have put in place of a plain one. Returns `None` if there is
/// none.
pub fn look_alike(line: &str) -> Option<String> {
    line.chars().find_map(|letter| {
        let (what, remedy) = match letter {
            '\u{A0}' => ("a no-break space", "type a plain space there"),
            '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}' => {
                ("an invisible character", "delete it")
            }
            '\u{2018}'..='\u{201F}' => ("a curly quotation mark", "type a straight one there"),
            '\u{2010}'..='\u{2014}' | '\u{2212}' => ("a dash", "type a hyphen there"),
            _ if letter.is_whitespace() && !letter.is_ascii() => {
                ("an unusual space", "type a plain space there")
            }
            _ => return None,
        };
        Some(format!("the line has {what}, U+{:04X}; {remedy}", u32::from(letter)))
    })
}

/// Returns the member of `names` that `typed` most likely stands for, ignoring case. A name matches
/// if it is within a few edits of `typed`, or if either is a prefix of the other.
pub fn nearest<'a>(typed: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    let rate = |name: &'a str| {
        let candidate = name.to_lowercase();
        let (edits, shorter) =
            (strsim::damerau_levenshtein(&typed, &candidate), typed.len().min(candidate.len()));
        let is_typo = edits <= (shorter / LETTERS_PER_EDIT).max(1) && edits < shorter;
        let is_prefix = shorter >= LETTERS_PER_EDIT
            && (candidate.starts_with(&typed) || typed.starts_with(&candidate));
        (is_typo || is_prefix).then_some((edits, name))
    };
    names.into_iter().filter_map(rate).min_by_key(|&(edits, _)| edits).map(|(_, name)| name)
}

/// Formats names for a message, in quotes. If there are many, a count replaces the later ones.
pub fn listed(names: impl IntoIterator<Item = impl Debug>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<_> =
        names.by_ref().take(MAX_NAMES_LISTED).map(|name| format!("{name:?}")).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Returns the index in `names` that `wanted` selects, by number or by name. `what` is the noun for
/// messages, such as "clip". The error is `[problem, remedy]`.
pub fn choose(what: &str, wanted: &str, names: &[&str]) -> Result<usize, [String; 2]> {
    let found = (wanted.parse().ok().filter(|&index| index < names.len()))
        .or_else(|| names.iter().position(|name| *name == wanted))
        .or_else(|| names.iter().position(|name| name.to_lowercase() == wanted.to_lowercase()));
    found.ok_or_else(|| {
        let listed = names.iter().enumerate().map(|(index, name)| format!("{index} {name:?}"));
        let listed: Vec<_> = listed
            .take(MAX_CHOICES_LISTED)
            .chain((names.len() > MAX_CHOICES_LISTED).then(|| "…".into()))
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
    fn only_a_name_that_is_really_near_is_offered() {
        let keys = ["style", "size", "scene", "up", "fps", "light", "duration", "coherence"];
        for (typed, meant) in
            [("stlye", "style"), ("FPS", "fps"), ("lighting", "light"), ("cohernse", "coherence")]
        {
            assert_eq!(nearest(typed, keys), Some(meant));
        }
        for typed in ["speed", "scale", "shade", "rotation", "width", "x"] {
            assert_eq!(nearest(typed, keys), None, "{typed}");
        }
    }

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
