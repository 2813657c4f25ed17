//! What a file holds, and how two shapes differ.

pub(super) mod comparison;
pub(super) mod diff;
pub(super) mod info;
pub(super) mod verdict;
