//! Shapes into and out of a document, with no file between.

pub(super) mod building;
pub(super) mod curves;
mod editing;
pub(super) mod merging;
pub(super) mod meshes;
pub(super) mod patches;
mod tree;

use crate::convert::{Options, Up};
use crate::geom::Transform;
use crate::model::{Colour, Document, PartId, Report};
use crate::ops::assembly::origin::centre_whole;

/// Whose coordinates a shape is wanted in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Space {
    /// Each part once, in its own coordinates. [`Document::occurrences`] tells where they stand.
    Part,
    /// Each part as often as it is placed, where it stands, and with the colours that its instances give it.
    World,
}

impl Space {
    /// Applies the options that place the model, [`Options::up`] only if `is_meshed`. They all move it in the world, so
    /// [`Space::Part`] is not affected.
    fn position(self, document: &mut Document, is_meshed: bool, options: &Options, report: &mut Report) {
        if self == Self::World {
            options.positioning(false).apply(document, report);
        }
        if self == Self::World && is_meshed && options.up != Up::Z {
            document
                .roots
                .iter_mut()
                .for_each(|root| root.transform = options.up.to_z().after(&root.transform));
        }
        if self == Self::World && options.to_origin {
            centre_whole(document, report);
        }
    }

    /// Each part that is wanted, with the transform and the colour that it takes from outside.
    fn placings(self, document: &Document) -> Vec<(PartId, Transform, Option<Colour>)> {
        match self {
            Self::Part => document.parts().map(|part| (part.id(), Transform::IDENTITY, None)).collect(),
            Self::World => document.placed().map(|at| (at.instance.part, at.transform, at.colour)).collect(),
        }
    }
}
