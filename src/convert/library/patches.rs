//! A document's whole patches: Bezier patches by face, and NURBS patches with their neighbours.

use std::path::Path;

use super::Space;
use crate::convert::pending::{apply_pending, note_unused_by};
use crate::convert::prepare::attributes::keep_visible;
use crate::convert::prepare::conform::{check_size, conformed};
use crate::convert::prepare::exact::{each_part, facet_meshes, standardize_curves};
use crate::convert::prepare::recover::recover_meshes;
use crate::convert::prepare::refit::degree_limits;
use crate::convert::prepare::refuse_losses;
use crate::convert::stopping::stoppable;
use crate::convert::target::Target;
use crate::convert::{Error, Operation, Options, Surfaces};
use crate::geom::Surface;
use crate::geom::{BezierPatch, NurbsSurface, SplineError, Transform};
use crate::model::Face;
use crate::model::parallel::each;
use crate::model::{Body, Cause, Colour, ConformingPatch, Document, NoteKind, PartId, Report, Source};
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

/// One of the NURBS patches that meet side to side, in millimetres.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NurbsPatch {
    /// The part that it is in.
    pub part: PartId,
    /// The number of its body, counted through the list. Each occurrence of a body has its own.
    pub body: usize,
    /// Its face's colour, or else its body's.
    pub colour: Option<Colour>,
    /// Clamped, over `[0, 1]` in u and in v. Its normal points out of the material.
    pub surface: NurbsSurface,
    /// Its face, neighbours and quality, where it stands. A neighbour's `patch` is a place in the same list.
    pub record: ConformingPatch,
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
            let (visible, part_ids) = self.visible_for_patches(space, options, report)?;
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

    /// Every visible face as NURBS patches that meet side to side, with the same knots, control points and weights.
    ///
    /// They are those of [`Surfaces::Multipatch`], unless [`Options::surfaces`] asks for [`Surfaces::Conforming`].
    ///
    /// ```
    /// use cadconv::{Options, Report, Space};
    ///
    /// let (options, mut report) = (Options::default(), Report::new());
    /// let document = cadconv::read("samples/drilled-cube.step", &options, &mut report)?;
    /// let patches = document.nurbs_patches(Space::World, &options, &mut report)?;
    /// let beyond = patches[0].record.neighbours[0].expect("a solid has no free side");
    /// assert_eq!(patches[beyond.patch].record.neighbours[beyond.side].unwrap().patch, 0);
    /// # Ok::<(), cadconv::Error>(())
    /// ```
    pub fn nurbs_patches(
        &self,
        space: Space,
        options: &Options,
        report: &mut Report,
    ) -> Result<Vec<NurbsPatch>, Error> {
        let surfaces = match options.surfaces {
            Surfaces::Keep | Surfaces::Multipatch => Surfaces::Multipatch,
            Surfaces::Conforming => Surfaces::Conforming,
            _ => {
                return Err(Error::Usage(
                    "NURBS patches need Options::surfaces multipatch or conforming".to_owned(),
                ));
            }
        };
        let (path, options) = (Path::new("-"), &Options { surfaces, ..options.clone() });
        stoppable(options, path, || {
            let (visible, part_ids) = self.visible_for_patches(space, options, report)?;
            let placings = space.placings(&visible);
            let mut healed = visible.healed_for_patches(options, report);

            // The records come in the order of the patches. A report of their own has no earlier ones before them.
            let mut layout_report = Report::new();
            let parts = conformed(
                &mut healed,
                &Target { knots: true, ..Target::PATCHES },
                options,
                &mut layout_report,
            );
            let mut first_records = vec![0];
            for bodies in &parts {
                let count: usize = bodies.iter().map(|patches| patches.body.faces.len()).sum();
                first_records.push(first_records[first_records.len() - 1] + count);
            }

            let (mut patches, mut body_count) = (Vec::new(), 0);
            for (part, place, inherited) in placings {
                let (first_record, first_patch) = (first_records[part.0], patches.len());
                let mut records = layout_report.conforming_patches()[first_record..].iter();
                for Conformed { body, .. } in &parts[part.0] {
                    for (face, record) in body.faces.iter().zip(&mut records) {
                        patches.push(NurbsPatch {
                            part: part_ids[part.0],
                            body: body_count,
                            colour: face.colour.or(body.colour).or(inherited),
                            surface: face.placed_spline(&place).checked().map_err(|error| {
                                Error::Usage(format!("a patch cannot be placed: {error}"))
                            })?,
                            record: placed_record(record, &place, |patch| patch - first_record + first_patch),
                        });
                    }
                    body_count += 1;
                }
            }
            report.append(layout_report);
            report.drop_repeated_losses();
            refuse_losses(path, options, report)?;
            Ok(patches)
        })
    }

    /// A copy with the options applied and only what is visible, and the id that each of its parts has here.
    fn visible_for_patches(
        &self,
        space: Space,
        options: &Options,
        report: &mut Report,
    ) -> Result<(Self, Vec<PartId>), Error> {
        let (mut visible, path) = (self.clone(), Path::new("-"));
        let part_ids = apply_pending(&mut visible, path, options, report)?;
        note_unused_by(Operation::Patches, options, report);
        keep_visible(&mut visible, options, report);
        space.position(&mut visible, false, options, report);
        if options.surfaces.is_conforming() {
            check_size(&visible, path, options)?;
        }
        Ok((visible, part_ids))
    }

    /// Healed bodies, with meshes turned into faces.
    fn healed_for_patches(mut self, options: &Options, report: &mut Report) -> HealedDocument {
        recover_meshes(&mut self, options, report);
        let mut healed = HealedDocument::new(self, report);
        verify_document(&mut healed, report);
        standardize_curves(&mut healed, options, report);
        facet_meshes(&mut healed, options, report);
        healed
    }

    /// The faces of each part, which do not know that part yet.
    fn into_patches(self, options: &Options, report: &mut Report) -> Vec<Vec<FacePatches>> {
        let mut healed = self.healed_for_patches(options, report);
        if options.surfaces.is_conforming() {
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

/// The record of a patch that is placed by `place`, with its neighbours renumbered.
fn placed_record(
    record: &ConformingPatch,
    place: &Transform,
    renumbered: impl Fn(usize) -> usize,
) -> ConformingPatch {
    let mut record = record.clone();
    record.error *= place.scale();
    record.neighbours.iter_mut().flatten().for_each(|other| other.patch = renumbered(other.patch));
    if place.mirrors() {
        // A mirrored patch has u and v exchanged, which reverses the order of its sides.
        record.degrees.reverse();
        record.spans.reverse();
        record.neighbours.reverse();
        record.neighbours.iter_mut().flatten().for_each(|other| other.side = 3 - other.side);
    }
    record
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
