//! One entry in the list of changes.

use std::fmt;

use serde::Serialize;

use crate::geom::{Aabb, Transform};

/// One thing that is different in the second of two models. Lengths are millimetres.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// What happened.
    pub kind: ChangeKind,
    /// In an engineer's words, such as `hole of diameter 5 is now 6`. The wording may change between releases.
    pub message: String,
    /// What it was in the first model; `None` if it is new.
    pub before: Option<ChangedItem>,
    /// What it is in the second model; `None` if it is gone.
    pub after: Option<ChangedItem>,
    /// The least and the greatest x, y and z of what differs. Every change of shape or position has them.
    #[serde(rename = "box")]
    pub bounds: Option<[[f64; 3]; 2]>,
    /// For what has moved, the longest way of any of its points. For what is reshaped, the largest distance found
    /// between the old surface and the new.
    pub distance: Option<f64>,
    /// For what has moved, the rows of the matrix that takes it from its old position to its new one.
    pub motion: Option<[[f64; 4]; 3]>,
    /// For a new name or attribute, which one it is, such as `name`, `revision` or `colour`.
    pub field: Option<String>,
    /// Where a reshaped place was in the first model, if its body has also moved.
    #[serde(skip)]
    pub(crate) old_bounds: Option<Aabb>,
}

/// What a [`Change`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ChangeKind {
    /// An instance, body or free curve is only in the first model.
    Removed,
    /// An instance, body or free curve is only in the second model.
    Added,
    /// An instance or body has another position.
    Moved,
    /// One connected place has another shape.
    Reshaped,
    /// A part, instance, body or face has another name.
    Renamed,
    /// A colour, material, part number, revision or property differs.
    Attribute,
    /// A dimension, tolerance, datum or saved view differs.
    Pmi,
}

/// What a [`Change`] concerns in one of the two models.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ChangedItem {
    /// The names of the instances from the top of the tree down, and then that of the body if its part has several.
    pub path: Vec<String>,
    /// The entity of the instance, part, body or PMI item, such as `#412`.
    pub source: Option<String>,
    /// The faces that differ.
    pub faces: Vec<ChangedFace>,
    /// The name, attribute or PMI item as text; `None` if this model has none.
    pub value: Option<String>,
}

/// A face in a [`Change`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ChangedFace {
    /// Its entity, such as `#412`.
    pub source: Option<String>,
    /// Empty if it has none.
    pub name: String,
}

impl Change {
    pub(super) fn new(kind: ChangeKind, message: String, [before, after]: [Option<ChangedItem>; 2]) -> Self {
        Self {
            kind,
            message,
            before,
            after,
            bounds: None,
            distance: None,
            motion: None,
            field: None,
            old_bounds: None,
        }
    }

    pub(super) fn within(self, bounds: Aabb) -> Self {
        Self { bounds: (!bounds.is_empty()).then(|| [bounds.min.into(), bounds.max.into()]), ..self }
    }

    /// The path in the second model, or else in the first, with a slash between the names.
    pub fn path(&self) -> String {
        let paths = [&self.after, &self.before].into_iter().flatten().map(|item| &item.path);
        paths.into_iter().find(|path| !path.is_empty()).map_or_else(String::new, |path| path.join("/"))
    }
}

impl ChangeKind {
    /// The word for it, as in the JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Removed => "removed",
            Self::Added => "added",
            Self::Moved => "moved",
            Self::Reshaped => "reshaped",
            Self::Renamed => "renamed",
            Self::Attribute => "attribute",
            Self::Pmi => "pmi",
        }
    }

    /// Whether it is a change of shape or position.
    pub fn is_geometric(self) -> bool {
        self <= Self::Reshaped
    }
}

/// The kind, the path and the message, on one line.
impl fmt::Display for Change {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A name may hold a line break or a terminal's control codes.
        let path: String = self.path().chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
        let separator = if path.is_empty() { "" } else { ": " };
        write!(out, "{}: {path}{separator}{}", self.kind.name(), self.message)
    }
}

/// The three rows of a transform's matrix, with the shift in the last column.
pub(crate) fn matrix_rows(transform: &Transform) -> [[f64; 4]; 3] {
    let Transform { linear, shift } = transform;
    [0, 1, 2].map(|row| [linear[(row, 0)], linear[(row, 1)], linear[(row, 2)], shift[row]])
}
