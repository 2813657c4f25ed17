//! A document's faces and meshes as patch files hold them: placed, and in the file's unit.

use std::io::{self, Write};

use crate::formats::text::push_numbers;
use crate::geom::{BezierPatch, Surface, Transform, Vec4, projected};
use crate::model::{Body, Document, Face, Mesh, Part, Unit};

/// A placed patch and its sides take about a kilobyte while a solver's file is written.
const MAX_PLACED_FACES: f64 = 4e6;

/// Each occurrence of a part, with the map from its coordinates to the file's.
pub(super) fn occurrences(document: &Document, unit: Unit) -> impl Iterator<Item = (&Part, Transform)> {
    let to_unit = Transform::scaling(1.0 / unit.millimetres());
    document.placed().map(move |placed| (placed.part, to_unit.after(&placed.transform)))
}

/// The patches of a body whose faces are whole NURBS. Once placed, their normals are their faces'.
pub(super) fn patches(body: &Body, place: &Transform) -> impl Iterator<Item = BezierPatch> {
    body.faces.iter().flat_map(|face| patches_of(face, place))
}

/// Every patch of the document where it stands, with the number of its placed body, and its face.
pub(super) fn all_patches(document: &Document, unit: Unit) -> io::Result<Vec<(usize, &Face, BezierPatch)>> {
    let faces_in = |part: &Part| part.bodies.iter().map(|body| body.faces.len() as f64).sum::<f64>();
    let counts = document.parts.iter().zip(document.occurrence_counts());
    if counts.map(|(part, count)| faces_in(part) * count as f64).sum::<f64>() > MAX_PLACED_FACES {
        return Err(io::Error::other(format!(
            "the assembly places over {MAX_PLACED_FACES} patches, which this format must hold all at once"
        )));
    }
    let bodies = occurrences(document, unit)
        .flat_map(|(part, place)| part.bodies.iter().map(move |body| (body, place)));
    let mut all = Vec::new();
    for (number, (body, place)) in bodies.enumerate() {
        let moved = |own: BezierPatch| {
            BezierPatch::trusted(
                own.degrees(),
                own.points().iter().map(|&point| place.weighted_point(point)).collect(),
            )
        };
        all.extend(body.faces.iter().flat_map(|face| {
            patches_of(face, &place).into_iter().map(move |own| (number, face, moved(own)))
        }));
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
