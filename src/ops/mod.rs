//! Operations from model to model.

pub(crate) mod collisions;
pub(crate) mod face;
pub(crate) mod inspect;
pub(crate) mod repair;
pub(crate) mod reshape;
mod sets;
pub(crate) mod tessellate;
pub(crate) mod topology;
