//! Meshes a document with at most a given number of triangles, and finds the tolerance that this allows.
//!
//! Bodies are meshed again at other tolerances until the count fits, which keeps them closed and their tolerance true.
//! Meshes from the input are [simplified](super::simplify). So are those of bodies, if even their coarsest are too large.

use super::simplify::{Simplifier, Strength};
use super::{mesh_body, tessellate};
use crate::geom::{Aabb, Interval};
use crate::model::parallel::*;
use crate::model::{Cause, Document, Mesh, NoteKind, Report};
use crate::ops::heal::{HealedBody, heal};
use crate::ops::triangulate::{DEFAULT_MESH_FRACTION, Meshing};

/// The tolerances that bodies are meshed with, as fractions of the largest one's size. Past the upper end, the count
/// follows the number of faces and falls no further.
const MESHING_FRACTIONS: Interval = Interval::new(1e-6, 1e-2);
/// The errors that meshes are simplified with, as fractions of the largest one's size.
const SIMPLIFYING_FRACTIONS: Interval = Interval::new(1e-7, 1.0);
/// A search ends once this fraction of the budget is used,
const ENOUGH_OF_BUDGET: f64 = 0.95;
/// or it knows the tolerance to within this factor,
const CLOSE_RATIO: f64 = 1.05;
/// or after this many trials. Three to six are usual.
const MAX_TRIALS: usize = 14;
/// Until the answer is bracketed, each trial changes the tolerance by a factor in this range.
const STEP_FACTORS: Interval = Interval::new(1.5, 16.0);

/// As [`tessellate`], with at most `budget` triangles in all placed parts. If `meshing` gives too many, `coarse_angle`
/// takes the place of its angle.
///
/// Gives the distance from the input that the result keeps within; `None` if the budget cannot be met.
pub(crate) fn tessellate_within(
    document: &mut Document,
    (meshing, coarse_angle): (Meshing, f64),
    budget: u64,
    report: &mut Report,
) -> Option<f64> {
    let (meshing, tolerance) = meshing_for(document, (meshing, coarse_angle), budget as f64);
    tessellate(document, meshing, report);
    if document.placed_triangles() <= budget {
        return Some(tolerance);
    }
    Some(tolerance + simplify_within(document, budget, report)?)
}

/// How to mesh the bodies so that they keep to their share of the budget, and the largest tolerance that this means.
fn meshing_for(document: &Document, (meshing, coarse_angle): (Meshing, f64), budget: f64) -> (Meshing, f64) {
    let placings = document.parts.iter().zip(document.occurrence_counts()).zip(document.largest_scales());
    let bodies: Vec<_> = placings
        .flat_map(|((part, count), scale)| part.bodies.iter().map(move |body| (body, count, scale)))
        .collect();
    let bodies: Vec<(HealedBody, u64, f64)> = bodies
        .into_iter()
        .par_map(|(body, count, scale)| (heal(body.clone(), &mut Report::new()), count, scale));
    let count_with = |meshing: Meshing| {
        let of_body = |(body, count, scale): &(HealedBody, u64, f64)| {
            count.saturating_mul(mesh_body(body, meshing.for_scale(*scale)).mesh.triangles.len() as u64)
        };
        bodies.iter().par_map(of_body).into_iter().fold(0, u64::saturating_add) as f64
    };
    let size = bodies.iter().map(|(body, _, scale)| body.size() * scale).fold(0.0, f64::max);
    let usual = meshing.tolerance.unwrap_or(DEFAULT_MESH_FRACTION * size);
    let (of_bodies, of_meshes) = (count_with(meshing), document.placed_triangles() as f64);
    if of_bodies == 0.0 || of_bodies + of_meshes <= budget {
        return (meshing, if of_bodies == 0.0 { 0.0 } else { usual });
    }

    // Bodies and meshes give up the same fraction of their triangles.
    let share = budget * of_bodies / (of_bodies + of_meshes);
    let coarse = |tolerance: f64| Meshing { tolerance: Some(tolerance), angle: coarse_angle, ..meshing };
    let finest = meshing.tolerance.unwrap_or(MESHING_FRACTIONS.min * size);
    let range = Interval::new(finest, (MESHING_FRACTIONS.max * size).max(finest));
    // If nothing fits, simplifying does the rest, and does it best on a mesh that still has the shape.
    let tolerance =
        finest_that_fits(|tolerance| count_with(coarse(tolerance)), share, range, usual).unwrap_or(usual);
    (coarse(tolerance), tolerance)
}

/// Simplifies all meshes with one bound on the error. Gives the largest distance that is measured afterwards.
fn simplify_within(document: &mut Document, budget: u64, report: &mut Report) -> Option<f64> {
    let placings: Vec<_> = document.occurrence_counts().into_iter().zip(document.largest_scales()).collect();
    let meshes: Vec<(&mut Mesh, u64, f64)> = (document.parts.iter_mut().zip(placings))
        .flat_map(|(part, (count, scale))| part.meshes.iter_mut().map(move |mesh| (mesh, count, scale)))
        .filter(|(mesh, count, _)| !mesh.triangles.is_empty() && *count > 0)
        .collect();
    let simplifiers: Vec<Simplifier> = meshes.iter().par_map(|(mesh, ..)| Simplifier::new(mesh));
    let size_of = |(mesh, _, scale): &(&mut Mesh, u64, f64)| {
        Aabb::around(mesh.positions.iter().copied()).size() * scale
    };
    let size = meshes.iter().map(size_of).fold(0.0, f64::max);

    // No mesh has to go below the count that would fit if it were alone. So a single one ends right at the budget.
    let simplify_all = |error: f64, strength: Strength| -> Vec<Vec<u32>> {
        let simplify = |(simplifier, &(_, count, scale)): (&Simplifier, &(&mut Mesh, u64, f64))| {
            let enough = if simplifiers.len() == 1 { budget / count } else { 0 };
            simplifier.run(error / scale, enough as usize, strength)
        };
        simplifiers.iter().zip(&meshes).par_map(simplify)
    };
    let total = |results: &[Vec<u32>]| {
        let counts = results
            .iter()
            .zip(&meshes)
            .map(|(corners, mesh)| mesh.1.saturating_mul(corners.len() as u64 / 3));
        counts.fold(0, u64::saturating_add)
    };
    let range = Interval::new(SIMPLIFYING_FRACTIONS.min * size, SIMPLIFYING_FRACTIONS.max * size);
    let start = if simplifiers.len() == 1 { range.max } else { DEFAULT_MESH_FRACTION * size };
    let results = [Strength::KeepingBorders, Strength::Freely].into_iter().find_map(|strength| {
        let count_at = |error: f64| total(&simplify_all(error, strength)) as f64;
        let results = simplify_all(finest_that_fits(count_at, budget as f64, range, start)?, strength);
        (total(&results) > 0).then_some(results)
    })?;

    let jobs = meshes.into_iter().zip(simplifiers).zip(results).collect();
    let distances = each(jobs, report, |(((mesh, _, scale), simplifier), corners), report| {
        if corners.is_empty() {
            let message = "a body that is too small for the triangle budget";
            report.add(NoteKind::Lost, Cause::TriangleBudget, mesh.source, message);
        }
        simplifier.apply(&corners, mesh) * scale
    });
    Some(distances.into_iter().fold(0.0, f64::max))
}

/// About the least tolerance in `range` whose count is within the budget; `None` if not even the greatest is.
fn finest_that_fits(count_at: impl Fn(f64) -> f64, budget: f64, range: Interval, start: f64) -> Option<f64> {
    let goal = budget * (1.0 + ENOUGH_OF_BUDGET) / 2.0;
    // The nearest trials on either side, each with its count.
    let (mut too_fine, mut fitting) = (None::<(f64, f64)>, None::<(f64, f64)>);
    let mut tolerance = range.clamp(start);
    for _ in 0..MAX_TRIALS {
        let count = count_at(tolerance).max(1.0);
        *(if count <= budget { &mut fitting } else { &mut too_fine }) = Some((tolerance, count));
        let next = match (too_fine, fitting) {
            (_, Some((_, count))) if count >= ENOUGH_OF_BUDGET * budget => break,
            (Some((low, _)), Some((high, _))) if high <= CLOSE_RATIO * low => break,
            // The count is near a power of the tolerance. Staying off the ends makes the bracket shrink in any case.
            (Some((low, many)), Some((high, few))) => {
                low * (high / low).powf(((many / goal).ln() / (many / few).ln()).clamp(0.2, 0.8))
            }
            // On cylinders, the count goes with the inverse of the tolerance's square root.
            (Some(_), None) => range.clamp(tolerance * STEP_FACTORS.clamp((count / goal).powi(2))),
            (None, _) => range.clamp(tolerance / STEP_FACTORS.clamp((goal / count).powi(2))),
        };
        if std::mem::replace(&mut tolerance, next) == next {
            break;
        }
    }
    fitting.map(|(tolerance, _)| tolerance).or_else(|| (count_at(range.max) <= budget).then_some(range.max))
}
