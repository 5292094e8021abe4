//! TODO

pub mod attributes;
pub mod back_to_back;
pub mod soup;
pub mod soups_by_role;
