//! Operations from model to model.

pub(crate) mod assembly;
pub(crate) mod collisions;
pub(crate) mod face;
pub(crate) mod heal;
pub(crate) mod inspect;
pub(crate) mod mesh;
pub(crate) mod patches;
pub(crate) mod recover;
mod sets;
pub(crate) mod splines;
#[cfg(test)]
mod test_shapes;
