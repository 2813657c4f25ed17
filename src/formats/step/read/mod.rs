//! From an exchange structure's instances to a document.

mod assembly;
mod bodies;
mod colours;
mod curves;
mod external;
mod faces;
mod geometry;
mod items;
mod links;
mod output_frame;
mod splines;
mod surfaces;
mod tessellated;
mod units;

use std::borrow::Cow;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use self::assembly::{PartPlan, Planner};
use self::colours::Colours;
use self::external::ExternalFiles;
use self::items::ItemReader;
use self::links::Links;
use self::output_frame::output_frame;
use super::syntax::{ExchangeFile, Fault, Id, Kind, rejoin_tokens};
use crate::formats::{LoadSibling, Malformed};
use crate::model::{Document, Instance, NoteKind, Part, PartId, Report, Source, Unit};

/// Reads a STEP file and those that it refers to. `unit` is for representations that name none.
pub(crate) fn read(
    bytes: Cow<[u8]>,
    unit: Unit,
    max_depth: usize,
    load: LoadSibling,
    report: &mut Report,
) -> Result<Document, Malformed> {
    let mut reader =
        Reader { document: Document::default(), unit, max_depth, external: ExternalFiles::new(load) };
    reader.document.roots = reader.file(bytes, report)?;
    Ok(reader.document)
}

/// Gathers the parts of one file, and of those that it refers to, in one document.
struct Reader<'a> {
    document: Document,
    unit: Unit,
    max_depth: usize,
    external: ExternalFiles<'a>,
}

impl Reader<'_> {
    /// Adds a file's parts, and gives the topmost.
    fn file(&mut self, bytes: Cow<[u8]>, report: &mut Report) -> Result<Vec<Instance>, Malformed> {
        let bytes = rejoin_tokens(bytes);
        let file = ExchangeFile::new(&bytes)?;
        for &id in &file.ambiguous {
            report.add(NoteKind::Lost, Source::Entity(id), "a second entity with the same number");
        }
        let (links, colours) = (Links::new(&file, report), Colours::new(&file));
        for &id in &colours.damaged {
            report.add(NoteKind::Omitted, Source::Entity(id), "a style that cannot be read");
        }
        let mut planner =
            Planner::new(&file, &links, &colours, self.unit.millimetres(), self.max_depth, report);
        let mut roots = planner.roots();
        let Planner { parts: plans, main_context, .. } = planner;
        if let Some(context) = main_context {
            self.document.unit = self.document.unit.or(context.length.and_then(Unit::of_size));
            self.document.uncertainty = self.document.uncertainty.or(context.uncertainty);
        }
        report_unused(&file, &plans, report);
        roots.iter_mut().for_each(|root| root.transform = output_frame(&file, &plans[root.part.0], report));

        let parts: Vec<_> = plans.par_iter().map(|plan| geometry_of(&file, &colours, plan)).collect();
        let mut ids: Vec<PartId> = Vec::with_capacity(plans.len());
        for (plan, (mut part, notes)) in plans.into_iter().zip(parts) {
            report.append(notes);
            part.children = plan.children;
            part.children.iter_mut().for_each(|child| child.part = ids[child.part.0]);
            if part.bodies.is_empty() && part.meshes.is_empty() && part.children.is_empty() {
                part.children = self.external_shape(&file, &links, &plan.documents, report);
            }
            ids.push(self.document.add_part(part));
        }
        roots.iter_mut().for_each(|root| root.part = ids[root.part.0]);
        Ok(roots)
    }
}

fn geometry_of(file: &ExchangeFile, colours: &Colours, plan: &PartPlan) -> (Part, Report) {
    // Tessellated geometry beside a B-rep is a picture of it.
    let is_tessellated = |id| (Kind::TriangleSet..=Kind::TessellatedBody).contains(&file.kind(id));
    let has_brep =
        plan.items.iter().any(|item| (Kind::Solid..=Kind::ShellModel).contains(&file.kind(item.id)));
    let pieces = plan.items.par_iter().filter(|item| !(has_brep && is_tessellated(item.id))).map(|item| {
        let (mut part, mut report) = (Part::default(), Report::new());
        ItemReader { file, colours, units: item.units }.add(item.id, &mut part, &mut report);
        let colour = colours.of_surface(item.representation);
        part.bodies.iter_mut().for_each(|body| body.colour = body.colour.or(colour));
        part.meshes.iter_mut().for_each(|mesh| mesh.colour = mesh.colour.or(colour));
        (part, report)
    });
    let (mut part, mut report) = (Part { name: plan.name.clone(), ..Part::default() }, Report::new());
    for (piece, notes) in pieces.collect::<Vec<_>>() {
        part.bodies.extend(piece.bodies.into_iter().filter(|body| !body.faces.is_empty()));
        part.meshes.extend(piece.meshes.into_iter().filter(|mesh| !mesh.triangles.is_empty()));
        part.curves.extend(piece.curves);
        report.append(notes);
    }
    (part, report)
}

/// Names the geometry in the file that is no product's shape.
fn report_unused(file: &ExchangeFile, plans: &[PartPlan], report: &mut Report) {
    let used: FxHashSet<Id> = plans.iter().flat_map(|plan| &plan.items).map(|item| item.id).collect();
    for body in file
        .all(&[Kind::Solid, Kind::SolidWithVoids, Kind::ShellModel])
        .filter(|body| !used.contains(&body.id))
    {
        report.add(NoteKind::Omitted, Source::Entity(body.id), "a body that is part of no product's shape");
    }
    for (kind, what) in [(Kind::Construction, "construction geometry"), (Kind::Annotation, "annotations")] {
        if file.all(&[kind]).next().is_some() {
            report.add(NoteKind::Omitted, Source::Unknown, what);
        }
    }
}

/// Reports that instance `id`, which is a `what`, is lost for a fault in it or in something that it uses.
fn lose(file: &ExchangeFile, report: &mut Report, id: Id, what: &str, fault: &Fault) {
    report.add(
        NoteKind::Lost,
        Source::Entity(id),
        format!("{what}: {}: {}", file.place(fault.entity), fault.cause),
    );
}
