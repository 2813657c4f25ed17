//! From points in space to a surface's parameters.

use super::cells::Cells;
use super::chart::Chart;
use crate::geom::{Frame, ROUND_OFF, SharedSorts, Surface, SurfacePoint, Vec2, Vec3};

/// Gauss-Newton needs three or four steps from a good start; the rest is for creases and poles.
const MAX_SURFACE_STEPS: usize = 40;
/// A step shorter than this share of the face's size is the last: what it leaves is about its square.
const LAST_STEP: f64 = 1e-6;
/// A point this near the surface, as a share of the face's size, is on it, and no nearer one is sought.
const ON_SURFACE: f64 = 2e-6;
/// How many cells one search descends from.
const MAX_TRIES: usize = 12;
/// It must also be under this share of the domain: beside a pole, a long step goes nowhere in space.
const LAST_PARAMETER_STEP: f64 = 1e-4;
/// A step that is no better at this share of its length has reached a minimum or a crease.
const MIN_DAMPING: f64 = 1e-4;
/// This share of both squared speeds is added to the diagonal, to keep a step finite at a pole.
const POLE_STIFFNESS: f64 = 1e-18;
/// A step that the domain shortens by over this share of it has met a side; less is round-off.
const BLOCKED_STEP: f64 = 1e-14;
/// No step is longer than this share of the domain, so that it stays on its own sheet.
const LONGEST_STEP: f64 = 0.3;
/// A foot elsewhere beats the one that follows on from the last if its distance is under this share.
const CLEARLY_NEARER_FOOT: f64 = 0.7;
/// Among those elsewhere, this share is enough; it only keeps round-off from choosing.
const NEARER_FOOT: f64 = 0.99;

/// The nearest point found on a surface.
#[derive(Clone, Copy)]
pub(crate) struct Foot {
    pub uv: Vec2,
    pub distance: f64,
}

/// Inverts points that follow each other along a boundary.
pub(crate) struct Follower<'a> {
    chart: &'a Chart,
    previous: Option<Vec2>,
    /// Where the surface was last evaluated on the way to that, which saves the next descent its first step.
    last_step: Option<(Vec2, SurfacePoint)>,
    /// How far from the surface a global search has confirmed this boundary to be.
    known_gap: f64,
}

impl<'a> Follower<'a> {
    pub fn new(chart: &'a Chart) -> Self {
        Self { chart, previous: None, last_step: None, known_gap: 0.0 }
    }

    /// Sets where the next search starts; `None` makes it global.
    pub fn restart(&mut self, from: Option<Vec2>) {
        (self.previous, self.last_step) = (from, None);
    }

    /// The parameters of `point`, in any period.
    #[inline]
    pub fn invert(&mut self, point: Vec3) -> Vec2 {
        let chart = self.chart;
        if let Some(uv) = closed_form(&chart.surface, point) {
            return Vec2::new(uv.x, if chart.closed[1] { uv.y } else { chart.domain[1].clamp(uv.y) });
        }
        self.follow(point).uv
    }

    /// How far `point` is from a free-form surface. The others have [`Surface::distance_by_formula`].
    pub fn distance(&mut self, point: Vec3) -> f64 {
        self.follow(point).distance
    }

    fn follow(&mut self, point: Vec3) -> Foot {
        let (chart, enough) = (self.chart, ON_SURFACE * self.chart.size);
        let near = self.previous.map(|start| {
            chart.descend_from(point, self.last_step.get_or_insert_with(|| chart.first_step(start)))
        });
        let foot = match near {
            Some(near) if near.distance <= enough.max(2.0 * self.known_gap) => near,
            near => {
                let found = chart.search(point, near, enough);
                (self.known_gap, self.last_step) = (self.known_gap.max(found.distance), None);
                found
            }
        };
        self.previous = Some(foot.uv);
        foot
    }
}

impl Surface {
    /// How far `point` is from a surface that is not free-form. A cone or spindle is taken to go on past its tip.
    #[inline]
    pub fn distance_by_formula(&self, point: Vec3) -> Option<f64> {
        let in_section = |frame: &Frame| {
            let local = frame.local(point);
            (local.xy().norm(), local.z)
        };
        let signed = match self {
            Self::Plane { frame } => (point - frame.origin).dot(&frame.z),
            Self::Cylinder { frame, radius } => in_section(frame).0 - radius,
            Self::Cone { frame, radius, slope } => {
                let (out, up) = in_section(frame);
                (out - radius - slope * up) / (1.0 + slope * slope).sqrt()
            }
            Self::Sphere { frame, radius } => (point - frame.origin).norm() - radius,
            Self::Torus { frame, major, minor } => {
                let (out, up) = in_section(frame);
                Vec2::new(out - major, up).norm() - minor
            }
            _ => return None,
        };
        Some(signed.abs())
    }
}

#[inline]
fn closed_form(surface: &Surface, point: Vec3) -> Option<Vec2> {
    let (local, v) = match surface {
        Surface::Plane { frame } => return Some(frame.local(point).xy()),
        Surface::Cylinder { frame, .. } => {
            let local = frame.local(point);
            (local, local.z)
        }
        Surface::Cone { frame, radius, slope } => {
            let local = frame.local(point);
            (local, (local.z + slope * (local.xy().norm() - radius)) / (1.0 + slope * slope))
        }
        Surface::Sphere { frame, .. } => {
            let local = frame.local(point);
            (local, local.z.atan2(local.xy().norm()))
        }
        Surface::Torus { frame, major, .. } => {
            let local = frame.local(point);
            (local, local.z.atan2(local.xy().norm() - major))
        }
        _ => return None,
    };
    Some(Vec2::new(local.y.atan2(local.x), v))
}

impl Chart {
    /// The nearest point downhill from `start`, by Gauss-Newton. On a closed surface it keeps to the period.
    pub fn descend(&self, target: Vec3, start: Vec2) -> Foot {
        if let Some(uv) = closed_form(&self.surface, target) {
            let uv = self.clamped(uv + self.shift_toward(uv, start));
            return Foot { uv, distance: (self.point(uv) - target).norm() };
        }
        self.descend_from(target, &mut self.first_step(start))
    }

    /// One step of that descent, from where the surface has been evaluated.
    pub fn step_toward(&self, target: Vec3, uv: Vec2, at: &SurfacePoint) -> Vec2 {
        self.clamped(uv + self.step(uv, at, target - at.point))
    }

    fn first_step(&self, start: Vec2) -> (Vec2, SurfacePoint) {
        let uv = self.clamped(start);
        (uv, self.at(uv))
    }

    /// Starts where the surface has been evaluated, and leaves there the last place at which it was.
    fn descend_from(&self, target: Vec3, (uv, at): &mut (Vec2, SurfacePoint)) -> Foot {
        let (least, mut damping) = (self.lengths() * LAST_PARAMETER_STEP, 1.0);
        for _ in 0..MAX_SURFACE_STEPS {
            let miss = target - at.point;
            let next = self.clamped(*uv + self.step(*uv, at, miss) * damping);
            let step = next - *uv;
            let moved = at.du * step.x + at.dv * step.y;
            if moved.norm_squared() <= (LAST_STEP * self.size).powi(2)
                && step.x.abs() < least.x
                && step.y.abs() < least.y
            {
                return Foot { uv: next, distance: (miss - moved).norm() };
            }
            let trial = self.at(next);
            if (target - trial.point).norm_squared() < miss.norm_squared() {
                (*uv, *at, damping) = (next, trial, (damping * 4.0).min(1.0));
            } else if damping > MIN_DAMPING {
                damping /= 4.0;
            } else {
                break;
            }
        }
        Foot { uv: *uv, distance: (target - at.point).norm() }
    }

    fn lengths(&self) -> Vec2 {
        Vec2::new(self.domain[0].length(), self.domain[1].length())
    }

    fn clamped(&self, uv: Vec2) -> Vec2 {
        Vec2::from_fn(|axis, _| if self.closed[axis] { uv[axis] } else { self.domain[axis].clamp(uv[axis]) })
    }

    /// The least-squares step, along the domain's side if it would leave by it, and never a long one.
    fn step(&self, uv: Vec2, at: &SurfacePoint, miss: Vec3) -> Vec2 {
        let lengths = self.lengths();
        let (du, dv) = (at.du * lengths.x, at.dv * lengths.y);
        let extra = POLE_STIFFNESS * (du.norm_squared() + dv.norm_squared()) + f64::MIN_POSITIVE;
        let diagonal = Vec2::new(du.norm_squared(), dv.norm_squared()).map(|d| d * (1.0 + ROUND_OFF) + extra);
        let (shear, pull) = (du.dot(&dv), Vec2::new(miss.dot(&du), miss.dot(&dv)));
        let mut step = Vec2::new(diagonal.y * pull.x - shear * pull.y, diagonal.x * pull.y - shear * pull.x)
            / (diagonal.x * diagonal.y - shear * shear);
        let room = |axis: usize, step: f64| {
            if self.closed[axis] {
                step
            } else {
                (self.domain[axis].clamp(uv[axis] + step * lengths[axis]) - uv[axis]) / lengths[axis]
            }
        };
        let blocked = |axis: usize| (room(axis, step[axis]) - step[axis]).abs() > BLOCKED_STEP;
        let is_inside = |axis: usize| self.domain[axis].contains(uv[axis] + step[axis] * lengths[axis]);
        if is_inside(0) && is_inside(1) && step.amax() <= LONGEST_STEP {
            return step.component_mul(&lengths);
        }
        let slides = (0..2).filter(|&axis| blocked(axis)).map(|axis| {
            let mut slide = Vec2::ith(axis, room(axis, step[axis]));
            slide[1 - axis] = room(1 - axis, (pull[1 - axis] - shear * slide[axis]) / diagonal[1 - axis]);
            (slide, (miss - du * slide.x - dv * slide.y).norm_squared())
        });
        if let Some((slide, _)) = slides.min_by(|a, b| a.1.total_cmp(&b.1)) {
            step = slide;
        }
        if !step.iter().all(|x| x.is_finite()) {
            return Vec2::zeros();
        }
        step.component_mul(&lengths) * (LONGEST_STEP / step.amax()).min(1.0)
    }

    /// The nearest point of the whole surface; `near` wins unless another is clearly nearer.
    fn search(&self, target: Vec3, near: Option<Foot>, enough: f64) -> Foot {
        let cells =
            self.cells.get_or_init(|| Cells::new(&self.surface, self.domain, |us, vs| self.lines(0, us, vs)));
        let mut best = near.unwrap_or(Foot { uv: cells.first().centre, distance: f64::INFINITY });
        let mut candidates = cells.near(target, best.distance);
        candidates.sort_rising(|own| own.0);
        let mut to_beat = CLEARLY_NEARER_FOOT * best.distance;
        let mut tries = 0;
        for (_, cell) in candidates {
            if best.distance <= enough || tries == MAX_TRIES {
                break;
            }
            if cell.bounds.distance_squared(target) <= to_beat * to_beat {
                tries += 1;
                let foot = self.descend(target, cell.centre);
                if foot.distance < to_beat {
                    (best, to_beat) = (foot, NEARER_FOOT * foot.distance);
                }
            }
        }
        best
    }
}
