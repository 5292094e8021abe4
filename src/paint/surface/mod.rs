//! The surfaces of one frame, as fills, brushes and image passes see them.
//!
//! - [`shading_context`]: positions, normals, light and colours of faces and of stroke points.
//! - [`iso_meshes`]: the triangles through which implicit surfaces are coloured.
//! - [`visibility_buffer`]: the opaque face that each pixel shows.
//! - [`face_attributes`]: interpolates a face's colours and light across its pixels.
//! - [`overlay`]: the colour that glass and decals add in front of the opaque faces.

pub mod face_attributes;
pub mod iso_meshes;
pub mod overlay;
pub mod shading_context;
pub mod visibility_buffer;
