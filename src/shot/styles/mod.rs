//! Loads styles.
//!
//! - `presets`: the built-in styles.
//! - `style_source`: merges a style with the styles that it extends.
//! - `brush_image`: reads a user's image of a stroke.

mod brush_image;
pub mod presets;
pub mod style_source;
