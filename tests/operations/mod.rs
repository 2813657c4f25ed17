//! Sewing, repairing, meshing, untrimming and refitting, and the library around them.

mod conforming;
mod curves;
mod degree_limits;
mod library;
mod meshing;
mod options;
mod recovering;
mod repairs;
mod revolutions;
mod sewing;
pub mod untrimming;
mod verdict;
