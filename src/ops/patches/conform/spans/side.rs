//! Fits the side of a block as a spline in space. Each side is fitted once, and both its patches use the result.
//!
//! A side with an [`ExactForm`] is only rewritten on the knots of its strip. Any other is a least-squares fit with fixed
//! ends, which starts from arc length. That is improved by parameter correction: each target is moved along the source
//! curve to the point that is closest to the fitted one, and the fit is repeated.

use std::sync::Arc;

use super::forms::{ExactForm, PROBES};
use super::space::{Site, SplineSpace};
use crate::geom::{Curve, Interval, NurbsCurve, Surface, Vec2, Vec3, Vec4, projected, weighted};
use crate::ops::patches::conform::cell_mesh::{HalfEdge, SideSource};
use crate::ops::patches::conform::polygon::{CUSP_ANGLE, PolygonSide};
use crate::ops::patches::conform::settings::{Conforming, SIDE_TOLERANCE_FRACTION};
use crate::ops::patches::conform::topology::VirtualTopology;

/// Parameter correction is repeated at most this many times.
const MAX_CORRECTIONS: usize = 3;
/// It stops once the error is under this fraction of the tolerance,
const CONVERGED_FRACTION: f64 = 0.02;
/// or for an exact form, under this fraction of the side's length, which is round-off.
const EXACT_FRACTION: f64 = 1e-12;
/// The source's tangent is found by a finite difference of this fraction of the side.
const DIFFERENCE_STEP: f64 = 1e-6;
/// Its tangent at an end is taken over this fraction, since an edge may be noisy at its very end.
const TANGENT_STEP: f64 = 1e-4;
/// The control point beside an end is moved onto that tangent if it is within this fraction of the tolerance from it,
const MAX_TANGENT_MOVE: f64 = 0.5;
/// and within this angle, in radians.
const MAX_TANGENT_TURN: f64 = 0.3;
/// A form may leave the plane at a vertex by this fraction of the allowed kink.
const MAX_FORM_TILT: f64 = 0.25;
/// Two faces are tangent if the sine between their normals is at most this, which is about a degree.
const MAX_SMOOTH_SINE: f64 = 0.02;
/// A target moves by at most this fraction of the way to the next one, which keeps them in order.
const MAX_MOVE: f64 = 0.45;

/// What a side has to follow, and how it may be written.
pub(super) struct SideShape {
    pub source: SideSource,
    /// The vertices at which it must start and end.
    pub ends: [Vec3; 2],
    pub length: f64,
    /// The unit tangents of its source at those vertices, into the side.
    pub end_tangents: [Vec3; 2],
    /// For a cut, the normal of the plane in which it must leave a vertex on its face's boundary.
    pub end_normals: [Option<Vec3>; 2],
    /// At a [cusp between free edges](super::free_cusps), the direction in which it bends away from the face. Otherwise zero.
    pub end_openings: [Vec3; 2],
    /// Whether the source goes on smoothly across it.
    pub is_smooth: bool,
    /// Its form if it is a line or a conic.
    pub simple_form: Option<ExactForm>,
    /// Its form if it is a parameter line of a spline surface.
    pub isoline_form: Option<ExactForm>,
}

/// A side at one site of its space.
#[derive(Clone, Copy)]
pub(super) struct SideSample {
    /// The fraction of the side at the target, and the parameter of the edge or the path there.
    fraction: f64,
    pub parameter: f64,
    /// The closest point of the source curve, once its ends are moved onto the vertices.
    pub target: Vec3,
    pub fitted: Vec3,
}

pub(super) struct SideSpline {
    pub space: Arc<SplineSpace>,
    pub is_isoline: bool,
    /// Whether its form has been given up since it was fitted.
    pub is_outdated: bool,
    /// The homogeneous control points. The first and last have a weight of 1.
    pub points: Vec<Vec4>,
    pub samples: Vec<SideSample>,
}

impl SideSpline {
    pub fn curve(&self) -> NurbsCurve {
        NurbsCurve::trusted(self.space.knots.clone(), self.points.clone())
    }
}

impl SideSample {
    pub fn error(&self) -> f64 {
        (self.fitted - self.target).norm()
    }
}

impl SideShape {
    /// `uses` are the faces that have the side, each with its half-edge.
    pub fn new(
        topology: &VirtualTopology,
        source: SideSource,
        ends: [Vec3; 2],
        uses: impl Iterator<Item = (usize, HalfEdge)> + Clone,
        settings: &Conforming,
    ) -> Self {
        let parameter = source.parameter_by_fraction(topology);
        let point = |fraction: f64| source.point(topology, parameter(fraction));
        let conic_angle = match source {
            SideSource::Segment { edge, range } => match topology.curve(edge) {
                Some(Curve::Conic(conic)) if conic.is_closed() => Some(range.length()),
                _ => None,
            },
            SideSource::Interior { .. } => None,
        };
        let simple_form = ExactForm::line_or_arc(point, conic_angle, settings.limits, settings.tolerance);

        // Normals are taken a little inside the faces, since a spline may have a crease where it closes.
        let normal = |(face, HalfEdge { shape: PolygonSide { path, .. }, .. }): (usize, HalfEdge)| {
            let (plane, tangent) = (&topology.face(face).plane, path.tangent(0.5));
            plane
                .chart
                .normal(plane.parameters(path.at(0.5) + Vec2::new(-tangent.y, tangent.x) * DIFFERENCE_STEP))
        };
        let is_smooth = match source {
            SideSource::Interior { .. } => true,
            SideSource::Segment { .. } => {
                let normals: Vec<Vec3> = uses.clone().map(normal).collect();
                normals.len() == 2 && normals[0].cross(&normals[1]).norm() <= MAX_SMOOTH_SINE
            }
        };

        // The knots of a spline surface would each give a row of Bezier patches, so there only one span will do.
        let mut on_splines = uses.filter(|&(face, _)| {
            matches!(*topology.face(face).plane.chart.surface, Surface::Nurbs(_) | Surface::Extrusion { .. })
        });
        let isoline_form = on_splines.find_map(|(face, half_edge)| {
            let plane = &topology.face(face).plane;
            let sample = |fraction: f64| {
                (
                    plane.parameters(source.position(topology, face, half_edge.coedge, parameter(fraction))),
                    point(fraction),
                )
            };
            let samples: [(Vec2, Vec3); PROBES.len()] = PROBES.map(sample);
            let form = ExactForm::isoline(plane, &samples, settings.limits, settings.tolerance)?;
            (settings.has_many_spans || form.curve.knots().breaks().len() == 2).then_some(form)
        });
        let length = PROBES.map(point).windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
        let end_tangents = [(0.0, TANGENT_STEP), (1.0, 1.0 - TANGENT_STEP)]
            .map(|(end, near)| (point(near) - point(end)).try_normalize(0.0).unwrap_or_default());
        Self {
            source,
            ends,
            length,
            end_tangents,
            end_normals: [None; 2],
            end_openings: [Vec3::zeros(); 2],
            is_smooth,
            simple_form,
            isoline_form,
        }
    }

    /// The form that it takes in a strip that keeps the knots of spline surfaces, or in one that does not.
    pub fn form(&self, keeps_knots: bool) -> Option<&ExactForm> {
        self.isoline_form.as_ref().filter(|_| keeps_knots).or(self.simple_form.as_ref())
    }

    /// The sine of the larger angle by which its source leaves the planes at its ends.
    pub fn end_turn(&self) -> f64 {
        let turn = |end: usize| {
            self.end_normals[end].map_or(0.0, |normal| normal.dot(&self.end_tangents[end]).abs())
        };
        turn(0).max(turn(1))
    }

    /// Whether its form has proved wrong. That is recognised from a few points, between which the side may still leave it,
    /// and it cannot bend into the plane at a vertex.
    pub fn has_wrong_form(&self, spline: &SideSpline, settings: &Conforming) -> bool {
        let (points, last) = (&spline.points, spline.points.len() - 1);
        let leaves_plane = |(normal, (end, next)): (&Option<Vec3>, (usize, usize))| {
            let leg = projected(points[next]) - projected(points[end]);
            normal
                .is_some_and(|normal| leg.dot(&normal).abs() > MAX_FORM_TILT * settings.max_kink * leg.norm())
        };
        self.form(spline.is_isoline).is_some()
            && (spline
                .samples
                .iter()
                .any(|sample| sample.error() > SIDE_TOLERANCE_FRACTION * settings.tolerance)
                || self.end_normals.iter().zip([(0, 1), (last, last - 1)]).any(leaves_plane))
    }

    /// Forgets a form that has proved inaccurate.
    pub fn give_up_form(&mut self, is_isoline: bool) {
        *if is_isoline { &mut self.isoline_form } else { &mut self.simple_form } = None;
    }

    /// The side in a space, which must hold its form if it has one.
    pub fn fit(
        &self,
        topology: &VirtualTopology,
        space: Arc<SplineSpace>,
        keeps_knots: bool,
        tolerance: f64,
    ) -> SideSpline {
        let form = self.form(keeps_knots);
        let fractions = space.sites.iter().map(|site| form.map_or(site.t, |form| form.fraction(site.t)));
        let mut targets = Targets::new(self, topology, fractions.collect());
        let enough =
            if form.is_some() { EXACT_FRACTION * self.length } else { CONVERGED_FRACTION * tolerance };
        let end_tangents = [0, 1].map(|end| {
            let (tangent, normal) = (self.end_tangents[end], self.end_normals[end].unwrap_or_default());
            tangent - normal * tangent.dot(&normal)
        });

        let (mut points, mut fitted) = (Vec::new(), Vec::new());
        for round in 0..=MAX_CORRECTIONS {
            if round == 0 || form.is_none() {
                points = match form {
                    Some(form) => self.rewritten(form, &space),
                    None => {
                        let points = self.least_squares(&space, |site| weighted(targets.points[site], 1.0));
                        with_end_tangents(points, end_tangents, self.end_openings, tolerance)
                    }
                };
                fitted = space.sites.iter().map(|site| projected(space.value(site, |i| points[i]))).collect();
            }
            if !targets.move_towards(&fitted, enough) {
                break;
            }
        }
        let is_isoline = keeps_knots && self.isoline_form.is_some();
        SideSpline { samples: targets.samples(&fitted), space, is_isoline, is_outdated: false, points }
    }

    /// The samples of the side's spline at the sites of a space that holds it.
    pub fn samples_in(
        &self,
        topology: &VirtualTopology,
        spline: &SideSpline,
        space: &SplineSpace,
    ) -> Vec<SideSample> {
        let SideSpline { space: own_space, points, samples, .. } = spline;
        if own_space.point_count() == space.point_count() {
            return samples.clone();
        }
        let fraction = |site: &Site| {
            let next = own_space.sites.partition_point(|it| it.t <= site.t).clamp(1, samples.len() - 1);
            let [from, to] = [next - 1, next].map(|index| own_space.sites[index].t);
            Interval::new(samples[next - 1].fraction, samples[next].fraction)
                .at((site.t - from) / (to - from))
        };
        let point = |site: &Site| projected(own_space.value(&own_space.site(site.t), |i| points[i]));
        let fitted = Vec::from_iter(space.sites.iter().map(point));
        let mut targets = Targets::new(self, topology, space.sites.iter().map(fraction).collect());
        let enough = samples.iter().map(SideSample::error).fold(EXACT_FRACTION * self.length, f64::max);
        (0..MAX_CORRECTIONS).take_while(|_| targets.move_towards(&fitted, enough)).for_each(drop);
        targets.samples(&fitted)
    }

    /// The control points of a form in a larger space, with its ends moved onto the vertices.
    fn rewritten(&self, form: &ExactForm, space: &SplineSpace) -> Vec<Vec4> {
        let (knots, points) = (form.curve.knots(), form.curve.points());
        let gaps = [self.ends[0] - projected(points[0]), self.ends[1] - projected(points[points.len() - 1])];
        let moved = |(point, site): (&Vec4, f64)| point + (gaps[0].lerp(&gaps[1], site) * point.w).push(0.0);
        let mut points: Vec<Vec4> = points.iter().zip(knots.greville_sites()).map(moved).collect();
        let last = points.len() - 1;
        (points[0], points[last]) = (weighted(self.ends[0], 1.0), weighted(self.ends[1], 1.0));
        if *knots == space.knots {
            return points;
        }
        // The homogeneous curve is in the space, so a fit finds it exactly.
        let source = SplineSpace::new(knots.clone());
        let mut fitted =
            self.least_squares(space, |site| source.value(&source.site(space.sites[site].t), |i| points[i]));
        if !form.curve.is_rational() {
            fitted.iter_mut().for_each(|point| point.w = 1.0);
        }
        fitted
    }

    /// Fits homogeneous targets. They are taken about the first vertex, so that a far position costs no digits.
    fn least_squares(&self, space: &SplineSpace, target: impl Fn(usize) -> Vec4) -> Vec<Vec4> {
        let (origin, chord) = (self.ends[0], self.ends[1] - self.ends[0]);
        let residual = |site: usize| {
            let target = target(site);
            (target.xyz() - origin * target.w - chord * space.sites[site].t).push(target.w - 1.0)
        };
        let point = |(change, site): (Vec4, f64)| {
            let weight = 1.0 + change.w;
            (origin * weight + chord * site + change.xyz()).push(weight)
        };
        let mut points: Vec<Vec4> =
            space.fit(residual).into_iter().zip(space.knots.greville_sites()).map(point).collect();
        let last = points.len() - 1;
        (points[0], points[last]) = (weighted(self.ends[0], 1.0), weighted(self.ends[1], 1.0));
        points
    }
}

/// The points of a side's source to which the sites of its spline are fitted.
struct Targets<'a> {
    topology: &'a VirtualTopology<'a>,
    source: SideSource,
    /// From a fraction of the side to the parameter of its source.
    parameter: Box<dyn Fn(f64) -> f64 + 'a>,
    /// From the source's ends to the side's vertices. They are blended along it.
    gaps: [Vec3; 2],
    fractions: Vec<f64>,
    points: Vec<Vec3>,
}

impl<'a> Targets<'a> {
    fn new(shape: &'a SideShape, topology: &'a VirtualTopology, mut fractions: Vec<f64>) -> Self {
        let (source, last) = (shape.source, fractions.len() - 1);
        (fractions[0], fractions[last]) = (0.0, 1.0);
        let parameter = Box::new(shape.source.parameter_by_fraction(topology));
        let gaps = [0, 1].map(|end| shape.ends[end] - source.point(topology, parameter(end as f64)));
        let mut targets = Self { topology, source, parameter, gaps, fractions, points: Vec::new() };
        targets.points = targets.fractions.iter().map(|&fraction| targets.at(fraction)).collect();
        targets
    }

    fn at(&self, fraction: f64) -> Vec3 {
        // The blend is level at the ends, so that the sides at a vertex keep to one tangent plane.
        let blend = fraction * fraction * (3.0 - 2.0 * fraction);
        self.source.point(self.topology, (self.parameter)(fraction)) + self.gaps[0].lerp(&self.gaps[1], blend)
    }

    /// Moves each along the source towards its `fitted` point, unless all are near `enough`. Returns whether they moved.
    fn move_towards(&mut self, fitted: &[Vec3], enough: f64) -> bool {
        if fitted.iter().zip(&self.points).all(|(fitted, target)| (fitted - target).norm() <= enough) {
            return false;
        }
        for (site, fitted) in fitted.iter().enumerate().take(fitted.len() - 1).skip(1) {
            let (fraction, target) = (self.fractions[site], self.points[site]);
            let step = DIFFERENCE_STEP * (0.5 - fraction).signum();
            let tangent = (self.at(fraction + step) - target) / step;
            let change = (fitted - target).dot(&tangent) / tangent.norm_squared();
            if change.is_finite() {
                let [back, ahead] =
                    [site - 1, site + 1].map(|other| MAX_MOVE * (self.fractions[other] - fraction));
                self.fractions[site] += change.max(back).min(ahead);
                self.points[site] = self.at(self.fractions[site]);
            }
        }
        true
    }

    fn samples(&self, fitted: &[Vec3]) -> Vec<SideSample> {
        let sample = |((&fraction, &target), &fitted)| SideSample {
            fraction,
            parameter: (self.parameter)(fraction),
            target,
            fitted,
        };
        self.fractions.iter().zip(&self.points).zip(fitted).map(sample).collect()
    }
}

/// Moves the second control point from each end of a polynomial side onto the source's tangent there, and then along
/// its opening. The sides alone decide a patch's normal at its corners.
fn with_end_tangents(
    mut points: Vec<Vec4>,
    tangents: [Vec3; 2],
    openings: [Vec3; 2],
    tolerance: f64,
) -> Vec<Vec4> {
    let last = points.len() - 1;
    for (which, (end, next)) in [(0, 1), (last, last - 1)].into_iter().enumerate().filter(|_| last > 2) {
        let tangent = tangents[which];
        let leg = (points[next] - points[end]).xyz();
        let change = tangent * (leg.dot(&tangent) / tangent.norm_squared()) - leg;
        if change.norm() <= MAX_TANGENT_MOVE * tolerance && leg.angle(&tangent) <= MAX_TANGENT_TURN {
            points[next] += change.push(0.0);
        }
        let opening = (CUSP_ANGLE / 2.0 * leg.norm()).min(MAX_TANGENT_MOVE * tolerance);
        points[next] += (openings[which] * opening).push(0.0);
    }
    points
}
