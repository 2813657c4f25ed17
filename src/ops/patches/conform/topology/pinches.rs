//! Widens the places where a face's boundary touches itself, as a hole does that is tangent to an outer edge.
//!
//! No patch can pass through such a pinch. So each of the two edges gets a vertex there, and those are moved apart within
//! the tolerance. An edge follows its vertices, so the face keeps a thin neck, and a wall of no thickness gets some.

use rustc_hash::FxHashMap;

use super::editor::Editor;
use super::{VirtualCoedge, vertex_key};
use crate::geom::{Aabb, Curve, Interval, SharedSorts, Vec3, distance_to_segment};
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;

/// A curve strays from a chord between two samples by under this fraction of that, given the angle of sampling.
const SAG_FRACTION: f64 = 0.05;
/// The narrowest place is sought on this many steps, and then again around the best, this many times in all.
const SEARCH_STEPS: usize = 8;
const SEARCH_ROUNDS: usize = 5;
/// A neck that has this fraction of the least width is left as it is.
const WIDE_ENOUGH: f64 = 0.5;
/// Two edges face each other if the directions into the face are opposite with at least this cosine.
const MIN_FACING_COSINE: f64 = 0.5;
/// A pinch within this fraction of an edge's range from a vertex moves that vertex, and needs no new one.
const NEAR_END_FRACTION: f64 = 0.02;

/// The point of an edge at a parameter, and how it is to be moved.
struct Shift {
    edge: usize,
    t: f64,
    offset: Vec3,
}

/// A coedge as a polyline in space.
struct Polyline<'a> {
    coedge: &'a VirtualCoedge,
    points: Vec<Vec3>,
    /// How far the edge may be from it.
    sag: f64,
    bounds: Aabb,
}

impl Polyline<'_> {
    fn distance(&self, point: Vec3) -> f64 {
        self.points
            .windows(2)
            .map(|pair| distance_to_segment(point, pair[0], pair[1]))
            .fold(f64::MAX, f64::min)
    }
}

impl Editor<'_> {
    /// Widens the pinches of all faces.
    pub fn widen_pinches(&mut self) {
        let of_faces: Vec<Vec<Shift>> = (0..self.face_loops.len()).par_map(|face| self.shifts_of_face(face));
        let mut shifts = Vec::from_iter(of_faces.into_iter().flatten());

        // An edge keeps the part before a split, so its shifts are made from its end backwards.
        shifts.sort_rising(|shift| -shift.t);
        let (ranges, mut moved) =
            (Vec::from_iter(self.edges.iter().map(|edge| edge.range)), FxHashMap::default());
        for Shift { edge, t, offset } in shifts {
            let (range, margin) = (self.edges[edge].range, NEAR_END_FRACTION * ranges[edge].length());
            match [range.min, range.max].iter().position(|end| (end - t).abs() <= margin) {
                Some(end) => _ = moved.entry(vertex_key(self.edges[edge].ends[end])).or_insert(offset),
                None => _ = self.split(edge, t, self.point_at(edge, t) + offset),
            }
        }
        for end in self.edges.iter_mut().flat_map(|edge| &mut edge.ends) {
            *end += moved.get(&vertex_key(*end)).copied().unwrap_or_default();
        }
    }

    fn shifts_of_face(&self, face: usize) -> Vec<Shift> {
        checkpoint();
        let polyline = |coedge| self.polyline(coedge);
        let mut polylines = Vec::from_iter(self.face_loops[face].iter().flatten().filter_map(polyline));
        polylines.sort_rising(|polyline| polyline.bounds.min.x);
        let mut shifts = Vec::new();
        for (index, first) in polylines.iter().enumerate() {
            let nearby = polylines[index + 1..].iter().take_while(|it| it.bounds.min.x <= first.bounds.max.x);
            for second in nearby.filter(|second| first.bounds.overlaps(&second.bounds)) {
                // Edges that meet at a vertex are close there anyway. If they stay close, they are a sliver.
                let [ends, other_ends] = [first, second].map(|it| self.edges[it.coedge.edge].ends);
                if !ends.iter().any(|end| other_ends.contains(end)) {
                    let [shorter, longer] = if first.bounds.size() < second.bounds.size() {
                        [first, second]
                    } else {
                        [second, first]
                    };
                    shifts.extend(self.widening(face, shorter, longer).into_iter().flatten());
                }
            }
        }
        shifts
    }

    /// `None` for a seam.
    fn polyline<'c>(&self, coedge: &'c VirtualCoedge) -> Option<Polyline<'c>> {
        let curve = self.curve(coedge.edge)?;
        let points = Vec::from_iter(coedge.samples.iter().map(|sample| curve.point(sample.t)));
        let longest = points.windows(2).map(|pair| (pair[1] - pair[0]).norm()).fold(0.0, f64::max);
        let sag = if matches!(curve, Curve::Line { .. }) { 0.0 } else { SAG_FRACTION * longest };
        let bounds = Aabb::around(points.iter().copied()).grown(sag + self.width);
        Some(Polyline { coedge, points, sag, bounds })
    }

    /// The shifts that part two coedges of a face, if they touch.
    fn widening(&self, face: usize, shorter: &Polyline, longer: &Polyline) -> Option<[Shift; 2]> {
        let reach = self.width + shorter.sag + longer.sag;
        let comes_near =
            |a: &Polyline, b: &Polyline| a.points.iter().any(|&point| b.distance(point) <= reach);
        (comes_near(shorter, longer) || comes_near(longer, shorter)).then_some(())?;

        // The face's width at a point of the shorter edge is negative if that has crossed the longer one.
        let (edge, other) = (shorter.coedge.edge, longer.coedge.edge);
        let across = |t: f64| {
            let point = self.point_at(edge, t);
            let (other_t, foot) = self.closest(other, point);
            let inward = self.inward(face, longer.coedge, other_t);
            let distance = (point - foot).norm();
            let has_crossed = distance <= self.width && (point - foot).dot(&inward) < 0.0;
            (if has_crossed { -distance } else { distance }, other_t, inward)
        };
        let (range, mut t) = (self.edges[edge].range, 0.0);

        // A face that is thin all along has no pinch, and a thin ring would only be pushed through itself.
        range.steps(SEARCH_STEPS).any(|t| across(t).0 > 2.0 * self.width).then_some(())?;
        let mut within = range;
        for _ in 0..SEARCH_ROUNDS {
            let widths = within.steps(SEARCH_STEPS).map(|t| (t, across(t).0));
            t = widths.min_by(|a, b| a.1.total_cmp(&b.1))?.0;
            let step = within.length() / SEARCH_STEPS as f64;
            within = Interval::new(range.clamp(t - step), range.clamp(t + step));
        }

        // The two edges must face each other across the face, and not across a seam or a crack in it.
        let (width, other_t, inward) = across(t);
        let is_same_place = {
            let [uv, other_uv] = [(shorter, t), (longer, other_t)].map(|(it, t)| it.coedge.estimate(t).0);
            let chart = &self.domains[face].chart;
            (0..2).all(|axis| {
                !chart.closed[axis] || (uv - other_uv)[axis].abs() < chart.domain[axis].length() / 2.0
            })
        };
        let is_facing = self.inward(face, shorter.coedge, t).dot(&inward) < -MIN_FACING_COSINE;
        let offset = inward * ((self.width - width) / 2.0);
        (width < WIDE_ENOUGH * self.width && is_same_place && is_facing)
            .then_some([Shift { edge, t, offset }, Shift { edge: other, t: other_t, offset: -offset }])
    }

    /// The unit vector that leads from a coedge into its face.
    fn inward(&self, face: usize, coedge: &VirtualCoedge, t: f64) -> Vec3 {
        let tangent =
            self.curve(coedge.edge).map_or_else(Vec3::zeros, |curve| curve.point_and_derivative(t).1);
        let left = self.domains[face].chart.normal(coedge.estimate(t).0).cross(&tangent);
        left.try_normalize(0.0).unwrap_or_default() * if coedge.forward { 1.0 } else { -1.0 }
    }
}
