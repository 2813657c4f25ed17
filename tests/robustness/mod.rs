//! Damaged and extreme input, limits, and stopping.

mod damage;
mod deep_assemblies;
mod resources;
mod stopping;
