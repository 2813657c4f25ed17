//! Cutting free edges, so that one which meets several has a piece for each.

use std::sync::Arc;

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

use super::workpiece::{FreeEdge, Workpiece};
use crate::geom::{
    Aabb, Curve, CurvePiece, Interval, SortRising, SurfaceCurve, Vec3, distance_to_segment, projected,
};
use crate::model::Coedge;
use crate::model::parallel::*;

/// A curve strays from a chord of its outline by less than this share of the chord.
const OUTLINE_SAG: f64 = 0.25;
/// A long straight edge is searched in this many parts, so that a slanted one's box stays small.
const STRAIGHT_PARTS: usize = 8;
/// Most chords have no end near them, so this many are first asked about at once.
const CHORDS_A_QUERY: usize = 16;

/// No more ends than this are looked at near one chord, nor tried in vain on one edge. Only a heap of slivers
/// has so many, and there the time would grow with their square.
const MAX_NEAR: usize = 20_000;
const MAX_IN_VAIN: usize = 256;
/// The shares of an edge at which it is tried for running along another, since the overlap may be of any
/// length.
const ONWARD_STEPS: [f64; 4] = [0.5, 0.1, 0.01, 0.001];

/// The ends of the free edges: each with its edge's number, and the share of the way at which it lies.
type Ends = RTree<End>;
type End = GeomWithData<[f64; 3], (usize, f64)>;

impl Workpiece<'_> {
    /// Cuts free edges at their sharp corners, where the neighbour is likely to change. Tells if any was cut.
    pub fn split_at_kinks(&mut self) -> bool {
        let cuts = self.free.par_iter().map(|free| free.piece.kinks()).collect();
        self.split(cuts)
    }

    /// Cuts free edges where another that runs along them ends. Tells if any was cut.
    pub fn split_at_junctions(&mut self, groups: Option<&[usize]>) -> bool {
        let ends = self.free.iter().enumerate().flat_map(|(number, free)| {
            [(free.samples[0], 0.0), (free.samples[4], 1.0)]
                .map(|(point, share)| GeomWithData::new(point.into(), (number, share)))
        });
        let ends = RTree::bulk_load(ends.collect());
        let cuts = (0..self.free.len())
            .into_par_iter()
            .map(|number| self.junctions(number, &ends, groups))
            .collect();
        self.split(cuts)
    }

    fn junctions(&self, number: usize, ends: &Ends, groups: Option<&[usize]>) -> Vec<f64> {
        let free = &self.free[number];
        let tolerance = free.reach(self.tolerance);
        let (curve, range) = (&free.piece.curve, free.piece.range());
        let may_cut = |end: &&End| {
            !is_near_end(free, Vec3::from(*end.geom()), tolerance)
                && groups.is_none_or(|groups| groups[self.free[end.data.0].face] == groups[free.face])
        };
        let within = |around: Aabb| {
            ends.locate_in_envelope(AABB::from_corners(around.min.into(), around.max.into()))
                .take(MAX_NEAR)
                .filter(may_cut)
        };
        if let Curve::Nurbs(nurbs) = curve
            && within(Aabb::around(nurbs.points().iter().copied().map(projected)).grown(tolerance))
                .next()
                .is_none()
        {
            return Vec::new();
        }
        let outline: Vec<(f64, Vec3)> = match curve {
            Curve::Line { .. } => range.steps(STRAIGHT_PARTS).map(|t| (t, curve.point(t))).collect(),
            _ => curve.outline(range),
        };
        let (mut cuts, mut in_vain) = (Vec::new(), 0);
        let sag_of = |chord: &[(f64, Vec3)]| {
            if curve.degree() == 1 { 0.0 } else { OUTLINE_SAG * (chord[1].1 - chord[0].1).norm() }
        };
        let box_of =
            |chord: &[(f64, Vec3)]| Aabb::around([chord[0].1, chord[1].1]).grown(sag_of(chord) + tolerance);
        let chords: Vec<&[(f64, Vec3)]> = outline.windows(2).collect();
        let has_ends = |run: &&[&[(f64, Vec3)]]| {
            within(run.iter().fold(Aabb::EMPTY, |all, chord| all.union(box_of(chord)))).next().is_some()
        };
        for &chord in chords.chunks(CHORDS_A_QUERY).filter(has_ends).flatten() {
            let ([(from, a), (to, b)], sag) = ([chord[0], chord[1]], sag_of(chord));
            for end in within(box_of(chord)) {
                let (point, (other, share)) = (Vec3::from(*end.geom()), end.data);
                let other = &self.free[other];
                if distance_to_segment(point, a, b) > sag + tolerance {
                    continue;
                }
                if in_vain > MAX_IN_VAIN + cuts.len() {
                    break;
                }
                let (t, gap) = curve.nearest_from(point, (from + to) / 2.0, Interval::new(from, to));
                // An edge that merely ends on this one, as where bodies touch, leaves it at once.
                let runs_along = |step: f64| {
                    let onward = other.piece.point_at_share((share - step).abs());
                    (onward - point).norm() > 2.0 * tolerance
                        && curve.nearest_along(onward, &outline).1 <= tolerance
                };
                if gap <= tolerance && ONWARD_STEPS.into_iter().any(runs_along) {
                    cuts.push((t, gap, point));
                } else {
                    in_vain += 1;
                }
            }
        }
        // Of the cuts in one place, the one nearest to its cause stays.
        cuts.sort_rising(|own| own.0);
        cuts.dedup_by(|later, earlier| {
            let is_same = (later.2 - earlier.2).norm() <= tolerance;
            if is_same && later.1 < earlier.1 {
                *earlier = *later;
            }
            is_same
        });
        cuts.into_iter().map(|cut| cut.0).collect()
    }

    /// Cuts each free edge at its increasing parameters.
    fn split(&mut self, cuts: Vec<Vec<f64>>) -> bool {
        if cuts.iter().all(Vec::is_empty) {
            return false;
        }
        // From the back, so that the places of the others stay as they are.
        for (free, mut cuts) in std::mem::take(&mut self.free).into_iter().zip(cuts).rev() {
            cuts.retain(|&t| free.piece.range().min < t && t < free.piece.range().max);
            cuts.dedup();
            if free.piece.sense() < 0.0 {
                cuts.reverse();
            }
            if !cuts.is_empty() {
                let parts = self.parts(&free, &cuts);
                self.body.faces[free.face].loops[free.ring].coedges.splice(free.place..=free.place, parts);
            }
        }
        self.find_free_edges();
        true
    }

    /// New edges for the stretches between `cuts`, each with its stretch of the pcurve.
    fn parts(&mut self, free: &FreeEdge, cuts: &[f64]) -> Vec<Coedge> {
        let whole = self.coedge(free).clone();
        let [mut start, last] = self.body.ends_of(&whole);
        let surface = self.body.faces[free.face].surface.clone();
        let (mut rest, mut pcurve) = (free.piece.clone(), whole.pcurve.map(Arc::unwrap_or_clone));
        let mut parts = Vec::new();
        for &cut in cuts {
            let point = rest.curve.point(cut);
            let own_pcurve = pcurve.as_mut().map(|rest| {
                let image = Curve::OnSurface(Arc::new(SurfaceCurve {
                    surface: surface.clone(),
                    pcurve: rest.curve.clone(),
                }));
                let at = image.nearest(point, rest.range());
                Arc::new(cut_off(rest, at))
            });
            let end = self.body.add_vertex(point);
            parts.push(Coedge {
                pcurve: own_pcurve,
                ..self.body.add_edge(cut_off(&mut rest, cut), start, end)
            });
            start = end;
        }
        parts.push(Coedge { pcurve: pcurve.map(Arc::new), ..self.body.add_edge(rest, start, last) });
        parts
    }
}

fn is_near_end(free: &FreeEdge, point: Vec3, tolerance: f64) -> bool {
    [0, 4].into_iter().any(|end| (free.samples[end] - point).norm() <= tolerance)
}

/// The stretch of `piece` up to parameter `at`; the rest stays.
fn cut_off(piece: &mut CurvePiece, at: f64) -> CurvePiece {
    CurvePiece { curve: piece.curve.clone(), from: std::mem::replace(&mut piece.from, at), to: at }
}
