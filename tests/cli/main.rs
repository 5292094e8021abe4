//! The command, run as a user would run it.

mod actors;
mod brushes;
mod caching;
mod cameras;
mod clips;
mod coherence;
mod contours;
mod drafts;
mod farms;
mod faults;
mod frames;
mod geometry;
mod glazes;
mod lines;
mod models;
mod names;
mod oddities;
mod outputs;
mod pictures;
mod styles;
mod support;
mod surfaces;
mod tuner;
mod tuning;
mod volumes;
