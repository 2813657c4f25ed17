//! Why a conversion gave no output.

use std::io;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::json;

use crate::model::Report;

/// Why nothing was written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file; `-` for a stream.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// The input is damaged, or is not in a format that can be read.
    #[error("{}: {place}{}{cause}", path.display(), if place.is_empty() { "" } else { ": " })]
    #[non_exhaustive]
    Malformed {
        /// The file; `-` for bytes.
        path: PathBuf,
        /// The line and entity; empty if it is the file as a whole.
        place: String,
        /// What kind of thing is wrong.
        flaw: Flaw,
        /// What is wrong there.
        cause: String,
    },
    /// The job is larger than a limit allows; most are in the [`Options`](crate::Options).
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    OverLimit {
        /// The input or output; `-` for a stream.
        path: PathBuf,
        /// Which limit.
        limit: Limit,
        /// By how much, and what to do.
        cause: String,
    },
    /// The options make no sense, alone or for these files.
    #[error("{0}")]
    Usage(String),
    /// A method for curves was given a document that has no free curves and no edges.
    #[error("there are no free curves and no edges of faces")]
    NoCurves,
    /// The document holds nothing that the output format can take.
    #[error("{}: not written: {cause}", path.display())]
    #[non_exhaustive]
    Empty {
        /// The output; `-` for a stream.
        path: PathBuf,
        /// What is missing.
        cause: String,
        /// What was left out or lost on the way.
        report: Report,
    },
    /// Geometry would be lost, and [`Options::strict`](crate::Options::strict) forbids that.
    #[error("{}: not written: geometry would be lost or the tolerance missed", path.display())]
    #[non_exhaustive]
    Incomplete {
        /// The output; `-` for a stream.
        path: PathBuf,
        /// What would be lost.
        report: Report,
    },
    /// The caller asked for it, through [`Options::cancel`](crate::Options::cancel).
    #[error("cancelled")]
    Cancelled,
}

/// Why an input is [`Error::Malformed`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Flaw {
    /// It has no bytes, or no geometry where some is needed.
    Empty,
    /// It is in no known format.
    UnknownFormat,
    /// It is in a known format that is not read.
    UnsupportedFormat,
    /// It is a damaged gzip or zip file; or an archive or a folder with no model, or with several and none chosen.
    Archive,
    /// It is in a format that is read, but is cut short or breaks that format's rules.
    Damaged,
}

/// The limit of an [`Error::OverLimit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Limit {
    /// [`Options::max_unpacked`](crate::Options::max_unpacked).
    Unpacked,
    /// [`Options::max_instances`](crate::Options::max_instances).
    Instances,
    /// [`Options::max_triangles`](crate::Options::max_triangles), or the most that a picture or comparison takes.
    Triangles,
    /// The largest coordinate that a mesh format holds.
    Coordinates,
    /// [`Options::deadline`](crate::Options::deadline).
    Deadline,
}

impl Error {
    /// The report up to the failure, where that explains it.
    pub fn report(&self) -> Option<&Report> {
        match self {
            Self::Empty { report, .. } | Self::Incomplete { report, .. } => Some(report),
            _ => None,
        }
    }

    /// Rewrites the message and the notes, as [`Report::reword`] does. Paths stay as they are.
    pub fn reword(&mut self, reworded: impl Fn(&str) -> String) {
        if let Self::Malformed { cause, .. }
        | Self::OverLimit { cause, .. }
        | Self::Empty { cause, .. }
        | Self::Usage(cause) = self
        {
            *cause = reworded(cause);
        }
        if let Self::Empty { report, .. } | Self::Incomplete { report, .. } = self {
            report.reword(reworded);
        }
    }

    /// A JSON object with `version`, `message`, the variant's name in snake case as `kind`, and those of `path`,
    /// `place`, `flaw`, `limit` and `report` that it has.
    pub fn to_json(&self) -> String {
        let (kind, path, mut json) = match self {
            Self::Io { path, source } => ("io", Some(path), json!({ "errno": source.raw_os_error() })),
            Self::Malformed { path, place, flaw, .. } => {
                ("malformed", Some(path), json!({ "place": place, "flaw": flaw }))
            }
            Self::OverLimit { path, limit, .. } => ("over_limit", Some(path), json!({ "limit": limit })),
            Self::Usage(_) => ("usage", None, json!({})),
            Self::NoCurves => ("no_curves", None, json!({})),
            Self::Empty { path, report, .. } => ("empty", Some(path), json!({ "report": report.to_value() })),
            Self::Incomplete { path, report } => {
                ("incomplete", Some(path), json!({ "report": report.to_value() }))
            }
            Self::Cancelled => ("cancelled", None, json!({})),
        };
        (json["version"], json["kind"], json["message"]) = (1.into(), kind.into(), self.to_string().into());
        if let Some(path) = path {
            json["path"] = path.to_string_lossy().into();
        }
        json.to_string()
    }

    pub(crate) fn too_large(path: &Path, limit: Limit, cause: String) -> Self {
        Self::OverLimit { path: path.to_owned(), limit, cause: format!("too large: {cause}") }
    }

    /// For a file as a whole.
    pub(crate) fn flawed(path: &Path, flaw: Flaw, cause: impl Into<String>) -> Self {
        Self::Malformed { path: path.to_owned(), place: String::new(), flaw, cause: cause.into() }
    }

    pub(crate) fn io(path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::Io { path: path.to_owned(), source }
    }
}
