//! Products whose shapes are in other files: by a document, or through the REFERENCE section.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Reader;
use super::links::Links;
use super::units::Units;
use crate::formats::Siblings;
use crate::formats::step::syntax::{ExchangeFile, Id, Kind, Reference, rejoin_tokens};
use crate::geom::Transform;
use crate::model::{Cause, Instance, NoteKind, PartId, Report, Source};

/// Real files nest a few levels deep; the bound protects the stack.
const DEEPEST_FILE: usize = 32;
const STEP_ENDINGS: [&str; 5] = ["stp", "step", "p21", "stpz", "stpx"];
/// Drawings, data sheets and the like. A file with any other ending may hold the shape.
const PAPER_ENDINGS: [&str; 25] = [
    "pdf",
    "txt",
    "rtf",
    "doc",
    "docx",
    "odt",
    "xls",
    "xlsx",
    "ods",
    "csv",
    "ppt",
    "pptx",
    "htm",
    "html",
    "png",
    "jpg",
    "jpeg",
    "gif",
    "bmp",
    "tif",
    "tiff",
    "svg",
    "drw",
    "slddrw",
    "catdrawing",
];

/// What a file that has been read offers to the one that refers to it.
#[derive(Default)]
pub(super) struct Contents {
    /// Its topmost parts.
    pub roots: Vec<Instance>,
    pub anchors: FxHashMap<String, Anchored>,
}

/// An instance that one file takes from another.
#[derive(Clone, Copy)]
pub(super) enum Anchored {
    Product(PartId),
    /// A representation: the part whose shape it is, and its units.
    Shape(PartId, Units),
    /// In the units of the representation that it is used with.
    Placement(Transform),
}

impl Anchored {
    pub fn renumber(&mut self, ids: &[PartId]) {
        if let Self::Product(part) | Self::Shape(part, _) = self {
            *part = ids[part.0];
        }
    }
}

/// What the numbers of a REFERENCE section stand for, or why they cannot be followed.
pub(super) type Foreign = FxHashMap<Id, Result<Anchored, String>>;

pub(super) struct ExternalFiles<'a> {
    siblings: &'a dyn Siblings,
    /// Each file is read once.
    read: FxHashMap<PathBuf, Result<Rc<Contents>, String>>,
    /// The files that are being read, the innermost last. The input itself is not among them.
    open: Vec<PathBuf>,
}

impl<'a> ExternalFiles<'a> {
    pub fn new(siblings: &'a dyn Siblings) -> Self {
        Self { siblings, read: FxHashMap::default(), open: Vec::new() }
    }
}

impl Reader<'_> {
    /// Reads the files that the REFERENCE section names. A failure costs only what uses the reference.
    pub(super) fn follow_references(&mut self, file: &ExchangeFile, report: &mut Report) -> Foreign {
        let follow = |Reference { id, file, anchor }: &Reference| {
            let anchored = self.external_file(file, report).and_then(|contents| {
                let missing = || format!("it has no product, shape or placement with the anchor {anchor:?}");
                contents.anchors.get(anchor).copied().ok_or_else(missing)
            });
            (*id, anchored.map_err(|cause| format!("it is in {file:?}: {cause}")))
        };
        file.references.iter().map(follow).collect()
    }

    /// The contents of the one among a product's documents that is most likely to hold its shape.
    pub(super) fn external_shape(
        &mut self,
        file: &ExchangeFile,
        links: &Links,
        documents: &[Id],
        report: &mut Report,
    ) -> Vec<Instance> {
        let names: Vec<(Id, String)> =
            documents.iter().filter_map(|&id| Some((id, model_name(file, links, id)?))).collect();
        let step = names.iter().find(|(_, name)| has_ending(name, &STEP_ENDINGS));
        let Some((id, name)) = step.or(names.first()) else { return Vec::new() };
        for (id, other) in names.iter().filter(|(_, other)| other != name) {
            report.add(
                NoteKind::Omitted,
                Cause::ReferencedFile,
                Source::Entity(*id),
                format!("{other:?}, an additional file for a part that already has one"),
            );
        }
        match self.external_file(name, report) {
            Ok(contents) => contents.roots.clone(),
            Err(cause) => {
                report.add(
                    NoteKind::Lost,
                    Cause::ReferencedFile,
                    Source::Entity(*id),
                    format!("the part in {name:?}: {cause}"),
                );
                Vec::new()
            }
        }
    }

    fn external_file(&mut self, name: &str, report: &mut Report) -> Result<Rc<Contents>, String> {
        let ExternalFiles { siblings, read, open } = &self.external;
        let path = siblings
            .find(name, open.last().map(PathBuf::as_path))
            .inspect_err(|_| report.add_missing_file(name))?;
        match read.get(&path) {
            Some(known) => return known.clone(),
            None if open.contains(&path) => return Err("the file refers back to itself".to_owned()),
            None if open.len() >= DEEPEST_FILE => return Err("the files are nested too deeply".to_owned()),
            None => {}
        }
        let result = siblings.read(&path).and_then(|bytes| {
            let mut notes = Report::new();
            self.external.open.push(path.clone());
            let contents = self.file(bytes.into(), &mut notes);
            self.external.open.pop();
            report.append_from_file(name, notes);
            contents.map(Rc::new).map_err(|malformed| format!("{}: {}", malformed.place, malformed.cause))
        });
        self.external.read.insert(path, result.clone());
        result
    }
}

/// The names of the files that may hold shapes of this file's products. Empty if the file cannot be parsed.
pub(crate) fn referenced_files(bytes: Cow<[u8]>) -> Vec<String> {
    let mut bytes = rejoin_tokens(bytes);
    let Ok(file) = ExchangeFile::new(&mut bytes) else { return Vec::new() };
    let links = Links::new(&file, &mut Report::new());
    let documents =
        file.all(&[Kind::DocumentFile]).filter_map(|document| model_name(&file, &links, document.id));
    documents.chain(file.references.iter().map(|reference| reference.file.clone())).collect()
}

/// The likeliest of a document's names to be that of its file; `None` if it is known to hold no shape.
fn model_name(file: &ExchangeFile, links: &Links, document: Id) -> Option<String> {
    let own = file.get(document).and_then(|entity| entity.own(Kind::DocumentFile)).into_iter();
    let own = own.flat_map(|mut own| [own.text(), own.text()]).flatten();
    let names: Vec<String> = links.file_names.of(document).iter().cloned().chain(own).collect();
    if let Some(name) = names.iter().find(|name| has_ending(name, &STEP_ENDINGS)) {
        return Some(name.clone());
    }
    let is_paper = names.iter().any(|name| has_ending(name, &PAPER_ENDINGS));
    let likeliest = names.into_iter().min_by_key(|name| (name.is_empty(), !name.contains('.')));
    (!is_paper).then(|| likeliest.unwrap_or_default())
}

fn has_ending(name: &str, endings: &[&str]) -> bool {
    Path::new(name)
        .extension()
        .is_some_and(|found| endings.iter().any(|known| found.eq_ignore_ascii_case(known)))
}
