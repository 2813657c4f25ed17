//! Finding and removing the self-intersections of a mesh.
//!
//! A collision is a pair of triangles that pass through each other or lie on one another. [`collisions`] finds
//! them, and [`untangle`] removes those that a small local edit can remove.

mod pair;
mod plane;
mod search;
mod untangle;

pub(crate) use self::pair::Contact;
pub(crate) use self::plane::Rims;
pub(crate) use self::search::{Collision, Group, collision_counts, collisions, collisions_up_to_limit};
pub(crate) use self::untangle::untangle;
