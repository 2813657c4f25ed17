//! Keeps files with nothing in them from being written.

use std::path::{Path, PathBuf};

use crate::convert::{Error, Format, Options};
use crate::geom::{Transform, Vec3};
use crate::model::{Cause, Document, NoteKind, Part, Report, Source, Unit};

/// Fails if the document is only triangles with no area. Once those have become faces, that no longer shows.
pub(super) fn refuse_degenerate_input(
    document: &Document,
    path: &Path,
    report: &Report,
) -> Result<(), Error> {
    let has_triangles =
        document.parts.iter().flat_map(|part| &part.meshes).any(|mesh| !mesh.triangles.is_empty());
    if has_triangles && !document.parts.iter().any(|part| has_geometry(part, |point| point)) {
        return Err(no_area(path, report));
    }
    Ok(())
}

/// Leaves out the files of a split output that would be empty, and fails if no file is left.
pub(super) fn drop_empty_files(
    outputs: &mut Vec<(PathBuf, Document)>,
    format: Format,
    path: &Path,
    options: &Options,
    report: &mut Report,
) -> Result<(), Error> {
    let is_empty = |(_, document): &mut (PathBuf, Document)| !fills_a_file(document, format, options);
    let dropped: Vec<PathBuf> = outputs.extract_if(.., is_empty).map(|(path, _)| path).collect();
    if outputs.is_empty() {
        return Err(no_area(path, report));
    }
    for path in dropped {
        let name = path.file_name().unwrap_or_default().display();
        let message = format!("the file {name}: none of its triangles has an area");
        report.add(NoteKind::Omitted, Cause::NoPlace, Source::Unknown, message);
    }
    Ok(())
}

fn no_area(path: &Path, report: &Report) -> Error {
    let cause = "it would be empty, since no triangle has an area".to_owned();
    Error::Empty { path: path.to_owned(), cause, report: report.clone() }
}

fn fills_a_file(document: &Document, format: Format, options: &Options) -> bool {
    let to_unit = Transform::scaling(1.0 / options.units.unwrap_or(Unit::Millimetre).millimetres());
    document.placed().any(|placed| {
        let place = to_unit.after(&placed.transform);
        // STL holds placed points in single precision, which can merge the corners of a small triangle far away.
        let as_written = |point: Vec3| match format {
            Format::Stl => place.point(point).map(|coordinate| f64::from(coordinate as f32)),
            _ => point,
        };
        has_geometry(placed.part, as_written)
    })
}

/// Whether the part has a face, a free curve or point, or a triangle that has an area after `as_written` moves its corners.
fn has_geometry(part: &Part, as_written: impl Fn(Vec3) -> Vec3) -> bool {
    let has_area = |positions: &[Vec3], triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|corner| as_written(positions[corner as usize]));
        (b - a).cross(&(c - a)) != Vec3::zeros()
    };
    part.bodies.iter().any(|body| !body.faces.is_empty())
        || !part.curves.is_empty()
        || !part.points.is_empty()
        || part
            .meshes
            .iter()
            .any(|mesh| mesh.triangles.iter().any(|triangle| has_area(&mesh.positions, triangle)))
}
