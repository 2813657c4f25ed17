//! Bodies to triangles: closed by construction, within a tolerance of the true surfaces.
//!
//! `docs/meshing.md` describes the method.

mod body;
mod boundary;
mod deviation;
mod face;
mod face_mesh;
mod grid;
mod monotone;
mod polygons;
mod refine;
mod seams;
mod separate;
mod sides;
#[cfg(test)]
mod tests;
mod tidy;
mod triangulation;

pub(crate) use self::polygons::triangulate;
use super::face::outlines::{EdgeSamples, Quality};
use super::inspect::verify::check_mesh_of_solid;
use crate::geom::{Aabb, CurvePiece, NurbsCurve};
use crate::model::parallel::*;
use crate::model::{Body, Document, Mesh, Report};

/// The default tolerance as a share of a body's size: under a pixel when the body fills a screen.
pub(crate) const DEFAULT_MESH_SHARE: f64 = 5e-4;
/// The most inner points of one face of a mesh that only shows which way the faces must be turned.
const MAX_TRIAL_POINTS: usize = 40_000;
/// One face gets this many times fewer inner points than the whole mesh may have triangles. By default that
/// is about a gigabyte of working memory.
const TRIANGLES_A_POINT: u64 = 24;

/// The coarser trial mesh of an estimate, with its tolerance as a share of the body's size.
const TRIAL: Quality = Quality { tolerance: 2e-4, angle: 0.3 };
/// A mesh with this many times the trial's chords is estimated first; the trials then cost little beside it.
const VERY_FINE: f64 = 12.0;
/// With the default tolerance a whole torus has under a tenth of this many points. A face that wants more,
/// beyond what its knots explain, has a wild control point or weight, and would take gigabytes.
const USUAL_POINTS: f64 = 50_000.0;
/// With a smaller angle, in radians, that limit grows as the mesh does.
const USUAL_ANGLE: f64 = 0.25;

/// What the caller asks of a mesh.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Meshing {
    /// In millimetres; by default it follows each body's size.
    pub tolerance: Option<f64>,
    /// In radians.
    pub angle: f64,
    /// Whether to keep the surfaces' normals.
    pub normals: bool,
    /// Whether to keep the edges, as polylines.
    pub edges: bool,
    /// Whether to part the triangles of a solid that collide. A mesh that is only measured needs no such care.
    pub printable: bool,
    /// The limit for the whole mesh, from which that for each face follows; 0 for a trial.
    pub max_triangles: u64,
}

/// The same, settled for one body.
#[derive(Clone, Copy)]
struct Settings {
    quality: Quality,
    /// No face needs to be finer than this share of its own size.
    face_share: f64,
    normals: bool,
    edges: bool,
    most_points: usize,
    /// A tighter limit, for a face on a simple surface when the caller has set no tolerance.
    usual_points: usize,
    printable: bool,
}

impl Settings {
    /// A face can be far larger than the edges that gave the body's size, as on a ball with a small flat.
    fn quality_for(&self, face_size: impl FnOnce() -> f64) -> Quality {
        let own = if self.face_share > 0.0 { self.face_share * face_size() } else { 0.0 };
        Quality { tolerance: self.quality.tolerance.max(own), ..self.quality }
    }
}

impl Meshing {
    fn quality(&self, size: impl FnOnce() -> f64) -> Quality {
        let tolerance = self.tolerance.unwrap_or_else(|| DEFAULT_MESH_SHARE * size());
        Quality { tolerance: tolerance.max(f64::MIN_POSITIVE), angle: self.angle }
    }
}

/// Replaces every body by a mesh, and every free curve by a polyline. Each part is meshed once.
pub(crate) fn tessellate(document: &mut Document, meshing: Meshing, report: &mut Report) {
    let scales = document.largest_scales();
    let parts = document.parts.par_iter_mut().zip(scales).with_max_len(1).map(|(part, scale)| {
        let meshing = Meshing { tolerance: meshing.tolerance.map(|tolerance| tolerance / scale), ..meshing };
        let bodies = part.bodies.par_iter_mut().with_max_len(1).map(|body| {
            let mut notes = Report::new();
            let mesh = mesh_body(body, meshing, &mut notes);
            if body.is_solid() {
                let tolerance = || meshing.quality(|| body.rough_bounds().size()).tolerance;
                check_mesh_of_solid(&mesh, tolerance, &mut notes);
            }
            (mesh, notes)
        });
        let (meshes, notes): (Vec<Mesh>, Vec<Report>) = bodies.unzip();
        part.meshes.extend(meshes);
        part.curves.iter_mut().for_each(|curve| straighten(&mut curve.piece, meshing));
        notes
    });
    parts.collect::<Vec<_>>().into_iter().flatten().for_each(|notes| report.append(notes));
    // Freed while others are meshed, bodies would leave the heap in shreds that slow every allocation.
    let bodies: Vec<_> = document.parts.iter_mut().map(|part| std::mem::take(&mut part.bodies)).collect();
    drop_apart(bodies);
}

/// A body's mesh, with one colour run for each face. The body's loops and faces are turned as the mesh is.
pub(crate) fn mesh_body(body: &mut Body, meshing: Meshing, report: &mut Report) -> Mesh {
    let quality = meshing.quality(|| body.rough_bounds().size());
    let settings = Settings {
        quality,
        face_share: if meshing.tolerance.is_none() { DEFAULT_MESH_SHARE / 2.0 } else { 0.0 },
        normals: meshing.normals,
        edges: meshing.edges,
        most_points: usize::try_from(meshing.max_triangles / TRIANGLES_A_POINT)
            .unwrap_or(usize::MAX)
            .max(MAX_TRIAL_POINTS),
        usual_points: match meshing.tolerance {
            Some(_) => usize::MAX,
            None => (USUAL_POINTS * (USUAL_ANGLE / meshing.angle).powi(2).max(1.0)) as usize,
        },
        printable: meshing.printable,
    };
    body::mesh_body(body, settings, report)
}

/// Turns a body's loops and faces as a mesh would, at bounded cost.
pub(crate) fn turn_by_mesh(body: &mut Body, report: &mut Report) {
    let tolerance = (DEFAULT_MESH_SHARE * body.rough_bounds().size()).max(f64::MIN_POSITIVE);
    let quality = Quality { tolerance, ..TRIAL };
    let settings = Settings {
        quality,
        face_share: DEFAULT_MESH_SHARE / 2.0,
        normals: false,
        edges: false,
        most_points: MAX_TRIAL_POINTS,
        usual_points: usize::MAX,
        printable: false,
    };
    body::mesh_body(body, settings, report);
}

/// About how many triangles a very fine mesh would have, from how two coarse ones grow; 0 for any other.
pub(crate) fn estimate_triangles(body: &Body, meshing: Meshing) -> f64 {
    // Chords go by the square root of the tolerance and by the angle.
    let size = body.rough_bounds().size();
    let by_tolerance = meshing.tolerance.map_or(0.0, |tolerance| (TRIAL.tolerance * size / tolerance).sqrt());
    let fineness = by_tolerance.max(TRIAL.angle / meshing.angle);
    if fineness < VERY_FINE {
        return 0.0;
    }
    let [coarse, finer] = [1.0, 2.0].map(|steps: f64| {
        let scale = fineness / steps;
        let trial = Meshing {
            tolerance: meshing.tolerance.map(|own| own * scale * scale),
            angle: meshing.angle * scale,
            normals: false,
            printable: false,
            ..meshing
        };
        mesh_body(&mut body.clone(), trial, &mut Report::new()).triangles.len().max(1) as f64
    });
    finer * (fineness / 2.0).powf((finer / coarse).log2().clamp(0.0, 2.0))
}

fn straighten(piece: &mut CurvePiece, meshing: Meshing) {
    let quality =
        meshing.quality(|| Aabb::around(piece.curve.outline(piece.range()).iter().map(|at| at.1)).size());
    let mut points: Vec<_> =
        EdgeSamples::of_curve(&piece.curve, piece.range(), quality).iter().map(|sample| sample.1).collect();
    if piece.sense() < 0.0 {
        points.reverse();
    }
    if let Ok(polyline) = NurbsCurve::polyline(&points) {
        *piece = CurvePiece { curve: polyline.into(), from: 0.0, to: (points.len() - 1) as f64 };
    }
}
