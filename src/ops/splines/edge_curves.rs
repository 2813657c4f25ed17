//! The edges of faces as input for the methods on curves.
//!
//! A revolution or an implicit equation takes each edge by itself. An offset takes the loops of each planar face as
//! closed curves with the face on their left, so that their corners are rounded or trimmed and a positive distance
//! leads into the face. Seams are no part of a face's shape, and are left out.

use crate::geom::{
    Chart, CurvePiece, Fitted, NurbsCurve, SharedSorts, SplineError, Surface, Transform, Vec3, projected,
    weighted,
};
use crate::model::{Body, Coedge, Face, FreeCurve};

/// Each edge that is not a seam once, with the attributes of the first face that it bounds.
pub(crate) fn all_edges(body: &Body) -> Vec<FreeCurve> {
    edges_where(body, |faces| !matches!(faces, [first, second] if first == second))
}

/// The edges that bound only one face, which is not planar.
pub(crate) fn free_edges_of_curved_faces(body: &Body, tolerance: f64) -> Vec<FreeCurve> {
    edges_where(
        body,
        |faces| matches!(faces, &[face] if planar_normal(body, &body.faces[face], tolerance).is_none()),
    )
}

/// The edges for which `is_wanted` holds, given the face of each of their uses.
fn edges_where(body: &Body, is_wanted: impl Fn(&[usize]) -> bool) -> Vec<FreeCurve> {
    let mut faces_of_edges = vec![Vec::new(); body.edges.len()];
    for (number, face) in body.faces.iter().enumerate() {
        face.coedges().for_each(|coedge| faces_of_edges[coedge.edge.index()].push(number));
    }
    let wanted =
        body.edges.iter().zip(&faces_of_edges).filter(|(_, faces)| !faces.is_empty() && is_wanted(faces));
    wanted
        .map(|(edge, faces)| {
            let piece = CurvePiece { curve: edge.curve.clone(), from: edge.range.min, to: edge.range.max };
            curve_of_face(body, &body.faces[faces[0]], piece)
        })
        .collect()
}

/// A free curve with the name, colour and source of a face.
pub(crate) fn curve_of_face(body: &Body, face: &Face, piece: CurvePiece) -> FreeCurve {
    let (name, colour) = (face.tags.name().to_owned(), face.colour.or(body.colour));
    FreeCurve { name, colour, source: face.source, piece, tags: face.tags.within(&body.tags).named("") }
}

/// The face's unit normal, if its surface lies within `tolerance` of a plane.
pub(crate) fn planar_normal(body: &Body, face: &Face, tolerance: f64) -> Option<Vec3> {
    let normal_of = |surface: &Surface| match surface {
        Surface::Plane { frame } => Some(if face.same_sense { frame.z } else { -frame.z }),
        _ => None,
    };
    let vertices = face.coedges().map(|coedge| body[body.ends_of(coedge)[0]]);
    normal_of(&face.surface)
        .or_else(|| normal_of(&Chart::of_plane_near(&face.surface, vertices, tolerance)?.surface))
}

/// The loops of a planar face as closed splines, placed, and with the face on their left as seen against `normal`.
pub(crate) fn closed_loops(
    body: &Body,
    face: &Face,
    place: &Transform,
    normal: Vec3,
    tolerance: f64,
) -> Result<Fitted<Vec<NurbsCurve>>, SplineError> {
    let (mut loops, mut error) = (Vec::new(), 0.0f64);
    // Edges may be off their face. They are projected onto one plane, so that their offsets meet where they cross.
    let first_vertex = face.coedges().next().map_or(Vec3::zeros(), |coedge| body[body.ends_of(coedge)[0]]);
    let level = place.point(first_vertex).dot(&normal);
    let in_plane = |point: Vec3| point - normal * (point.dot(&normal) - level);
    for cycle in cycles(body, face) {
        let mut pieces = Vec::new();
        for coedge in cycle {
            let edge = &body[coedge.edge];
            let fitted = edge.curve.to_nurbs(edge.range, tolerance / place.scale())?;
            let piece = fitted.nurbs.mapped(|point| in_plane(place.point(point)))?;
            pieces.push(if coedge.forward { piece } else { piece.reversed() });
            error = error.max(fitted.error * place.scale());
        }
        // Edges may miss each other by the file's own precision. Joining closes those gaps, and this the last one.
        let joined = NurbsCurve::joined(&pieces)?.0;
        let mut points = joined.points().to_vec();
        let (start, last) = (projected(points[0]), points.len() - 1);
        points[last] = weighted(start, points[last].w);
        loops.push(NurbsCurve::new(joined.knots().clone(), points)?);
    }

    // The loop that encloses most is the outer one, and runs anticlockwise. The others are holes.
    let areas: Vec<f64> = loops.iter().map(|curve| signed_area(curve, normal)).collect();
    let outer = (0..loops.len()).max_by(|&a, &b| areas[a].abs().total_cmp(&areas[b].abs()));
    for (number, curve) in loops.iter_mut().enumerate() {
        if (areas[number] > 0.0) != (Some(number) == outer) {
            *curve = curve.reversed();
        }
    }
    Ok(Fitted { nurbs: loops, error })
}

/// The closed chains that are left of a face's loops without their seams. A seam joins two of them into one loop.
fn cycles<'a>(body: &Body, face: &'a Face) -> Vec<Vec<&'a Coedge>> {
    let mut cycles = Vec::new();
    for boundary in &face.loops {
        let mut edges: Vec<_> = boundary.coedges.iter().map(|coedge| coedge.edge).collect();
        edges.sort_with(Ord::cmp);
        let seams: Vec<_> = edges.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]).collect();
        let mut open: Vec<&Coedge> = Vec::new();
        for coedge in boundary.coedges.iter().filter(|coedge| !seams.contains(&coedge.edge)) {
            open.push(coedge);
            let end = body.ends_of(coedge)[1];
            if let Some(first) = open.iter().rposition(|earlier| body.ends_of(earlier)[0] == end) {
                cycles.push(open.split_off(first));
            }
        }
        cycles.extend(Some(open).filter(|rest| !rest.is_empty()));
    }
    cycles
}

/// About twice the area that a closed curve encloses; positive if it runs anticlockwise as seen against `normal`.
fn signed_area(curve: &NurbsCurve, normal: Vec3) -> f64 {
    let domain = curve.knots().domain();
    let points = CurvePiece { curve: curve.clone().into(), from: domain.min, to: domain.max }.polyline();
    points.windows(2).map(|pair| (pair[0] - points[0]).cross(&(pair[1] - points[0])).dot(&normal)).sum()
}
