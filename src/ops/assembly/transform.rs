//! Moving, turning, scaling and mirroring a body exactly.

use std::sync::Arc;

use crate::geom::{Curve, CurvePiece, Frame, Interval, ROUND_OFF, Surface, Transform};
use crate::model::Body;

/// Applies a map that keeps angles. Outward normals stay outward. `None` if some curve has no exact image, and the body
/// is then half changed.
pub(super) fn transform_body(body: &mut Body, map: &Transform) -> Option<()> {
    body.vertices.iter_mut().for_each(|vertex| *vertex = map.point(*vertex));
    for edge in &mut body.edges {
        (edge.curve, edge.range) = transformed_curve(&edge.curve, edge.range, map)?;
    }
    for face in &mut body.faces {
        face.surface = Arc::new(transformed_surface(&face.surface, map)?);
        for face_loop in &mut face.loops {
            // The new surface may be parameterised differently, which invalidates the pcurves.
            face_loop.coedges.iter_mut().for_each(|coedge| coedge.pcurve = None);
            if map.mirrors() {
                face_loop.reverse();
            }
        }
    }
    Some(())
}

fn transformed_curve(curve: &Curve, range: Interval, map: &Transform) -> Option<(Curve, Interval)> {
    let piece = CurvePiece { curve: curve.clone(), from: range.min, to: range.max };
    piece.transformed(map).map(|image| (image.curve, Interval::new(image.from, image.to)))
}

/// The image of a surface, with the image of its normal. The parameterisation may change.
pub(super) fn transformed_surface(surface: &Surface, map: &Transform) -> Option<Surface> {
    let scale = map.scale();
    let image = |frame: &Frame| transformed_frame(frame, map);
    Some(match surface {
        Surface::Plane { frame } => Surface::Plane { frame: image(frame)? },
        Surface::Cylinder { frame, radius } => {
            Surface::Cylinder { frame: image(frame)?, radius: radius * scale }
        }
        Surface::Cone { frame, radius, slope } => {
            Surface::Cone { frame: image(frame)?, radius: radius * scale, slope: *slope }
        }
        Surface::Sphere { frame, radius } => Surface::Sphere { frame: image(frame)?, radius: radius * scale },
        Surface::Torus { frame, major, minor } => {
            Surface::Torus { frame: image(frame)?, major: major * scale, minor: minor * scale }
        }
        Surface::Revolution { frame, profile, range } => {
            let (profile, range) = transformed_curve(profile, *range, map)?;
            Surface::Revolution { frame: image(frame)?, profile, range }
        }
        Surface::Extrusion { profile, range, direction } => {
            let (profile, range) = transformed_curve(profile, *range, map)?;
            let direction = map.vector(*direction) * if map.mirrors() { -1.0 } else { 1.0 };
            Surface::Extrusion { profile, range, direction }
        }
        Surface::Nurbs(nurbs) => {
            // Swapping u and v flips the normal.
            let image = nurbs.mapped(|point| map.point(point)).ok()?;
            Surface::Nurbs(if map.mirrors() { image.transposed() } else { image })
        }
        Surface::Offset { basis, distance } => {
            Surface::Offset { basis: Arc::new(transformed_surface(basis, map)?), distance: distance * scale }
        }
    })
}

/// A frame stays right-handed, so under a mirror its y axis is the opposite of the image.
fn transformed_frame(frame: &Frame, map: &Transform) -> Option<Frame> {
    let (origin, turn) = (map.point(frame.origin), map.linear / map.scale());
    if !(turn.transpose() * turn).is_identity(ROUND_OFF) {
        // The file has rounded the matrix, so the axes must be made square again.
        return Frame::new(origin, turn * frame.z, Some(turn * frame.x));
    }
    let y = turn * if map.mirrors() { -frame.y } else { frame.y };
    Some(Frame { origin, x: turn * frame.x, y, z: turn * frame.z })
}
