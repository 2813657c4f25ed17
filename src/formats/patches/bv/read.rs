//! From `.bv` records to bodies and meshes.

use rustc_hash::FxHashMap;

use super::Triangles;
use super::syntax::{Record, file};
use crate::formats::Malformed;
use crate::formats::patches::tokens::Tokens;
use crate::geom::{BezierPatch, BezierTriangle, SplineError, Vec2, Vec3, Vec4, triangulate_polygon};
use crate::model::{Body, Cause, Document, Mesh, NoteKind, Part, Report, Source, Unit};

/// Whether the bytes start with a group, or all follow the grammar.
pub(crate) fn recognises(bytes: &[u8]) -> bool {
    let tokens = || Tokens::new(bytes, Unit::Millimetre);
    tokens().accept("group") || file(&mut tokens()).is_ok_and(|records| !records.is_empty())
}

/// Reads a body of loose faces for each group, and a mesh for each polyhedron.
///
/// `unit` is that of the file's numbers. Triangles that are not split become patches with a collapsed side,
/// from which the writer gets them back.
pub(crate) fn read(
    bytes: &[u8],
    unit: Unit,
    triangles: Triangles,
    report: &mut Report,
) -> Result<Document, Malformed> {
    let mut part = Part { bodies: vec![Body::default()], ..Part::default() };
    let (mut groups, mut current) = (FxHashMap::default(), 0);
    for (record, source) in file(&mut Tokens::new(bytes, unit))? {
        let patches = match record {
            Record::Group { number, name } => {
                current = *groups.entry((number, name.clone())).or_insert_with(|| {
                    part.bodies.push(Body { name, source, ..Body::default() });
                    part.bodies.len() - 1
                });
                continue;
            }
            Record::Polyhedron { vertices, faces } => {
                part.meshes.push(mesh(vertices, &faces, &part.bodies[current].name, source));
                continue;
            }
            Record::Normals => {
                report.add(NoteKind::Omitted, Cause::NotShape, source, "normals for shading");
                continue;
            }
            Record::Triangle { degree, points } => BezierTriangle::new(degree, with_positive_sign(points))
                .and_then(|triangle| quads(&triangle, triangles)),
            Record::Tensor { degrees, points } => {
                BezierPatch::new(degrees, with_positive_sign(points)).map(|patch| vec![patch])
            }
        };
        match patches {
            Ok(patches) => {
                patches.iter().for_each(|patch| part.bodies[current].add_patch(patch, source, report))
            }
            Err(error) => {
                report.add(NoteKind::Lost, Cause::DamagedEntity, source, format!("a patch: {error}"))
            }
        }
    }
    part.bodies.retain(|body| !body.faces.is_empty());
    part.meshes.retain(|mesh| !mesh.triangles.is_empty());
    Ok(Document::of_part(part))
}

/// Homogeneous points stand for the same patch with all their signs changed.
fn with_positive_sign(points: Vec<Vec4>) -> Vec<Vec4> {
    if points[0].w < 0.0 { points.iter().map(|point| -point).collect() } else { points }
}

fn quads(triangle: &BezierTriangle, triangles: Triangles) -> Result<Vec<BezierPatch>, SplineError> {
    match triangles {
        Triangles::Split => Ok(triangle.split_into_quads(Vec2::repeat(1.0 / 3.0))?.into()),
        _ => Ok(vec![triangle.to_collapsed_patch()]),
    }
}

fn mesh(positions: Vec<Vec3>, faces: &[Vec<u32>], name: &str, source: Source) -> Mesh {
    let mut triangles = Vec::new();
    for face in faces {
        let corners: Vec<Vec3> = face.iter().map(|&index| positions[index as usize]).collect();
        triangulate_polygon(&corners, |triangle| triangles.push(triangle.map(|corner| face[corner])));
    }
    Mesh { name: name.to_owned(), source, positions, triangles, ..Mesh::default() }
}
