//! The exchange structure's syntax: an index of the instances, and their attributes parsed on demand.

mod attributes;
mod header;
mod index;
mod kinds;
mod resources;
mod scan;
mod squeeze;
mod stand_ins;
mod strings;
mod tokens;
mod values;
mod wrapping;

pub(super) use attributes::{Attributes, Entity, Fault, Id, Parsed};
pub(crate) use header::header;
pub(super) use index::ExchangeFile;
pub(super) use kinds::Kind;
pub(super) use resources::Reference;
pub(super) use wrapping::rejoin_tokens;
