//! Turns a file's triangle soup into welded, repaired shapes.
//!
//! - `soup` holds unwelded triangles and loose lines, with their vertex attributes.
//! - `soups_by_role` groups the parts of a mesh by role, and welds each group into a shape.
//! - `attributes` carries materials, colours, normals and patches over to the repaired mesh.
//! - `back_to_back` finds the pairs of opposed faces that repair merged into one.

mod attributes;
mod back_to_back;
pub mod soup;
pub mod soups_by_role;
