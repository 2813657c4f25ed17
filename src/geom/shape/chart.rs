//! A surface's parameter plane as one face sees it: where it closes up, and where it pinches to a point.

use std::sync::{Arc, OnceLock};

use super::cells::Cells;
use super::sheets::Profile;
use crate::geom::{Aabb, FILE_ROUNDING, Interval, Surface, SurfacePoint, Vec2, Vec3};

/// Opposite sides nearer than this share of the way around are one seam. Files leave gaps of their own
/// tolerance, and taking an open surface as closed harms nothing.
const SEAM_GAP: f64 = 2e-4;
/// The same for a face that runs along one edge twice, and so says itself that there is a seam.
const DECLARED_SEAM_GAP: f64 = 2e-2;
/// A side shorter than this share of the longest curve beside it is a pole.
const POLE_SPREAD: f64 = 1e-4;
/// The same for a face that has no outline otherwise. A file of six digits can leave a cone's tip so wide.
const ROUGH_POLE_SPREAD: f64 = 2e-2;
/// An endless profile is taken to this many times its distance from the face: enough for a slant of six
/// degrees.
const SLANT_REACH: f64 = 10.0;
/// Where two sides are compared: unevenly, so that symmetry cannot make them seem to meet.
const SIDE_PLACES: [f64; 5] = [0.0, 0.19, 0.43, 0.68, 1.0];
/// Where the way around is measured: off the middle, where a figure of eight crosses itself.
const NEAR_MIDDLE: f64 = 0.47;

/// A side of the domain that is one point in space.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pole {
    /// The parameter that is constant along it.
    pub axis: usize,
    /// 0 if that is least there, 1 if greatest.
    pub end: usize,
    pub value: f64,
    pub point: Vec3,
    /// How far the side's points are from `point`.
    pub spread: f64,
}

#[derive(Clone)]
pub(crate) struct Chart {
    pub surface: Arc<Surface>,
    /// One period where closed. Finite, unless the surface is a plane, cylinder or cone.
    pub domain: [Interval; 2],
    pub closed: [bool; 2],
    pub poles: Vec<Pole>,
    /// The size of the face's boundary.
    pub size: f64,
    /// Whether it is another surface's than the face's own, such as a plane's for a flat spline. The face's pcurves mean
    /// nothing on it.
    pub stands_in: bool,
    /// Closed, but the formula does not repeat by itself.
    wraps: [bool; 2],
    pub(super) cells: OnceLock<Cells>,
}

impl Chart {
    /// The chart for a face whose boundary has these points.
    pub fn new(surface: &Arc<Surface>, points: impl Iterator<Item = Vec3> + Clone, has_seam: bool) -> Self {
        let region = Aabb::around(points.clone());
        let mut chart = Self {
            surface: surface.clone(),
            domain: surface.domain(),
            closed: [0, 1].map(|axis| surface.is_periodic(axis)),
            poles: Vec::new(),
            size: region.size(),
            stands_in: false,
            wraps: [false; 2],
            cells: OnceLock::new(),
        };
        match &**surface {
            Surface::Plane { .. } | Surface::Cylinder { .. } => {}
            Surface::Cone { frame, .. } | Surface::Sphere { frame, .. } | Surface::Torus { frame, .. } => {
                let ends = [chart.domain[1].min, chart.domain[1].max].into_iter().zip(0..);
                for (value, end) in ends.filter(|(value, _)| value.is_finite() && !chart.closed[1]) {
                    let height = frame.local(surface.point(Vec2::new(0.0, value))).z;
                    chart.poles.push(Pole {
                        axis: 1,
                        end,
                        value,
                        point: frame.point(0.0, 0.0, height),
                        spread: 0.0,
                    });
                }
            }
            _ => {
                chart.bound_domain(surface, &region, points);
                let seam_gap = if has_seam { DECLARED_SEAM_GAP } else { SEAM_GAP };
                (0..2).for_each(|axis| chart.survey(axis, seam_gap, POLE_SPREAD));
            }
        }
        chart
    }

    /// Takes sides that are nearly poles for poles, and tells whether there were any.
    pub fn admit_rough_poles(&mut self) -> bool {
        let known = self.poles.len();
        if self.surface.is_free_form() {
            self.poles.clear();
            (0..2).for_each(|axis| self.survey(axis, SEAM_GAP, ROUGH_POLE_SPREAD));
        }
        self.poles.len() > known
    }

    /// Brings in the endless sides of a swept surface to well beyond the face.
    fn bound_domain(&mut self, surface: &Surface, region: &Aabb, points: impl Iterator<Item = Vec3> + Clone) {
        let region = if region.is_empty() { Aabb::around([Vec3::zeros()]) } else { *region };
        match surface {
            Surface::Offset { basis, distance } => {
                self.bound_domain(basis, &region.grown(distance.abs()), points)
            }
            Surface::Extrusion { profile, range, direction } => {
                // A slanted profile can be far from the face, by however much it is swept.
                let far = if range.is_finite() {
                    region
                } else {
                    region.grown(SLANT_REACH * (profile.point(0.0) - region.centre()).norm())
                };
                self.domain[0] = profile.finite_range(*range, &far);
                let height = |point: Vec3| point.dot(direction) / direction.norm_squared();
                let own =
                    Interval::around(profile.outline(self.domain[0]).into_iter().map(|at| height(at.1)));
                let face = Interval::around(region.corners().map(height));
                let margin = face.length() + own.length() + region.size() / direction.norm();
                self.domain[1] = Interval::new(face.min - own.max - margin, face.max - own.min + margin);
            }
            Surface::Revolution { frame, profile, range } => {
                // Healing has restricted most faces to one sheet. This serves offsets, and faces not yet healed.
                let profile = Profile::new(frame, profile, *range, &region);
                self.domain[1] = profile.sheets_through(profile.sheets(), points)[0];
                self.closed[1] &= self.domain[1] == profile.range;
            }
            // Only as the basis of an offset. Their endless parameters are lengths from the origin.
            Surface::Plane { frame } | Surface::Cylinder { frame, .. } | Surface::Cone { frame, .. } => {
                let reach = (region.centre() - frame.origin).norm() + region.size();
                self.domain = self.domain.map(|own| {
                    if own.is_finite() { own } else { Interval::new(own.clamp(-reach), own.clamp(reach)) }
                });
            }
            _ => {}
        }
    }

    /// Finds by sampling whether the two sides across `axis` meet, and whether either is a pole.
    fn survey(&mut self, axis: usize, seam_gap: f64, pole_spread: f64) {
        if self.closed[axis] {
            return;
        }
        let (across, along) = (self.domain[axis], self.domain[1 - axis]);
        let surface = self.surface.clone();
        let point = |a: f64, b: f64| surface.point(if axis == 0 { Vec2::new(a, b) } else { Vec2::new(b, a) });
        let places = SIDE_PLACES.map(|share| along.at(share));
        let line = |a: f64| places.map(|b| point(a, b));
        let (sides, middle) = ([across.min, across.max].map(line), line(across.at(NEAR_MIDDLE)));
        let gap = (0..5).map(|i| (sides[0][i] - sides[1][i]).norm()).fold(0.0, f64::max);
        let way = (0..5).map(|i| (sides[0][i] - middle[i]).norm()).fold(0.0, f64::max);
        let spreads = sides.map(|side| Aabb::around(side).size());
        let widest = Aabb::around(middle).size().max(spreads[0]).max(spreads[1]);
        for (end, value) in [across.min, across.max].into_iter().enumerate() {
            if spreads[end] <= pole_spread * widest {
                // Five points can meet where the side between them does not.
                let side = along.steps(4 * surface.breaks(1 - axis, along).len()).map(|b| point(value, b));
                let spread = Aabb::around(side).size();
                if spread <= pole_spread * widest {
                    self.poles.push(Pole { axis, end, value, point: sides[end][0], spread });
                }
            }
        }
        let pinched = self.poles.iter().any(|pole| pole.axis == axis);
        self.closed[axis] = gap < 2.0 * seam_gap * way && !pinched;
        self.wraps[axis] = self.closed[axis];
    }

    pub fn period(&self, axis: usize) -> Option<f64> {
        self.closed[axis].then(|| self.domain[axis].length())
    }

    pub fn pole(&self, axis: usize, end: usize) -> Option<&Pole> {
        self.poles.iter().find(|pole| pole.axis == axis && pole.end == end)
    }

    /// Whether the surface closes up all around, like a sphere or a torus.
    pub fn is_borderless(&self) -> bool {
        let is_shut = |axis: usize| self.closed[axis] || self.pole(axis, 0).and(self.pole(axis, 1)).is_some();
        self.closed.contains(&true) && is_shut(0) && is_shut(1)
    }

    /// The number of the pole opposite to this one, if the two are one point in space.
    pub fn twin_of_pole(&self, number: usize) -> Option<usize> {
        let own = &self.poles[number];
        self.poles.iter().position(|other| {
            let room = 2.0 * (own.spread + other.spread) + POLE_SPREAD * self.size;
            other.axis == own.axis && other.end != own.end && (other.point - own.point).norm() <= room
        })
    }

    /// The whole periods to add to `uv` to bring it nearest to `target`.
    #[inline]
    pub fn shift_toward(&self, uv: Vec2, target: Vec2) -> Vec2 {
        Vec2::from_fn(|axis, _| match self.period(axis) {
            Some(period) if (target[axis] - uv[axis]).abs() > period / 2.0 => {
                ((target[axis] - uv[axis]) / period).round() * period
            }
            _ => 0.0,
        })
    }

    #[inline]
    fn wrapped(&self, mut uv: Vec2) -> Vec2 {
        for axis in (0..2).filter(|&axis| self.wraps[axis]) {
            uv[axis] = self.domain[axis].wrap(uv[axis]);
        }
        uv
    }

    /// The surface's point, in any period.
    #[inline]
    pub fn point(&self, uv: Vec2) -> Vec3 {
        self.surface.point(self.wrapped(uv))
    }

    /// For each of the `levels` of parameter `fixed` in turn, the points at `places` of the other.
    pub fn lines(&self, fixed: usize, levels: &[f64], places: &[f64]) -> Vec<Vec3> {
        let wrapped = |axis: usize, values: &[f64]| -> Vec<f64> {
            values.iter().map(|&t| if self.wraps[axis] { self.domain[axis].wrap(t) } else { t }).collect()
        };
        let (levels, places) = (wrapped(fixed, levels), wrapped(1 - fixed, places));
        if let Surface::Nurbs(nurbs) = &*self.surface {
            return nurbs.lines(fixed, &levels, &places);
        }
        let point =
            |a: f64, b: f64| self.surface.point(if fixed == 0 { Vec2::new(a, b) } else { Vec2::new(b, a) });
        levels.iter().flat_map(|&level| places.iter().map(move |&place| point(level, place))).collect()
    }

    /// [`crate::geom::NurbsSurface::bulges_between`] for levels in any periods; none if there is no control net.
    pub fn bulges_between(&self, fixed: usize, levels: &[f64], least: f64) -> Vec<f64> {
        let Surface::Nurbs(nurbs) = self.surface.without_offsets() else { return Vec::new() };
        if !self.wraps[fixed] {
            return nurbs.bulges_between(fixed, levels, least);
        }
        let (domain, range) = (self.domain[fixed], Interval::around(levels.iter().copied()));
        let wrapped =
            Vec::from_iter(levels.iter().map(|&level| domain.wrap(level)).chain([domain.min, domain.max]));
        let turn = Interval::new(range.min, range.min + domain.length());
        let found = nurbs.bulges_between(fixed, &wrapped, least).into_iter().map(|level| turn.wrap(level));
        found.filter(|&level| range.contains(level)).collect()
    }

    #[inline]
    pub fn at(&self, uv: Vec2) -> SurfacePoint {
        self.surface.at(self.wrapped(uv))
    }

    pub fn normal(&self, uv: Vec2) -> Vec3 {
        self.surface.normal(self.wrapped(uv))
    }

    /// [`Surface::breaks`] or [`Surface::corners`] over a range that may lie in any periods.
    pub fn marks(
        &self,
        axis: usize,
        range: Interval,
        marks: fn(&Surface, usize, Interval) -> Vec<f64>,
    ) -> Vec<f64> {
        let domain = self.domain[axis];
        if !self.wraps[axis] {
            return marks(&self.surface, axis, range);
        }
        let own = marks(&self.surface, axis, domain);
        let period_of = |t: f64| ((t - domain.min) / domain.length()).floor() as i64;
        let all = (period_of(range.min)..=period_of(range.max))
            .flat_map(|period| own[1..].iter().map(move |t| t + period as f64 * domain.length()));
        let noise = FILE_ROUNDING * range.length();
        let inner = all.filter(|&t| range.min + noise < t && t < range.max - noise);
        [range.min].into_iter().chain(inner).chain([range.max]).collect()
    }
}
