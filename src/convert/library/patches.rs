//! A document's whole Bezier patches.

use std::path::Path;

use super::Space;
use crate::convert::Surfaces;
use crate::convert::pending::{apply_pending, note_unused_by};
use crate::convert::prepare::attributes::keep_visible;
use crate::convert::prepare::conform::{check_size, conformed};
use crate::convert::prepare::exact::{each_part, facet_meshes, standardize_curves};
use crate::convert::prepare::recover::recover_meshes;
use crate::convert::prepare::refit::degree_limits;
use crate::convert::prepare::refuse_losses;
use crate::convert::stopping::stoppable;
use crate::convert::target::Target;
use crate::convert::{Error, Operation, Options};
use crate::geom::Surface;
use crate::geom::{BezierPatch, SplineError, Transform};
use crate::model::Face;
use crate::model::parallel::each;
use crate::model::{Body, Cause, Colour, Document, NoteKind, PartId, Report, Source};
use crate::ops::heal::{HealedBody, HealedDocument};
use crate::ops::patches::conform::Conformed;
use crate::ops::patches::untrim::{Untrimming, whole_patches};
use crate::ops::verify::verify_document;

/// The whole patches that tile one face, in millimetres. Their normals point out of the material.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FacePatches {
    /// The part that the face is in.
    pub part: PartId,
    /// The entity that the face's body was read from.
    pub body: Source,
    /// The entity that the face was read from.
    pub source: Source,
    /// The face's name; empty if it has none.
    pub name: String,
    /// The face's colour, or else its body's.
    pub colour: Option<Colour>,
    /// Empty if the face was lost, which the report tells.
    pub patches: Vec<BezierPatch>,
}

impl Document {
    /// Every visible face as whole rational Bezier patches, within [`Options::tolerance`], [`Options::max_degree`] and
    /// [`Options::polynomial`]. A mesh becomes planar faces first. With [`Surfaces::Conforming`] they meet side to
    /// side, and in [`Space::Part`] are in the order of [`Report::conforming_patches`].
    ///
    /// ```
    /// use cadconv::{Options, Report, Space};
    ///
    /// let (options, mut report) = (Options::default(), Report::new());
    /// let document = cadconv::read("samples/drilled-cube.step", &options, &mut report)?;
    /// let faces = document.patches(Space::World, &options, &mut report)?;
    /// assert!(faces.iter().flat_map(|face| &face.patches).any(|patch| patch.is_rational()));
    /// # Ok::<(), cadconv::Error>(())
    /// ```
    pub fn patches(
        &self,
        space: Space,
        options: &Options,
        report: &mut Report,
    ) -> Result<Vec<FacePatches>, Error> {
        let path = Path::new("-");
        stoppable(options, path, || {
            let mut visible = self.clone();
            let part_ids = apply_pending(&mut visible, path, options, report)?;
            note_unused_by(Operation::Patches, options, report);
            keep_visible(&mut visible, options, report);
            space.position(&mut visible, false, options, report);
            if options.surfaces == Surfaces::Conforming {
                check_size(&visible, path, options)?;
            }
            let placings = space.placings(&visible);
            let of_parts = visible.into_patches(options, report);
            let mut faces = Vec::new();
            for (part, place, colour) in placings {
                faces.extend(
                    of_parts[part.0].iter().map(|face| face.placed(part_ids[part.0], &place, colour, report)),
                );
            }
            report.drop_repeated_losses();
            refuse_losses(path, options, report)?;
            Ok(faces)
        })
    }

    /// The faces of each part, which do not know that part yet.
    fn into_patches(mut self, options: &Options, report: &mut Report) -> Vec<Vec<FacePatches>> {
        recover_meshes(&mut self, options, report);
        let mut healed = HealedDocument::new(self, report);
        verify_document(&mut healed, report);
        standardize_curves(&mut healed, options, report);
        facet_meshes(&mut healed, options, report);
        if options.surfaces == Surfaces::Conforming {
            let parts = conformed(&mut healed, &Target::PATCHES, options, report);
            let of_part = |(bodies, patches): (&Vec<HealedBody>, Vec<Conformed>)| {
                bodies.iter().zip(patches).flat_map(by_face).collect()
            };
            return healed.bodies.iter().zip(parts).map(of_part).collect();
        }
        let limits = degree_limits(&Target::PATCHES, options);
        each_part(&mut healed, options, report, |part, tolerance, report| {
            let (name, settings) = (&part.part.name, Untrimming { tolerance, limits, with_edges: false });
            let of_body = |body: &HealedBody, report: &mut Report| {
                let faces = body.faces.iter().zip(whole_patches(body, name, settings, report).0);
                faces.map(|(face, patches)| FacePatches::new(body, face, patches)).collect::<Vec<_>>()
            };
            each(part.bodies.iter().collect(), report, of_body).concat()
        })
    }
}

/// A body's conforming patches, in their order, gathered by the faces that they came from.
fn by_face((source, conformed): (&HealedBody, Conformed)) -> Vec<FacePatches> {
    let mut patches = vec![Vec::new(); source.faces.len()];
    for (face, origin) in conformed.body.faces.iter().zip(conformed.origins) {
        if let Surface::Nurbs(nurbs) = &*face.surface {
            patches[origin].extend(nurbs.to_patches());
        }
    }
    let faces = source.shells.iter().flat_map(|shell| &shell.faces);
    faces.map(|&id| FacePatches::new(source, &source[id], std::mem::take(&mut patches[id.index()]))).collect()
}

impl FacePatches {
    fn new(body: &Body, face: &Face, patches: Vec<BezierPatch>) -> Self {
        let (name, colour) = (face.tags.name().to_owned(), face.colour.or(body.colour));
        Self { part: PartId(0), body: body.source, source: face.source, name, colour, patches }
    }

    fn placed(
        &self,
        part: PartId,
        place: &Transform,
        inherited: Option<Colour>,
        report: &mut Report,
    ) -> Self {
        let moved = |patch: &BezierPatch| -> Result<BezierPatch, SplineError> {
            let points = patch.points().iter().map(|&point| place.weighted_point(point));
            let moved = BezierPatch::new(patch.degrees(), points.collect())?;
            Ok(if place.mirrors() { moved.transposed() } else { moved })
        };
        let patches = self.patches.iter().map(moved).collect::<Result<_, _>>().unwrap_or_else(|error| {
            report.add(
                NoteKind::Lost,
                Cause::Placement,
                self.source,
                format!("a face cannot be placed: {error}"),
            );
            Vec::new()
        });
        Self { part, colour: self.colour.or(inherited), patches, name: self.name.clone(), ..*self }
    }
}
