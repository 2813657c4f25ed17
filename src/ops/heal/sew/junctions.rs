//! Splitting free edges, so that an edge that borders several others has one piece for each.
//!
//! An edge is split at its sharp corners, and at T-junctions: points where another free edge that runs along it
//! ends. To find those, the ends of all free edges are put in a spatial index, which is searched along a polyline
//! that approximates the edge.

use std::sync::Arc;

use super::index::SpatialIndex;
use super::workpiece::{FreeEdge, Workpiece};
use crate::geom::{
    Aabb, Curve, CurvePiece, Interval, SharedSorts, SurfaceCurve, Vec3, distance_to_segment, projected,
};
use crate::model::Coedge;
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;

/// A curve deviates from each chord of its polyline by less than this fraction of the chord's length.
const MAX_SAG_PER_CHORD_LENGTH: f64 = 0.25;
/// A straight edge is searched as this many chords, since the box around a whole slanted edge is mostly empty.
const CHORDS_PER_LINE: usize = 8;
/// Most chords have no end near them, so this many are first checked with a single query.
const CHORDS_PER_QUERY: usize = 16;
/// At most this many ends are examined near one chord. Only a pile of slivers has more, and examining them all
/// would take quadratic time.
const MAX_NEARBY_ENDS: usize = 20_000;
/// For the same reason, the search along an edge stops once it has rejected this many more ends than it has accepted.
const MAX_REJECTED_ENDS: usize = 256;
/// To see whether an edge runs along another, it is probed at these fractions of its range from its end. Several
/// are needed, since the overlap may have any length.
const OVERLAP_PROBE_FRACTIONS: [f64; 4] = [0.5, 0.1, 0.01, 0.001];

/// A point of an edge's polyline, with its parameter.
type PolylinePoint = (f64, Vec3);

/// A point on an edge at which another edge ends.
#[derive(Clone, Copy)]
struct Junction {
    parameter: f64,
    /// The end of the other edge, and its distance from this one.
    end: Vec3,
    gap: f64,
}

impl Workpiece<'_> {
    /// Splits free edges at their sharp corners, where the neighbouring face is likely to change. Returns whether
    /// any was split.
    pub fn split_at_kinks(&mut self) -> bool {
        let parameters = self.free_edges.iter().par_map(|edge| edge.piece.kinks());
        self.split(parameters)
    }

    /// Splits free edges at T-junctions. Returns whether any was split.
    ///
    /// If `groups` is given, an edge is split only by edges in the same group.
    pub fn split_at_junctions(&mut self, groups: Option<&[usize]>) -> bool {
        let ends = SpatialIndex::of_points((0..2 * self.free_edges.len()).map(|end| self.end_point(end)));
        let parameters = self.free_edges.iter().par_map(|edge| self.junctions(edge, &ends, groups));
        self.split(parameters)
    }

    /// The ends of the free edges are numbered: `2 i` is the start of edge `i`, and `2 i + 1` its end.
    fn end_point(&self, end: usize) -> Vec3 {
        let edge = &self.free_edges[end / 2];
        [edge.start(), edge.end()][end % 2]
    }

    /// The parameters of the T-junctions on an edge, in increasing order.
    fn junctions(&self, edge: &FreeEdge, ends: &SpatialIndex, groups: Option<&[usize]>) -> Vec<f64> {
        checkpoint();
        let tolerance = edge.max_gap(self.tolerance);
        let (curve, range) = (&edge.piece.curve, edge.piece.range());
        let may_split = |end: usize| {
            !is_near_end(edge, self.end_point(end), tolerance)
                && groups.is_none_or(|groups| groups[self.free_edges[end / 2].face] == groups[edge.face])
        };
        let has_ends_in = |region: Aabb| ends.any_in(region, MAX_NEARBY_ENDS, may_split);

        // A spline lies within the box of its control points. If that holds no ends, no polyline is needed.
        if let Curve::Nurbs(nurbs) = curve
            && !has_ends_in(Aabb::around(nurbs.points().iter().copied().map(projected)).grown(tolerance))
        {
            return Vec::new();
        }

        // Cover the edge with one box for each chord of its polyline.
        let polyline: Vec<PolylinePoint> = match curve {
            Curve::Line { .. } => range.steps(CHORDS_PER_LINE).map(|t| (t, curve.point(t))).collect(),
            _ => curve.outline(range),
        };
        let chords: Vec<&[PolylinePoint]> = polyline.windows(2).collect();
        let sag_of = |chord: &[PolylinePoint]| {
            if curve.degree() == 1 {
                0.0
            } else {
                MAX_SAG_PER_CHORD_LENGTH * (chord[1].1 - chord[0].1).norm()
            }
        };
        let box_of =
            |chord: &[PolylinePoint]| Aabb::around([chord[0].1, chord[1].1]).grown(sag_of(chord) + tolerance);
        let batch_has_ends = |batch: &&[&[PolylinePoint]]| {
            has_ends_in(batch.iter().fold(Aabb::EMPTY, |total, chord| total.union(box_of(chord))))
        };

        // Project each end in those boxes onto the edge.
        let (mut junctions, mut rejected_count) = (Vec::new(), 0);
        for &chord in chords.chunks(CHORDS_PER_QUERY).filter(batch_has_ends).flatten() {
            let ([(from, a), (to, b)], sag) = ([chord[0], chord[1]], sag_of(chord));
            for end in ends.items_in(box_of(chord), MAX_NEARBY_ENDS).into_iter().filter(|&end| may_split(end))
            {
                let (point, other, end_fraction) = (self.end_point(end), end / 2, (end % 2) as f64);
                if distance_to_segment(point, a, b) > sag + tolerance {
                    continue;
                }
                if rejected_count > MAX_REJECTED_ENDS + junctions.len() {
                    break;
                }
                let (parameter, gap) = curve.nearest_from(point, (from + to) / 2.0, Interval::new(from, to));

                // An edge that only ends on this one, as where solids touch, must not split it. So some point of
                // the other edge, clear of its end, must lie on this one too.
                let overlaps_at = |fraction: f64| {
                    let probe = self.free_edges[other].piece.point_at_share((end_fraction - fraction).abs());
                    (probe - point).norm() > 2.0 * tolerance
                        && curve.nearest_along(probe, &polyline).1 <= tolerance
                };
                if gap <= tolerance && OVERLAP_PROBE_FRACTIONS.into_iter().any(overlaps_at) {
                    junctions.push(Junction { parameter, end: point, gap });
                } else {
                    rejected_count += 1;
                }
            }
        }

        // Of several junctions within the tolerance of each other, keep the one with the narrowest gap.
        junctions.sort_rising(|junction| junction.parameter);
        junctions.dedup_by(|later, earlier| {
            let is_duplicate = (later.end - earlier.end).norm() <= tolerance;
            if is_duplicate && later.gap < earlier.gap {
                *earlier = *later;
            }
            is_duplicate
        });
        junctions.into_iter().map(|junction| junction.parameter).collect()
    }

    /// Splits each free edge at its list of increasing parameters. Returns false if all the lists are empty.
    fn split(&mut self, parameters: Vec<Vec<f64>>) -> bool {
        if parameters.iter().all(Vec::is_empty) {
            return false;
        }
        // Go backward, so that new coedges do not shift those that are still to be split.
        for (edge, mut parameters) in std::mem::take(&mut self.free_edges).into_iter().zip(parameters).rev() {
            parameters.retain(|&t| edge.piece.range().min < t && t < edge.piece.range().max);
            parameters.dedup();
            if edge.piece.sense() < 0.0 {
                parameters.reverse();
            }
            if !parameters.is_empty() {
                let pieces = self.add_pieces(&edge, &parameters);
                let coedges = &mut self.body.faces[edge.face].loops[edge.loop_index].coedges;
                coedges.splice(edge.coedge_index..=edge.coedge_index, pieces);
            }
        }
        self.find_free_edges();
        true
    }

    /// Adds an edge for each piece between the `parameters`, which are in loop order. Returns the new coedges.
    fn add_pieces(&mut self, edge: &FreeEdge, parameters: &[f64]) -> Vec<Coedge> {
        let coedge = self.coedge(edge).clone();
        let [mut start, last_vertex] = self.body.ends_of(&coedge);
        let surface = self.body.faces[edge.face].surface.clone();
        let (mut rest, mut pcurve_rest) = (edge.piece.clone(), coedge.pcurve.map(Arc::unwrap_or_clone));
        let mut pieces = Vec::new();
        for &parameter in parameters {
            // The pcurve may be parametrised differently, so split it where its image is nearest to the split point.
            let point = rest.curve.point(parameter);
            let pcurve = pcurve_rest.as_mut().map(|pcurve| {
                let image = SurfaceCurve { surface: surface.clone(), pcurve: pcurve.curve.clone() };
                let nearest = Curve::OnSurface(Arc::new(image)).nearest(point, pcurve.range());
                Arc::new(split_off_start(pcurve, nearest))
            });
            let end = self.body.add_vertex(point);
            pieces.push(Coedge {
                pcurve,
                ..self.body.add_edge(split_off_start(&mut rest, parameter), start, end)
            });
            start = end;
        }
        pieces.push(Coedge {
            pcurve: pcurve_rest.map(Arc::new),
            ..self.body.add_edge(rest, start, last_vertex)
        });
        pieces
    }
}

fn is_near_end(edge: &FreeEdge, point: Vec3, tolerance: f64) -> bool {
    [edge.start(), edge.end()].into_iter().any(|end| (end - point).norm() <= tolerance)
}

/// Returns the part of `piece` before `parameter`, and leaves the rest in `piece`.
fn split_off_start(piece: &mut CurvePiece, parameter: f64) -> CurvePiece {
    CurvePiece {
        curve: piece.curve.clone(),
        from: std::mem::replace(&mut piece.from, parameter),
        to: parameter,
    }
}
