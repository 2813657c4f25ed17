//! Converts trimmed faces to untrimmed four-sided Bezier patches that tile them. Neighbours need not share whole sides.
//!
//! 1. Each face's parameter domain is cut at seams and knot lines ([`cut_faces`]). This gives, for each Bezier span of
//!    the surface, a [`Region`]: an area that is bounded by loops of trim curves.
//! 2. [`tiling`] cuts each such area into curved quadrilaterals, with the help of [`cuts`] and [`halving`].
//! 3. [`quads`] turns each quadrilateral into a Coons map from the unit square.
//! 4. [`compose`] composes the surface with that map, which gives a patch that lies exactly on the surface.
//!
//! `docs/untrimming.md` describes the method for users.

mod compose;
mod coons;
mod corners;
mod cuts;
mod halving;
mod quads;
mod settings;
mod sides;
mod simplify;
#[cfg(test)]
mod tests;
mod tiling;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::compose::SpanComposer;
use self::settings::SLACK_FRACTION;
pub(crate) use self::settings::Untrimming;
use self::simplify::with_gaps_bridged;
use self::tiling::{Tiler, Tiling};
use crate::geom::{BezierPatch, Surface, Vec3};
use crate::model::parallel::*;
use crate::model::{Body, Cause, EdgeId, Face, NoteKind, Report, UntrimmedFace};
use crate::ops::face::fault::FaceFault;
use crate::ops::face::outlines::Link;
use crate::ops::face::regions::{Cutting, FacePieces, Piece, Region};
use crate::ops::heal::HealedBody;

/// Fewer spans than this are not worth a parallel task.
const MIN_SPANS_PER_TASK: usize = 16;

/// Identifies a sample of an edge by that edge and the bits of its parameter.
type EdgeSampleKey = (EdgeId, u64);

/// The patches of one face, oriented like the face.
#[derive(Default)]
struct TiledFace {
    tiling: Tiling,
    /// The largest distance of the face's edges from its surface.
    edge_gap: f64,
    /// The projection onto the surface of each sample of the face's edges.
    edge_points: Vec<(EdgeSampleKey, Vec3)>,
}

/// Returns a body of untrimmed patches, which share no edges, and a bound on the gaps between the patches of adjacent faces.
pub(crate) fn untrim(
    body: &HealedBody,
    part_name: &str,
    settings: Untrimming,
    report: &mut Report,
) -> (Body, f64) {
    let (patches, widest_gap) = whole_patches(body, part_name, settings, report);
    let mut tiled = body.emptied();
    for (face, patches) in body.faces.iter().zip(patches) {
        for patch in patches {
            let surface = Arc::new(Surface::Nurbs(patch.to_nurbs()));
            let loops = settings.with_edges.then(|| tiled.add_rectangle_loop(&surface, surface.domain()));
            tiled.add_face(Face {
                surface,
                same_sense: true,
                loops: loops.into_iter().collect(),
                tags: face.tags.clone(),
                ..*face
            });
        }
    }
    (tiled, widest_gap)
}

/// Returns the untrimmed patches of each face of a body, and a bound on the gaps between adjacent faces.
pub(crate) fn whole_patches(
    body: &HealedBody,
    part_name: &str,
    settings: Untrimming,
    report: &mut Report,
) -> (Vec<Vec<BezierPatch>>, f64) {
    let mut widest_gap: f64 = 0.0;
    let tolerance = settings.tolerance;
    let tiled_faces =
        body.cut_faces(Cutting::Bezier, tolerance, |face, pieces| tile_face(face, &pieces, settings));
    let mut patches = Vec::with_capacity(body.faces.len());
    // For each sample of an edge, its point on the last face that used it, and the error of that face's patches.
    let mut earlier_points: FxHashMap<EdgeSampleKey, (Vec3, f64)> = FxHashMap::default();
    for (face, tiled) in body.faces.iter().zip(tiled_faces) {
        let tiled = match tiled {
            Ok(tiled) => tiled,
            Err(failure) => {
                FaceFault::Failed(failure).report(face, report);
                patches.push(Vec::new());
                continue;
            }
        };
        tiled.report(face, tolerance, report);

        // The gap to a neighbour is at most the gap between the two surfaces plus the errors of both faces' patches.
        let TiledFace { tiling, edge_points, .. } = tiled;
        let error = tiling.boundary_error + tiling.surface_error;
        let gap_at = |(sample, point): (EdgeSampleKey, Vec3)| {
            let neighbour = earlier_points.insert(sample, (point, error));
            neighbour
                .map_or(0.0, |(other_point, other_error)| (other_point - point).norm() + other_error + error)
        };
        let gap = edge_points.into_iter().map(gap_at).fold(0.0, f64::max);
        widest_gap = widest_gap.max(gap);
        let names = [part_name, &body.name];
        report.add_untrimmed(UntrimmedFace::new(
            names,
            face.source,
            &tiling.patches,
            tiling.boundary_error,
            gap,
        ));
        patches.push(tiling.patches);
    }
    (patches, widest_gap)
}

impl TiledFace {
    fn report(&self, face: &Face, tolerance: f64, report: &mut Report) {
        let Tiling { lost_area, inverted_width, surface_error, boundary_error, .. } = self.tiling;
        // Each of two facing boundaries is uncertain by the tolerance, and edges that miss the surface may cross on it
        // although they do not in space. Smaller defects than that are not reported.
        let uncertainty = 2.0 * tolerance + self.edge_gap;
        if lost_area > uncertainty.powi(2) {
            let message = "part of a face could not be tiled";
            report.add_measured(NoteKind::Lost, Cause::FaceFailed, face.source, message, lost_area.sqrt());
        }
        if inverted_width > uncertainty {
            FaceFault::BoundaryCrosses { width: inverted_width, is_minor: true }.report(face, report);
        }
        let message = "patches were fitted to their surface";
        report.add_approximation(Cause::Fitted, face.source, message, surface_error, tolerance);
        if boundary_error > tolerance {
            let message = "a face's boundary was fitted";
            report.add_approximation(Cause::Fitted, face.source, message, boundary_error, tolerance);
        }
    }
}

fn tile_face(face: &Face, pieces: &FacePieces, settings: Untrimming) -> TiledFace {
    // Tile the spans independently. One that fails counts as lost area.
    let tile = |piece: &Piece| {
        let area = || piece.region.area().abs() * pieces.scale.x * pieces.scale.y;
        tile_span(pieces, piece, settings)
            .unwrap_or_else(|| Tiling { lost_area: area(), ..Tiling::default() })
    };
    let mut tiling = Tiling::default();
    for span in map_in_batches(&pieces.pieces, MIN_SPANS_PER_TASK, tile) {
        let oriented = |patch: BezierPatch| if face.same_sense { patch } else { patch.reversed(0) };
        tiling.patches.extend(span.patches.into_iter().map(oriented));
        tiling.boundary_error = tiling.boundary_error.max(span.boundary_error);
        tiling.surface_error = tiling.surface_error.max(span.surface_error);
        tiling.inverted_width = tiling.inverted_width.max(span.inverted_width);
        tiling.lost_area += span.lost_area;
    }
    tiling.boundary_error += pieces.pcurve_error;
    tiling.surface_error += pieces.surface_error;

    // Record where the edges lie on this surface, for measuring the gaps to neighbours.
    let mut tiled = TiledFace { tiling, ..TiledFace::default() };
    for node in pieces.domain.outline.iter().flat_map(|outline| &outline.rings).flat_map(|ring| &ring.nodes) {
        if let Link::Edge { edge, from, .. } = node.link {
            let on_surface = pieces.domain.chart.point(node.uv);
            tiled.edge_gap = tiled.edge_gap.max((on_surface - node.point).norm());
            tiled.edge_points.push(((edge, from.to_bits()), on_surface));
        }
    }
    tiled
}

/// Tiles the part of a face that lies on one Bezier span.
fn tile_span(pieces: &FacePieces, piece: &Piece, settings: Untrimming) -> Option<Tiling> {
    // Map the trim curves into the span's scaled domain.
    let composer = SpanComposer::new(&piece.surface, settings).ok()?;
    let (mut region, mut mapping_error) = (Region::default(), 0.0f64);
    for source_trims in &piece.region.loops {
        let mut trims = Vec::with_capacity(source_trims.len());
        for trim in source_trims {
            let (trim, error) = pieces.trim_on_surface(piece, trim, settings.tolerance).ok()?;
            mapping_error = mapping_error.max(error);
            trims.push(composer.to_scaled_domain(&trim)?);
        }
        region.loops.push(trims);
    }

    // Trim curves that do not meet are first joined half way, which takes fewer patches. If that loses area, a line
    // across each gap is tried too.
    let tile = |region| Tiler::new(&composer, settings.tolerance).tile(region);
    let bridged = with_gaps_bridged(&region, SLACK_FRACTION * settings.tolerance);
    let mut tiling = tile(region);
    if let Some(retried) = bridged.filter(|_| tiling.lost_area > 0.0).map(tile)
        && retried.lost_area < tiling.lost_area
    {
        tiling = retried;
    }
    tiling.boundary_error += mapping_error;
    Some(tiling)
}
