//! The record of what a conversion repaired, approximated or lost.

use std::fmt;
use std::path::PathBuf;

use serde::Serialize;

use super::{
    Cause, ConformingPatch, ConformingTotals, Recovered, Source, SplitFile, UntrimmedFace, UntrimmedTotals,
};

/// What a [`Note`] tells of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NoteKind {
    /// The input had a fault, which was mended or worked around.
    Repaired,
    /// Something that is worth knowing, and was left as it is.
    Noted,
    /// Geometry was replaced by other geometry within the tolerance.
    Approximated,
    /// Data that is not part of the shape, or for which the target has no place, was left out.
    Omitted,
    /// Geometry is in the output, but further from the input than the tolerance.
    ToleranceMissed,
    /// Geometry is missing from the output.
    Lost,
}

impl NoteKind {
    /// Whether the output is less than what was asked for.
    pub fn is_loss(self) -> bool {
        matches!(self, Self::ToleranceMissed | Self::Lost)
    }
}

impl fmt::Display for NoteKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Repaired => "repaired",
            Self::Noted => "noted",
            Self::Approximated => "approximated",
            Self::Omitted => "omitted",
            Self::ToleranceMissed => "tolerance missed",
            Self::Lost => "lost",
        })
    }
}

/// One entry of a [`Report`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Note {
    /// What it tells of.
    pub kind: NoteKind,
    /// What it is about.
    #[serde(rename = "code")]
    pub cause: Cause,
    /// The place in the input: `#412` in STEP, `D17` in IGES, or `line 9`.
    pub source: Option<String>,
    /// What happened, in plain words. The wording may change between releases. An option is
    /// named as in `Options::tolerance`.
    pub message: String,
    /// The measured distance in millimetres, where there is one.
    pub error: Option<f64>,
}

impl fmt::Display for Note {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}: ", self.kind)?;
        if let Some(source) = &self.source {
            write!(out, "{source}: ")?;
        }
        out.write_str(&self.message)?;
        self.error.map_or(Ok(()), |error| write!(out, " ({error:.2e} mm)"))
    }
}

/// Everything that was repaired, approximated, omitted or lost on the way, in the order that it happened.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Report {
    notes: Vec<Note>,
    /// Boxed, since errors hold a report and had better be small.
    records: Box<Records>,
    pub(crate) referenced: Vec<PathBuf>,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Records {
    untrimmed: Vec<UntrimmedFace>,
    conforming: Vec<ConformingPatch>,
    recovered: Option<Recovered>,
    triangles: Option<u64>,
    files: Vec<SplitFile>,
    missing_files: Vec<String>,
}

impl Report {
    /// An empty report.
    pub fn new() -> Self {
        Self::default()
    }

    /// The entries.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// Whether no geometry was lost and the tolerance was met.
    pub fn is_complete(&self) -> bool {
        !self.notes.iter().any(|note| note.kind.is_loss())
    }

    /// The files beside the input that it refers to, whether they were found or not.
    pub fn referenced_files(&self) -> &[PathBuf] {
        &self.referenced
    }

    /// The names by which the input refers to parts or colours that were not found, each once.
    pub fn missing_files(&self) -> &[String] {
        &self.records.missing_files
    }

    /// What each face became, if the output is [untrimmed](crate::Surfaces::Untrimmed).
    pub fn untrimmed_faces(&self) -> &[UntrimmedFace] {
        &self.records.untrimmed
    }

    /// The figures of all those faces together; `None` if there are none.
    pub fn untrimmed_totals(&self) -> Option<UntrimmedTotals> {
        (!self.records.untrimmed.is_empty()).then(|| UntrimmedTotals::of(&self.records.untrimmed))
    }

    /// Each patch, if the output is [conforming](crate::Surfaces::Conforming).
    pub fn conforming_patches(&self) -> &[ConformingPatch] {
        &self.records.conforming
    }

    /// The figures of all those patches together; `None` if there are none.
    pub fn conforming_totals(&self) -> Option<ConformingTotals> {
        (!self.records.conforming.is_empty()).then(|| ConformingTotals::of(&self.records.conforming))
    }

    /// What was found in the input's meshes and splines, if [recovery](crate::Options::recover) is on.
    pub fn recovered(&self) -> Option<&Recovered> {
        self.records.recovered.as_ref()
    }

    /// How many triangles were last written, with each placed part counted; `None` unless the output is a mesh.
    pub fn triangles(&self) -> Option<u64> {
        self.records.triangles
    }

    /// The files of a split output with their placements, if [that list](crate::Options::list_placements) was asked for.
    pub fn split_files(&self) -> &[SplitFile] {
        &self.records.files
    }

    /// The report as a JSON object with the fields `version`, `complete` and `notes`, and for untrimmed
    /// output `untrimmed`, which has `totals` and `faces`. Conforming output has `conforming`, with `totals`
    /// and `patches`. `recovered` has the fields of [`Recovered`], its `share` and its `list`. Meshes have
    /// `triangles`, and a listed split has `files`. `missing_files` is there if any are.
    pub fn to_json(&self) -> String {
        self.to_value().to_string()
    }

    pub(crate) fn to_value(&self) -> serde_json::Value {
        let mut json =
            serde_json::json!({ "version": 1, "complete": self.is_complete(), "notes": self.notes });
        if let Some(totals) = self.untrimmed_totals() {
            json["untrimmed"] = serde_json::json!({ "totals": totals, "faces": self.records.untrimmed });
        }
        if let Some(totals) = self.conforming_totals() {
            json["conforming"] = serde_json::json!({ "totals": totals, "patches": self.records.conforming });
        }
        if let Some(recovered) = self.recovered() {
            json["recovered"] = recovered.to_value();
        }
        if let Some(triangles) = self.triangles() {
            json["triangles"] = triangles.into();
        }
        if !self.records.files.is_empty() {
            json["files"] = serde_json::json!(self.records.files);
        }
        if !self.records.missing_files.is_empty() {
            json["missing_files"] = serde_json::json!(self.records.missing_files);
        }
        json
    }

    /// Rewrites every message. A front end can give options the names that they have there.
    pub fn reword(&mut self, reworded: impl Fn(&str) -> String) {
        self.notes.iter_mut().for_each(|note| note.message = reworded(&note.message));
    }

    /// Forgets what an earlier call has written.
    pub(crate) fn begin_output(&mut self) {
        (self.records.triangles, self.records.files) = Default::default();
    }

    pub(crate) fn add_triangles(&mut self, count: u64) {
        self.records.triangles = Some(count.saturating_add(self.records.triangles.unwrap_or(0)));
    }

    pub(crate) fn split_files_mut(&mut self) -> &mut Vec<SplitFile> {
        &mut self.records.files
    }

    pub(crate) fn add_missing_file(&mut self, name: &str) {
        if !self.records.missing_files.iter().any(|known| known == name) {
            self.records.missing_files.push(name.to_owned());
        }
    }

    pub(crate) fn add_untrimmed(&mut self, face: UntrimmedFace) {
        self.records.untrimmed.push(face);
    }

    pub(crate) fn add_recovered(&mut self, found: Recovered) {
        self.records.recovered.get_or_insert_default().append(found);
    }

    /// Their neighbours are places among themselves.
    pub(crate) fn add_conforming(&mut self, mut patches: Vec<ConformingPatch>) {
        let neighbours = patches.iter_mut().flat_map(|patch| patch.neighbours.iter_mut().flatten());
        neighbours.for_each(|neighbour| neighbour.patch += self.records.conforming.len());
        self.records.conforming.append(&mut patches);
    }

    pub(crate) fn add(&mut self, kind: NoteKind, cause: Cause, source: Source, message: impl Into<String>) {
        let source = source.name();
        self.notes.push(Note { kind, cause, source, message: message.into(), error: None });
    }

    /// Notes an approximation, as within `tolerance` or not. One with no error needs no note.
    pub(crate) fn add_approximation(
        &mut self,
        cause: Cause,
        source: Source,
        message: impl Into<String>,
        error: f64,
        tolerance: f64,
    ) {
        if error != 0.0 {
            let kind = if error <= tolerance { NoteKind::Approximated } else { NoteKind::ToleranceMissed };
            self.add_measured(kind, cause, source, message, error);
        }
    }

    /// Keep the figure out of `message`, so that notes of one kind can be folded.
    pub(crate) fn add_measured(
        &mut self,
        kind: NoteKind,
        cause: Cause,
        source: Source,
        message: impl Into<String>,
        error: f64,
    ) {
        self.add(kind, cause, source, message);
        if let Some(note) = self.notes.last_mut() {
            note.error = Some(error);
        }
    }

    /// Takes over the notes of work that ran apart.
    pub(crate) fn append(&mut self, mut other: Self) {
        self.notes.append(&mut other.notes);
        self.records.untrimmed.append(&mut other.records.untrimmed);
        if let Some(found) = other.records.recovered {
            self.add_recovered(found);
        }
        self.add_conforming(other.records.conforming);
        self.referenced.append(&mut other.referenced);
        other.records.missing_files.iter().for_each(|name| self.add_missing_file(name));
    }

    /// Takes over the notes on a file that the input refers to.
    pub(crate) fn append_from_file(&mut self, name: &str, other: Self) {
        let named = |note: Note| Note { message: format!("in {name:?}: {}", note.message), ..note };
        self.notes.extend(other.notes.into_iter().map(named));
        other.records.missing_files.iter().for_each(|name| self.add_missing_file(name));
    }

    /// Keeps only the first of losses that say the same of the same place, since two checks may find one fault.
    pub(crate) fn drop_repeated_losses(&mut self) {
        let mut seen = std::collections::HashSet::new();
        let may_repeat = |note: &Note| {
            note.kind.is_loss()
                && note.source.is_some()
                && matches!(note.cause, Cause::FaceFailed | Cause::Gap | Cause::UnsoundSolid)
        };
        self.notes
            .retain(|note| !may_repeat(note) || seen.insert((note.source.clone(), note.message.clone())));
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(&Note) -> bool) {
        self.notes.retain(keep);
    }
}
