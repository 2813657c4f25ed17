//! Options that reading applies, when they are given to a later call instead.
//!
//! A document remembers the options that it was read with. A later call compares its own options with those. An
//! option with the same value has been applied and is skipped, so one `Options` value can be passed to every call.
//! Any other is pending: it is applied to the call's copy of the document, or refused if only reading can apply it.

use std::path::Path;

use super::budget::check_instances;
use super::error::Error;
use super::options::operation::Operation;
use super::options::progress::Stage;
use super::options::table::TABLE;
use super::options::{Name, Options};
use crate::formats::patches::bv::Triangles;
use crate::model::{Cause, Document, NoteKind, PartId, Report, Source};
use crate::ops::assembly::copies::instance_copies;
use crate::ops::assembly::selection::{Patterns, keep_only, leave_out};
use crate::ops::assembly::sheets::gather_sheets;
use crate::ops::assembly::visibility::show_all;
use crate::ops::heal::sew::sew;

/// Applies the options that act on a document straight after parsing, and records those that it was read with.
pub(super) fn finish_reading(
    document: &mut Document,
    path: &Path,
    options: &Options,
    report: &mut Report,
) -> Result<(), Error> {
    select_parts(document, &options.only, &options.except, path, report)?;
    check_instances(document, path, options)?;
    if options.include_hidden {
        show_all(document);
    }
    if options.sew_parts {
        gather_sheets(document, report);
    }
    if options.sew {
        sew_and_record(document, options, report);
    }
    if options.instance_copies {
        instance_copies(document, report);
    }
    let reading_options = TABLE.iter().filter(|option| option.used_by.contains(&Operation::Read));
    document.applied.values.extend(reading_options.map(|option| (option.name, (option.text)(options))));
    document.applied.is_from_file = true;
    Ok(())
}

/// Sews loose faces, and records that so that later calls with the same options do not sew again.
pub(super) fn sew_and_record(document: &mut Document, options: &Options, report: &mut Report) {
    options.begin(Stage::SEWING);
    sew(document, options.sew_tolerance, report);
    debug_assert_eq!(document.check_invariants(), Ok(()));
    let [switch, tolerance] = [Name::sew, Name::sew_tolerance].map(Name::definition);
    let values = [(switch.name, true.to_string()), (tolerance.name, (tolerance.text)(options))];
    document.applied.values.extend(values);
}

/// Applies the pending options, and refuses those that come too late.
///
/// Selecting parts renumbers them, so this gives the id that each part had before.
pub(super) fn apply_pending(
    document: &mut Document,
    path: &Path,
    options: &Options,
    report: &mut Report,
) -> Result<Vec<PartId>, Error> {
    // A switch that was turned off by name counts here, since it may contradict how the document was read.
    let is_given = |name| options.is_set(name) || options.set_to_default.contains(&name);
    let pending: Vec<Name> = TABLE
        .iter()
        .filter(|option| is_given(option.id))
        .filter(|option| option.used_by.contains(&Operation::Read))
        .filter(|option| !document.applied.values.contains(&(option.name, (option.text)(options))))
        .map(|option| option.id)
        .collect();
    let is_pending = |name| pending.contains(&name);

    // What reading did cannot be undone. A document that was built in memory was never read, and may be written
    // with the options that some other file was read with.
    for &id in pending.iter().filter(|&&id| is_for_reading_only(id, options)) {
        let name = id.definition().name;
        if document.applied.is_from_file {
            return Err(Error::Usage(format!(
                "Options::{name} applies while a file is read, and this document was read with another value"
            )));
        }
        if options.is_set(id) {
            let message =
                format!("Options::{name} does nothing for a document that was not read from a file");
            note_unused(message, report);
        }
    }

    // The remaining steps are those of `finish_reading`.
    let patterns = |name, texts| if is_pending(name) { texts } else { &[][..] };
    let (only, except) = (patterns(Name::only, &options.only), patterns(Name::except, &options.except));
    let former_ids = tracking_parts(document, |document| select_parts(document, only, except, path, report))?;
    if is_pending(Name::max_instances) {
        check_instances(document, path, options)?;
    }
    if options.include_hidden && is_pending(Name::include_hidden) {
        show_all(document);
    }
    if options.sew && (is_pending(Name::sew) || is_pending(Name::sew_tolerance)) {
        sew_and_record(document, options, report);
    }
    let applied = pending.iter().map(|name| name.definition());
    document.applied.values.extend(applied.map(|option| (option.name, (option.text)(options))));
    Ok(former_ids)
}

/// Adds a note for each option that is set, but that neither reading nor `operation` uses.
pub(super) fn note_unused_by(operation: Operation, options: &Options, report: &mut Report) {
    for option in options.set_options() {
        if !option.used_by.contains(&operation) && !option.used_by.contains(&Operation::Read) {
            note_unused(option.does_nothing_for(operation), report);
        }
    }
}

fn note_unused(message: String, report: &mut Report) {
    report.add(NoteKind::Noted, Cause::UnusedOption, Source::Unknown, message);
}

fn is_for_reading_only(name: Name, options: &Options) -> bool {
    match name {
        Name::sew => !options.sew,
        Name::include_hidden => !options.include_hidden,
        Name::only => options.only.is_empty(),
        Name::except => options.except.is_empty(),
        Name::triangles => options.triangles == Some(Triangles::Collapse),
        _ => name.definition().used_by == [Operation::Read],
    }
}

/// Runs `edit`, which may drop, copy and reorder parts, and gives the id that each remaining part had before.
fn tracking_parts(
    document: &mut Document,
    edit: impl FnOnce(&mut Document) -> Result<(), Error>,
) -> Result<Vec<PartId>, Error> {
    // During the edit, each part carries its index in place of its source.
    let parts = document.parts.iter_mut().enumerate();
    let sources: Vec<Source> =
        parts.map(|(index, part)| std::mem::replace(&mut part.source, Source::Item(index))).collect();
    edit(document)?;
    let restored = document.parts.iter_mut().map(|part| {
        let Source::Item(index) = part.source else { unreachable!("the edit makes no new parts") };
        part.source = sources[index];
        PartId(index)
    });
    Ok(restored.collect())
}

/// Leaves out what matches `except`, and then keeps what matches `only`. An empty list changes nothing.
fn select_parts(
    document: &mut Document,
    only: &[String],
    except: &[String],
    path: &Path,
    report: &mut Report,
) -> Result<(), Error> {
    type Selector = fn(&mut Document, &Patterns);
    let steps: [(_, Selector); 2] = [(except, leave_out), (only, keep_only)];
    for (texts, select) in steps.into_iter().filter(|(texts, _)| !texts.is_empty()) {
        let patterns = Patterns::new(texts);
        select(document, &patterns);
        patterns.unused().for_each(|text| note_unused(format!("nothing is named {text:?}"), report));
        if document.roots.is_empty() {
            let cause = "Options::only and Options::except leave nothing".to_owned();
            return Err(Error::Empty { path: path.to_owned(), cause, report: report.clone() });
        }
    }
    Ok(())
}
