//! TODO

pub mod builder;
pub mod edge_u_cache;
pub mod fit;
pub mod identity;
pub mod matching;
pub mod parameterization;
pub mod step;
pub mod stroke_breaks;
pub mod votes;
