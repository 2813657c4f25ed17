//! Products whose shapes are in other files.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::Reader;
use super::links::Links;
use crate::formats::LoadSibling;
use crate::formats::step::syntax::{ExchangeFile, Id, Kind};
use crate::model::{Instance, NoteKind, Report, Source};

/// Real files nest a few levels deep; the bound protects the stack.
const DEEPEST: usize = 32;
const STEP_ENDINGS: [&str; 5] = ["stp", "step", "p21", "stpz", "stpx"];
/// Files with these endings hold shapes that cannot be read; others are drawings, data sheets and the like.
const FOREIGN_ENDINGS: [&str; 12] =
    ["jt", "catpart", "catproduct", "prt", "asm", "sldprt", "sldasm", "ipt", "igs", "iges", "x_t", "sat"];

pub(super) struct ExternalFiles<'a> {
    load: LoadSibling<'a>,
    /// Each file's topmost parts, by name; `None` while the file is being read.
    read: FxHashMap<String, Option<Vec<Instance>>>,
    depth: usize,
}

impl<'a> ExternalFiles<'a> {
    pub fn new(load: LoadSibling<'a>) -> Self {
        Self { load, read: FxHashMap::default(), depth: 0 }
    }
}

impl Reader<'_> {
    /// The contents of the first of a product's documents that is a STEP file.
    pub(super) fn external_shape(
        &mut self,
        file: &ExchangeFile,
        links: &Links,
        documents: &[Id],
        report: &mut Report,
    ) -> Vec<Instance> {
        let names = documents.iter().flat_map(|&id| {
            let own = file.get(id).and_then(|entity| entity.own(Kind::DocumentFile)).into_iter();
            let own = own.flat_map(|mut own| [own.text(), own.text()]).flatten();
            links.file_names.of(id).iter().cloned().chain(own).map(move |name| (id, name))
        });
        let with_ending = |endings: &[&str]| {
            let ending = |name: &str| Path::new(name).extension().map(|ending| ending.to_ascii_lowercase());
            names.clone().find(|(_, name)| {
                ending(name).is_some_and(|found| endings.iter().any(|&known| found == known))
            })
        };
        let (id, name, result) = if let Some((id, name)) = with_ending(&STEP_ENDINGS) {
            let result = self.external_file(&name, report);
            (id, name, result)
        } else if let Some((id, name)) = with_ending(&FOREIGN_ENDINGS) {
            (id, name, Err("it is not a STEP file".to_owned()))
        } else {
            return Vec::new();
        };
        result.unwrap_or_else(|cause| {
            report.add(NoteKind::Lost, Source::Entity(id), format!("the part in {name:?}: {cause}"));
            Vec::new()
        })
    }

    fn external_file(&mut self, name: &str, report: &mut Report) -> Result<Vec<Instance>, String> {
        match self.external.read.get(name) {
            Some(Some(roots)) => return Ok(roots.clone()),
            Some(None) => return Err("the file refers back to itself".to_owned()),
            None if self.external.depth > DEEPEST => return Err("the files are nested too deeply".to_owned()),
            None => {}
        }
        let bytes = (self.external.load)(name)?;
        let mut notes = Report::new();
        self.external.read.insert(name.to_owned(), None);
        self.external.depth += 1;
        let result = self.file(bytes.into(), &mut notes);
        self.external.depth -= 1;
        // A file that cannot be read is reported once.
        self.external.read.insert(name.to_owned(), Some(result.clone().unwrap_or_default()));
        report.append_from_file(name, notes);
        result.map_err(|malformed| format!("{}: {}", malformed.place, malformed.cause))
    }
}
