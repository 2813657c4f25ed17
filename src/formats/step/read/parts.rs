//! A part's own geometry, from the items that were planned for it.

use rustc_hash::FxHashSet;

use super::assembly::{PartPlan, PlannedItem};
use super::colours::Colours;
use super::item_reader::ItemReader;
use super::marks::Marks;
use super::pictures::Originals;
use crate::formats::step::syntax::{ExchangeFile, Id};
use crate::model::parallel::*;
use crate::model::{Body, Cause, NoteKind, Part, Report, Source};

const PICTURE: &str = "a display mesh of a body whose exact geometry was read";

pub(super) fn geometry_of(
    file: &ExchangeFile,
    colours: &Colours,
    marks: &Marks,
    plan: &PartPlan,
) -> (Part, Report) {
    let read = |item: &PlannedItem| {
        let (mut piece, mut notes) = (Part::default(), Report::new());
        ItemReader { file, colours, marks, units: item.units }.add(item.id, &mut piece, &mut notes);
        let colour = colours.of_surface(item.representation);
        piece.bodies.retain(|body| !body.faces.is_empty());
        piece.bodies.iter_mut().for_each(|body| body.colour = body.colour.or(colour));
        piece.meshes.iter_mut().for_each(|mesh| mesh.colour = mesh.colour.or(colour));
        let outer = marks.tags(String::new(), &[item.representation]);
        let bodies = piece.bodies.iter_mut().map(|body| &mut body.tags);
        let meshes = piece.meshes.iter_mut().map(|mesh| &mut mesh.tags);
        let curves = piece.curves.iter_mut().map(|curve| &mut curve.tags);
        bodies.chain(meshes).chain(curves).for_each(|tags| *tags = tags.within(&outer));
        (piece, notes)
    };
    let (tessellated, exact): (Vec<_>, Vec<_>) =
        plan.items.iter().partition(|item| file.kind(item.id).is_tessellated());
    let (mut part, mut report) = (
        Part { name: plan.name.clone(), source: Source::Entity(plan.source), ..Part::default() },
        Report::new(),
    );
    let mut faces = KnownFaces::default();
    let pieces: Vec<_> = exact.iter().par_map(|item| read(item));
    for (item, (mut piece, notes)) in exact.iter().zip(pieces) {
        if item.is_aspect {
            // An aspect may gather faces that the part has already.
            faces.catch_up(&part.bodies);
            piece.bodies.retain(|body| !body.faces.iter().all(|face| faces.has(face.source)));
        }
        part.bodies.append(&mut piece.bodies);
        part.curves.append(&mut piece.curves);
        part.points.append(&mut piece.points);
        report.append(notes);
    }
    if tessellated.is_empty() {
        return (part, report);
    }

    let originals = Originals::new(file, &part.bodies);
    let pieces = tessellated.iter().par_map(|item| {
        let (mut meshes, mut notes) = (Vec::new(), Report::new());
        if originals.are_named_by(item.id) {
            notes.add(NoteKind::Omitted, Cause::NotShape, Source::Entity(item.id), PICTURE);
            return (meshes, notes);
        }
        let (piece, faults) = read(item);
        let is_empty = piece.meshes.is_empty();
        for mesh in piece.meshes {
            if originals.are_pictured_by(&mesh) {
                notes.add(NoteKind::Omitted, Cause::NotShape, mesh.source, PICTURE);
            } else {
                meshes.push(mesh);
            }
        }
        // A fault in a picture costs no shape.
        if is_empty || !meshes.is_empty() {
            notes.append(faults);
        }
        (meshes, notes)
    });
    for (meshes, notes) in pieces {
        part.meshes.extend(meshes);
        report.append(notes);
    }
    (part, report)
}

/// The faces of a growing list of bodies.
#[derive(Default)]
struct KnownFaces {
    ids: FxHashSet<Id>,
    bodies: usize,
}

impl KnownFaces {
    fn catch_up(&mut self, bodies: &[Body]) {
        let faces = bodies[self.bodies..].iter().flat_map(|body| &body.faces);
        self.ids.extend(faces.filter_map(|face| super::entity_of(face.source)));
        self.bodies = bodies.len();
    }

    fn has(&self, face: Source) -> bool {
        super::entity_of(face).is_some_and(|id| self.ids.contains(&id))
    }
}
