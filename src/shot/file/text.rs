//! Decodes and parses shot and style files as editors save them, and words their errors for the
//! user.

use std::io;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use toml::Table;

use crate::error::{Error, Result};
use crate::text::{look_alike, nearest, to_utf8};

/// The remedy that is offered for a bad key or value in a shot.
pub const SETTINGS_HELP: &str = "correct it; docs/settings.md lists every key with its values";

/// Where some settings were written: in a file, or in a command-line flag.
pub struct Origin {
    /// The file's path, or `key = value` for a flag.
    path: PathBuf,
    /// The file's text, or `None` for a flag.
    text: Option<String>,
}

/// The text of a shot or style file in two forms: as written, and as given to the TOML parser. Both
/// have the same line numbers, and `\n` for every line break.
pub struct DecodedText {
    /// The text as the user wrote it, for messages.
    pub written: String,
    /// The text for the TOML parser, in which the backslashes of Windows paths are escaped.
    pub toml: String,
}

/// A shot or style file that has been parsed and checked.
pub struct ParsedFile<T> {
    /// The file's keys as they are written, for merging with other keys.
    pub table: Table,
    /// The file's keys, deserialized and checked as a `T`.
    pub typed: T,
    pub origin: Origin,
}

impl Origin {
    /// Creates the origin of a key that was set from outside any file.
    pub fn flag(key: &str, value: &str) -> Self {
        Self { path: format!("{key} = {value}").into(), text: None }
    }

    /// Returns the folder that paths in these settings are relative to. It is empty for a flag.
    pub fn folder(&self) -> &Path {
        self.text.as_ref().and(self.path.parent()).unwrap_or(Path::new(""))
    }

    /// Returns the location to cite in an error message: the file or flag, followed by the number
    /// of the line that sets `key` to `value`, if any. If `value` is a path, only its file name
    /// must match.
    pub fn place(&self, key: &str, value: &str) -> String {
        let name = value.rsplit(['/', '\\']).next().unwrap_or_default();
        let gives = |line: &str| {
            !line.trim_start().starts_with('#')
                && line.split_once(key).is_some_and(|(_, rest)| rest.contains(name))
        };
        let line = self.text.iter().flat_map(|text| text.lines()).position(gives);
        format!(
            "{}{}",
            self.path.display(),
            line.map(|line| format!(":{}", line + 1)).unwrap_or_default()
        )
    }
}

/// Reads a regular file. Devices and pipes are refused, since they may never end.
pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    if path.metadata()?.is_file() {
        std::fs::read(path)
    } else {
        Err(io::Error::other("it is not a file"))
    }
}

/// Parses a file both as a plain table and as a checked `T`. `help` is the remedy that is offered
/// with any error.
pub fn parse<T: DeserializeOwned>(bytes: &[u8], path: &Path, help: &str) -> Result<ParsedFile<T>> {
    let DecodedText { written, toml: escaped } = decode(bytes, path)?;
    let locate = |cause: toml::de::Error| {
        let before = cause.span().and_then(|span| escaped.get(..span.start)).unwrap_or_default();
        let line = before.matches('\n').count();
        let source = written.lines().nth(line).unwrap_or_default();
        let oddity =
            look_alike(source).map(|remark| format!("\n  note: {remark}")).unwrap_or_default();
        let problem = format!("{}\n  in: {}{oddity}", describe(&cause), source.trim());
        Error::new(format!("{}:{}", path.display(), line + 1), problem, help)
    };
    let (table, typed) =
        (toml::from_str(&escaped).map_err(locate)?, toml::from_str(&escaped).map_err(locate)?);
    Ok(ParsedFile { table, typed, origin: Origin { path: path.into(), text: Some(written) } })
}

/// Decodes a file's bytes from UTF-8 or UTF-16, and normalizes its line breaks.
pub fn decode(bytes: &[u8], path: &Path) -> Result<DecodedText> {
    let bytes = to_utf8(bytes);
    let text = str::from_utf8(&bytes).map_err(|cause| {
        let line = bytes[..cause.valid_up_to()].split(|&byte| byte == b'\n').count();
        Error::new(
            format!("{}:{line}", path.display()),
            "is not UTF-8 text",
            "save it again as UTF-8",
        )
    })?;
    let written = text.replace("\r\n", "\n").replace('\r', "\n");
    let toml = written.split_inclusive('\n').map(keep_backslashes).collect();
    Ok(DecodedText { written, toml })
}

/// Resolves the path `name`, which was written in a file in `folder` and may have Windows
/// separators.
pub fn locate(folder: &Path, name: &Path) -> PathBuf {
    let literal = folder.join(name);
    if literal.exists() { literal } else { folder.join(name.to_string_lossy().replace('\\', "/")) }
}

/// Rewords a parser's message for the user, and suggests the nearest name if a name is unknown.
pub fn describe(cause: &toml::de::Error) -> String {
    let words = [
        ("unknown field", "unknown key"),
        ("unknown variant", "unknown name"),
        ("expected f64", "expected a number"),
    ];
    let message = words
        .iter()
        .fold(cause.message().trim().into(), |text: String, (from, to)| text.replace(from, to));
    let Some((unknown, expected)) =
        message.split_once(", expected ").filter(|_| message.starts_with("unknown"))
    else {
        return message;
    };
    let typed = unknown.split('`').nth(1).unwrap_or_default();
    match nearest(typed, expected.split('`').skip(1).step_by(2)) {
        Some(name) => format!("{unknown}; did you mean `{name}`?"),
        None => message,
    }
}

/// Escapes the backslashes of a Windows path in double quotes, where TOML would take `\t` for a
/// tab. Escapes of a backslash, a quote or a Unicode code point are left as they are.
fn keep_backslashes(line: &str) -> String {
    let is_path = |(key, value): (&str, &str)| {
        ["model", "motion", "file", "cache", "style", "extends", "texture"].contains(&key.trim())
            && value.trim_start().starts_with('"')
    };
    if !line.split_once('=').is_some_and(is_path) {
        return line.into();
    }
    let (mut escaped, mut rest) = (String::new(), line);
    while let Some((before, after)) = rest.split_once('\\') {
        let is_code_point = |mark, digits| {
            after
                .strip_prefix(mark)
                .and_then(|code: &str| code.get(..digits))
                .is_some_and(|code| code.chars().all(|digit| digit.is_ascii_hexdigit()))
        };
        let is_quote = after.strip_prefix('"').is_some_and(|later| later.contains('"'));
        escaped.extend([
            before,
            if is_quote || is_code_point('u', 4) || is_code_point('U', 8) { "\\" } else { "\\\\" },
        ]);
        rest = after.strip_prefix('\\').unwrap_or(after);
    }
    escaped + rest
}
