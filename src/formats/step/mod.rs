//! STEP: ISO 10303-21 files of AP203, AP214 and AP242. `grammars/step.ebnf` has the syntax and entities.

mod read;
mod syntax;
mod write;

pub(crate) use read::{read, referenced_files};
pub(crate) use syntax::header;
pub use write::StepSchema;
pub(crate) use write::write;
