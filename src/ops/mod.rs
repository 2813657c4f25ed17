//! Operations from model to model.

pub(crate) mod collisions;
pub(crate) mod face;
pub(crate) mod inspect;
pub(crate) mod repair;
pub(crate) mod reshape;
mod sets;
pub(crate) mod tessellate;
#[cfg(test)]
mod test_shapes;
pub(crate) mod topology;
