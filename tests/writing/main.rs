//! What is written holds what was read.

mod iges_rules;
mod manifold;
mod measures;
mod meshes;
mod pairs;
mod precision;
mod readers;
mod records;
mod step_rules;
mod text;
