//! A part that is read but for the subfigures that it places.

use std::collections::VecDeque;

use crate::formats::iges::syntax::Id;
use crate::geom::Transform;
use crate::model::{Colour, Part, Source, Tags};

/// A part whose own shapes are read, and whose subfigures are not yet.
pub(super) struct Draft {
    pub part: Part,
    pub placements: VecDeque<Placement>,
}

/// An instance of a subfigure that may not be read yet.
pub(super) struct Placement {
    pub definition: Id,
    pub name: String,
    pub source: Source,
    pub transform: Transform,
    pub colour: Option<Colour>,
    pub tags: Tags,
    /// How many groups and subfigures are around it.
    pub depth: usize,
}

impl Placement {
    pub fn in_place(definition: Id, depth: usize) -> Self {
        Self {
            definition,
            name: String::new(),
            source: Source::Unknown,
            transform: Transform::IDENTITY,
            colour: None,
            tags: Tags::NONE,
            depth,
        }
    }
}
