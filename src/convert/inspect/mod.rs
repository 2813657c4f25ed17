//! What a file holds, and how two shapes differ.

pub(super) mod comparison;
pub(super) mod diff;
pub(super) mod info;
mod picture;
pub(super) mod verdict;
