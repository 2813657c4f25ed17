//! Area, volume and closedness: of bodies on their exact surfaces, and of meshes.

mod green;

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::Range;

use crate::geom::{Aabb, Curve, Interval, Vec2, Vec3};
use crate::model::parallel::*;
use crate::model::{Body, Cause, Document, Edge, FreeCurve, Mesh, NoteKind, Part, Report, Source};
use crate::ops::face::regions::{Cutting, cut_faces};
use crate::ops::mesh::{Meshing, mesh_body, tessellate};

/// The tolerance of the traced boundaries, as a share of a body's size. It limits the integrals' accuracy.
const TRACING: f64 = 2e-7;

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
}

impl Measures {
    pub fn is_closed(&self) -> bool {
        self.open == 0 && self.closed > 0
    }

    fn new(sums: Vec2, is_closed: bool) -> Self {
        let volume = if is_closed { sums.y } else { 0.0 };
        Self { area: sums.x, volume, closed: is_closed.into(), open: (!is_closed).into(), inside_out: 0 }
    }

    fn add(&mut self, other: Self, scale: f64) {
        self.area += other.area * scale.powi(2);
        self.volume += other.volume * scale.powi(3);
        self.closed = self.closed.saturating_add(other.closed);
        self.open = self.open.saturating_add(other.open);
        self.inside_out = self.inside_out.saturating_add(other.inside_out);
    }
}

/// Measures all that is placed, and leaves the document [tessellated](tessellate), which orients the faces.
///
/// `solids` are the file's own. Faces that were sewn had no inside that they could have got wrong.
pub(crate) fn measure(
    document: &mut Document,
    meshing: Meshing,
    solids: &[Source],
    report: &mut Report,
) -> Measures {
    measure_parts(document, meshing, solids, report).0
}

/// As [`measure`], and also gives the measures of each part without those that it places.
pub(crate) fn measure_parts(
    document: &mut Document,
    meshing: Meshing,
    solids: &[Source],
    report: &mut Report,
) -> (Measures, Vec<Measures>) {
    let scales = document.largest_scales();
    let parts = document.parts.par_iter_mut().zip(scales).with_max_len(1).map(|(part, scale)| {
        of_part(
            part,
            Meshing { tolerance: meshing.tolerance.map(|tolerance| tolerance / scale), ..meshing },
            solids,
        )
    });
    let (mut own, mut totals): (Vec<Measures>, Vec<Measures>) = Default::default();
    for ((mut total, notes), part) in parts.collect::<Vec<_>>().into_iter().zip(&document.parts) {
        own.push(total);
        part.children.iter().for_each(|child| total.add(totals[child.part.0], child.transform.scale()));
        totals.push(total);
        report.append(notes);
    }
    tessellate(document, meshing, report);
    let mut total = Measures::default();
    document.roots.iter().for_each(|root| total.add(totals[root.part.0], root.transform.scale()));
    (total, own)
}

fn of_part(part: &mut Part, meshing: Meshing, solids: &[Source]) -> (Measures, Report) {
    let (mut total, mut report) = (Measures::default(), Report::new());
    for mesh in part.meshes.iter().filter(|mesh| !mesh.triangles.is_empty()) {
        let sums = over_triangles(mesh, 0..mesh.triangles.len(), mesh.positions[0]);
        total.add(Measures::new(sums, mesh.is_closed()), 1.0);
    }
    let bodies = std::mem::take(&mut part.bodies).into_par_iter().with_max_len(1);
    for (measures, mesh, notes) in bodies.map(|body| of_body(body, meshing, solids)).collect::<Vec<_>>() {
        total.add(measures, 1.0);
        part.meshes.push(mesh);
        report.append(notes);
    }
    (total, report)
}

fn of_body(mut body: Body, meshing: Meshing, solids: &[Source]) -> (Measures, Mesh, Report) {
    let mut report = Report::new();
    let senses: Vec<bool> = body.faces.iter().map(|face| face.same_sense).collect();
    let mut mesh = mesh_body(&mut body, meshing, &mut report);
    let turned = body.faces.iter().zip(&senses).filter(|(face, sense)| face.same_sense != **sense).count();

    let bounds = Aabb::around(mesh.positions.iter().copied());
    let apex = if bounds.is_empty() { Vec3::zeros() } else { bounds.centre() };
    let size = bounds.size().max(f64::MIN_POSITIVE.sqrt());
    let exact = cut_faces(&body, Cutting::Keeping(|_| true), TRACING * size, |face, pieces| {
        let sums = green::area_and_volume(pieces, apex, size);
        Vec2::new(sums.x, if face.same_sense { sums.y } else { -sums.y })
    });
    let (mut sums, mut start) = (Vec2::zeros(), 0);
    for ((face, run), exact) in body.faces.iter().zip(&mesh.runs).zip(exact) {
        let triangles = std::mem::replace(&mut start, run.end)..run.end;
        let meshed = over_triangles(&mesh, triangles, apex);
        // No mesh is that far off, so the boundary was traced wrongly.
        let is_sound = |exact: &Vec2| exact.y.is_finite() && (exact.x - meshed.x).abs() <= meshed.x / 2.0;
        sums += exact.ok().filter(is_sound).unwrap_or_else(|| {
            report.add(
                NoteKind::Approximated,
                Cause::Faceted,
                face.source,
                "a face was measured on its triangles",
            );
            meshed
        });
    }
    let mut measures = Measures::new(sums, body.is_solid() && mesh.is_closed());
    measures.inside_out =
        (body.is_solid() && 2 * turned > senses.len() && solids.contains(&body.source)).into();
    // In no triangle, but they make the box of holes, shafts and fillets exact.
    mesh.positions.extend(body.edges.iter().flat_map(extremes));
    (measures, mesh, report)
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

/// The area, and the signed volume of the cone from `apex`.
fn over_triangles(mesh: &Mesh, triangles: Range<usize>, apex: Vec3) -> Vec2 {
    let of_triangle = |&triangle: &[u32; 3]| {
        let [a, b, c] = mesh.corners(triangle);
        let normal = (b - a).cross(&(c - a));
        Vec2::new(normal.norm() / 2.0, (a - apex).dot(&normal) / 6.0)
    };
    mesh.triangles[triangles].iter().map(of_triangle).sum()
}

/// The points of a free curve that has been tessellated.
pub(crate) fn polyline(curve: &FreeCurve) -> impl Iterator<Item = Vec3> {
    let points = if let Curve::Nurbs(nurbs) = &curve.piece.curve { nurbs.points() } else { &[] };
    points.iter().map(|&point| crate::geom::projected(point))
}

/// The box around a tessellated document.
pub(crate) fn bounds(document: &Document) -> Aabb {
    fn points(part: &Part) -> impl Iterator<Item = Vec3> {
        let corners = part.meshes.iter().flat_map(|mesh| mesh.positions.iter().copied());
        corners.chain(part.curves.iter().flat_map(polyline))
    }
    let own: Vec<Aabb> = document.parts.iter().map(|part| Aabb::around(points(part))).collect();
    document.placed().fold(Aabb::EMPTY, |all, placed| {
        let (own, place) = (own[placed.instance.part.0], |point| placed.transform.point(point));
        let adds_nothing = own.is_empty() || all.union(Aabb::around(own.corners().map(place))) == all;
        if adds_nothing { all } else { points(placed.part).map(place).fold(all, Aabb::with) }
    })
}
