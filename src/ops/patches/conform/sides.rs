//! The sides of patches as Bezier curves in space. Each is fitted once, and both its patches take it.

use nalgebra::DMatrix;

use super::path::Path;
use super::plane::Plane;
use super::tracks::{Course, Network};
use crate::geom::{
    Curve, DegreeLimits, Interval, Vec2, Vec3, Vec4, basis, chebyshev_node, distance_to_segment, projected,
    weighted,
};

/// A line or conic stands for a side if it is within this share of the side's length: round-off, but no more.
const EXACT: f64 = 1e-9;
/// Any side is a line if it is within this share of the tolerance, and of [`NEARLY_STRAIGHT`] of its length.
const LINE_SHARE: f64 = 0.01;
const NEARLY_STRAIGHT: f64 = 1e-5;
/// How often the points that a fit aims at are moved to where the last fit came nearest.
const CORRECTIONS: usize = 6;
/// A fit within this share of the tolerance is not corrected further.
const GOOD_ENOUGH: f64 = 0.1;
/// The steps in which a curve's length is measured.
const LENGTH_STEPS: usize = 16;
/// Errors are measured where fits aim, and fewer places than this would miss their peaks.
const MIN_NODES: usize = 7;
/// A conic's middle weight is at least this, which a circle has at 150 degrees.
const MIN_WEIGHT: f64 = 0.25;

/// What a side follows.
#[derive(Clone, Copy)]
pub(super) enum Guide {
    /// A track, from one of its parameters to a greater one.
    Piece(usize, Interval),
    /// A path in this face's plane. The side must keep to the surface, but not to the path.
    Inner(usize, Path),
}

#[derive(Clone)]
pub(super) struct Fit {
    /// With weights of 1 at the ends.
    pub points: Vec<Vec4>,
    /// The largest measured distance from its edge or surface, beyond what its vertices have.
    pub error: f64,
}

/// Least squares for the inner control points of one degree, with the ends held.
pub(super) struct Fitter {
    pub limits: DegreeLimits,
    pub tolerance: f64,
    /// The parameters at which fits aim, without the ends.
    pub nodes: Vec<f64>,
    /// The Bernstein polynomials at each of them.
    pub bases: Vec<Vec<f64>>,
    /// From what is missing at the nodes to the inner control points.
    pub solution: DMatrix<f64>,
}

impl Fitter {
    pub fn new(limits: DegreeLimits, tolerance: f64) -> Self {
        let (degree, count) = (limits.max_degree, (limits.max_degree + 2).max(MIN_NODES));
        let nodes: Vec<f64> = (1..=count).map(|i| chebyshev_node(count + 1, i as f64)).collect();
        let bases: Vec<Vec<f64>> = nodes.iter().map(|&t| basis(degree, t)[..=degree].to_vec()).collect();
        let inner = DMatrix::from_fn(count, degree - 1, |row, column| bases[row][column + 1]);
        let normal =
            (inner.transpose() * &inner).try_inverse().expect("Bernstein polynomials are independent");
        Self { limits, tolerance, nodes, bases, solution: normal * inner.transpose() }
    }

    pub fn side(&self, network: &Network, guide: &Guide, ends: [Vec3; 2]) -> Fit {
        match *guide {
            Guide::Piece(track, range) => match (network.tracks[track].course, network.curve(track)) {
                (_, Some(curve)) => self.on_edge(curve, range, ends),
                (Course::Seam(face, [a, b]), _) => {
                    self.on_surface(&network.region(face).plane, |t| a.lerp(&b, range.at(t)), ends)
                }
                (Course::Edge(_), None) => unreachable!("an edge has a curve"),
            },
            Guide::Inner(face, path) => {
                let plane = &network.region(face).plane;
                self.on_surface(plane, |t| plane.parameters(path.at(t)), ends)
            }
        }
    }

    fn on_edge(&self, curve: &Curve, range: Interval, ends: [Vec3; 2]) -> Fit {
        let point = |t: f64| curve.point(range.at(t));
        self.exact(point, ends).unwrap_or_else(|| {
            let even = by_length(point);
            let mut feet: Vec<f64> = self.nodes.iter().map(|&t| range.at(even(t))).collect();
            self.corrected([point(0.0), point(1.0)], ends, |i, near| {
                feet[i] = near.map_or(feet[i], |near| curve.nearest_from(near, feet[i], range).0);
                curve.point(feet[i])
            })
        })
    }

    fn on_surface(&self, plane: &Plane, uv: impl Fn(f64) -> Vec2, ends: [Vec3; 2]) -> Fit {
        let point = |t: f64| plane.chart.point(uv(t));
        self.exact(point, ends).unwrap_or_else(|| {
            let mut feet: Vec<Vec2> = self.nodes.iter().map(|&t| uv(t)).collect();
            self.corrected([point(0.0), point(1.0)], ends, |i, near| match near {
                Some(near) => plane.foot(near, &mut feet[i]),
                None => plane.chart.point(feet[i]),
            })
        })
    }

    /// The line, or the arc of a circle or an ellipse, that the curve is.
    fn exact(&self, point: impl Fn(f64) -> Vec3, ends: [Vec3; 2]) -> Option<Fit> {
        let [start, early, shoulder, late, end] = [0.0, 0.25, 0.5, 0.75, 1.0].map(&point);
        let (length, middle) = ((end - start).norm(), start.lerp(&end, 0.5));
        let probes = || self.nodes.iter().map(|&t| point(t));
        let [first, last] = ends.map(|own| weighted(own, 1.0));
        let reach = (EXACT * length).max((LINE_SHARE * self.tolerance).min(NEARLY_STRAIGHT * length));
        if distance_to_segment(shoulder, start, end) <= reach {
            let error = probes().map(|probe| distance_to_segment(probe, start, end)).fold(0.0, f64::max);
            return (error <= reach).then(|| Fit { points: vec![first, last], error });
        }
        // Over an even angle, the chords of an arc and of its middle half are as 2 cos(a / 4) to 1.
        let quarter = length / (late - early).norm() / 2.0;
        let weight = 2.0 * quarter * quarter - 1.0;
        if self.limits.polynomial || !(MIN_WEIGHT..=1.0).contains(&weight) {
            return None;
        }
        let (rise, angle) = (shoulder - middle, weight.acos());
        let is_on_arc = |(&t, probe): (&f64, Vec3)| {
            let (sin, cos) = ((2.0 * t - 1.0) * angle).sin_cos();
            let on_arc =
                middle + (end - middle) * (sin / angle.sin()) + rise * ((cos - weight) / (1.0 - weight));
            (on_arc - probe).norm() <= EXACT * (length + middle.amax())
        };
        let apex = ends[0].lerp(&ends[1], 0.5) + rise * ((1.0 + weight) / weight);
        self.nodes
            .iter()
            .zip(probes())
            .all(is_on_arc)
            .then(|| Fit { points: vec![first, weighted(apex, weight), last], error: 0.0 })
    }

    /// Fits a curve from one of `own_ends` to the other, and then moves it onto `ends`. `target` gives a node's
    /// first aim, or the point to aim at that is nearest to a given one.
    fn corrected(
        &self,
        own_ends: [Vec3; 2],
        ends: [Vec3; 2],
        mut target: impl FnMut(usize, Option<Vec3>) -> Vec3,
    ) -> Fit {
        let degree = self.limits.max_degree;
        let chord = |t: f64| own_ends[0].lerp(&own_ends[1], t);
        let mut aims: Vec<Vec3> = (0..self.nodes.len()).map(|i| target(i, None)).collect();
        let (mut best, mut least) = (vec![Vec3::zeros(); degree + 1], f64::INFINITY);
        for _ in 0..=CORRECTIONS {
            let inner = |row: usize| {
                aims.iter()
                    .zip(&self.nodes)
                    .enumerate()
                    .map(|(i, (aim, &t))| (aim - chord(t)) * self.solution[(row, i)])
                    .sum()
            };
            let offsets: Vec<Vec3> = [Vec3::zeros()]
                .into_iter()
                .chain((0..degree - 1).map(inner))
                .chain([Vec3::zeros()])
                .collect();
            let mut error: f64 = 0.0;
            for (i, aim) in aims.iter_mut().enumerate() {
                let reached = chord(self.nodes[i])
                    + offsets.iter().zip(&self.bases[i]).map(|(offset, share)| offset * *share).sum::<Vec3>();
                *aim = target(i, Some(reached));
                error = error.max((*aim - reached).norm());
            }
            if error < least {
                (best, least) = (offsets, error);
            }
            if least <= GOOD_ENOUGH * self.tolerance.min(error_scale(own_ends)) {
                break;
            }
        }
        let point = |(i, offset): (usize, &Vec3)| match i {
            0 => ends[0],
            _ if i == degree => ends[1],
            _ => ends[0].lerp(&ends[1], i as f64 / degree as f64) + offset,
        };
        Fit { points: best.iter().enumerate().map(|own| weighted(point(own), 1.0)).collect(), error: least }
    }
}

/// A side far under the tolerance in size must still keep its shape, to this share of its length.
const SHAPE_SHARE: f64 = 0.01;

fn error_scale([start, end]: [Vec3; 2]) -> f64 {
    SHAPE_SHARE * (end - start).norm()
}

impl Fit {
    pub fn degree(&self) -> usize {
        self.points.len() - 1
    }

    /// The length of its control polygon, which is at least its own.
    pub fn length(&self) -> f64 {
        self.points.windows(2).map(|pair| (projected(pair[1]) - projected(pair[0])).norm()).sum()
    }
}

/// From shares of a curve's length to its parameters, both from 0 to 1.
pub(super) fn by_length(point: impl Fn(f64) -> Vec3) -> impl Fn(f64) -> f64 {
    let points: [Vec3; LENGTH_STEPS + 1] = std::array::from_fn(|i| point(i as f64 / LENGTH_STEPS as f64));
    let mut lengths = [0.0; LENGTH_STEPS + 1];
    (0..LENGTH_STEPS).for_each(|i| lengths[i + 1] = lengths[i] + (points[i + 1] - points[i]).norm());
    move |share| {
        let wanted = share * lengths[LENGTH_STEPS];
        let step = lengths.partition_point(|&length| length <= wanted).clamp(1, LENGTH_STEPS) - 1;
        let within = (wanted - lengths[step]) / (lengths[step + 1] - lengths[step]);
        if within.is_finite() { (step as f64 + within) / LENGTH_STEPS as f64 } else { share }
    }
}

impl Network<'_> {
    /// From shares of a piece to its track's parameters. Conics keep their angle, by which they are exact.
    pub fn even(&self, track: usize, range: Interval) -> impl Fn(f64) -> f64 {
        let is_even = matches!(self.curve(track), Some(Curve::Line { .. } | Curve::Conic(_)));
        let measured = (!is_even).then(|| by_length(move |t| self.point(track, range.at(t))));
        move |share| match share {
            0.0 => range.min,
            1.0 => range.max,
            _ => range.at(measured.as_ref().map_or(share, |measured| measured(share))),
        }
    }

    /// A piece of a run's track in that face's plane, in the track's direction.
    pub fn path(&self, face: usize, run: usize, range: Interval) -> Path {
        let region = self.region(face);
        let (track, ends) =
            (region.runs[run].track, [range.min, range.max].map(|t| self.place(face, run, t)));
        if region.plane.is_flat() && matches!(self.curve(track), Some(Curve::Line { .. })) {
            return Path::line(ends[0], ends[1]);
        }
        let even = self.even(track, range);
        Path::along(|share| self.place(face, run, even(share)), ends)
    }
}
