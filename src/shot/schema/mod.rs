//! The keys of shot and style files, as types that deserialize from TOML. Field names are the keys
//! that users write.
//!
//! - `settings`, `style_file`: the top level of a shot file, and of a style file.
//! - `line_tables`: the tables that both kinds of file may have.
//! - `implicit_tables`: implicit surfaces and volumes.
//! - `part_table`: a rule for a part of the model.
//! - `values`, `tables`: deserializers that check single values, and lists of tables.

pub mod implicit_tables;
pub mod line_tables;
pub mod part_table;
pub mod settings;
pub mod style_file;
pub mod tables;
pub mod values;
