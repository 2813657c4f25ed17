//! Moving, turning, scaling and mirroring the geometry of a part exactly.

use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::Matrix3;
use rustc_hash::FxHashMap;

use crate::geom::{Curve, CurvePiece, Frame, Interval, ROUND_OFF, Surface, SurfaceCurve, Transform, Vec3};
use crate::model::{Body, Cause, Mesh, NoteKind, Part, Report, Source};

/// Applies a map that keeps angles to the part's own geometry, and to what the file states of it. Whatever has no exact
/// image is dropped and reported. The part's components and its PMI are left to the caller.
pub(super) fn transform_part(part: &mut Part, map: &Transform, report: &mut Report) {
    let mut succeeded = |result: Option<()>, source: Source| {
        if result.is_none() {
            let message = "geometry that cannot be scaled or moved as its placement requires";
            report.add(NoteKind::Lost, Cause::Placement, source, message);
        }
        result.is_some()
    };
    part.bodies.retain_mut(|body| succeeded(transform_body(body, map), body.source));
    part.curves.retain_mut(|curve| {
        succeeded(transformed_piece(&curve.piece, map).map(|piece| curve.piece = piece), curve.source)
    });
    part.points.iter_mut().for_each(|point| point.position = map.point(point.position));
    part.meshes.iter_mut().chain(&mut part.annotations).for_each(|mesh| transform_mesh(mesh, map));
    for stated in &mut part.stated {
        stated.volume = stated.volume.map(|volume| volume * map.scale().powi(3));
        stated.area = stated.area.map(|area| area * map.scale().powi(2));
        stated.centroid = stated.centroid.map(|centroid| map.point(centroid));
    }
}

/// Applies a map that keeps angles. Outward normals stay outward.
pub(super) fn transform_mesh(mesh: &mut Mesh, map: &Transform) {
    let points = mesh.positions.iter_mut().chain(mesh.edges.iter_mut().flatten());
    points.for_each(|point| *point = map.point(*point));
    let rotation = map.linear / map.scale();
    mesh.normals.iter_mut().for_each(|normal| *normal = rotation * *normal);
    // Mirroring would turn the mesh inside out, so reverse its triangles.
    if map.mirrors() {
        mesh.triangles.iter_mut().chain(&mut mesh.corner_normals).for_each(|corners| corners.swap(1, 2));
    }
}

/// Applies a map that keeps angles. `None` if some curve has no exact image, and the body is then half changed.
pub(super) fn transform_body(body: &mut Body, map: &Transform) -> Option<()> {
    body.vertices.iter_mut().for_each(|vertex| *vertex = map.point(*vertex));
    for edge in &mut body.edges {
        (edge.curve, edge.range) = transformed_curve(&edge.curve, edge.range, map)?;
    }
    // Shared surfaces stay shared. They are identified by address, so the old ones are kept alive until the end.
    let old_surfaces: Vec<Arc<Surface>> = body.faces.iter().map(|face| face.surface.clone()).collect();
    let mut images = FxHashMap::<_, Arc<Surface>>::default();
    for (face, old_surface) in body.faces.iter_mut().zip(&old_surfaces) {
        face.surface = match images.get(&Arc::as_ptr(old_surface)) {
            Some(image) => image.clone(),
            None => Arc::new(transformed_surface(old_surface, map)?),
        };
        images.insert(Arc::as_ptr(old_surface), face.surface.clone());
        let in_parameters = parameter_map(old_surface, map);
        for face_loop in &mut face.loops {
            for coedge in &mut face_loop.coedges {
                coedge.pcurve =
                    coedge.pcurve.take().and_then(|pcurve| pcurve.transformed(&in_parameters)).map(Arc::new);
            }
            if map.mirrors() {
                face_loop.reverse();
            }
        }
    }
    Some(())
}

fn transformed_curve(curve: &Curve, range: Interval, map: &Transform) -> Option<(Curve, Interval)> {
    let piece = CurvePiece { curve: curve.clone(), from: range.min, to: range.max };
    transformed_piece(&piece, map).map(|image| (image.curve, Interval::new(image.from, image.to)))
}

/// As [`CurvePiece::transformed`], and for curves on surfaces too.
fn transformed_piece(piece: &CurvePiece, map: &Transform) -> Option<CurvePiece> {
    match &piece.curve {
        Curve::OnSurface(on_surface) => {
            let pcurve = CurvePiece { curve: on_surface.pcurve.clone(), ..*piece }
                .transformed(&parameter_map(&on_surface.surface, map))?;
            let surface = Arc::new(transformed_surface(&on_surface.surface, map)?);
            let image = SurfaceCurve { surface, pcurve: pcurve.curve };
            Some(CurvePiece { curve: Curve::OnSurface(Arc::new(image)), ..pcurve })
        }
        Curve::Composite(members) => {
            let images = members.iter().map(|member| transformed_piece(member, map));
            let curve = Curve::Composite(images.collect::<Option<_>>()?);
            let rate = curve.domain().length() / piece.curve.domain().length();
            Some(CurvePiece { curve, from: piece.from * rate, to: piece.to * rate })
        }
        _ => piece.transformed(map),
    }
}

/// Takes the parameters of a point on `surface` to those of its image on the [`transformed_surface`].
fn parameter_map(surface: &Surface, map: &Transform) -> Transform {
    let (scale, sign) = (map.scale(), if map.mirrors() { -1.0 } else { 1.0 });
    let stretch = |u: f64, v: f64| Matrix3::from_diagonal(&Vec3::new(u, v, 1.0));
    // A mirror reverses the angle about an axis. A whole turn is added to keep it in the domain.
    let turn = Vec3::x() * if map.mirrors() { TAU } else { 0.0 };
    let (linear, shift) = match surface {
        Surface::Plane { .. } => (stretch(scale, sign * scale), Vec3::zeros()),
        Surface::Cylinder { .. } | Surface::Cone { .. } => (stretch(sign, scale), turn),
        Surface::Sphere { .. } | Surface::Torus { .. } | Surface::Revolution { .. } => {
            (stretch(sign, 1.0), turn)
        }
        Surface::Extrusion { .. } => (stretch(1.0, sign), Vec3::zeros()),
        Surface::Nurbs(_) if map.mirrors() => {
            (Matrix3::from_columns(&[Vec3::y(), Vec3::x(), Vec3::z()]), Vec3::zeros())
        }
        Surface::Nurbs(_) => return Transform::IDENTITY,
        Surface::Offset { basis, .. } => return parameter_map(basis, map),
    };
    Transform { linear, shift }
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
