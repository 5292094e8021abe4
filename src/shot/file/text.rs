//! A shot or style file as people save it, and its mistakes in their words.

use std::io;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use toml::Table;

use crate::error::{Error, Result};
use crate::text::{look_alike, nearest, to_utf8};

pub const SETTINGS_HELP: &str = "correct it; docs/settings.md lists every key with its values";

/// Where some settings were written: a file with its text, or else a flag.
pub struct Origin {
    path: PathBuf,
    text: Option<String>,
}

impl Origin {
    pub fn flag(key: &str, value: &str) -> Self {
        Self { path: format!("{key} = {value}").into(), text: None }
    }

    /// What its paths are relative to.
    pub fn folder(&self) -> &Path {
        self.text.as_ref().and(self.path.parent()).unwrap_or(Path::new(""))
    }

    /// With the line on which a key is given a value, which may be a path.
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

/// Reads a file that another names, unless it is a device or a pipe, which may never end.
pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    if path.metadata()?.is_file() {
        std::fs::read(path)
    } else {
        Err(io::Error::other("it is not a file"))
    }
}

/// Gives a file as a table, and the same checked and typed. `help` is the remedy for a fault in it.
pub fn parse<T: DeserializeOwned>(
    bytes: &[u8],
    path: &Path,
    help: &str,
) -> Result<(Table, T, Origin)> {
    let [text, mended] = decode(bytes, path)?;
    let locate = |cause: toml::de::Error| {
        let before = cause.span().and_then(|span| mended.get(..span.start)).unwrap_or_default();
        let line = before.matches('\n').count();
        let source = text.lines().nth(line).unwrap_or_default();
        let oddity =
            look_alike(source).map(|remark| format!("\n  note: {remark}")).unwrap_or_default();
        let problem = format!("{}\n  in: {}{oddity}", describe(&cause), source.trim());
        Error::new(format!("{}:{}", path.display(), line + 1), problem, help)
    };
    let (table, typed) =
        (toml::from_str(&mended).map_err(locate)?, toml::from_str(&mended).map_err(locate)?);
    Ok((table, typed, Origin { path: path.into(), text: Some(text) }))
}

/// A file's text with plain line breaks, and the same as TOML would have its paths.
pub fn decode(bytes: &[u8], path: &Path) -> Result<[String; 2]> {
    let bytes = to_utf8(bytes);
    let text = str::from_utf8(&bytes).map_err(|cause| {
        let line = bytes[..cause.valid_up_to()].split(|&byte| byte == b'\n').count();
        Error::new(
            format!("{}:{line}", path.display()),
            "is not UTF-8 text",
            "save it again as UTF-8",
        )
    })?;
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mended: String = text.split_inclusive('\n').map(keep_backslashes).collect();
    Ok([text, mended])
}

/// The file that a shot in `folder` means by `name`, which may have Windows' separators.
pub fn locate(folder: &Path, name: &Path) -> PathBuf {
    let literal = folder.join(name);
    if literal.exists() { literal } else { folder.join(name.to_string_lossy().replace('\\', "/")) }
}

/// A parser's message, in a user's words, and with the nearest name to one that is unknown.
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

/// Escapes the backslashes of a Windows path in double quotes, where TOML would take `\t` for a tab. Those
/// that escape a backslash or give a character's number are left.
fn keep_backslashes(line: &str) -> String {
    let is_path = |(key, value): (&str, &str)| {
        ["model", "motion", "file", "cache", "style", "extends", "texture"].contains(&key.trim())
            && value.trim_start().starts_with('"')
    };
    if !line.split_once('=').is_some_and(is_path) {
        return line.into();
    }
    let (mut mended, mut rest) = (String::new(), line);
    while let Some((before, after)) = rest.split_once('\\') {
        let numbers = |mark, digits| {
            after
                .strip_prefix(mark)
                .and_then(|code: &str| code.get(..digits))
                .is_some_and(|code| code.chars().all(|digit| digit.is_ascii_hexdigit()))
        };
        let is_quote = after.strip_prefix('"').is_some_and(|later| later.contains('"'));
        mended.extend([
            before,
            if is_quote || numbers('u', 4) || numbers('U', 8) { "\\" } else { "\\\\" },
        ]);
        rest = after.strip_prefix('\\').unwrap_or(after);
    }
    mended + rest
}
