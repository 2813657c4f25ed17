//! A document's faces and meshes as patch files hold them: placed, and in the file's unit.

use std::io::{self, Write};

use crate::formats::text::push_numbers;
use crate::geom::{BezierPatch, Surface, Transform, Vec4, projected};
use crate::model::{Body, Document, Face, MAX_PLACED_PATCHES, Mesh, Part, PlacedPatch, Unit};

/// Each occurrence of a part, with the map from its coordinates to the file's.
pub(super) fn occurrences(document: &Document, unit: Unit) -> impl Iterator<Item = (&Part, Transform)> {
    let to_unit = Transform::scaling(1.0 / unit.millimetres());
    document.placed().map(move |placed| (placed.part, to_unit.after(&placed.transform)))
}

/// The patches of a body whose faces are whole NURBS. Once placed, their normals are their faces'.
pub(super) fn patches(body: &Body, place: &Transform) -> impl Iterator<Item = BezierPatch> {
    body.faces.iter().flat_map(|face| patches_of(face, place))
}

/// Every face of the document where it stands, in the file's unit.
pub(super) fn placed_patches(document: &Document, unit: Unit) -> io::Result<Vec<PlacedPatch<'_>>> {
    document.placed_patches(1.0 / unit.millimetres()).ok_or_else(|| {
        io::Error::other(format!(
            "the assembly places over {MAX_PLACED_PATCHES} patches, which this format must hold all at once"
        ))
    })
}

/// The Bezier spans of those faces, each with the number of its placed body, and its face.
pub(super) fn all_patches(document: &Document, unit: Unit) -> io::Result<Vec<(usize, &Face, BezierPatch)>> {
    let mut all = Vec::new();
    for PlacedPatch { body, face, surface } in placed_patches(document, unit)? {
        all.extend(surface.to_patches().into_iter().map(|span| (body, face, span)));
    }
    Ok(all)
}

fn patches_of(face: &Face, place: &Transform) -> Vec<BezierPatch> {
    match &*face.surface {
        Surface::Nurbs(nurbs) if face.same_sense != place.mirrors() => nurbs.to_patches(),
        Surface::Nurbs(nurbs) => nurbs.transposed().to_patches(),
        _ => unreachable!("faces are made whole NURBS before they are written"),
    }
}

/// A mesh's triangles, anticlockwise once placed.
pub(super) fn triangles(mesh: &Mesh, place: &Transform) -> impl Iterator<Item = [u32; 3]> {
    mesh.triangles.iter().map(|&[a, b, c]| if place.mirrors() { [a, c, b] } else { [a, b, c] })
}

/// Writes a point a line: `wx wy wz w` if `rational`, else `x y z`.
pub(super) fn write_points(
    points: impl IntoIterator<Item = Vec4>,
    rational: bool,
    place: &Transform,
    out: &mut impl Write,
) -> io::Result<()> {
    let mut line = Vec::new();
    for point in points {
        line.clear();
        if rational {
            push_numbers(&mut line, place.weighted_point(point).iter().copied());
        } else {
            push_numbers(&mut line, place.point(projected(point)).iter().copied());
        }
        line.push(b'\n');
        out.write_all(&line[1..])?;
    }
    Ok(())
}
