//! Measuring, comparing and drawing. Nothing here changes a shape.

pub(crate) mod changes;
pub(crate) mod compare;
pub(crate) mod inertia;
pub(crate) mod measure;
mod outermost;
pub(crate) mod printability;
pub(crate) mod render;
pub(crate) mod scene;
pub(crate) mod size;
pub(crate) mod survey;
