//! Finds the points at which edges and parameter lines are split, so that all faces that use them agree.
//!
//! Each face is cut into pieces independently, so two faces may split their common edge at different points,
//! or at nearly the same one. The ends of all boundary curves on an edge are therefore collected and sorted,
//! and those that nearly coincide are merged. The same is done for each seam or knot line inside a face.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::geom::{Curve, Interval, SAME_POINT, SharedSorts, Vec3};
use crate::model::Body;
use crate::ops::face::regions::{FacePieces, Trim, TrimKind};

/// Merges can chain from one split point to the next, so points up to this many merge distances apart may
/// end up as one vertex.
const MAX_CHAINED_MERGES: f64 = 4.0;
/// A segment that strays from its start by more than this many times its chord is a small closed curve.
const MAX_EXTENT_PER_CHORD: f64 = 2.0;
/// How far a segment strays from its start is sampled at this many equal steps.
const EXTENT_STEPS: usize = 4;

/// A curve from which new edges are cut: an edge of the old body, or a parameter line of one face.
pub(super) struct SplitCurve {
    pub curve: Curve,
    /// The domain of a parameter line that runs around a closed spline surface. Parameters outside it must be
    /// wrapped before the curve is evaluated.
    closed_domain: Option<Interval>,
    /// The parameters of the split points in increasing order, including both ends.
    pub split_points: Vec<f64>,
    /// The index of the first split point, when those of all curves are numbered consecutively.
    pub first_index: usize,
    /// Split points that are at most this far apart in space are merged.
    merge_distance: f64,
}

/// The part of a [`SplitCurve`] that one boundary curve of a piece runs along.
#[derive(Clone, Copy)]
pub(super) struct CurveRange {
    pub curve_index: usize,
    pub from: f64,
    pub to: f64,
}

/// The range of each boundary curve of a face's pieces, in order. It is `None` for one that gives no edge,
/// such as a pole.
pub(super) type BoundaryRanges = Vec<Option<CurveRange>>;

impl SplitCurve {
    fn new(curve: Curve, closed_domain: Option<Interval>, split_points: Vec<f64>) -> Self {
        Self { curve, closed_domain, split_points, first_index: 0, merge_distance: 0.0 }
    }

    /// The multiple of the period that must be subtracted from `t` to bring it into the curve's domain.
    pub fn period_offset(&self, t: f64) -> f64 {
        self.closed_domain.map_or(0.0, |domain| t - domain.wrap(t))
    }

    pub fn point(&self, t: f64) -> Vec3 {
        self.curve.point(t - self.period_offset(t))
    }

    /// The index of the split point whose parameter is nearest to `t`.
    pub fn nearest_split_point(&self, t: f64) -> usize {
        let splits = &self.split_points;
        let after = splits.partition_point(|&split| split < t).min(splits.len() - 1);
        if after > 0 && t - splits[after - 1] < splits[after] - t { after - 1 } else { after }
    }

    /// Whether the segment that starts at split point `segment` is so short that its ends may have been merged.
    ///
    /// `max_merge_distance` is the largest in the body, because the merging may have happened on other curves.
    pub fn may_have_collapsed(&self, segment: usize, max_merge_distance: f64) -> bool {
        let range = Interval::new(self.split_points[segment], self.split_points[segment + 1]);
        let start = self.point(self.split_points[segment]);
        let distance_from_start = |t: f64| (self.point(t) - start).norm();
        let chord = distance_from_start(range.max);
        // A closed curve has a short chord too, but is a real edge.
        chord <= MAX_CHAINED_MERGES * max_merge_distance
            && range.steps(EXTENT_STEPS).all(|t| distance_from_start(t) <= MAX_EXTENT_PER_CHORD * chord)
    }

    /// Sorts the split points and merges those that nearly coincide. An old edge keeps both its ends.
    fn merge_split_points(&mut self, is_old_edge: bool) {
        let mut splits = std::mem::take(&mut self.split_points);
        splits.sort_rising(|&t| t);
        let end = splits[splits.len() - 1];
        // The midpoint is tested too, so that the two ends of a closed curve stay distinct.
        let coincide = |a: f64, b: f64| {
            let is_near = |&t: &f64| (self.point(t) - self.point(a)).norm() <= self.merge_distance;
            a == b || [b, (a + b) / 2.0].iter().all(is_near)
        };
        splits.dedup_by(|later, earlier| coincide(*earlier, *later));
        // Merging keeps the earlier of two points, which may have removed the edge's true end.
        if is_old_edge {
            splits.truncate((splits.len() - 1).max(1));
            splits.push(end);
        }
        self.split_points = splits;
    }
}

/// Finds all curves that are split, and where each face's boundary curves lie on them.
///
/// The body's edges come first, with their indices unchanged. The parameter lines follow.
pub(super) fn find_split_points(
    body: &Body,
    faces: &[Option<FacePieces>],
) -> (Vec<SplitCurve>, Vec<BoundaryRanges>) {
    let mut curves: Vec<SplitCurve> = body
        .edges
        .iter()
        .map(|edge| SplitCurve::new(edge.curve.clone(), None, vec![edge.range.min, edge.range.max]))
        .collect();
    let ranges = faces
        .iter()
        .map(|face| face.as_ref().map_or_else(Vec::new, |face| add_split_points(body, face, &mut curves)))
        .collect();

    // Merge and number the split points. An edge that no face has split needs no merging.
    let mut split_count = 0;
    for (index, curve) in curves.iter_mut().enumerate() {
        let is_old_edge = index < body.edges.len();
        if !is_old_edge || curve.split_points.len() > 2 {
            curve.merge_split_points(is_old_edge);
        }
        curve.first_index = split_count;
        split_count += curve.split_points.len();
    }
    (curves, ranges)
}

/// Adds the ends of the face's boundary curves to `curves` as split points, and appends its parameter lines.
fn add_split_points(body: &Body, face: &FacePieces, curves: &mut Vec<SplitCurve>) -> BoundaryRanges {
    let chart = &face.domain.chart;
    let closed_domain =
        |axis: usize| (chart.closed[axis] && !chart.surface.is_periodic(axis)).then_some(chart.domain[axis]);
    let mut curve_index_by_line = FxHashMap::default();
    let add_ends = |trim: &Trim| {
        // Find the curve in space that the pcurve lies on, and the parameters of its ends on that curve.
        let (mut from, mut to) = (trim.pcurve.from, trim.pcurve.to);
        let curve_index = match trim.kind {
            TrimKind::Edge { edge, in_step } => {
                let edge_parameter = |t: f64, uv| {
                    let range = body[edge].range;
                    if in_step || t == range.min || t == range.max {
                        t
                    } else {
                        project(&body[edge].curve, range, t, chart.point(uv))
                    }
                };
                (from, to) = (edge_parameter(from, trim.start()), edge_parameter(to, trim.end()));
                edge.index()
            }
            TrimKind::Line { axis, value } => {
                *curve_index_by_line.entry((axis, value.to_bits())).or_insert_with(|| {
                    let wrapped_value = closed_domain(axis).map_or(value, |domain| domain.wrap(value));
                    let curve = Arc::clone(&chart.surface).iso_curve(axis, wrapped_value);
                    curves.push(SplitCurve::new(curve, closed_domain(1 - axis), Vec::new()));
                    curves.len() - 1
                })
            }
            TrimKind::Pole | TrimKind::Cut => return None,
        };

        // The first two split points of an old edge are its ends, which are not added again.
        let curve = &mut curves[curve_index];
        curve.merge_distance = curve.merge_distance.max(face.slack);
        let is_new = |t: &f64| curve_index >= body.edges.len() || !curve.split_points[..2].contains(t);
        let new_points: Vec<f64> = [from, to].into_iter().filter(is_new).collect();
        curve.split_points.extend(new_points);
        Some(CurveRange { curve_index, from, to })
    };
    face.pieces.iter().flat_map(|piece| piece.region.trims()).map(add_ends).collect()
}

/// The parameter of the point of `curve` that is closest to `point`.
///
/// A local search from `guess` is preferred, because it tells the two ends of a closed curve apart. The result
/// of a global search is used only if it is less than half as far away.
fn project(curve: &Curve, range: Interval, guess: f64, point: Vec3) -> f64 {
    let (local, local_distance) = curve.nearest_from(point, guess, range);
    if local_distance <= SAME_POINT * point.amax() {
        return local;
    }
    let global = curve.nearest(point, range);
    if (curve.point(global) - point).norm() < local_distance / 2.0 { global } else { local }
}
