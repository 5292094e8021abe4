//! Tests of how models, clips and cameras are read, and how bad input is refused.

mod actors;
mod bad_input;
mod cameras;
mod clips;
mod materials;
mod mesh_repair;
mod sequences;
mod unusual_files;
