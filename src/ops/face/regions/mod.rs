//! The face domain as curves: regions of the parameter plane that can be cut along parameter lines.

mod fitting;
mod pieces;
mod region;
mod seam;
#[cfg(test)]
mod tests;
mod trim;

pub(crate) use pieces::{Cutting, FacePieces, Piece, cut_face, has_creases};
pub(crate) use region::{Line, Region};
pub(crate) use trim::{Trim, TrimKind};
