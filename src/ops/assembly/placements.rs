//! Reduces placements to what every reader accepts: rigid motions without colours.
//!
//! A placement's scale, mirroring and colour are applied to a copy of the part instead, called a variant. All
//! occurrences that need the same variant share it, so assemblies stay instanced.

use rustc_hash::FxHashMap;

use super::transform::transform_part;
use crate::geom::{Frame, Transform};
use crate::model::{Cause, Colour, Document, Instance, NoteKind, Part, PartId, Report};

/// A scale within this distance of 1 counts as 1, since rounding a rotation matrix to six digits can cause it.
const UNIT_SCALE_TOLERANCE: f64 = 2e-6;
/// A matrix that is orthonormal to within this round-off is left unchanged.
const ORTHONORMAL_TOLERANCE: f64 = 1e-14;

/// The changes that are applied to one copy of a part.
#[derive(Clone, Copy)]
struct Variant {
    /// A negative scale gives a mirror image. It reflects in the origin, which commutes with every rotation.
    scale: f64,
    /// The colour for geometry that has none.
    colour: Option<Colour>,
}

/// Collects the variants that are needed of each part.
struct VariantTable {
    variants_by_part: Vec<Vec<Variant>>,
    /// The index of a variant among those of its part, keyed by the part and the bits of scale and colour.
    variant_indices: FxHashMap<(PartId, u64, Option<[u64; 4]>), usize>,
    /// For each part, whether an inherited colour would show anywhere in it. All false if `keep_colours`.
    inherits_colour: Vec<bool>,
    keep_colours: bool,
}

/// Removes scaling and mirroring from all placements, and colours too unless `keep_colours`. Parts that have
/// no instances are dropped.
///
/// Returns for each new part the old part of which it is a copy, unless it has been scaled or mirrored.
pub(crate) fn make_rigid(
    document: &mut Document,
    keep_colours: bool,
    report: &mut Report,
) -> Vec<Option<PartId>> {
    let mut table = VariantTable::new(document, keep_colours);
    let unchanged = Variant { scale: 1.0, colour: None };
    let roots: Vec<_> = document.roots.iter().map(|root| table.rigid_instance(root, unchanged)).collect();

    // Assemblies come after their components. Going backwards, all variants of a part are therefore known
    // by the time that it is copied.
    let mut copies = Vec::new();
    for (index, mut part) in std::mem::take(&mut document.parts).into_iter().enumerate().rev() {
        let variants = table.variants_by_part[index].clone();
        let children = std::mem::take(&mut part.children);
        for (copy, variant) in std::iter::repeat_n(part, variants.len()).zip(variants.into_iter().rev()) {
            let rigid_children = children.iter().map(|child| table.rigid_instance(child, variant)).collect();
            copies.push((copy, PartId(index), variant, rigid_children));
        }
    }

    // The copies of each part are stored consecutively. Point every instance at the copy that it needs.
    let first_copy_indices: Vec<usize> = table
        .variants_by_part
        .iter()
        .scan(0, |total, variants| Some(std::mem::replace(total, *total + variants.len())))
        .collect();
    let point_at_copies = |instances: Vec<(Instance, usize)>| {
        let point_at_copy = |(instance, variant_index): (Instance, usize)| Instance {
            part: PartId(first_copy_indices[instance.part.0] + variant_index),
            ..instance
        };
        instances.into_iter().map(point_at_copy).collect()
    };
    let mut originals = Vec::with_capacity(copies.len());
    for (mut part, original, variant, children) in copies.into_iter().rev() {
        originals.push((variant.scale == 1.0).then_some(original));
        variant.apply_to(&mut part, report);
        document.parts.push(Part { children: point_at_copies(children), ..part });
    }
    document.roots = point_at_copies(roots);
    originals
}

impl VariantTable {
    fn new(document: &Document, keep_colours: bool) -> Self {
        let mut inherits_colour = Vec::with_capacity(document.parts.len());
        for part in &document.parts {
            let child_inherits = |child: &Instance| child.colour.is_none() && inherits_colour[child.part.0];
            let inherits =
                !keep_colours && (has_uncoloured_geometry(part) || part.children.iter().any(child_inherits));
            inherits_colour.push(inherits);
        }
        let variants_by_part = vec![Vec::new(); document.parts.len()];
        Self { variants_by_part, variant_indices: FxHashMap::default(), inherits_colour, keep_colours }
    }

    /// The rigid replacement for `instance` inside the variant `parent` of its assembly. Also returns the index
    /// of the variant that it must place, which is added to the table if it is new.
    fn rigid_instance(&mut self, instance: &Instance, parent: Variant) -> (Instance, usize) {
        // Split the placement into a uniform scale and a rigid motion. The scale is rounded to 12 digits, so
        // that round-off from different rotations does not cause extra copies.
        let Transform { linear, shift } = instance.transform;
        let scale = linear.determinant().cbrt();
        let scale: f64 = format!("{scale:.11e}").parse().unwrap_or(scale);
        let scale = if (scale.abs() - 1.0).abs() <= UNIT_SCALE_TOLERANCE { scale.signum() } else { scale };
        let transform = Transform { linear: orthonormalized(linear / scale), shift: shift * parent.scale };

        // A colour that would not show needs no separate copy.
        let colour = instance.colour.or(parent.colour).filter(|_| self.inherits_colour[instance.part.0]);
        let variant = Variant { scale: scale * parent.scale, colour };
        let variants = &mut self.variants_by_part[instance.part.0];
        let key = (instance.part, variant.scale.to_bits(), colour.map(Colour::bits));
        let variant_index = *self.variant_indices.entry(key).or_insert_with(|| {
            variants.push(variant);
            variants.len() - 1
        });
        let colour = instance.colour.filter(|_| self.keep_colours);
        (Instance { transform, colour, ..instance.clone() }, variant_index)
    }
}

/// The exact rotation that a nearly orthonormal matrix approximates.
fn orthonormalized(linear: nalgebra::Matrix3<f64>) -> nalgebra::Matrix3<f64> {
    let is_orthonormal = (linear.transpose() * linear).is_identity(ORTHONORMAL_TOLERANCE);
    let frame = Frame::new(Frame::WORLD.origin, linear.column(2).into(), Some(linear.column(0).into()));
    frame.filter(|_| !is_orthonormal).map_or(linear, |frame| Transform::onto(&frame).linear)
}

fn has_uncoloured_geometry(part: &Part) -> bool {
    part.bodies
        .iter()
        .any(|body| body.colour.is_none() && body.faces.iter().any(|face| face.colour.is_none()))
        || part.meshes.iter().any(|mesh| mesh.coloured_ranges().any(|(_, colour)| colour.is_none()))
        || part.curves.iter().any(|curve| curve.colour.is_none())
}

impl Variant {
    fn apply_to(self, part: &mut Part, report: &mut Report) {
        let bodies = part.bodies.iter_mut().map(|body| &mut body.colour);
        let meshes = part.meshes.iter_mut().map(|mesh| &mut mesh.colour);
        for colour in bodies.chain(meshes).chain(part.curves.iter_mut().map(|curve| &mut curve.colour)) {
            *colour = colour.or(self.colour);
        }
        if self.scale != 1.0 {
            drop_pmi(part, report);
            transform_part(part, &Transform::scaling(self.scale), report);
        }
    }
}

/// PMI is written as it was read, so it cannot follow a part that is scaled or mirrored.
pub(super) fn drop_pmi(part: &mut Part, report: &mut Report) {
    if part.pmi.take().is_some() {
        let message = "the PMI and construction geometry of a part that is scaled or mirrored";
        report.add(NoteKind::Omitted, Cause::Placement, part.source, message);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use nalgebra::Rotation3;

    use super::*;
    use crate::geom::{Conic, ConicKind, Curve, Interval, Surface, Vec2, Vec3};
    use crate::model::Mesh;
    use crate::ops::assembly::transform::transformed_surface;

    fn instance(part: usize, scale: f64, angle: f64, colour: Option<Colour>) -> Instance {
        let linear = Rotation3::from_euler_angles(angle, 2.0 * angle, 0.5).into_inner() * scale;
        let transform = Transform { linear, shift: Vec3::new(angle, 1.0, 2.0) };
        Instance { transform, colour, ..Instance::in_place(PartId(part)) }
    }

    /// Each placed triangle's centre, outward normal and colour.
    fn placed_triangles(document: &Document) -> Vec<(Vec3, Vec3, Option<Colour>)> {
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
        let before = placed_triangles(&document);
        make_rigid(&mut document, false, &mut Report::new());
        assert_eq!((document.parts.len(), placed_triangles(&document).len()), (6, 9));
        for (old, new) in before.iter().zip(placed_triangles(&document)) {
            assert!((old.0 - new.0).norm() < 1e-12 && (old.1 - new.1).norm() < 1e-12 && old.2 == new.2);
        }
        for placed in document.placed() {
            assert!((placed.transform.linear.determinant() - 1.0).abs() < 1e-12 && placed.colour.is_none());
        }
    }

    #[test]
    fn mirrored_surfaces_keep_their_outward_normals() {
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
            let image = transformed_surface(&surface, &Transform::scaling(-2.0)).unwrap();
            assert!((image.point(image_uv) + surface.point(uv) * 2.0).norm() < 1e-12, "{surface:?}");
            assert!((image.normal(image_uv) + surface.normal(uv)).norm() < 1e-12, "{surface:?}");
        }
    }
}
