//! From an exchange structure's instances to a document.

mod assembly;
mod bodies;
mod colours;
mod curves;
mod details;
mod external;
mod faces;
mod geometry;
mod item_reader;
mod items;
mod links;
mod marks;
mod output_frame;
mod overrides;
mod parts;
mod pcurves;
mod pictures;
mod placing;
mod pmi;
mod representation;
mod shapeless;
mod shapes;
mod splines;
mod stated;
mod surfaces;
mod tessellated;
mod units;
mod unused;
mod wires;

use std::borrow::Cow;

use self::assembly::Planner;
use self::colours::Colours;
pub(crate) use self::external::referenced_files;
use self::external::{Contents, ExternalFiles};
use self::links::Links;
use self::marks::Marks;
use self::output_frame::output_frame;
use self::overrides::Overrides;
use super::syntax::{ExchangeFile, Fault, Id, Kind, rejoin_tokens};
use crate::formats::{Malformed, Siblings};
use crate::model::parallel::*;
use crate::model::{Cause, Details, Document, NoteKind, PartId, Report, Source, Unit};

/// Reads a STEP file and those that it refers to. `unit` is for representations that name none. PMI is
/// only named unless `with_pmi`, since reading it takes time.
pub(crate) fn read(
    bytes: Cow<[u8]>,
    unit: Unit,
    max_depth: usize,
    with_pmi: bool,
    siblings: &dyn Siblings,
    report: &mut Report,
) -> Result<Document, Malformed> {
    let mut reader = Reader {
        document: Document::default(),
        unit,
        max_depth,
        with_pmi,
        external: ExternalFiles::new(siblings),
    };
    reader.document.roots = reader.file(bytes, report)?.roots;
    // A file that one product is taken from may hold others.
    reader.document.drop_unplaced_parts();
    Ok(reader.document)
}

/// Gathers the parts of one file, and of those that it refers to, in one document.
struct Reader<'a> {
    document: Document,
    unit: Unit,
    max_depth: usize,
    with_pmi: bool,
    external: ExternalFiles<'a>,
}

impl Reader<'_> {
    /// Adds a file's parts to the document.
    fn file(&mut self, bytes: Cow<[u8]>, report: &mut Report) -> Result<Contents, Malformed> {
        let mut bytes = rejoin_tokens(bytes);
        let file = ExchangeFile::new(&mut bytes)?;
        for &id in &file.ambiguous {
            report.add(
                NoteKind::Lost,
                Cause::DamagedEntity,
                Source::Entity(id),
                "a second entity with the same number",
            );
        }
        let links = Links::new(&file, report);
        let (colours, marks) = (Colours::new(&file, &links), Marks::new(&file, report));
        for &id in &colours.damaged {
            report.add(
                NoteKind::Omitted,
                Cause::DamagedAttribute,
                Source::Entity(id),
                "a style that cannot be read",
            );
        }
        let (unit, uncertainty) = (self.document.unit, self.document.uncertainty);
        let (foreign, default_length) = (self.follow_references(&file, report), self.unit.millimetres());
        let mut planner =
            Planner::new(&file, &links, &colours, &foreign, default_length, self.max_depth, report);
        let mut roots = planner.roots();
        let mut anchors = planner.anchors();
        let Planner { parts: plans, main_context, .. } = planner;
        // The outermost file that has geometry speaks for all.
        let context = main_context.unwrap_or_default();
        self.document.unit = unit.or(context.length.and_then(Unit::of_size)).or(self.document.unit);
        self.document.uncertainty = uncertainty.or(context.uncertainty).or(self.document.uncertainty);
        unused::report_unused(&file, &links, &plans, report);
        roots.iter_mut().for_each(|root| root.transform = output_frame(&file, &plans[root.part.0], report));

        let stated = stated::by_product(&file, &links, default_length);
        let has_pmi = file.all(&[Kind::Construction, Kind::Annotation, Kind::Pmi]).next().is_some();
        let mut details = details::by_product(&file, has_pmi, report);
        let read_part = |plan| parts::geometry_of(&file, &colours, &marks, plan);
        let (mut parts, notes): (Vec<_>, Vec<_>) = plans.iter().par_map(read_part).into_iter().unzip();
        if has_pmi && self.with_pmi {
            let items = pmi::read(&file, &marks, &plans, &mut parts, default_length, report);
            self.document.pmi_items.extend(items);
        } else {
            unused::report_unread_pmi(&file, report);
        }
        let mut overrides = Overrides::new(&file, &links, &colours, &marks);
        let mut ids: Vec<PartId> = Vec::with_capacity(plans.len());
        for ((plan, mut part), notes) in plans.into_iter().zip(parts).zip(notes) {
            report.append(notes);
            part.stated = stated.of(plan.source).to_vec();
            part.details = details.remove(&plan.source).unwrap_or_default();
            let Details { number, description, revision, revision_note, .. } = &mut part.details;
            [*number, *description, *revision, *revision_note] =
                details::identity(&file, plan.source).unwrap_or_default();
            part.children = plan.children;
            for child in &mut part.children {
                let link = entity_of(child.source).unwrap_or_default();
                child.part = ids[child.part.0];
                child.tags = marks.tags(String::new(), &[&[link], links.shapes.of(link)].concat());
                child.usage = details::usage(&file, link).unwrap_or_default();
                overrides.apply(child, &mut self.document);
            }
            if part.bodies.is_empty() && part.meshes.is_empty() && part.children.is_empty() {
                part.children = self.external_shape(&file, &links, &plan.documents, report);
            }
            ids.push(plan.foreign.unwrap_or_else(|| self.document.push_part(part)));
        }
        self.document.add_layers(marks.layers);
        roots.iter_mut().for_each(|root| root.part = ids[root.part.0]);
        anchors.values_mut().for_each(|anchored| anchored.renumber(&ids));
        Ok(Contents { roots, anchors })
    }
}

/// Reports that instance `id`, which is a `what`, is lost for a fault in it or in something that it uses.
fn lose(file: &ExchangeFile, report: &mut Report, id: Id, what: &str, fault: &Fault) {
    report.add(
        NoteKind::Lost,
        Cause::DamagedEntity,
        Source::Entity(id),
        format!("{what}: {}: {}", file.place(fault.entity), fault.cause),
    );
}

/// Reports that `what`, which is no shape, cannot be read.
fn omit(file: &ExchangeFile, report: &mut Report, what: &str, fault: &Fault) {
    let message = format!("{what}: {}: {}", file.place(fault.entity), fault.cause);
    report.add(NoteKind::Omitted, Cause::DamagedAttribute, Source::Entity(fault.entity), message);
}

/// The instance that a body or face was read from.
fn entity_of(source: Source) -> Option<Id> {
    if let Source::Entity(id) = source { Some(id) } else { None }
}
