//! Which files of a folder a batch takes, and why it passes over the others.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::Format;
use crate::cli::tables::{Entry, Grade};
use crate::convert::FileKind;

/// A file in an input folder that is not converted.
pub struct PassedOver {
    pub path: PathBuf,
    pub reason: Reason,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    Hidden,
    /// The file's kind is not one that the batch takes from folders.
    Kind(FileKind),
    /// The file is a model, but `--from` names another format.
    OtherFormat,
    NestedZip,
}

/// Which files are taken from folders.
#[derive(Clone, Copy)]
pub struct Selection {
    pub from: Option<Format>,
    pub all_formats: bool,
}

impl Selection {
    /// `None` if the file is taken.
    pub fn reason_to_pass_over(self, path: &Path) -> Option<Reason> {
        match (FileKind::of(path), self.from) {
            (FileKind::Model(format), Some(from)) => {
                (format != from.in_any_form()).then_some(Reason::OtherFormat)
            }
            (FileKind::Model(format), None) if format.is_usual_source() => None,
            (FileKind::Model(_) | FileKind::Zip, _) if self.all_formats => None,
            (kind, _) => Some(Reason::Kind(kind)),
        }
    }
}

impl PassedOver {
    /// For a member of an archive that may hold geometry, but is not read.
    pub fn in_archive(archive: &Path, member: &str) -> Self {
        let kind = FileKind::of(member);
        let reason = if kind == FileKind::Zip { Reason::NestedZip } else { Reason::Kind(kind) };
        Self { path: archive.join(member.trim_start_matches('/')), reason }
    }

    /// Its row in the tables.
    pub fn entry(&self) -> Entry {
        let (name, status) = (self.path.display().to_string(), "passed_over".to_owned());
        Entry {
            name,
            status,
            grade: Grade::Skipped,
            remarks: vec![self.reason.to_string()],
            ..Entry::default()
        }
    }

    pub fn is_hidden(&self) -> bool {
        self.reason == Reason::Hidden
    }

    /// Whether the user may have expected the file to be converted.
    pub fn may_hold_geometry(&self) -> bool {
        matches!(self.reason, Reason::Kind(kind) if kind != FileKind::Other)
            || self.reason == Reason::NestedZip
    }
}

impl fmt::Display for PassedOver {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The name may come from an archive, and must not send control codes to the terminal.
        write!(
            out,
            "{}: passed over: {}",
            self.path.to_string_lossy().replace(char::is_control, " "),
            self.reason
        )
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Reason::Hidden => write!(out, "it is hidden"),
            Reason::OtherFormat => write!(out, "--from names another format"),
            Reason::NestedZip => write!(out, "it is a zip archive within a zip archive"),
            Reason::Kind(FileKind::Zip) => write!(out, "zip archives in folders need --all-formats"),
            Reason::Kind(FileKind::Model(_)) => {
                write!(out, "3MF and glTF files in folders need --all-formats")
            }
            Reason::Kind(FileKind::Unreadable(format)) => write!(out, "cadconv cannot read {format} files"),
            Reason::Kind(FileKind::Other) => {
                write!(out, "its extension is not that of a format that cadconv reads")
            }
        }
    }
}
