//! The results for many files as one table: JUnit XML for CI, CSV for spreadsheets, and HTML for people.

pub mod csv;
mod html;
mod junit;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::convert::StagedFile;

// Clap would show a doc comment here as the description of the command.
#[derive(clap::Args)]
pub struct TableFlags {
    /// Write a test case for each file to this JUnit XML file
    #[arg(long, value_name = "FILE", help_heading = "Tables")]
    pub junit: Option<PathBuf>,
    /// Write a row for each file to this CSV file
    #[arg(long, value_name = "FILE", help_heading = "Tables")]
    pub csv: Option<PathBuf>,
    /// Write one HTML page with a row and a picture for each file
    #[arg(long, value_name = "FILE", help_heading = "Tables")]
    pub html: Option<PathBuf>,
}

/// How a file's result counts in a test run. The worst comes first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Grade {
    /// The file could not be judged.
    #[default]
    Error,
    Failure,
    Skipped,
    Passed,
}

/// One file's row.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Entry {
    pub name: String,
    /// One word, as in the JSON report.
    pub status: String,
    pub grade: Grade,
    pub seconds: f64,
    pub bytes: Option<u64>,
    pub facts: Facts,
    /// What went wrong or has changed, in plain words, the most important first.
    pub remarks: Vec<String>,
}

/// What is known of a file's model. A part counts as often as it is placed.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Facts {
    pub parts: Option<u64>,
    pub bodies: Option<u64>,
    pub faces: Option<u64>,
    pub triangles: Option<u64>,
    /// The sides of its box, in millimetres.
    pub extent: Option<[f64; 3]>,
    /// In cubic millimetres.
    pub volume: Option<f64>,
    pub changes: Option<u64>,
    /// A PNG in base 64.
    pub picture: Option<String>,
}

type Render = fn(&str, &[Entry]) -> String;

/// The files of the tables, opened before the work so that a wrong path is found at once.
pub struct Tables(Vec<(PathBuf, StagedFile, Render)>);

impl TableFlags {
    fn wanted(&self) -> impl Iterator<Item = (&Path, Render)> {
        let all: [(_, Render); 3] =
            [(&self.junit, junit::render), (&self.csv, csv::render), (&self.html, html::render)];
        all.into_iter().filter_map(|(path, render)| Some((path.as_deref()?, render)))
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.wanted().map(|(path, _)| path)
    }

    pub fn open(&self) -> io::Result<Tables> {
        let open = |(path, render): (&Path, Render)| {
            Ok((path.to_owned(), StagedFile::create(path).map_err(at(path))?, render))
        };
        self.wanted().map(open).collect::<io::Result<_>>().map(Tables)
    }
}

impl Tables {
    /// `title` is the command, such as `cadconv diff`.
    pub fn write(self, title: &str, mut entries: Vec<Entry>) -> io::Result<()> {
        entries.sort_by(|a, b| a.name.cmp(&b.name));
        self.0.into_iter().try_for_each(|(path, mut file, render)| {
            file.out
                .write_all(render(title, &entries).as_bytes())
                .and_then(|()| file.commit())
                .map_err(at(&path))
        })
    }
}

/// Adds the path to an error's message.
pub fn at(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}

/// How many files have each status, the worst first: `1 different, 12 same`.
pub fn summary(entries: &[Entry]) -> String {
    let mut counts = std::collections::BTreeMap::new();
    entries.iter().for_each(|entry| *counts.entry((entry.grade, &entry.status)).or_insert(0) += 1);
    let words =
        counts.into_iter().map(|((_, status), count)| format!("{count} {}", status.replace('_', " ")));
    if entries.is_empty() { "no files".to_owned() } else { Vec::from_iter(words).join(", ") }
}

/// Text for XML or HTML. Characters that XML cannot hold, even escaped, become spaces.
fn escaped(text: &str) -> String {
    let is_forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    quick_xml::escape::escape(text.replace(is_forbidden, " ")).into_owned()
}
