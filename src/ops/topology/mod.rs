//! Repairs that need a body's connections alone.

mod arcs;
mod loops;
mod shells;
pub(crate) mod verify;

pub(crate) use loops::close_loops;
pub(crate) use shells::{misturned_faces, orient_shells};
