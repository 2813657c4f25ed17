//! Sewing, repairing, meshing, untrimming and refitting, and the library around them.

mod assemblies;
mod conforming;
mod curves;
mod degree_limits;
mod inertia;
mod library;
mod light_meshes;
mod meshing;
mod multipatch;
mod options;
mod placing;
mod recovering;
mod repairs;
mod revolutions;
mod sections;
mod sewing;
pub mod untrimming;
mod verdict;
