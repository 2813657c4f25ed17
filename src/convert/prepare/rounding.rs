//! Rounding to single precision, which counts against the tolerance.

use crate::convert::{Format, Options};
use crate::formats::glb;
use crate::geom::{Aabb, Curve, Surface, Transform, Vec3};
use crate::model::{Body, Cause, Document, FAR_OUT, Mesh, NoteKind, Report, Unit};
use crate::ops::triangulate::DEFAULT_MESH_FRACTION;

/// Rounding moves a number by this share of it at most. Its shortest decimal may be as far off again.
const SINGLE_ROUNDING: f64 = f32::EPSILON as f64 / 2.0;
/// The mesher leaves this share of the tolerance unused, so rounding can have it without a finer mesh.
const SPARE_SHARE: f64 = 0.02;
/// The most of the tolerance that the mesher gives up. Half costs about twice the triangles.
const MAX_SHARE: f64 = 0.5;

/// The share of the tolerance that quantising glTF may take. It costs a mesh about a tenth more triangles, and each
/// halving would cost three bits a vertex.
const QUANTISING_SHARE: f64 = 0.2;

/// How far compressed glTF may move a point.
pub(crate) fn quantising(options: &Options) -> glb::Rounding {
    let by_size = glb::Rounding::Fraction(QUANTISING_SHARE * DEFAULT_MESH_FRACTION);
    options.tolerance.map_or(by_size, |tolerance| glb::Rounding::Millimetres(QUANTISING_SHARE * tolerance))
}

/// How the tolerance is shared between meshing and rounding.
pub(crate) struct Allowance {
    /// The tolerance to mesh with.
    pub for_meshing: Option<f64>,
    /// `None` allows each mesh its default tolerance.
    for_rounding: Option<f64>,
    /// Whether all the meshes are the input's own, whose numbers may be single already.
    are_as_read: bool,
}

impl Allowance {
    /// For a document that is not meshed yet.
    pub fn new(document: &Document, format: Format, options: &Options) -> Self {
        let bodies = || document.parts.iter().flat_map(|part| &part.bodies);
        let are_as_read = bodies().next().is_none();
        let mut allowance =
            Self { for_meshing: options.tolerance, for_rounding: options.tolerance, are_as_read };
        if let (Some(tolerance), Format::Stl | Format::Glb) = (options.tolerance, format)
            && !bodies().all(is_polyhedron)
        {
            let needed = rounding_share(options) * farthest_stored(document, format, options);
            let given_up =
                if needed > SPARE_SHARE * tolerance { needed.min(MAX_SHARE * tolerance) } else { 0.0 };
            let is_quantised = options.compress && format == Format::Glb;
            let given_up = if is_quantised { given_up.max(QUANTISING_SHARE * tolerance) } else { given_up };
            allowance.for_meshing = Some(tolerance - given_up);
            allowance.for_rounding = Some(given_up + SPARE_SHARE * (tolerance - given_up));
        }
        allowance
    }

    /// Reports it if rounding moves a corner of the meshed document by more than it may.
    pub fn check(&self, document: &Document, format: Format, options: &Options, report: &mut Report) {
        let (kind, cause) = match format {
            Format::Stl => (NoteKind::ToleranceMissed, "STL holds single precision"),
            Format::Glb => (NoteKind::ToleranceMissed, "glTF holds single precision"),
            Format::ThreeMf => (NoteKind::Noted, "3MF has all digits, but slicers read single precision"),
            _ => return,
        };
        let Some((mesh, bounds, error)) = self.worst_miss(document, format, options) else { return };
        let way_out = match format {
            Format::Stl | Format::ThreeMf if !options.to_origin && bounds.centre().norm() > bounds.size() => {
                "this far from the origin; Options::to_origin moves the model there, and OBJ keeps all digits"
            }
            _ => "for the tolerance; give a larger Options::tolerance, or write OBJ, which keeps all digits",
        };
        report.add_measured(
            kind,
            Cause::SinglePrecision,
            mesh.source,
            format!("{cause}, which is too coarse {way_out}"),
            error,
        );
    }

    /// Of the meshes that move too far, the one that moves most: its box as it is stored, and how far.
    fn worst_miss<'a>(
        &self,
        document: &'a Document,
        format: Format,
        options: &Options,
    ) -> Option<(&'a Mesh, Aabb, f64)> {
        let box_of = |mesh: &Mesh| Aabb::around(mesh.positions.iter().copied());
        let boxes: Vec<Vec<Aabb>> =
            document.parts.iter().map(|part| part.meshes.iter().map(box_of).collect()).collect();
        let unit = if format == Format::Glb {
            Unit::Metre.millimetres()
        } else {
            options.units.map_or(1.0, |unit| unit.millimetres())
        };
        let mut worst: Option<(&Mesh, Aabb, f64)> = None;
        let mut measure = |mesh: &'a Mesh, own: &Aabb, place: &Transform| {
            let allowed = self.for_rounding.unwrap_or(DEFAULT_MESH_FRACTION * own.size() * place.scale());
            let stored = Aabb::around(own.corners().map(|corner| place.point(corner)));
            let to_beat = worst.map_or(allowed, |worst| worst.2.max(allowed));
            if mesh.triangles.is_empty() || rounding_share(options) * farthest(&stored) <= to_beat {
                return;
            }
            let numbers = || mesh.positions.iter().map(|&position| place.point(position) / unit);
            if self.are_as_read && numbers().all(|point| point.iter().copied().all(is_single)) {
                return;
            }
            let moved = |point: Vec3| {
                point.map(|x| rounding_error(x, options.ascii || options.face_solids)).norm() * unit
            };
            let error = numbers().map(moved).fold(0.0, f64::max);
            if error > to_beat {
                worst = Some((mesh, stored, error));
            }
        };
        if format == Format::Glb {
            for (mesh, own) in document.parts.iter().flat_map(|part| &part.meshes).zip(boxes.iter().flatten())
            {
                measure(mesh, own, &Transform { shift: -glb::origin_for(own), ..Transform::IDENTITY });
            }
        } else {
            for placed in document.placed() {
                for (mesh, own) in placed.part.meshes.iter().zip(&boxes[placed.instance.part.0]) {
                    measure(mesh, own, &placed.transform);
                }
            }
        }
        worst
    }
}

/// Such a body's mesh is exact, and needs none of the tolerance.
fn is_polyhedron(body: &Body) -> bool {
    body.faces.iter().all(|face| matches!(*face.surface, Surface::Plane { .. }))
        && body.edges.iter().all(|edge| matches!(edge.curve, Curve::Line { .. }))
}

fn rounding_share(options: &Options) -> f64 {
    if options.ascii || options.face_solids { 2.0 * SINGLE_ROUNDING } else { SINGLE_ROUNDING }
}

fn farthest(bounds: &Aabb) -> f64 {
    if bounds.is_empty() { 0.0 } else { bounds.min.abs().sup(&bounds.max.abs()).norm() }
}

/// About how far from the origin the numbers in the file will reach, in millimetres.
fn farthest_stored(document: &Document, format: Format, options: &Options) -> f64 {
    // Faces may bulge out of a rough box.
    let reach = |bounds: &Aabb| if bounds.is_empty() { 0.0 } else { farthest(bounds) + bounds.size() };
    if format == Format::Stl && !options.splits() {
        return reach(&document.rough_bounds().1);
    }
    let in_parts = document.parts.iter().zip(document.largest_scales()).map(|(part, scale)| {
        let bounds = part.rough_bounds();
        let most = if format == Format::Glb { (FAR_OUT + 1.0) * bounds.size() } else { f64::INFINITY };
        scale * reach(&bounds).min(most)
    });
    in_parts.fold(0.0, f64::max)
}

/// The single-precision number's shortest decimal, as a reader in double precision takes it.
fn as_text(single: f32) -> f64 {
    zmij::Buffer::new().format(single).parse().unwrap_or(single.into())
}

/// Whether the number is a single-precision one, or its text.
fn is_single(x: f64) -> bool {
    f64::from(x as f32) == x || as_text(x as f32) == x
}

fn rounding_error(x: f64, is_text: bool) -> f64 {
    let in_binary = (f64::from(x as f32) - x).abs();
    if is_text { in_binary.max((as_text(x as f32) - x).abs()) } else { in_binary }
}
