//! The styles that are built in.

/// The name of the preset that a shot has if it names no style.
pub const DEFAULT: &str = "ink";

macro_rules! presets {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../style/presets/", $name, ".toml")))),*]
    };
}

/// The name of each preset, with the text of its style file.
const PRESETS: [(&str, &str); 12] = presets![
    "ink",
    "pencil",
    "sketch",
    "calligraphy",
    "charcoal",
    "technical",
    "blueprint",
    "toon",
    "engraving",
    "watercolor",
    "dashed",
    "exact"
];

/// Returns the names of the built-in styles, each with the text of its style file.
pub fn presets() -> impl Iterator<Item = (&'static str, &'static str)> {
    PRESETS.into_iter()
}

pub fn names<'a>() -> impl Iterator<Item = &'a str> {
    PRESETS.into_iter().map(|(name, _)| name)
}

/// Returns the style file of the preset with this name, ignoring case.
pub fn find(name: &str) -> Option<&'static str> {
    presets().find(|(preset, _)| preset.eq_ignore_ascii_case(name)).map(|(_, text)| text)
}
