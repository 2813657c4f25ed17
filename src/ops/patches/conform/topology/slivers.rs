//! Zips up the parts of faces that are narrower than the tolerance.
//!
//! Where two edges leave a vertex side by side, the face between them has no room for a patch: its two sides are fitted
//! with larger errors than its width, and may cross even in the file. So one edge takes the place of both, for as long
//! as they stay together. The face loses that sliver, and its two neighbours meet there instead.
//!
//! A whole edge that runs beside the next is always zipped, and so a face that is all sliver vanishes. The tip of a
//! cusp is zipped only on request, since that adds a vertex to both neighbours, and most cusps can be fitted as they are.

use super::editor::{Editor, LoopId};
use super::{CoedgeSample, VirtualCoedge, VirtualEdge};
use crate::geom::{Interval, SharedSorts, Vec3};

/// A sliver is at least this many times as long as the [width](Editor::width) of a thin face. Any corner is that narrow
/// for a shorter way.
const MIN_LENGTH_IN_WIDTHS: f64 = 8.0;
/// One that takes in a whole edge needs only this many, since it would keep the rest of a thin face from being zipped.
const MIN_WHOLE_LENGTH_IN_WIDTHS: f64 = 3.0;
/// Only edges are compared whose chords from their vertex differ by less than this angle, in radians,
const MAX_ANGLE: f64 = 0.3;
/// over one of these fractions of their ranges. The longer is for an edge that is noisy at its very end.
const CHORD_FRACTIONS: [f64; 2] = [1e-3, 0.1];
/// The distance from one edge to the other is measured in this many equal steps.
const STEPS: usize = 12;
/// The step in which they part is halved this many times.
const BISECTIONS: usize = 10;
/// A tip is zipped for this fraction of the way to there, so that what remains of an edge is never tiny.
const TIP_FRACTION: f64 = 0.85;

/// An edge as seen from one of its ends.
#[derive(Clone, Copy)]
struct Leg {
    edge: usize,
    /// 0 if it is seen from the start of its range, and otherwise 1.
    near_end: usize,
}

/// Two legs of one vertex that run together, the first for this fraction of its range.
struct Sliver {
    legs: [Leg; 2],
    fraction: f64,
    /// The parameter at which it ends on the second leg, unless it takes in all of that.
    cut: Option<f64>,
}

impl Editor<'_> {
    /// Zips the slivers of all faces, and the tips of the cusps of those that are marked in `zips_cusps`. Tells for each
    /// face whether it still has a cusp, or is a thin ring, that could be zipped.
    pub fn zip_slivers(&mut self, zips_cusps: &[bool]) -> Vec<bool> {
        let mut is_zippable = vec![false; zips_cusps.len()];
        for (face, is_zippable) in is_zippable.iter_mut().enumerate() {
            if self.is_thin_ring(face) {
                *is_zippable = !zips_cusps[face];
                if zips_cusps[face] {
                    self.join_loops(face);
                }
            }
            for index in 0..self.face_loops[face].len() {
                *is_zippable |= self.zip_loop((face, index), zips_cusps[face]);
            }
        }
        is_zippable
    }

    /// Whether a face is all sliver between two loops. Like a cusp, it is zipped only on request.
    fn is_thin_ring(&self, face: usize) -> bool {
        let [first, second] = &self.face_loops[face][..] else { return false };
        let runs_beside = |ours: &[VirtualCoedge], theirs: &[VirtualCoedge]| {
            let legs = ours.iter().map(|coedge| Leg { edge: coedge.edge, near_end: 0 });
            let mut points =
                legs.flat_map(|leg| Interval::new(0.0, 1.0).steps(STEPS).map(move |at| self.point(leg, at)));
            !ours.is_empty() && points.all(|point| theirs.iter().any(|it| self.is_beside(it.edge, point)))
        };
        first.iter().chain(second).all(|coedge| self.curve(coedge.edge).is_some())
            && runs_beside(first, second)
            && runs_beside(second, first)
    }

    /// Makes the two loops of a thin ring one, which touches itself at the start of the first.
    fn join_loops(&mut self, face: usize) {
        let start_of =
            |editor: &Self, it: &VirtualCoedge| editor.edges[it.edge].ends[usize::from(!it.forward)];
        let vertex = start_of(self, &self.face_loops[face][0][0]);
        let mut edges = self.face_loops[face][1].iter().map(|coedge| coedge.edge);
        let Some(edge) = edges.find(|&edge| self.is_beside(edge, vertex)) else { return };
        match self.edges[edge].ends.into_iter().find(|end| (end - vertex).norm() <= 2.0 * self.width) {
            Some(end) => self.merge_vertices(vertex, end),
            None => _ = self.split(edge, self.closest(edge, vertex).0, vertex),
        }
        let Some(first) = self.face_loops[face][1].iter().position(|it| start_of(self, it) == vertex) else {
            return;
        };
        let mut coedges = std::mem::take(&mut self.face_loops[face][1]);
        coedges.rotate_left(first);
        coedges.iter().for_each(|coedge| self.loops_by_edge[coedge.edge].push((face, 0)));
        self.face_loops[face][0].append(&mut coedges);
    }

    /// Returns whether the loop still has a cusp.
    fn zip_loop(&mut self, id: LoopId, zips_cusps: bool) -> bool {
        // Each zip uses up an edge or a cusp, so a loop needs at most two for each of its corners.
        let mut zips_left = 2 * self.coedges(id).len();
        let (mut corner, mut tips, mut has_cusp) = (0, Vec::new(), false);
        while corner < self.coedges(id).len() && zips_left > 0 {
            let sliver = self.sliver_at(id, corner);
            let is_tip = |sliver: &Sliver| sliver.fraction < 1.0;
            match sliver.filter(|sliver| !is_tip(sliver) || !tips.contains(&self.ends(sliver.legs[0])[0])) {
                Some(sliver) if zips_cusps || !is_tip(&sliver) => {
                    let far_vertex = self.zip(id, &sliver);
                    tips.extend(is_tip(&sliver).then_some(far_vertex));
                    // The sliver may go on from the corner that has taken this one's place.
                    (corner, zips_left) = (corner.saturating_sub(2), zips_left - 1);
                }
                sliver => (corner, has_cusp) = (corner + 1, has_cusp || sliver.is_some()),
            }
        }
        has_cusp
    }

    /// The sliver between a coedge and the next, if there is one.
    fn sliver_at(&self, id: LoopId, corner: usize) -> Option<Sliver> {
        let coedges = self.coedges(id);
        let (arriving, leaving) = (&coedges[corner], &coedges[(corner + 1) % coedges.len()]);
        let a = Leg { edge: arriving.edge, near_end: usize::from(arriving.forward) };
        let b = Leg { edge: leaving.edge, near_end: usize::from(!leaving.forward) };

        // A neighbour must be there to cover the sliver.
        let has_neighbour = |leg: Leg| self.loops_by_edge[leg.edge].iter().any(|&other| other != id);
        (a.edge != b.edge && self.curve(a.edge).and(self.curve(b.edge)).is_some()).then_some(())?;
        (has_neighbour(a) || has_neighbour(b)).then_some(())?;
        let chord = |leg: Leg, fraction: f64| self.point(leg, fraction) - self.point(leg, 0.0);
        let is_sharp = |fraction: f64| chord(a, fraction).angle(&chord(b, fraction)) < MAX_ANGLE;
        let is_whole_loop = coedges.len() == 2;
        (is_whole_loop || CHORD_FRACTIONS.into_iter().any(is_sharp)).then_some(())?;

        let slivers = [[a, b], [b, a]].into_iter().filter_map(|legs| self.sliver_along(legs));
        let sliver = slivers.max_by(|a, b| a.fraction.total_cmp(&b.fraction))?;
        let min_length =
            if sliver.fraction == 1.0 { MIN_WHOLE_LENGTH_IN_WIDTHS } else { MIN_LENGTH_IN_WIDTHS };
        let is_long = chord(sliver.legs[0], sliver.fraction).norm() > min_length * self.width;
        (is_long || is_whole_loop && sliver.fraction == 1.0).then_some(sliver)
    }

    /// The sliver for as long as the first leg stays beside the second. `None` if the second makes a detour meanwhile.
    fn sliver_along(&self, legs @ [leg, other]: [Leg; 2]) -> Option<Sliver> {
        let fraction = self.common_fraction(legs);
        let (point, range) = (self.point(leg, fraction), self.edges[other.edge].range);
        let t = self.closest(other.edge, point).0;
        let is_inside = (point - self.ends(other)[1]).norm() > self.width && range.min < t && t < range.max;
        let stretch = Interval::between(
            self.parameter(other, 0.0),
            if is_inside { t } else { self.parameter(other, 1.0) },
        );
        let stays_beside =
            stretch.steps(STEPS).all(|t| self.is_beside(leg.edge, self.point_at(other.edge, t)));
        stays_beside.then_some(Sliver { legs, fraction, cut: is_inside.then_some(t) })
    }

    fn is_beside(&self, edge: usize, point: Vec3) -> bool {
        (self.closest(edge, point).1 - point).norm() <= self.width
    }

    /// The fraction of the first leg that can be zipped to the second.
    fn common_fraction(&self, [leg, other]: [Leg; 2]) -> f64 {
        let is_narrow = |fraction: f64| self.is_beside(other.edge, self.point(leg, fraction));
        let Some(mut wide) = Interval::new(0.0, 1.0).steps(STEPS).skip(1).find(|&at| !is_narrow(at)) else {
            return 1.0;
        };
        let mut narrow = wide - 1.0 / STEPS as f64;
        for _ in 0..BISECTIONS {
            let middle = narrow.midpoint(wide);
            *if is_narrow(middle) { &mut narrow } else { &mut wide } = middle;
        }
        TIP_FRACTION * narrow
    }

    /// Takes a sliver out of its loop, and returns the vertex at which it ended.
    fn zip(&mut self, id: LoopId, &Sliver { legs: [mut leg, mut other], fraction, cut }: &Sliver) -> Vec3 {
        // Cut both edges where the sliver ends, unless they end there themselves.
        if fraction < 1.0 {
            leg = self.split_leg(leg, self.parameter(leg, fraction), self.point(leg, fraction));
        }
        let (vertex, other_vertex) = (self.ends(leg)[1], self.ends(other)[1]);
        if let Some(t) = cut {
            other = self.split_leg(other, t, vertex);
        } else if vertex != other_vertex {
            self.merge_vertices(vertex, other_vertex);
        }

        let coedges = &mut self.face_loops[id.0][id.1];
        let is_in_sliver = |index: &usize| {
            let pair = [*index, (index + 1) % coedges.len()].map(|index| coedges[index].edge);
            pair == [leg.edge, other.edge] || pair == [other.edge, leg.edge]
        };
        if let Some(first) = (0..coedges.len()).find(is_in_sliver) {
            let second = (first + 1) % coedges.len();
            coedges.remove(first.max(second));
            coedges.remove(first.min(second));
        }
        self.replace(other, leg);
        vertex
    }

    /// Splits a leg's edge at the parameter `t` with a new vertex. Returns the near part.
    fn split_leg(&mut self, leg: Leg, t: f64, vertex: Vec3) -> Leg {
        Leg { edge: [leg.edge, self.split(leg.edge, t, vertex)][leg.near_end], ..leg }
    }

    /// Moves the coedges of one leg over to another, which has the same vertices.
    fn replace(&mut self, removed: Leg, kept: Leg) {
        let is_reversed = removed.near_end != kept.near_end;
        let (old_range, range) = (self.edges[removed.edge].range, self.edges[kept.edge].range);
        for id @ (face, index) in self.distinct_loops(removed.edge) {
            let moved = |&CoedgeSample { t, uv }: &CoedgeSample| {
                let t = match t <= old_range.min || t >= old_range.max {
                    true => [range.min, range.max][usize::from((t >= old_range.max) != is_reversed)],
                    false => self.closest(kept.edge, self.point_at(removed.edge, t)).0,
                };
                CoedgeSample { t, uv: self.domains[face].chart.descend(self.point_at(kept.edge, t), uv).uv }
            };
            let mut coedges = self.coedges(id).to_vec();
            for coedge in coedges.iter_mut().filter(|coedge| coedge.edge == removed.edge) {
                coedge.samples = coedge.samples.iter().map(moved).collect();
                coedge.samples.sort_rising(|sample| sample.t);
                coedge.samples.dedup_by_key(|sample| sample.t);
                (coedge.edge, coedge.forward) = (kept.edge, coedge.forward != is_reversed);
            }
            self.face_loops[face][index] = coedges;
            self.loops_by_edge[kept.edge].push(id);
        }
    }

    /// Makes two vertices one, and removes the short edges between them.
    fn merge_vertices(&mut self, kept: Vec3, removed: Vec3) {
        for edge in 0..self.edges.len() {
            let VirtualEdge { ends, range, .. } = self.edges[edge];
            let is_between = ends.contains(&kept) && ends.contains(&removed);
            if is_between && (self.point_at(edge, range.at(0.5)) - kept).norm() <= 2.0 * self.width {
                for &(face, index) in &self.loops_by_edge[edge] {
                    self.face_loops[face][index].retain(|coedge| coedge.edge != edge);
                }
            }
            self.edges[edge].ends = ends.map(|end| if end == removed { kept } else { end });
        }
    }

    fn parameter(&self, leg: Leg, fraction: f64) -> f64 {
        self.edges[leg.edge].range.at([fraction, 1.0 - fraction][leg.near_end])
    }

    fn point(&self, leg: Leg, fraction: f64) -> Vec3 {
        self.point_at(leg.edge, self.parameter(leg, fraction))
    }

    /// A leg's near vertex and its far one.
    fn ends(&self, leg: Leg) -> [Vec3; 2] {
        [leg.near_end, 1 - leg.near_end].map(|end| self.edges[leg.edge].ends[end])
    }
}
