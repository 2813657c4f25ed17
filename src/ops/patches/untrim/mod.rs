//! Trimmed faces as whole four-sided Bezier patches that tile them. `docs/untrimming.md` has the method.

mod coons;
mod cuts;
mod halving;
mod lift;
mod sides;
#[cfg(test)]
mod tests;
mod tidy;
mod tiling;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::lift::Lifter;
use self::tidy::with_gaps_bridged;
use self::tiling::{SLACK_SHARE, Tiler};
use crate::geom::{BezierPatch, DegreeLimits, Surface, Vec3};
use crate::model::parallel::*;
use crate::model::{Body, Cause, EdgeId, Face, NoteKind, Report, UntrimmedFace};
use crate::ops::face::crossing::report_crossing;
use crate::ops::face::outlines::Link;
use crate::ops::face::regions::{Cutting, FacePieces, Piece, Region, cut_faces};

/// What the patches must keep to.
#[derive(Clone, Copy)]
pub(crate) struct Untrimming {
    pub tolerance: f64,
    pub limits: DegreeLimits,
    /// Whether each patch gets edges around it, which not every format needs.
    pub with_edges: bool,
}

/// One face's patches, with its normal.
#[derive(Default)]
struct Tiling {
    patches: Vec<BezierPatch>,
    /// How far their boundary may be from the face's, and they themselves from its surface.
    boundary_error: f64,
    surface_error: f64,
    /// How wide the regions are that its boundary encloses the wrong way round.
    tangled: f64,
    /// How far its edges are from its surface.
    gap: f64,
    /// About how much of the face has no patch, in square millimetres.
    lost_area: f64,
    /// The surface's point for each sample of the face's edges.
    edge_points: Vec<((EdgeId, u64), Vec3)>,
}

/// Replaces an [oriented](crate::ops::heal::orient::orient) body's faces by whole patches, which share no edges.
///
/// Gives the widest gap between them.
pub(crate) fn untrim(body: &mut Body, part_name: &str, settings: Untrimming, report: &mut Report) -> f64 {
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
    *body = tiled;
    widest_gap
}

/// The patches of each face of an oriented body, and the widest gap between them.
pub(crate) fn whole_patches(
    body: &Body,
    part_name: &str,
    settings: Untrimming,
    report: &mut Report,
) -> (Vec<Vec<BezierPatch>>, f64) {
    let mut widest_gap: f64 = 0.0;
    let tolerance = settings.tolerance;
    let tilings =
        cut_faces(body, Cutting::Bezier, tolerance, |face, pieces| tile_face(face, &pieces, settings));
    let mut patches = Vec::with_capacity(body.faces.len());
    let mut met_points: FxHashMap<(EdgeId, u64), (Vec3, f64)> = FxHashMap::default();
    for (face, tiling) in body.faces.iter().zip(tilings) {
        let tiling = match tiling {
            Ok(tiling) => tiling,
            Err(cause) => {
                report.add(NoteKind::Lost, Cause::FaceFailed, face.source, format!("face: {cause}"));
                patches.push(Vec::new());
                continue;
            }
        };
        tiling.report_on(face, tolerance, report);
        let own_error = tiling.boundary_error + tiling.surface_error;
        let gap_at = |&(sample, point): &_| {
            met_points
                .insert(sample, (point, own_error))
                .map_or(0.0, |(other, error): (Vec3, f64)| (other - point).norm() + error + own_error)
        };
        let gap = tiling.edge_points.iter().map(gap_at).fold(0.0, f64::max);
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

impl Tiling {
    fn report_on(&self, face: &Face, tolerance: f64, report: &mut Report) {
        if self.lost_area > (2.0 * tolerance + self.gap).powi(2) {
            report.add_measured(
                NoteKind::Lost,
                Cause::FaceFailed,
                face.source,
                "part of a face could not be tiled",
                self.lost_area.sqrt(),
            );
        }
        // Edges that miss the surface may cross on it, though they do not in space.
        report_crossing(face, self.tangled, 2.0 * tolerance + self.gap, true, report);
        report.add_approximation(
            Cause::Fitted,
            face.source,
            "patches were fitted to their surface",
            self.surface_error,
            tolerance,
        );
        if self.boundary_error > tolerance {
            report.add_approximation(
                Cause::Fitted,
                face.source,
                "a face's boundary was fitted",
                self.boundary_error,
                tolerance,
            );
        }
    }
}

fn tile_face(face: &Face, pieces: &FacePieces, settings: Untrimming) -> Tiling {
    let tile = |piece: &Piece| {
        let area = || piece.region.area().abs() * pieces.scale.x * pieces.scale.y;
        tile_piece(pieces, piece, settings)
            .unwrap_or_else(|| Tiling { lost_area: area(), ..Tiling::default() })
    };
    let mut all = Tiling::default();
    for tiling in pieces.pieces.par_iter().with_min_len(16).map(tile).collect::<Vec<_>>() {
        all.patches.extend(
            tiling.patches.into_iter().map(|patch| if face.same_sense { patch } else { patch.reversed(0) }),
        );
        all.boundary_error = all.boundary_error.max(tiling.boundary_error);
        all.surface_error = all.surface_error.max(tiling.surface_error);
        all.tangled = all.tangled.max(tiling.tangled);
        all.lost_area += tiling.lost_area;
    }
    all.boundary_error += pieces.pcurve_error;
    all.surface_error += pieces.surface_error;
    for node in pieces.domain.outline.iter().flat_map(|outline| &outline.rings).flat_map(|ring| &ring.nodes) {
        if let Link::Edge { edge, from, .. } = node.link {
            let on_surface = pieces.domain.chart.point(node.uv);
            all.gap = all.gap.max((on_surface - node.point).norm());
            all.edge_points.push(((edge, from.to_bits()), on_surface));
        }
    }
    all
}

fn tile_piece(pieces: &FacePieces, piece: &Piece, settings: Untrimming) -> Option<Tiling> {
    let lifter = Lifter::new(&piece.surface, settings).ok()?;
    let (mut region, mut mapping_error) = (Region::default(), 0.0f64);
    for ring in &piece.region.loops {
        let mut trims = Vec::with_capacity(ring.len());
        for trim in ring {
            let (trim, error) = pieces.trim_on_surface(piece, trim, settings.tolerance).ok()?;
            mapping_error = mapping_error.max(error);
            trims.push(lifter.flattened(&trim)?);
        }
        region.loops.push(trims);
    }
    let tile = |region| Tiler::new(&lifter, settings.tolerance).tile(region);
    // Trims that do not meet are mostly joined halfway, which takes fewer patches than a trim across each gap.
    let bridged = with_gaps_bridged(&region, SLACK_SHARE * settings.tolerance);
    let mut tiling = tile(region);
    if let Some(other) = bridged.filter(|_| tiling.lost_area > 0.0).map(tile)
        && other.lost_area < tiling.lost_area
    {
        tiling = other;
    }
    tiling.boundary_error += mapping_error;
    Some(tiling)
}
