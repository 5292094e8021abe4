//! TODO

pub mod implicit_tables;
pub mod line_tables;
pub mod settings;
pub mod style_file;
pub mod tables;
pub mod values;
