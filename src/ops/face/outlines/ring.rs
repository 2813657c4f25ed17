//! One loop's samples as a continuous polygon in the parameter plane.
//!
//! Each sample gets its parameters from the file's pcurve if there is one, and otherwise by projection onto the surface.
//! A sample on a pole has no parameter along the pole, so it takes its neighbours': one on arriving and one on leaving.
//! Whole periods are then added, so that no step jumps across a seam.

use super::EdgeSamples;
use super::continuity::{LoopPoint, remove_sheet_jumps};
use super::follow::follow_pcurve;
use crate::geom::{Chart, Follower, Interval, Pole, SAME_POINT, Vec2, Vec3, encloses};
use crate::model::{Body, Coedge, EdgeId};

/// A vertex this near a pole, as a fraction of its neighbours' distance from it, is meant to be on it.
const NEAR_POLE: f64 = 0.01;
/// Edges that leave a pole within this fraction of a period of each other leave it along one meridian.
const SAME_MERIDIAN: f64 = 1e-6;
/// At most this many consecutive samples on a pole are skipped to find a neighbour. Time grows with its square.
const MAX_ON_POLE: usize = 256;
/// Pcurves whose ends differ by over this fraction of the domain get a joint between them; nearer ones fraction a
/// node.
const PCURVES_APART: f64 = 1e-3;
/// The length that stands for an unbounded domain in that comparison.
const UNBOUNDED_DOMAIN: f64 = 1e3;

/// A corner of a polygon in the parameter plane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub uv: Vec2,
    /// Where it is in space: on the edge, and so perhaps slightly off the surface.
    pub point: Vec3,
    /// What leads to the next node.
    pub link: Link,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Link {
    /// A stretch of an edge between two of its samples, by the edge's parameters.
    Edge { edge: EdgeId, from: f64, to: f64 },
    /// No distance in space: along a pole, or between pcurves that do not quite meet.
    Joint,
    /// A seam that the file lacks. Two links have its number, and run opposite ways.
    Cut { number: u32, forward: bool },
}

/// A loop with the face on its left, when u runs to the right and v up.
#[derive(Clone, Debug)]
pub(crate) struct Ring {
    pub nodes: Vec<Node>,
    /// After the last node comes the first, moved by this: whole periods, if it goes around the surface.
    pub shift: Vec2,
}

/// A sample of a loop. It may be reached at other parameters than it is left at.
#[derive(Clone, Copy)]
struct LoopSample {
    point: Vec3,
    link: Link,
    /// On arriving and on leaving, in any period.
    uv: [Vec2; 2],
    /// Which of the two come from a pcurve.
    from_pcurve: [bool; 2],
    pole: Option<usize>,
}

/// A loop's samples with their parameters, before its direction is chosen and periods are added.
pub(super) struct ProjectedLoop(Vec<LoopSample>);

impl ProjectedLoop {
    pub fn new(
        body: &Body,
        coedges: &[Coedge],
        samples: &EdgeSamples,
        chart: &Chart,
        follower: &mut Follower,
    ) -> Self {
        // List the samples in the loop's order, with the parameters that pcurves give.
        let mut loop_samples =
            Vec::with_capacity(coedges.iter().map(|coedge| samples[coedge.edge].len() - 1).sum());
        let mut arrival: Option<Vec2> = None;
        for coedge in coedges {
            let edge_samples = &samples[coedge.edge];
            let sample = |i: usize| edge_samples[if coedge.forward { i } else { edge_samples.len() - 1 - i }];
            let on_pcurve = coedge.pcurve.as_ref().filter(|_| !chart.stands_in).map(|pcurve| {
                follow_pcurve(
                    pcurve,
                    chart,
                    body[coedge.edge].range,
                    coedge.forward,
                    (0..edge_samples.len()).map(sample),
                )
            });
            for i in 0..edge_samples.len() - 1 {
                let leaving = on_pcurve.as_ref().map(|uvs| uvs[i]);
                let arriving = if i == 0 { arrival } else { leaving };
                loop_samples.push(LoopSample {
                    point: sample(i).1,
                    link: Link::Edge { edge: coedge.edge, from: sample(i).0, to: sample(i + 1).0 },
                    uv: [arriving.or(leaving), leaving.or(arriving)].map(Option::unwrap_or_default),
                    from_pcurve: [arriving.is_some(), leaving.is_some()],
                    pole: None,
                });
            }
            arrival = on_pcurve.and_then(|uvs| uvs.last().copied());
        }
        if let (Some(uv), Some(first)) = (arrival, loop_samples.first_mut()) {
            first.uv = [uv, if first.from_pcurve[1] { first.uv[1] } else { uv }];
            first.from_pcurve[0] = true;
        }

        // Find the other parameters by projection, and then those at poles from their neighbours.
        let mut projected = Self(loop_samples);
        projected.mark_poles(chart);
        projected.invert(follower);
        if chart.surface.is_free_form() {
            projected.remove_sheet_jumps(chart);
        }
        projected.choose_between_twin_poles(chart);
        projected.set_pole_parameters(chart);
        projected
    }

    fn mark_poles(&mut self, chart: &Chart) {
        let count = self.0.len();
        for (number, pole) in chart.poles.iter().enumerate() {
            let noise = 2.0 * pole.spread + SAME_POINT * chart.size;
            let distances: Vec<f64> =
                self.0.iter().map(|sample| (sample.point - pole.point).norm()).collect();
            for (i, &distance) in
                distances.iter().enumerate().filter(|(_, d)| **d <= noise.max(NEAR_POLE * chart.size))
            {
                // An edge of no length may lie along the pole, so look past neighbours at the same point.
                let beyond = |step: usize| {
                    let others = (1..count.min(MAX_ON_POLE)).map(|k| (i + k * step) % count);
                    others
                        .into_iter()
                        .find(|&k| self.0[k].point != self.0[i].point)
                        .map_or(0.0, |k| distances[k])
                };
                if distance <= noise || distance <= NEAR_POLE * beyond(1).min(beyond(count - 1)) {
                    self.0[i].pole = Some(number);
                }
            }
        }
    }

    /// Projects the samples that have no pcurve, each starting from the one before.
    fn invert(&mut self, follower: &mut Follower) {
        let count = self.0.len();
        // A vertex is more often on a seam or crease than a sample within an edge is, so start at one of those.
        let is_inner = |i: usize| matches!((self.0[i - 1].link, self.0[i].link), (Link::Edge { edge: a, .. }, Link::Edge { edge: b, .. }) if a == b);
        let start = (1..count).find(|&i| is_inner(i)).unwrap_or(0);
        follower.restart(None);
        for i in (start..count).chain(0..start) {
            let sample = &mut self.0[i];
            if sample.pole.is_some() {
                follower.restart(None);
            } else if sample.from_pcurve.contains(&true) {
                follower.restart(Some(sample.uv[1]));
            } else {
                sample.uv = [follower.invert(sample.point); 2];
            }
        }
    }

    fn remove_sheet_jumps(&mut self, chart: &Chart) {
        let point = |sample: &LoopSample| LoopPoint {
            point: sample.point,
            uv: sample.pole.is_none().then_some(sample.uv),
            is_free: sample.pole.is_none() && sample.from_pcurve == [false; 2],
        };
        let mut points: Vec<LoopPoint> = self.0.iter().map(point).collect();
        if points.iter().any(|point| point.is_free) {
            remove_sheet_jumps(chart, &mut points);
            self.0
                .iter_mut()
                .zip(points)
                .for_each(|(sample, point)| sample.uv = point.uv.unwrap_or(sample.uv));
        }
    }

    /// Where opposite poles are one point, as on a horn torus, a sample is on the one nearer to its neighbours.
    fn choose_between_twin_poles(&mut self, chart: &Chart) {
        let count = self.0.len();
        for i in 0..count {
            let Some(pole) = self.0[i].pole else { continue };
            let Some(twin) = chart.twin_of_pole(pole) else { continue };
            let Pole { axis, value, .. } = chart.poles[pole];
            let sample = self.0[i];
            let on_pcurve = (0..2).find(|&side| sample.from_pcurve[side]).map(|side| sample.uv[side]);
            let beside = || {
                let others = (1..count.min(MAX_ON_POLE)).map(|k| &self.0[(i + k) % count]);
                others.into_iter().find(|other| other.pole.is_none()).map(|other| other.uv[0])
            };
            let is_nearer = |uv: Vec2| (uv[axis] - chart.poles[twin].value).abs() < (uv[axis] - value).abs();
            if on_pcurve.or_else(beside).is_some_and(is_nearer) {
                self.0[i].pole = Some(twin);
            }
        }
    }

    /// A pole is reached and left along the parameter lines of its neighbours.
    fn set_pole_parameters(&mut self, chart: &Chart) {
        let count = self.0.len();
        for i in 0..count {
            let Some(pole) = self.0[i].pole.map(|number| chart.poles[number]) else { continue };
            for (side, step) in [(0, count - 1), (1, 1)] {
                if !self.0[i].from_pcurve[side] {
                    let others = (1..count.min(MAX_ON_POLE)).map(|k| &self.0[(i + k * step) % count]);
                    let aside = others.into_iter().find(|other| other.pole.is_none());
                    // Within a run of samples on the pole, the whole turn is made at the last.
                    let in_run = side == 1 && self.0[(i + 1) % count].pole == self.0[i].pole;
                    let mut uv = if in_run {
                        self.0[i].uv[0]
                    } else {
                        aside.map_or(Vec2::zeros(), |other| other.uv[1 - side])
                    };
                    uv[pole.axis] = pole.value;
                    self.0[i].uv[side] = uv;
                }
            }
        }
    }

    /// Whether the whole loop is one pole, and so bounds nothing.
    pub fn is_pole(&self) -> bool {
        self.0.iter().all(|sample| sample.pole.is_some() && sample.pole == self.0[0].pole)
    }

    /// Unwraps the loop across periods, run as given or backward.
    pub fn ring(&self, chart: &Chart, backward: bool) -> Ring {
        let count = self.0.len();
        let sample = |i: usize| {
            let i = if i < count { i } else { i - count };
            if !backward {
                return self.0[i];
            }
            let mut sample = self.0[if i == 0 { 0 } else { count - i }];
            sample.uv.reverse();
            sample.from_pcurve.reverse();
            sample.link = match self.0[count - i - 1].link {
                Link::Edge { edge, from, to } => Link::Edge { edge, from: to, to: from },
                other => other,
            };
            sample
        };
        let mut nodes: Vec<Node> = Vec::with_capacity(count + 2);
        let (mut offset, mut previous) = (Vec2::zeros(), sample(count - 1));
        for i in 0..=count {
            let here = sample(i);
            // Within one pcurve the parameters are continuous as they stand.
            if let Some(last) = nodes.last().filter(|_| !(previous.from_pcurve[1] && here.from_pcurve[0])) {
                offset = chart.shift_toward(here.uv[0], last.uv);
            }
            let arrival = here.uv[0] + offset;
            if i == count {
                return Ring { shift: chart.shift_toward(nodes[0].uv, arrival), nodes };
            }

            // The loop may leave a sample at other parameters than it arrives at: along a pole, or between pcurves.
            let on_pole =
                here.pole.filter(|_| sample(i + 1).pole != here.pole || here.from_pcurve == [true; 2]);
            offset = match on_pole.map(|number| &chart.poles[number]) {
                Some(_) if here.from_pcurve == [true; 2] && here.uv[0] != here.uv[1] => offset,
                Some(pole) if here.from_pcurve != [true; 2] => {
                    along_pole(chart, pole, arrival, here.uv[1], retraces(previous.link, here.link))
                }
                _ => chart.shift_toward(here.uv[1], arrival),
            };
            let departure = here.uv[1] + offset;
            let apart = |axis: usize| {
                (departure[axis] - arrival[axis]).abs()
                    > PCURVES_APART * chart.domain[axis].length().min(UNBOUNDED_DOMAIN)
            };
            if departure != arrival && (here.pole.is_some() || apart(0) || apart(1)) {
                nodes.push(Node { uv: arrival, point: here.point, link: Link::Joint });
            }
            nodes.push(Node { uv: departure, point: here.point, link: here.link });
            previous = here;
        }
        Ring { nodes, shift: Vec2::zeros() }
    }
}

fn retraces(arriving: Link, leaving: Link) -> bool {
    matches!((arriving, leaving), (Link::Edge { edge, from, to }, back) if back == Link::Edge { edge, from: to, to: from })
}

/// The periods to add to `departure`, so that the way along the pole has the face on its left.
fn along_pole(chart: &Chart, pole: &Pole, arrival: Vec2, departure: Vec2, retraced: bool) -> Vec2 {
    let free = 1 - pole.axis;
    let Some(period) = chart.period(free) else { return Vec2::zeros() };
    let direction = if (pole.axis == 1) == (pole.end == 0) { 1.0 } else { -1.0 };
    let mut shift = chart.shift_toward(departure, arrival);
    let turn = (departure[free] + shift[free] - arrival[free]) * direction;
    // Two edges that leave a pole along one meridian are far more often a seam, with the face all around the pole,
    // than the tip of a sliver.
    if retraced || turn < SAME_MERIDIAN * period {
        shift[free] += period * direction;
    }
    shift
}

impl Ring {
    /// Node `i`'s parameters, counting on past the last into the next period.
    #[inline]
    pub fn uv(&self, i: usize) -> Vec2 {
        match self.nodes.get(i) {
            Some(node) => node.uv,
            None => self.nodes[i - self.nodes.len()].uv + self.shift,
        }
    }

    pub fn segments(&self) -> impl Iterator<Item = [Vec2; 2]> {
        (0..self.nodes.len()).map(|i| [self.nodes[i].uv, self.uv(i + 1)])
    }

    /// Whether it goes around the surface.
    pub fn winds(&self) -> bool {
        self.shift != Vec2::zeros()
    }

    /// Positive if it runs anticlockwise.
    pub fn area(&self) -> f64 {
        let origin = self.nodes[0].uv;
        self.segments().map(|[a, b]| (a - origin).perp(&(b - origin))).sum::<f64>() / 2.0
    }

    pub fn bounds(&self) -> [Interval; 2] {
        [0, 1].map(|axis| Interval::around((0..=self.nodes.len()).map(|i| self.uv(i)[axis])))
    }

    pub fn contains(&self, point: Vec2) -> bool {
        encloses(self.segments(), point)
    }

    pub fn translate(&mut self, by: Vec2) {
        self.nodes.iter_mut().for_each(|node| node.uv += by);
    }
}
