//! Turns a document into what a format holds. Everything that can be lost is lost here, not in a writer.

use std::path::Path;

use super::{exact, refit, reshape};
use crate::convert::budget::{check_extent, check_triangles};
use crate::convert::{Error, Format, Options, Surfaces};
use crate::formats::iges::IgesBodies;
use crate::formats::step::StepSchema;
use crate::model::{Document, Face, NoteKind, Part, Report, Source};
use crate::ops::inspect::scene::check_size;
use crate::ops::reshape::placements::make_rigid;
use crate::ops::tessellate::tessellate;
use crate::ops::topology::verify::check_solid;

pub(crate) fn prepare(
    document: &mut Document,
    format: Format,
    path: &Path,
    options: &Options,
    report: &mut Report,
) -> Result<(), Error> {
    options.begin("converting", 0.3);
    if !matches!(format, Format::Step | Format::Iges) || is_bare(format, options) {
        leave_out_points(document, report);
    }
    match format {
        Format::Bv | Format::Bpt => {
            leave_out_curves(document, &format.to_string(), report);
            exact::make_plain(document, options, report);
            reshape::reshape(document, format, options, report);
        }
        Format::Step if options.tessellated => {
            make_meshes(document, format, path, options, report)?;
            make_exact(document, format, options, report);
        }
        Format::Step | Format::Iges => make_exact(document, format, options, report),
        Format::Obj if options.freeform => make_exact(document, format, options, report),
        Format::Obj | Format::Stl => make_meshes(document, format, path, options, report)?,
        Format::Png => {
            if options.surfaces == Surfaces::Bezier {
                make_exact(document, format, options, report);
            }
            make_meshes(document, format, path, options, report)?;
            check_size(document).map_err(|cause| Error::too_large(path, cause))?;
        }
        Format::Glb | Format::ThreeMf => {
            make_meshes(document, format, path, options, report)?;
            make_rigid(document, false, report);
        }
    }
    debug_assert_eq!(document.check_invariants(), Ok(()));
    options.begin("writing", 0.85);
    note_colours_left_out(document, format, options, report);
    if !document.parts.iter().any(has_content) {
        let cause = "the input has no faces or triangles".to_owned();
        return Err(Error::Empty { path: path.to_owned(), cause, report: report.clone() });
    }
    Ok(())
}

/// Whether a prepared part has anything of its own to write.
pub(crate) fn has_content(part: &Part) -> bool {
    part.meshes.iter().any(|mesh| !mesh.triangles.is_empty())
        || part.bodies.iter().any(|body| !body.faces.is_empty())
        || !part.curves.is_empty()
        || !part.points.is_empty()
}

/// Replaces all bodies by meshes.
fn make_meshes(
    document: &mut Document,
    format: Format,
    path: &Path,
    options: &Options,
    report: &mut Report,
) -> Result<(), Error> {
    if !matches!(format, Format::Obj | Format::Step | Format::Png) {
        leave_out_curves(document, &format.to_string(), report);
    }
    if options.surfaces == Surfaces::Untrimmed {
        // The tolerance is for the triangles, so the patches keep to the far finer default.
        let options = &Options { tolerance: None, ..options.clone() };
        exact::make_plain(document, options, report);
        reshape::reshape(document, format, options, report);
    }
    let normals = !matches!(format, Format::Stl | Format::ThreeMf);
    let meshing = options.meshing(options.tolerance, normals);
    check_triangles(document, meshing, path, options)?;
    tessellate(document, meshing, report);
    crate::convert::stated::note_disagreements(document, options, report);
    check_extent(document, path)?;
    check_triangles(document, meshing, path, options)
}

/// For STEP, IGES and free-form OBJ.
fn make_exact(document: &mut Document, format: Format, options: &Options, report: &mut Report) {
    crate::convert::stated::note_disagreements(document, options, report);
    let mut options = options.clone();
    if is_bare(format, &options) {
        leave_out_curves(document, "bare IGES", report);
        let mut faces = document.parts.iter().flat_map(|part| &part.bodies).flat_map(|body| &body.faces);
        if !faces.all(Face::is_whole_spline) || document.parts.iter().any(|part| !part.meshes.is_empty()) {
            options.surfaces = Surfaces::Untrimmed;
        }
    }
    let options = &options;
    exact::make_plain(document, options, report);
    if format == Format::Iges || format == Format::Step && !options.tessellated {
        exact::facet_meshes(document, options, report);
    }
    make_rigid(document, format != Format::Step, report);
    if format == Format::Step {
        exact::keep_step_rules(document, options, report);
    }
    refit::forestall(document, format, options, report);
    reshape::reshape(document, format, options, report);
    refit::limit_splines(document, format, options, report);
    if format != Format::Png {
        exact::each_part(document, options, report, |part, tolerance, report| {
            part.bodies
                .iter()
                .filter(|body| body.is_solid())
                .for_each(|body| check_solid(body, tolerance, report));
        });
    }
}

fn is_bare(format: Format, options: &Options) -> bool {
    format == Format::Iges && options.iges_bodies == IgesBodies::Bare
}

fn leave_out_points(document: &mut Document, report: &mut Report) {
    if document.parts.iter_mut().map(|part| std::mem::take(&mut part.points).len()).sum::<usize>() > 0 {
        report.add(NoteKind::Omitted, Source::Unknown, "free points: the output has no place for them");
    }
}

fn leave_out_curves(document: &mut Document, format: &str, report: &mut Report) {
    if document.parts.iter_mut().map(|part| std::mem::take(&mut part.curves).len()).sum::<usize>() > 0 {
        report.add(
            NoteKind::Omitted,
            Source::Unknown,
            format!("free curves: {format} has no place for them"),
        );
    }
}

fn note_colours_left_out(document: &Document, format: Format, options: &Options, report: &mut Report) {
    let is_coloured = || document.colours().next().is_some();
    let is_transparent = || document.colours().any(|colour| colour.alpha < 1.0);
    let message = match format {
        Format::Stl if is_coloured() => "colours: STL has no place for them",
        Format::Bv | Format::Bpt if is_coloured() => "colours: patch files have no place for them",
        _ if is_bare(format, options) && is_coloured() => "colours: bare IGES has no place for them",
        Format::Png if is_transparent() => "transparency: pictures show all faces as opaque",
        Format::Iges if is_transparent() => "transparency: IGES has no place for it",
        Format::Step if options.step_schema() == StepSchema::Ap203 && is_transparent() => {
            "transparency: AP203 has no place for it"
        }
        _ => return,
    };
    report.add(NoteKind::Omitted, Source::Unknown, message);
}
