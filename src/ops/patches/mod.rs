//! Replacing trimmed faces by whole four-sided Bezier patches.

pub(crate) mod conform;
pub(crate) mod topology;
pub(crate) mod untrim;
