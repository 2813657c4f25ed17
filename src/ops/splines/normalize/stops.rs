//! The points at which edges and parameter lines are cut, agreed between all the faces that use them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::geom::{Curve, Interval, SAME_POINT, SortRising, Vec3};
use crate::model::Body;
use crate::ops::face::regions::{FacePieces, Trim, TrimKind};

/// Stops within the slack of each other merge, and so may the next ones: up to this many slacks become a point.
const MERGED_SLACKS: f64 = 4.0;

/// A curve that new edges are cut from: an old edge, or a parameter line of one face.
pub(super) struct Track {
    pub curve: Curve,
    /// The period of a closed spline's line, whose parameters may lie outside its domain.
    wrap: Option<Interval>,
    /// Rising parameters.
    pub stops: Vec<f64>,
    /// The number of its first stop among all stops.
    pub first: usize,
    slack: f64,
}

/// A trim's place on its track.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub track: usize,
    pub from: f64,
    pub to: f64,
}

impl Track {
    /// The whole periods to take from parameters near `t`.
    pub fn offset(&self, t: f64) -> f64 {
        self.wrap.map_or(0.0, |domain| t - domain.wrap(t))
    }

    pub fn point(&self, t: f64) -> Vec3 {
        self.curve.point(t - self.offset(t))
    }

    /// The place of the stop nearest to `t`.
    pub fn stop_at(&self, t: f64) -> usize {
        let after = self.stops.partition_point(|&stop| stop < t).min(self.stops.len() - 1);
        if after > 0 && t - self.stops[after - 1] < self.stops[after] - t { after - 1 } else { after }
    }

    /// Whether the stretch after a stop is so short that merging stops may have made one vertex of its ends.
    /// `slack` is the body's widest, since the stops that merged may be those of other tracks.
    pub fn may_collapse(&self, stop: usize, slack: f64) -> bool {
        let (range, start) =
            (Interval::new(self.stops[stop], self.stops[stop + 1]), self.point(self.stops[stop]));
        let reach = |t: f64| (self.point(t) - start).norm();
        // A small closed curve comes back, and is a real edge.
        reach(range.max) <= MERGED_SLACKS * slack
            && range.steps(4).all(|t| reach(t) <= 2.0 * reach(range.max))
    }

    /// Sorts the stops, and drops those within the slack of another. An old edge keeps both its ends.
    fn thin(&mut self, is_edge: bool) {
        let mut stops = std::mem::take(&mut self.stops);
        stops.sort_rising(|&t| t);
        let last = stops[stops.len() - 1];
        let is_same = |a: f64, b: f64| {
            a == b || [b, (a + b) / 2.0].iter().all(|&t| (self.point(t) - self.point(a)).norm() <= self.slack)
        };
        stops.dedup_by(|later, earlier| is_same(*earlier, *later));
        if is_edge {
            stops.truncate((stops.len() - 1).max(1));
            stops.push(last);
        }
        self.stops = stops;
    }
}

/// The old edges first, then the lines; and for each face, the stretch of each trim in order.
pub(super) fn tracks(body: &Body, faces: &[Option<FacePieces>]) -> (Vec<Track>, Vec<Vec<Option<Stretch>>>) {
    let track = |curve, wrap, stops| Track { curve, wrap, stops, first: 0, slack: 0.0 };
    let mut tracks: Vec<Track> = body
        .edges
        .iter()
        .map(|edge| track(edge.curve.clone(), None, vec![edge.range.min, edge.range.max]))
        .collect();
    let mut stretches = Vec::with_capacity(faces.len());
    for face in faces {
        let mut lines = FxHashMap::default();
        let trims = face.iter().flat_map(|face| {
            face.pieces.iter().flat_map(|piece| piece.region.trims()).map(move |trim| (face, trim))
        });
        let stretch = |(face, trim): (&FacePieces, &Trim)| {
            let chart = &face.domain.chart;
            let wrap = |axis: usize| {
                (chart.closed[axis] && !chart.surface.is_periodic(axis)).then_some(chart.domain[axis])
            };
            let (mut from, mut to) = (trim.pcurve.from, trim.pcurve.to);
            let number = match trim.kind {
                TrimKind::Edge { edge, in_step } => {
                    let edge_parameter = |t: f64, uv| {
                        let range = body[edge].range;
                        if in_step || t == range.min || t == range.max {
                            t
                        } else {
                            parameter_near(&body[edge].curve, range, t, chart.point(uv))
                        }
                    };
                    (from, to) = (edge_parameter(from, trim.start()), edge_parameter(to, trim.end()));
                    edge.index()
                }
                TrimKind::Line { axis, value } => {
                    *lines.entry((axis, value.to_bits())).or_insert_with(|| {
                        let curve = Arc::clone(&chart.surface)
                            .iso_curve(axis, wrap(axis).map_or(value, |domain| domain.wrap(value)));
                        tracks.push(track(curve, wrap(1 - axis), Vec::new()));
                        tracks.len() - 1
                    })
                }
                TrimKind::Pole | TrimKind::Cut => return None,
            };
            let own = &mut tracks[number];
            own.slack = own.slack.max(face.slack);
            let is_new = |t: &f64| number >= body.edges.len() || !own.stops[..2].contains(t);
            let new: Vec<f64> = [from, to].into_iter().filter(is_new).collect();
            own.stops.extend(new);
            Some(Stretch { track: number, from, to })
        };
        stretches.push(trims.map(stretch).collect());
    }
    let mut count = 0;
    for (number, track) in tracks.iter_mut().enumerate() {
        if number >= body.edges.len() || track.stops.len() > 2 {
            track.thin(number < body.edges.len());
        }
        track.first = count;
        count += track.stops.len();
    }
    (tracks, stretches)
}

/// The parameter of the curve's point nearest to `point`. `guess` tells the two ends of a closed curve apart.
fn parameter_near(curve: &Curve, range: Interval, guess: f64, point: Vec3) -> f64 {
    let (near, miss) = curve.nearest_from(point, guess, range);
    if miss <= SAME_POINT * point.amax() {
        return near;
    }
    let found = curve.nearest(point, range);
    if (curve.point(found) - point).norm() < miss / 2.0 { found } else { near }
}
