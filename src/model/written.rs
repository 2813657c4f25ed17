//! The files of a split output, and where their contents stand in the whole.

use serde::Serialize;

/// One file of a split output.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SplitFile {
    /// The file's name, without its folder.
    pub name: String,
    /// One for each time that the assembly has its contents.
    pub placements: Vec<FilePlacement>,
}

/// One place at which the contents of a [`SplitFile`] stand.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FilePlacement {
    /// The path of the instance, such as `robot/arm/bolt#2`.
    pub path: String,
    /// Four rows of four: the rigid motion from the file's coordinates to those of the whole, in millimetres.
    pub transform: [[f64; 4]; 4],
}
