//! Area, volume, inertia and closedness: of bodies on their exact surfaces, and of meshes.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::inertia::Distribution;
use super::outermost::add_outermost_points;
use crate::geom::{Aabb, Curve, Interval, Transform, Vec3};
use crate::model::parallel::{drop_apart, each};
use crate::model::{Cause, Document, Edge, FreeCurve, Instance, Mesh, NoteKind, Report};
use crate::ops::face::volume::{FaceIntegrals, Moments, estimate_on_outline};
use crate::ops::heal::{HealedBody, HealedDocument, HealedPart};
use crate::ops::mesh::{BodyMesh, make_polyline, mesh_body, verify_with_mesh};
use crate::ops::triangulate::Meshing;
use crate::ops::verify::verify_meshes;

/// In cubic metres.
const CUBIC_MILLIMETRE: f64 = 1e-9;

/// The sums over some bodies and meshes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Measures {
    pub area: f64,
    /// Of those that are closed. A mesh that is inside out counts as negative.
    pub volume: f64,
    pub closed: u64,
    pub open: u64,
    /// Those of the file's own solids whose faces pointed inward, and were turned before they were measured.
    pub inside_out: u64,
    /// How that volume is distributed.
    pub by_volume: Distribution,
    /// How the mass is distributed, in kilograms, of those closed ones whose parts have a density.
    pub by_mass: Distribution,
    /// How many those are.
    pub with_density: u64,
}

impl Measures {
    pub fn is_closed(&self) -> bool {
        self.open == 0 && self.closed > 0
    }

    /// `None` unless all that is closed has a density.
    pub fn mass(&self) -> Option<&Distribution> {
        (self.closed > 0 && self.with_density == self.closed).then_some(&self.by_mass)
    }

    /// Where no part has a density, all count as one material. `None` if only some have one.
    pub fn centre_of_mass(&self) -> Option<Vec3> {
        let uniform = (self.with_density == 0).then_some(&self.by_volume);
        self.mass().or(uniform)?.centre()
    }

    /// `moments` are about `apex`.
    fn new(sums: FaceIntegrals, moments: Moments, apex: Vec3, is_closed: bool) -> Self {
        if !is_closed {
            return Self { area: sums.area, open: 1, ..Self::default() };
        }
        let by_volume = Distribution::of_solid(&moments, apex);
        Self { area: sums.area, volume: sums.cone_volume, closed: 1, by_volume, ..Self::default() }
    }

    /// The density is in kilograms a cubic metre.
    fn weigh(&mut self, density: f64) {
        (self.by_mass, self.with_density) = (self.by_volume.times(density * CUBIC_MILLIMETRE), self.closed);
    }

    fn add(&mut self, other: &Self, placement: &Transform) {
        let scale = placement.scale();
        self.area += other.area * scale.powi(2);
        self.volume += other.volume * scale.powi(3);
        self.by_volume.add(&other.by_volume.placed(placement));
        self.by_mass.add(&other.by_mass.placed(placement));
        self.with_density = self.with_density.saturating_add(other.with_density);
        self.closed = self.closed.saturating_add(other.closed);
        self.open = self.open.saturating_add(other.open);
        self.inside_out = self.inside_out.saturating_add(other.inside_out);
    }
}

/// A document that has been measured.
pub(crate) struct Measured {
    /// With meshes in place of its bodies, and polylines in place of its free curves.
    pub document: Document,
    /// Of all that is placed.
    pub total: Measures,
    /// For each part, the measures of each of its meshes, or of the body that the mesh stands for.
    pub meshes: Vec<Vec<Measures>>,
    /// For each part, the measures of it with all that it places, in its own coordinates.
    pub assemblies: Vec<Measures>,
}

impl Measured {
    /// Of one part, without the parts that it places.
    pub fn of_part(&self, part: usize) -> Measures {
        let mut sum = Measures::default();
        self.meshes[part].iter().for_each(|measures| sum.add(measures, &Transform::IDENTITY));
        sum
    }
}

/// Measures and meshes every body. The box, and what has to be measured on triangles, are as accurate as `meshing` asks.
///
/// Fine meshes take long, so few bodies get a finer one than in a conversion with no options.
pub(crate) fn measure(mut healed: HealedDocument, meshing: Meshing, report: &mut Report) -> Measured {
    let meshes = healed.each_part(report, |HealedPart { part, bodies, scale }, report| {
        let meshing = meshing.for_scale(scale);
        verify_meshes(&mut part.meshes, report);
        let mut measures: Vec<Measures> = part.meshes.iter().map(measure_mesh).collect();
        let of_body = |body: &HealedBody, report: &mut Report| {
            let usual = Meshing { tolerance: None, ..meshing };
            let [asked, by_default] = [meshing, usual].map(|own| own.quality(|| body.size()).tolerance);
            let coarse = (asked < by_default).then(|| MeasuredBody::new(body, usual));
            let coarse = coarse.filter(|measured| measured.faceted.is_empty());
            let measured = coarse.unwrap_or_else(|| MeasuredBody::new(body, meshing));
            measured.verify(body, report);
            (measured.measures, measured.meshed.mesh)
        };
        for (of_body, mesh) in each(bodies.iter().collect(), report, of_body) {
            measures.push(of_body);
            part.meshes.push(mesh);
        }
        if let Some(density) = part.details.density {
            measures.iter_mut().for_each(|measures| measures.weigh(density));
        }
        part.curves.iter_mut().for_each(|curve| make_polyline(&mut curve.piece, meshing));
        measures
    });
    if healed.bodies.iter().any(|bodies| !bodies.is_empty()) {
        let whole = bounds(&healed.tree);
        add_outermost_points(&mut healed, whole, meshing);
    }
    drop_apart(healed.bodies);

    // Add up the tree. A part comes after all that it places.
    let mut measured =
        Measured { document: healed.tree, total: Measures::default(), meshes, assemblies: Vec::new() };
    let with_placed = |mut sum: Measures, instances: &[Instance], assemblies: &[Measures]| {
        instances.iter().for_each(|instance| sum.add(&assemblies[instance.part.0], &instance.transform));
        sum
    };
    for (index, part) in measured.document.parts.iter().enumerate() {
        let assembly = with_placed(measured.of_part(index), &part.children, &measured.assemblies);
        measured.assemblies.push(assembly);
    }
    measured.total = with_placed(Measures::default(), &measured.document.roots, &measured.assemblies);
    measured
}

fn measure_mesh(mesh: &Mesh) -> Measures {
    if mesh.triangles.is_empty() {
        return Measures::default();
    }
    let (all, apex) = (0..mesh.triangles.len(), mesh.corners(mesh.triangles[0])[0]);
    let sums = FaceIntegrals::of_triangles(mesh, all.clone(), apex);
    Measures::new(sums, Moments::of_triangles(mesh, all, apex), apex, mesh.is_closed())
}

/// A body's measures on its exact surfaces, and its mesh, which shows whether it is closed and gives its box.
pub(crate) struct MeasuredBody {
    pub measures: Measures,
    pub meshed: BodyMesh,
    pub meshing: Meshing,
    /// The indices of the faces that could not be integrated, and were measured on their triangles.
    pub faceted: Vec<usize>,
}

impl MeasuredBody {
    pub fn new(body: &HealedBody, meshing: Meshing) -> Self {
        let (mut meshed, mut faceted) = (mesh_body(body, meshing), Vec::new());
        let mesh = &mut meshed.mesh;
        let (mut sums, mut moments, mut start) = (FaceIntegrals::default(), Moments::default(), 0);
        for (index, ((face, run), integrals)) in
            body.faces.iter().zip(&mesh.runs).zip(body.integrals()).enumerate()
        {
            let triangles = std::mem::replace(&mut start, run.end)..run.end;
            let on_triangles = FaceIntegrals::of_triangles(mesh, triangles.clone(), body.apex());
            let sign = if face.same_sense { 1.0 } else { -1.0 };
            let exact = integrals
                .map(|integrals| FaceIntegrals { cone_volume: sign * integrals.cone_volume, ..integrals });
            // A result that is off by half the area comes from wrong pcurves. Removing self-intersections can move
            // triangles from one face to the next, so the estimate on the outline has a say too.
            let estimate =
                || estimate_on_outline(body, body.domains(&[index])[0], body.apex()).unwrap_or_default();
            let is_plausible = |exact: &FaceIntegrals| {
                let is_near = |area: f64| (exact.area - area).abs() <= area / 2.0;
                exact.cone_volume.is_finite() && (is_near(on_triangles.area) || is_near(estimate().area))
            };
            let exact = exact.ok().filter(is_plausible).map(|exact| (exact, body.moments(index)));
            let (of_face, face_moments) = exact.unwrap_or_else(|| {
                faceted.push(index);
                (on_triangles, Moments::of_triangles(mesh, triangles, body.apex()))
            });
            sums.area += of_face.area;
            sums.cone_volume += of_face.cone_volume;
            moments += face_moments;
        }
        let measures = Measures {
            inside_out: body.was_inside_out().into(),
            ..Measures::new(sums, moments, body.apex(), body.is_solid() && mesh.is_closed())
        };
        // These points are in no triangle, but they make the box of holes, shafts and fillets exact.
        mesh.positions.extend(body.edges.iter().flat_map(extremes));
        Self { measures, meshed, meshing, faceted }
    }

    /// Notes what is wrong with the body, its mesh and its measures. Any body of the same geometry may stand for it.
    pub fn verify(&self, body: &HealedBody, report: &mut Report) {
        verify_with_mesh(body, &self.meshed, self.meshing, report);
        for &face in &self.faceted {
            let (source, tolerance) =
                (body.faces[face].source, self.meshing.quality(|| body.size()).tolerance);
            let message = "a face was measured on its triangles, which are this near to it";
            report.add_measured(NoteKind::Approximated, Cause::Faceted, source, message, tolerance);
        }
    }
}

/// The points of a circular or elliptic edge at which x, y or z turns back.
fn extremes(edge: &Edge) -> Vec<Vec3> {
    if !matches!(&edge.curve, Curve::Conic(conic) if conic.is_closed()) {
        return Vec::new();
    }
    // The derivative is `at_start cos t + at_quarter sin t`.
    let [at_start, at_quarter] = [0.0, FRAC_PI_2].map(|t| edge.curve.point_and_derivative(t).1);
    let turn = Interval::new(edge.range.min, edge.range.min + TAU);
    let angles = (0..3).map(|axis| (-at_start[axis]).atan2(at_quarter[axis])).flat_map(|t| [t, t + PI]);
    angles.map(|t| turn.wrap(t)).filter(|&t| edge.range.contains(t)).map(|t| edge.curve.point(t)).collect()
}

/// The points of a free curve that has been tessellated.
pub(crate) fn polyline(curve: &FreeCurve) -> impl Iterator<Item = Vec3> {
    let points = if let Curve::Nurbs(nurbs) = &curve.piece.curve { nurbs.points() } else { &[] };
    points.iter().map(|&point| crate::geom::projected(point))
}

/// The box around a tessellated document.
pub(crate) fn bounds(document: &Document) -> Aabb {
    placed_bounds(document, |index| {
        let part = &document.parts[index];
        let corners = part.meshes.iter().flat_map(|mesh| mesh.positions.iter().copied());
        corners.chain(part.curves.iter().flat_map(polyline))
    })
}

/// The box around every occurrence of the `points` of each part.
pub(super) fn placed_bounds<I: Iterator<Item = Vec3>>(
    document: &Document,
    points: impl Fn(usize) -> I,
) -> Aabb {
    let boxes: Vec<Aabb> = (0..document.parts.len()).map(|part| Aabb::around(points(part))).collect();
    document.placed().fold(Aabb::EMPTY, |all, placed| {
        // An occurrence whose own box is inside the box so far needs no look at its points.
        let (part, place) = (placed.instance.part.0, |point| placed.transform.point(point));
        let adds_nothing =
            boxes[part].is_empty() || all.union(Aabb::around(boxes[part].corners().map(place))) == all;
        if adds_nothing { all } else { points(part).map(place).fold(all, Aabb::with) }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geom::{Frame, Surface};
    use crate::model::Part;
    use crate::ops::test_shapes::{circle, sheet};

    #[test]
    fn a_tilted_zone_of_a_ball_has_its_box_within_the_tolerance() {
        let (height, radius, tolerance) = (0.6, 0.8, 2e-4);
        let rim = |z: f64| circle(Vec3::z() * z, radius, 0.0);
        let zone = sheet(
            Surface::Sphere { frame: Frame::WORLD, radius: 1.0 },
            vec![vec![rim(-height)], vec![rim(height).reversed()]],
        );
        for step in 0..40 {
            let placement = Transform::rotation(Vec3::new(0.8, 0.5, 0.3) * (0.04 * f64::from(step)));
            let mut document = Document::of_part(Part { bodies: vec![zone.clone()], ..Part::default() });
            document.roots[0].transform = placement;
            let healed = HealedDocument::new(document, &mut Report::new());
            let found =
                bounds(&measure(healed, Meshing::trial(Some(tolerance), 0.5), &mut Report::new()).document);
            for axis in 0..3 {
                let rise = placement.vector(Vec3::z())[axis].abs();
                let on_rim = height * rise + radius * (1.0 - rise * rise).max(0.0).sqrt();
                let reach = if rise <= height { 1.0 } else { on_rim };
                for side in [found.max[axis], -found.min[axis]] {
                    assert!((reach - tolerance..reach + 1e-9).contains(&side), "{step}: {side}, not {reach}");
                }
            }
        }
    }
}
