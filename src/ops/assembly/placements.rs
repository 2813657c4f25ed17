//! Placements that every reader takes: rigid motions, and no colours.
//!
//! What a placement does besides is worked into a copy of the part. All occurrences that need the same copy
//! share it, so assemblies stay instanced.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::geom::{Curve, CurvePiece, Frame, Interval, Surface, Transform};
use crate::model::{Body, Cause, Colour, Document, Instance, NoteKind, Part, PartId, Report, Source};

/// A scale this near to 1 comes from a rotation matrix that was rounded to six digits.
const UNIT_SCALE: f64 = 2e-6;
/// Axes this near to square and of unit length are as good as they get.
const ORTHONORMAL: f64 = 1e-14;

/// What is worked into a part.
#[derive(Clone, Copy)]
struct Variant {
    /// Negative for a mirror image. A reflection in the origin commutes with every rotation.
    scale: f64,
    colour: Option<Colour>,
}

/// The variants that are needed of each part.
struct Needs {
    variants: Vec<Vec<Variant>>,
    numbers: FxHashMap<(PartId, u64, Option<[u64; 4]>), usize>,
    /// Whether a colour from above would show anywhere in the part; false for all if colours stay.
    takes_colour: Vec<bool>,
    keep_colours: bool,
}

/// Takes scales and mirrors out of all placements, and colours too unless `keep_colours`. Parts that are
/// placed nowhere are dropped.
pub(crate) fn make_rigid(document: &mut Document, keep_colours: bool, report: &mut Report) {
    let mut takes_colour = Vec::with_capacity(document.parts.len());
    for part in &document.parts {
        let passes_on = |child: &Instance| child.colour.is_none() && takes_colour[child.part.0];
        takes_colour.push(!keep_colours && (has_unpainted(part) || part.children.iter().any(passes_on)));
    }
    let variants = vec![Vec::new(); document.parts.len()];
    let mut needs = Needs { variants, numbers: FxHashMap::default(), takes_colour, keep_colours };
    let plain = Variant { scale: 1.0, colour: None };
    let roots: Vec<_> = document.roots.iter().map(|root| needs.place(root, plain)).collect();
    let mut copies = Vec::new();
    for (index, mut part) in std::mem::take(&mut document.parts).into_iter().enumerate().rev() {
        let (variants, children) = (needs.variants[index].clone(), std::mem::take(&mut part.children));
        for (part, variant) in std::iter::repeat_n(part, variants.len()).zip(variants.into_iter().rev()) {
            copies.push((part, variant, children.iter().map(|child| needs.place(child, variant)).collect()));
        }
    }
    let firsts = needs.variants.iter().scan(0, |sum, own| Some(std::mem::replace(sum, *sum + own.len())));
    let firsts: Vec<usize> = firsts.collect();
    let renumbered = |placed: Vec<(Instance, usize)>| {
        let to_copy = |(instance, number): (Instance, usize)| Instance {
            part: PartId(firsts[instance.part.0] + number),
            ..instance
        };
        placed.into_iter().map(to_copy).collect()
    };
    for (mut part, variant, children) in copies.into_iter().rev() {
        variant.work_into(&mut part, report);
        document.parts.push(Part { children: renumbered(children), ..part });
    }
    document.roots = renumbered(roots);
}

impl Needs {
    /// The rigid instance that stands for `instance` in a variant of its parent, and its own variant's number.
    fn place(&mut self, instance: &Instance, outer: Variant) -> (Instance, usize) {
        let Transform { linear, shift } = instance.transform;
        let size = linear.determinant().cbrt();
        // Rounding keeps the same scale, under different rotations, from making several copies.
        let size: f64 = format!("{size:.11e}").parse().unwrap_or(size);
        let scale = if (size.abs() - 1.0).abs() <= UNIT_SCALE { size.signum() } else { size };
        let transform = Transform { linear: squared_up(linear / scale), shift: shift * outer.scale };
        let colour = instance.colour.or(outer.colour).filter(|_| self.takes_colour[instance.part.0]);
        let variant = Variant { scale: scale * outer.scale, colour };
        let variants = &mut self.variants[instance.part.0];
        let key = (instance.part, variant.scale.to_bits(), colour.map(Colour::bits));
        let number = *self.numbers.entry(key).or_insert_with(|| {
            variants.push(variant);
            variants.len() - 1
        });
        let colour = instance.colour.filter(|_| self.keep_colours);
        (Instance { transform, colour, ..instance.clone() }, number)
    }
}

/// The rotation that a nearly orthonormal matrix stands for.
fn squared_up(linear: nalgebra::Matrix3<f64>) -> nalgebra::Matrix3<f64> {
    let is_square = (linear.transpose() * linear).is_identity(ORTHONORMAL);
    let frame = Frame::new(Frame::WORLD.origin, linear.column(2).into(), Some(linear.column(0).into()));
    frame.filter(|_| !is_square).map_or(linear, |frame| Transform::onto(&frame).linear)
}

fn has_unpainted(part: &Part) -> bool {
    part.bodies
        .iter()
        .any(|body| body.colour.is_none() && body.faces.iter().any(|face| face.colour.is_none()))
        || part.meshes.iter().any(|mesh| mesh.coloured_ranges().any(|(_, colour)| colour.is_none()))
        || part.curves.iter().any(|curve| curve.colour.is_none())
}

impl Variant {
    fn work_into(self, part: &mut Part, report: &mut Report) {
        let bodies = part.bodies.iter_mut().map(|body| &mut body.colour);
        let meshes = part.meshes.iter_mut().map(|mesh| &mut mesh.colour);
        for colour in bodies.chain(meshes).chain(part.curves.iter_mut().map(|curve| &mut curve.colour)) {
            *colour = colour.or(self.colour);
        }
        if self.scale == 1.0 {
            return;
        }
        if part.pmi.take().is_some() {
            let message = "the PMI and construction geometry of a part that is scaled or mirrored";
            report.add(NoteKind::Omitted, Cause::Placement, part.source, message);
        }
        let mut kept = |done: Option<()>, source: Source| {
            if done.is_none() {
                report.add(
                    NoteKind::Lost,
                    Cause::Placement,
                    source,
                    "geometry that cannot take its placement's scale",
                );
            }
            done.is_some()
        };
        part.bodies.retain_mut(|body| kept(scale_body(body, self.scale), body.source));
        part.curves.retain_mut(|curve| {
            let scaled = curve.piece.transformed(&Transform::scaling(self.scale));
            kept(scaled.map(|piece| curve.piece = piece), curve.source)
        });
        part.points.iter_mut().for_each(|point| point.position *= self.scale);
        for mesh in &mut part.meshes {
            let points = mesh.positions.iter_mut().chain(mesh.edges.iter_mut().flatten());
            points.for_each(|point| *point *= self.scale);
            if self.scale < 0.0 {
                mesh.normals.iter_mut().for_each(|normal| *normal = -*normal);
                mesh.triangles
                    .iter_mut()
                    .chain(&mut mesh.corner_normals)
                    .for_each(|corners| corners.swap(1, 2));
            }
        }
    }
}

fn scale_body(body: &mut Body, scale: f64) -> Option<()> {
    body.vertices.iter_mut().for_each(|vertex| *vertex *= scale);
    for edge in &mut body.edges {
        (edge.curve, edge.range) = scaled_curve(&edge.curve, edge.range, scale)?;
    }
    for face in &mut body.faces {
        face.surface = Arc::new(scaled_surface(&face.surface, scale)?);
        for ring in &mut face.loops {
            ring.coedges.iter_mut().for_each(|coedge| coedge.pcurve = None);
            if scale < 0.0 {
                ring.reverse();
            }
        }
    }
    Some(())
}

fn scaled_curve(curve: &Curve, range: Interval, scale: f64) -> Option<(Curve, Interval)> {
    let piece = CurvePiece { curve: curve.clone(), from: range.min, to: range.max };
    piece
        .transformed(&Transform::scaling(scale))
        .map(|image| (image.curve, Interval::new(image.from, image.to)))
}

/// The image, whose normals are the images of the normals. Its parameters may differ.
fn scaled_surface(surface: &Surface, scale: f64) -> Option<Surface> {
    let (size, sign) = (scale.abs(), scale.signum());
    let moved =
        |old: &Frame| Frame { origin: old.origin * scale, x: old.x * sign, y: old.y, z: old.z * sign };
    Some(match surface {
        Surface::Plane { frame } => Surface::Plane { frame: moved(frame) },
        Surface::Cylinder { frame, radius } => {
            Surface::Cylinder { frame: moved(frame), radius: radius * size }
        }
        Surface::Cone { frame, radius, slope } => {
            Surface::Cone { frame: moved(frame), radius: radius * size, slope: *slope }
        }
        Surface::Sphere { frame, radius } => Surface::Sphere { frame: moved(frame), radius: radius * size },
        Surface::Torus { frame, major, minor } => {
            Surface::Torus { frame: moved(frame), major: major * size, minor: minor * size }
        }
        Surface::Revolution { frame, profile, range } => {
            let (profile, range) = scaled_curve(profile, *range, scale)?;
            Surface::Revolution { frame: moved(frame), profile, range }
        }
        Surface::Extrusion { profile, range, direction } => {
            let (profile, range) = scaled_curve(profile, *range, scale)?;
            Surface::Extrusion { profile, range, direction: direction * size }
        }
        Surface::Nurbs(nurbs) => {
            let image = nurbs.mapped(|point| point * scale).ok()?;
            Surface::Nurbs(if scale < 0.0 { image.transposed() } else { image })
        }
        Surface::Offset { basis, distance } => {
            Surface::Offset { basis: Arc::new(scaled_surface(basis, scale)?), distance: distance * size }
        }
    })
}

#[cfg(test)]
mod tests {
    use nalgebra::Rotation3;

    use super::*;
    use crate::geom::{Conic, ConicKind, Vec2, Vec3};
    use crate::model::Mesh;

    fn instance(part: usize, scale: f64, angle: f64, colour: Option<Colour>) -> Instance {
        let linear = Rotation3::from_euler_angles(angle, 2.0 * angle, 0.5).into_inner() * scale;
        let transform = Transform { linear, shift: Vec3::new(angle, 1.0, 2.0) };
        Instance { transform, colour, ..Instance::in_place(PartId(part)) }
    }

    /// Each placed triangle's centre, outward normal and colour.
    fn seen(document: &Document) -> Vec<(Vec3, Vec3, Option<Colour>)> {
        let triangles = document.placed().filter_map(|placed| {
            let mesh = placed.part.meshes.first()?;
            let [a, b, c] = mesh.corners(mesh.triangles[0]).map(|corner| placed.transform.point(corner));
            let normal = (b - a).cross(&(c - a)) * if placed.transform.mirrors() { -1.0 } else { 1.0 };
            Some((a + b + c, normal, mesh.colour.or(placed.colour)))
        });
        triangles.collect()
    }

    #[test]
    fn the_same_scene_has_one_copy_for_each_scale_and_colour() {
        let red = Some(Colour::new([1.0, 0.0, 0.0]));
        let positions = vec![Vec3::x(), Vec3::y(), Vec3::z()];
        let meshes = vec![Mesh { positions, triangles: vec![[0, 1, 2]], ..Mesh::default() }];
        let children =
            vec![instance(0, 2.0, 0.3, None), instance(0, 2.0, 1.1, None), instance(0, -1.0, 2.0, red)];
        let mut document = Document {
            parts: vec![
                Part { meshes, ..Part::default() },
                Part::default(),
                Part { children, ..Part::default() },
            ],
            roots: vec![
                instance(2, 1.0, 0.7, None),
                instance(2, -0.5, 0.1, None),
                instance(2, 1.0, 4.0, None),
            ],
            ..Document::default()
        };
        let before = seen(&document);
        make_rigid(&mut document, false, &mut Report::new());
        assert_eq!((document.parts.len(), seen(&document).len()), (6, 9));
        for (old, new) in before.iter().zip(seen(&document)) {
            assert!((old.0 - new.0).norm() < 1e-12 && (old.1 - new.1).norm() < 1e-12 && old.2 == new.2);
        }
        for placed in document.placed() {
            assert!((placed.transform.linear.determinant() - 1.0).abs() < 1e-12 && placed.colour.is_none());
        }
    }

    #[test]
    fn mirrored_surfaces_keep_their_outsides() {
        let frame = Frame::new(Vec3::new(1.0, 2.0, 3.0), Vec3::new(1.0, 1.0, 2.0), None).unwrap();
        let profile =
            Curve::Conic(Conic { frame: Frame::WORLD, kind: ConicKind::Ellipse { a: 1.0, b: 2.0 } });
        let torus = Surface::Torus { frame, major: 5.0, minor: 1.0 };
        let spline = Surface::Nurbs(torus.to_nurbs([Interval::new(0.0, 1.0); 2], 0.0).unwrap().nurbs);
        let (uv, range) = (Vec2::new(0.3, 0.4), Interval::TURN);
        let backward = Vec2::new(-0.3, 0.4);
        let cases = [
            (Surface::Plane { frame }, Vec2::new(0.6, -0.8)),
            (Surface::Cone { frame, radius: 2.0, slope: -0.5 }, Vec2::new(-0.3, 0.8)),
            (Surface::Revolution { frame, profile: profile.clone(), range }, backward),
            (Surface::Extrusion { profile, range, direction: frame.z }, -backward),
            (Surface::Offset { basis: Arc::new(torus), distance: 0.2 }, backward),
            (spline, uv.yx()),
        ];
        for (surface, image_uv) in cases {
            let image = scaled_surface(&surface, -2.0).unwrap();
            assert!((image.point(image_uv) + surface.point(uv) * 2.0).norm() < 1e-12, "{surface:?}");
            assert!((image.normal(image_uv) + surface.normal(uv)).norm() < 1e-12, "{surface:?}");
        }
    }
}
