//! TODO

pub mod coincident_edges;
pub mod event_graph;
pub mod interpolated_cleanup;
pub mod merge_coincident;
pub mod piercing_candidates;
pub mod quantitative_invisibility;
pub mod singular_points;
