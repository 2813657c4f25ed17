//! Operations from model to model.
//!
//! The modules are layers, and each imports only those before it: `sets`, `face` and `collisions`; `triangulate`;
//! `heal`; `verify`; `mesh`; `splines`; and then `patches`, `recover`, `assembly`, `section` and `inspect`.

pub(crate) mod assembly;
mod box_tree;
pub(crate) mod collisions;
pub(crate) mod face;
pub(crate) mod heal;
pub(crate) mod inspect;
pub(crate) mod mesh;
pub(crate) mod patches;
pub(crate) mod recover;
pub(crate) mod section;
mod sets;
pub(crate) mod splines;
pub(crate) mod subtract;
#[cfg(test)]
mod test_shapes;
pub(crate) mod triangulate;
pub(crate) mod verify;
