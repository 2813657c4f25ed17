//! Independent readers of what cadconv writes. These tests are ignored unless asked for.

mod exchange;
mod readers;
mod slicer;
mod solvers;
