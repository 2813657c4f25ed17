//! Turns a document into what its target holds. Everything that can be lost is lost here, not in a writer.

use std::path::Path;

use super::attributes::note_colours_left_out;
use super::recover::recover_meshes;
use super::triangle_budget::tessellate_to_budget;
use super::{exact, refit, reshape};
use crate::convert::budget::{check_extent, check_scene, check_triangles};
use crate::convert::options::progress::Stage;
use crate::convert::stated::note_disagreements;
use crate::convert::target::{Geometry, Placements, Target};
use crate::convert::{Error, Options, Surfaces};
use crate::model::{Cause, Document, Face, Mesh, NoteKind, Part, Report, Source};
use crate::ops::assembly::placements::make_rigid;
use crate::ops::heal::HealedDocument;
use crate::ops::inspect::survey::face_bounds;
use crate::ops::mesh::tessellate;
use crate::ops::triangulate::Meshing;
use crate::ops::verify::{check_solid, verify_document};

pub(super) fn prepare(
    document: &mut Document,
    target: &Target,
    path: &Path,
    options: &Options,
    report: &mut Report,
) -> Result<(), Error> {
    options.begin(Stage::CONVERTING);
    leave_out_free_geometry(document, target, report);
    if target.shows_surfaces() {
        recover_meshes(document, options, report);
    }
    let meshing = Meshing { edges: options.edge_lines, ..options.meshing(options.tolerance, target.normals) };
    let show_annotations = |document: &mut Document| {
        document.parts.iter_mut().for_each(|part| part.meshes.append(&mut part.annotations));
    };
    match target.geometry {
        Geometry::Triangles => {
            make_meshes(document, target, meshing, path, options, report)?;
            show_annotations(document);
            if target.placements != Placements::Any {
                make_rigid(document, target.placements == Placements::Coloured, report);
            }
        }
        Geometry::Picture => {
            if options.surfaces == Surfaces::Bezier {
                make_exact(
                    document,
                    &Target { placements: Placements::Coloured, ..*target },
                    options,
                    report,
                );
            }
            make_meshes(document, target, meshing, path, options, report)?;
            show_annotations(document);
            check_scene(document, path)?;
        }
        Geometry::TrianglesAmongExact => {
            make_meshes(document, target, meshing, path, options, report)?;
            make_exact(document, target, options, report);
        }
        Geometry::WholeSplines if !is_whole_splines(document) && !options.surfaces.is_whole() => {
            make_exact(
                document,
                target,
                &Options { surfaces: Surfaces::Untrimmed, ..options.clone() },
                report,
            );
        }
        Geometry::Faces | Geometry::WholeSplines => make_exact(document, target, options, report),
        // Each file of a split is drawn by itself, afterwards.
        Geometry::Drawing => {}
        Geometry::Patches => make_patches(document, target, options, report),
    }
    report.drop_repeated_losses();
    debug_assert_eq!(document.check_invariants(), Ok(()));
    options.begin(Stage::WRITING);
    note_colours_left_out(document, target, report);
    if !document.parts.iter().any(has_content) {
        let cause = "the input has no faces or triangles".to_owned();
        return Err(Error::Empty { path: path.to_owned(), cause, report: report.clone() });
    }
    Ok(())
}

/// Whether a prepared part has anything of its own to write.
pub(super) fn has_content(part: &Part) -> bool {
    let has_triangle = |mesh: &Mesh| {
        let mut corners = mesh.triangles.iter().map(|&triangle| mesh.corners(triangle));
        corners.any(|[a, b, c]| a != b && b != c && c != a)
    };
    part.meshes.iter().any(has_triangle)
        || part.bodies.iter().any(|body| !body.faces.is_empty())
        || !part.curves.is_empty()
        || !part.points.is_empty()
}

fn is_whole_splines(document: &Document) -> bool {
    let mut faces = document.parts.iter().flat_map(|part| &part.bodies).flat_map(|body| &body.faces);
    faces.all(Face::is_whole_spline) && document.parts.iter().all(|part| part.meshes.is_empty())
}

/// Replaces all bodies by meshes.
pub(crate) fn make_meshes(
    document: &mut Document,
    target: &Target,
    meshing: Meshing,
    path: &Path,
    options: &Options,
    report: &mut Report,
) -> Result<(), Error> {
    if options.surfaces.is_whole() {
        // The tolerance is for the triangles, so the patches keep to the far finer default.
        make_patches(document, target, &Options { tolerance: None, ..options.clone() }, report);
    }
    check_triangles(document, meshing, path, options)?;
    match options.triangle_budget {
        Some(budget) => tessellate_to_budget(document, meshing, budget, path, options, report)?,
        None => tessellate(document, meshing, report),
    }
    note_disagreements(document, &[], options, report);
    check_extent(document, path)?;
    check_triangles(document, meshing, path, options)
}

/// Replaces all bodies by whole patches.
fn make_patches(document: &mut Document, target: &Target, options: &Options, report: &mut Report) {
    let mut healed = HealedDocument::new(std::mem::take(document), report);
    verify_document(&mut healed, report);
    exact::standardize_curves(&mut healed, options, report);
    if !target.meshes {
        exact::facet_meshes(&mut healed, options, report);
    }
    reshape::untrim_all(&mut healed, target, options, report);
    *document = healed.into_document();
}

/// Heals the bodies, and gives them the curves, surfaces and placements that the target can hold.
fn make_exact(document: &mut Document, target: &Target, options: &Options, report: &mut Report) {
    let mut healed = HealedDocument::new(std::mem::take(document), report);
    verify_document(&mut healed, report);
    note_disagreements(&mut healed.tree, &healed.bodies, options, report);

    // What the format itself demands.
    exact::standardize_curves(&mut healed, options, report);
    if !target.meshes {
        exact::facet_meshes(&mut healed, options, report);
    }
    if target.placements != Placements::Any {
        healed = healed
            .rearranged(|document| make_rigid(document, target.placements == Placements::Coloured, report));
    }
    if target.step_rules {
        exact::keep_step_rules(&mut healed, options, report);
    }

    // What the options ask of the surfaces.
    refit::before_cutting(&mut healed, target, options, report);
    reshape::reshape(&mut healed, target, options, report);
    refit::after_cutting(&mut healed, target, options, report);

    // Check the result, and keep for the STEP writer which loops are the outer ones.
    let bounds = healed.each_part(report, |part, report| {
        part.bodies.iter().filter(|_| !target.is_meshed()).for_each(|body| check_solid(body, report));
        part.bodies.iter().filter(|_| target.step_rules).map(face_bounds).collect::<Vec<_>>()
    });
    *document = healed.into_document();
    let bodies = document.parts.iter_mut().flat_map(|part| &mut part.bodies);
    bodies.zip(bounds.into_iter().flatten()).for_each(|(body, bounds)| body.survey.bounds = bounds);
}

fn leave_out_free_geometry(document: &mut Document, target: &Target, report: &mut Report) {
    let (mut points, mut curves) = (0, 0);
    for part in &mut document.parts {
        points += part.points.extract_if(.., |_| !target.points).count();
        curves += part.curves.extract_if(.., |_| !target.curves).count();
    }
    for (what, _) in [("points", points), ("curves", curves)].into_iter().filter(|(_, count)| *count > 0) {
        report.add(
            NoteKind::Omitted,
            Cause::NoPlace,
            Source::Unknown,
            format!("free {what}: {} has no place for them", target.name),
        );
    }
}
