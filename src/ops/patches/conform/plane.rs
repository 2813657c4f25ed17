//! The plane in which a face is laid out: a flattening of its surface that roughly preserves lengths.
//!
//! Each surface parameter is mapped to the mean arc length along it. If the surface turns about one pole of the face, those
//! lengths are polar coordinates (an azimuthal projection), so a dome or a cone is a disc with no seam. At any other pole,
//! the parameter lines are drawn together as they are on the surface (a sinusoidal projection), so that it is one point.
//! A spline whose parameters are sheared or singular is [projected](super::projection) instead.
//! The distortion that remains is described by a [`Metric`] at each position, with which angles are measured.

use std::sync::Arc;

use std::f64::consts::TAU;

use super::interpolant::Interpolant;
use super::projection::Projection;
use crate::geom::{Chart, Interval, Surface, Vec2, Vec3};

/// Arc length along a parameter of uneven speed is tabulated in this many steps.
const LENGTH_STEPS: usize = 24;
/// It is averaged over the parameter lines that divide the face into this many strips.
const AVERAGING_STRIPS: usize = 4;
/// No step counts as less than this fraction of the mean step, so that the table can be inverted.
const MIN_STEP_FRACTION: f64 = 1e-3;
/// A point within this fraction of the face's extent from a pole is on that pole.
const POLE_FRACTION: f64 = 1e-7;
/// The metric is found by finite differences, with a step of this fraction of the face's half extent.
const DIFFERENCE_STEP: f64 = 1e-7;

/// The turn of the normal along a curve is measured in this many steps.
const TURN_STEPS: usize = 6;

/// A closed surface has a crease at its seam if the normal jumps there by more than this angle, in radians.
const MAX_SEAM_KINK: f64 = 0.01;

/// A pole is an apex if, at this fraction of the way from it to the middle of the face, the normals around it differ by
const APEX_PROBE: f64 = 1e-3;
/// more than this angle, in radians.
const MIN_APEX_ANGLE: f64 = 0.05;

/// An apex is one corner of a patch if the face turns about it by at most this angle, in radians,
const MAX_HALF_TURN: f64 = 3.3;
/// and its edges meet at an angle in this range. A more slender cone bends too far for one patch.
const APEX_CORNER_ANGLES: Interval = Interval::new(1.2, 2.45);

/// At [`APEX_PROBE`], a needle is narrower than this fraction of its length.
const MAX_NEEDLE_WIDTH: f64 = 0.05;

/// How the plane narrows towards the poles that a face touches.
struct PoleTaper {
    /// The parameter that is constant along a pole.
    axis: usize,
    /// From that parameter to the length of the parameter line there, as a fraction of the mean length.
    widths: Interpolant,
    /// The values of that parameter at the poles.
    poles: Vec<f64>,
}

/// Polar coordinates about a face's only pole.
struct Azimuthal {
    /// The parameter that is constant along the pole, and its value there.
    axis: usize,
    pole: f64,
    /// 1 if that parameter increases away from the pole, and otherwise -1.
    sense: f64,
    /// The polar angle for each unit of arc length around the pole. Its sign keeps the plane's orientation.
    angle_per_length: f64,
}

pub(super) struct LayoutPlane {
    pub chart: Arc<Chart>,
    /// The poles at which the surface comes to a point, and has no normal.
    pub apexes: Vec<Vec3>,
    /// Whether one of those is a cusp, towards which the face narrows to a needle as a horn does.
    pub has_needle: bool,
    bounds: [Interval; 2],
    /// From each surface parameter to an arc length, which is 0 in the middle of the face.
    arc_lengths: [Interpolant; 2],
    mapping: Mapping,
}

/// How positions follow from the arc lengths.
enum Mapping {
    /// They are the arc lengths.
    Cartesian,
    Tapered(PoleTaper),
    Azimuthal(Azimuthal),
    /// They are found from the points in space instead.
    Projected(Projection),
}

/// How directions at one position of the plane appear on the surface.
#[derive(Clone, Copy)]
pub(super) enum Metric {
    /// Up to a similarity, the x axis maps to `(1, 0)` and the y axis to this vector.
    Linear(Vec2),
    /// The position is a pole, along which this parameter is constant.
    Polar(usize),
}

/// A direction as it appears under the linear metric `y`.
#[inline]
fn image(y: Vec2, direction: Vec2) -> [f64; 2] {
    [direction.x + y.x * direction.y, y.y * direction.y]
}

impl Metric {
    /// The direction that is at `angle` anticlockwise from `from` on the surface, where `to` is at `full_angle`.
    pub fn turned(self, from: Vec2, to: Vec2, angle: f64, full_angle: f64) -> Vec2 {
        match self {
            Self::Linear(y) => {
                let turned = nalgebra::Rotation2::new(angle) * (Vec2::x() * from.x + y * from.y);
                Vec2::new(turned.x - y.x * turned.y / y.y, turned.y / y.y)
            }
            Self::Polar(axis) => (from / from[axis].abs()).lerp(&(to / to[axis].abs()), angle / full_angle),
        }
    }

    /// The sine of the [`angle`](Self::angle) between two directions. At a pole it is that in the plane.
    #[inline]
    pub fn sine(self, from: Vec2, to: Vec2) -> f64 {
        let y = if let Self::Linear(y) = self { y } else { Vec2::y() };
        let ([ax, ay], [bx, by]) = (image(y, from), image(y, to));
        (ax * by - ay * bx) / ((ax * ax + ay * ay) * (bx * bx + by * by)).sqrt()
    }

    /// The angle on the surface from one direction anticlockwise to another, from 0 to a full turn.
    pub fn angle(self, from: Vec2, to: Vec2) -> f64 {
        match self {
            Self::Linear(y) => {
                let ([ax, ay], [bx, by]) = (image(y, from), image(y, to));
                let angle = (ax * by - ay * bx).atan2(ax * bx + ay * by);
                if angle < 0.0 { angle + TAU } else { angle }
            }
            // In a sinusoidal projection, the slope of a meridian at the pole is its angle about the pole.
            Self::Polar(axis) => {
                let angle = from.perp(&to) / (from[axis] * to[axis]).abs();
                if angle >= 0.0 { angle.min(TAU) } else { (TAU + angle).max(0.0) }
            }
        }
    }
}

impl LayoutPlane {
    /// The plane of a face with these parameter `bounds`. Each pole that it touches is given as an axis and a value.
    pub fn new(chart: Arc<Chart>, bounds: [Interval; 2], poles: &[(usize, f64)]) -> Self {
        // Analytic surfaces have a constant speed along each parameter line, so one step measures them exactly.
        let has_constant_speed = matches!(
            *chart.surface,
            Surface::Plane { .. }
                | Surface::Cylinder { .. }
                | Surface::Cone { .. }
                | Surface::Sphere { .. }
                | Surface::Torus { .. }
        );
        let step_length = |axis: usize, step: &[f64], across: f64| {
            let [from, to] =
                [step[0], step[1]].map(|along| Vec2::ith(axis, along) + Vec2::ith(1 - axis, across));
            if !has_constant_speed {
                return (chart.point(to) - chart.point(from)).norm();
            }
            let derivatives = chart.at(from);
            [derivatives.du, derivatives.dv][axis].norm() * (step[1] - step[0])
        };
        let step_count = if has_constant_speed { 1 } else { LENGTH_STEPS };
        let parameters = bounds.map(|range| range.steps(step_count).collect::<Vec<_>>());

        // Tabulate the mean arc length along each parameter.
        let arc_lengths = [0, 1].map(|axis| {
            let mean_length = |step: &[f64]| {
                let lines = bounds[1 - axis].steps(AVERAGING_STRIPS);
                lines.map(|across| step_length(axis, step, across)).sum::<f64>()
                    / (AVERAGING_STRIPS + 1) as f64
            };
            let steps: Vec<f64> = parameters[axis].windows(2).map(mean_length).collect();
            let total: f64 = steps.iter().sum();
            let min_step = (MIN_STEP_FRACTION * total / steps.len() as f64).max(f64::MIN_POSITIVE.sqrt());
            let mut points = vec![[parameters[axis][0], -total / 2.0]];
            for (&parameter, step) in parameters[axis][1..].iter().zip(steps) {
                points.push([parameter, points[points.len() - 1][1] + step.max(min_step)]);
            }
            Interpolant::monotone(points)
        });

        // Tabulate the lengths of the parameter lines that go around the poles of one axis.
        let taper = |axis: usize| {
            let poles: Vec<f64> = poles.iter().filter(|pole| pole.0 == axis).map(|pole| pole.1).collect();
            let mean_width = -2.0 * arc_lengths[1 - axis].first_value();
            let width = |level: f64| {
                let length: f64 =
                    parameters[1 - axis].windows(2).map(|step| step_length(1 - axis, step, level)).sum();
                let is_pole = is_at_pole(&poles, level, bounds[axis]);
                [level, if is_pole { 0.0 } else { (length / mean_width).max(MIN_STEP_FRACTION) }]
            };
            let widths = Interpolant::hermite(bounds[axis].steps(LENGTH_STEPS).map(width).collect());
            PoleTaper { axis, widths, poles }
        };
        let mapping = match (Projection::of_sheared(&chart, bounds), poles) {
            (Some(projection), _) => Mapping::Projected(projection),
            (None, &[(axis, pole)]) if turns_smoothly(&chart, axis, bounds) => {
                let sense = (bounds[axis].at(0.5) - pole).signum();
                let orientation = if axis == 0 { sense } else { -sense };
                let angle = sector_angle(&chart, (axis, pole), bounds);
                let angle_per_length = orientation * angle / (-2.0 * arc_lengths[1 - axis].first_value());
                Mapping::Azimuthal(Azimuthal { axis, pole, sense, angle_per_length })
            }
            (None, &[(axis, _), ..]) => Mapping::Tapered(taper(axis)),
            (None, []) => Mapping::Cartesian,
        };
        let apex = |&(axis, pole): &(usize, f64)| {
            let level = pole + APEX_PROBE * (bounds[axis].at(0.5) - pole);
            let uvs = [0.1, 0.45, 0.8]
                .map(|fraction| Vec2::ith(axis, level) + Vec2::ith(1 - axis, bounds[1 - axis].at(fraction)));
            let [first, second, third] = uvs.map(|uv| chart.normal(uv));
            (first.angle(&second).max(second.angle(&third)) > MIN_APEX_ANGLE)
                .then(|| chart.point(uvs[1] + Vec2::ith(axis, pole - level)))
        };
        let apexes = poles.iter().filter_map(apex).collect();
        let is_needle = |&(axis, pole): &(usize, f64)| {
            let point = |level: f64, fraction: f64| {
                chart.point(Vec2::ith(axis, level) + Vec2::ith(1 - axis, bounds[1 - axis].at(fraction)))
            };
            let level = pole + APEX_PROBE * (bounds[axis].at(0.5) - pole);
            (point(level, 0.1) - point(level, 0.6)).norm()
                < MAX_NEEDLE_WIDTH * (point(level, 0.1) - point(pole, 0.1)).norm()
        };
        let has_needle = poles.iter().any(is_needle);
        Self { chart, apexes, has_needle, bounds, arc_lengths, mapping }
    }

    /// Whether the surface itself is a plane.
    pub fn is_flat(&self) -> bool {
        matches!(*self.chart.surface, Surface::Plane { .. })
    }

    /// Whether the axes of the plane are parameter lines that a layout should follow.
    pub fn has_parameter_grid(&self) -> bool {
        !self.is_flat() && matches!(self.mapping, Mapping::Cartesian | Mapping::Tapered(_))
    }

    /// Whether both sides of a seam are at the same positions.
    pub fn closes_seams(&self) -> bool {
        matches!(self.mapping, Mapping::Azimuthal(_))
    }

    /// Whether these surface parameters are at one of the face's poles.
    pub fn is_pole(&self, uv: Vec2) -> bool {
        match self.mapping {
            Mapping::Tapered(PoleTaper { axis, ref poles, .. }) => {
                is_at_pole(poles, uv[axis], self.bounds[axis])
            }
            Mapping::Azimuthal(Azimuthal { axis, pole, .. }) => {
                is_at_pole(&[pole], uv[axis], self.bounds[axis])
            }
            Mapping::Cartesian | Mapping::Projected(_) => false,
        }
    }

    /// The position in the plane of the point with these surface parameters.
    pub fn position(&self, uv: Vec2) -> Vec2 {
        let mut lengths = Vec2::from_fn(|axis, _| self.arc_lengths[axis].monotone_value(uv[axis]));
        match self.mapping {
            Mapping::Cartesian => lengths,
            Mapping::Tapered(PoleTaper { axis, ref widths, .. }) => {
                lengths[1 - axis] *= widths.cubic_value(uv[axis]).max(0.0);
                lengths
            }
            Mapping::Azimuthal(Azimuthal { axis, pole, sense, angle_per_length }) => {
                let radius = sense * (lengths[axis] - self.arc_lengths[axis].monotone_value(pole));
                let (sin, cos) = (angle_per_length * lengths[1 - axis]).sin_cos();
                Vec2::new(cos, sin) * radius
            }
            Mapping::Projected(ref projection) => projection.position(self.chart.point(uv)),
        }
    }

    /// The position of a point that is near the surface at `guess`. A projection that is further from there than `reach`,
    /// and than the point is, has landed on another sheet of the surface, and then the guess is kept.
    pub fn position_near(&self, point: Vec3, guess: Vec2, reach: f64) -> Vec2 {
        let (at_guess, position) = (self.position(guess), self.projection(point, guess));
        let step = (position - at_guess).norm();
        if step <= reach || step <= 2.0 * (self.chart.point(guess) - point).norm() {
            position
        } else {
            at_guess
        }
    }

    /// The plane goes on where the surface ends, so an edge that runs a little beyond that keeps its shape.
    fn projection(&self, point: Vec3, guess: Vec2) -> Vec2 {
        let (uv, chart) = (self.chart.descend(point, guess).uv, &self.chart);
        let is_at_end = [0, 1].map(|axis| {
            !chart.closed[axis] && [chart.domain[axis].min, chart.domain[axis].max].contains(&uv[axis])
        });
        if !matches!(self.mapping, Mapping::Cartesian) || is_at_end == [false; 2] {
            return self.position(uv);
        }
        let at = chart.at(uv);
        let beyond = |axis: usize| {
            let direction = [at.du, at.dv][axis].try_normalize(0.0).filter(|_| is_at_end[axis]);
            direction.map_or(0.0, |direction| direction.dot(&(point - at.point)))
        };
        self.position(uv) + Vec2::new(beyond(0), beyond(1))
    }

    /// The surface parameters at a position. This is the inverse of [`position`](Self::position).
    pub fn parameters(&self, position: Vec2) -> Vec2 {
        let at_lengths =
            |lengths: Vec2| Vec2::from_fn(|axis, _| self.arc_lengths[axis].inverse(lengths[axis]));
        match self.mapping {
            Mapping::Cartesian => at_lengths(position),
            Mapping::Tapered(PoleTaper { axis, ref widths, .. }) => {
                let (along, around) = (self.arc_lengths[axis].inverse(position[axis]), 1 - axis);
                let width = widths.cubic_value(along);
                let length = if width > POLE_FRACTION { position[around] / width } else { 0.0 };
                Vec2::ith(axis, along)
                    + Vec2::ith(around, self.bounds[around].clamp(self.arc_lengths[around].inverse(length)))
            }
            Mapping::Azimuthal(Azimuthal { axis, pole, sense, angle_per_length }) => {
                let along = self.arc_lengths[axis].monotone_value(pole) + sense * position.norm();
                at_lengths(
                    Vec2::ith(axis, along)
                        + Vec2::ith(1 - axis, position.y.atan2(position.x) / angle_per_length),
                )
            }
            Mapping::Projected(ref projection) => projection.parameters(&self.chart, position),
        }
    }

    /// The point in space at a position.
    pub fn point(&self, position: Vec2) -> Vec3 {
        self.chart.point(self.parameters(position))
    }

    pub fn metric(&self, position: Vec2) -> Metric {
        // Planes and cylinders are flattened without distortion.
        if matches!(*self.chart.surface, Surface::Plane { .. } | Surface::Cylinder { .. }) {
            return Metric::Linear(Vec2::y());
        }
        let uv = self.parameters(position);
        if self.is_pole(uv) {
            return match &self.mapping {
                Mapping::Tapered(taper) => Metric::Polar(taper.axis),
                _ => Metric::Linear(Vec2::y()),
            };
        }
        // Take the differences towards the middle of the face, so that they stay on the surface.
        let by_differences = |axis: usize| {
            let step = DIFFERENCE_STEP * self.arc_lengths[axis].first_value() * position[axis].signum();
            (self.point(position + Vec2::ith(axis, step)) - self.chart.point(uv)) / step
        };
        let [x, y] = match &self.mapping {
            Mapping::Projected(projection) => projection.axes_on_surface(self.chart.normal(uv)),
            _ => [0, 1].map(by_differences),
        };
        let y = Vec2::new(x.dot(&y), x.cross(&y).norm()) / x.norm_squared();
        Metric::Linear(if y.y.is_normal() && y.x.is_finite() { y } else { Vec2::y() })
    }

    /// The total angle, in radians, by which the surface normal turns along a curve over the unit interval. Its very ends
    /// are left out, since they may be poles.
    pub fn normal_turn_along(&self, curve: &dyn Fn(f64) -> Vec2) -> f64 {
        self.normal_turn(Interval::new(0.02, 0.98).steps(TURN_STEPS).map(curve))
    }

    /// The total angle, in radians, by which the surface normal turns along a sequence of positions.
    pub fn normal_turn(&self, positions: impl Iterator<Item = Vec2>) -> f64 {
        if self.is_flat() {
            return 0.0;
        }
        let normals: Vec<Vec3> =
            positions.map(|position| self.chart.normal(self.parameters(position))).collect();
        normals.windows(2).map(|pair| pair[0].angle(&pair[1])).sum()
    }
}

/// The angle that a face takes up in the plane about its pole: the angle by which it turns about that.
///
/// Half of a blunt cone gets the smaller angle that its two straight edges have in space. Its apex is then the corner of
/// one patch. Two patches would meet there with a kink.
fn sector_angle(chart: &Chart, (axis, pole): (usize, f64), bounds: [Interval; 2]) -> f64 {
    let turn = TAU * bounds[1 - axis].length() / chart.domain[1 - axis].length();
    let level = pole + APEX_PROBE * (bounds[axis].at(0.5) - pole);
    let [first, last] = [bounds[1 - axis].min, bounds[1 - axis].max].map(|around| {
        let [near, apex] =
            [level, pole].map(|level| chart.point(Vec2::ith(axis, level) + Vec2::ith(1 - axis, around)));
        near - apex
    });
    let in_space = first.angle(&last);
    if turn <= MAX_HALF_TURN && APEX_CORNER_ANGLES.contains(in_space) { in_space } else { turn }
}

/// Whether the surface goes all around a pole along which `axis` is constant, with no crease where it closes.
fn turns_smoothly(chart: &Chart, axis: usize, bounds: [Interval; 2]) -> bool {
    let around = chart.domain[1 - axis];
    let is_smooth_at = |level: f64| {
        let [first, last] =
            [around.min, around.max].map(|end| Vec2::ith(axis, level) + Vec2::ith(1 - axis, end));
        chart.surface.normal(first).angle(&chart.surface.normal(last)) < MAX_SEAM_KINK
    };
    chart.surface.axis_frame().is_some() && axis == 1
        || chart.closed[1 - axis]
            && bounds[1 - axis].length() <= around.length() * (1.0 + POLE_FRACTION)
            && [0.3, 0.8].map(|fraction| bounds[axis].at(fraction)).into_iter().all(is_smooth_at)
}

/// Whether a parameter, of which the face covers `range`, has the value of one of the `poles`.
fn is_at_pole(poles: &[f64], parameter: f64, range: Interval) -> bool {
    poles.iter().any(|pole| (pole - parameter).abs() <= POLE_FRACTION * range.length())
}
