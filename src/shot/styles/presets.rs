//! The styles that are built in.

pub const USUAL: &str = "ink";

macro_rules! presets {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../style/presets/", $name, ".toml")))),*]
    };
}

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

/// The names of the built-in styles, each with the text of its style file.
pub fn presets() -> impl Iterator<Item = (&'static str, &'static str)> {
    PRESETS.into_iter()
}

pub fn names<'a>() -> impl Iterator<Item = &'a str> {
    PRESETS.into_iter().map(|preset| preset.0)
}

pub fn find(name: &str) -> Option<&'static str> {
    presets().find(|preset| preset.0.eq_ignore_ascii_case(name)).map(|preset| preset.1)
}
