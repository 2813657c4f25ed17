//! Making bodies and meshes sound: closed, manifold and facing outward.
//!
//! [`heal`] repairs a body once, and gives the [`HealedBody`] that every later operation takes. [`sew`] comes before
//! it, and joins loose faces into bodies. [`manifold`] does the same jobs for triangle meshes.

mod arcs;
mod body;
mod document;
pub(crate) mod extract;
mod loops;
pub(crate) mod manifold;
mod nesting;
mod orient;
pub(crate) mod pin;
pub(crate) mod pinches;
pub(crate) mod sew;
mod sheets;
mod shells;
mod sides;
mod surfaces;

pub(crate) use self::body::{HealedBody, Replacements};
pub(crate) use self::document::{HealedDocument, HealedPart};
pub(crate) use self::orient::heal;
pub(crate) use self::shells::is_closed;
