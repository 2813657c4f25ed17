//! Snapping surfaces to the relations that a designer probably intended.
//!
//! Axes are made parallel, perpendicular or coincident, and radii equal or round. Each snap is tested by refitting
//! the surface with that property fixed, and is kept only if the vertices fit about as well as before. Larger
//! regions go first, and provide the directions, axes and radii for the smaller ones.

use super::facets::Facets;
use super::fitting::{Fixed, fit};
use super::growth::SurfaceRegion;
use super::primitive::{Axis, Kind, Primitive};
use crate::geom::{SharedSorts, Vec3};
use crate::model::interrupt::checkpoint;

/// A direction is tried only if the sine of its angle from the fitted one is at most this.
const MAX_SNAP_SINE: f64 = 0.02;
/// An axis or a radius is tried only if it is within this fraction of the radius from the fitted one.
const MAX_RELATIVE_SNAP: f64 = 0.02;
/// A snapped surface may have this many times the error of the free fit.
const MAX_ERROR_GROWTH: f64 = 1.5;
/// At most this many directions, axes and radii are kept as targets, so that the time stays linear.
const MAX_TARGETS: usize = 512;
/// Designers' radii are multiples of these steps, in millimetres, from the coarsest. They give diameters in whole,
/// tenths, hundredths and thousandths of a millimetre, and in 32nds and thousandths of an inch.
const RADIUS_STEPS: [f64; 6] = [0.5, 25.4 / 64.0, 0.05, 0.0127, 0.005, 0.0005];

/// The directions, axes and radii of the regions snapped so far.
pub(super) struct Targets {
    directions: Vec<Vec3>,
    axes: Vec<Axis>,
    radii: Vec<f64>,
}

/// One region's surface while it is being snapped.
struct Trial {
    shape: Primitive,
    /// All the region's vertices, for checking a fit.
    points: Vec<Vec3>,
    /// A sample of them, for fitting.
    sample_points: Vec<Vec3>,
    max_error: f64,
    /// The properties that have been snapped.
    fixed: Fixed,
}

impl Trial {
    /// Refits `shape` with some properties fixed, and keeps it if it fits. Returns whether it did.
    fn adopt(&mut self, shape: Primitive, fixed: Fixed) -> bool {
        let shape = fit(shape, &self.sample_points, fixed);
        let fits = shape.error(&self.points) <= self.max_error;
        if fits {
            (self.shape, self.fixed) = (shape, fixed);
        }
        fits
    }
}

/// Snaps each region's surface. The largest go first, since their fits are the most precise.
pub(super) fn snap(facets: &Facets, regions: &mut [SurfaceRegion]) {
    let mut order: Vec<usize> = (0..regions.len()).collect();
    order.sort_rising(|&index| -facets.area(&regions[index].facets));
    let mut targets = Targets::new();
    for index in order {
        let region = &mut regions[index];
        let (points, sample_points) =
            (facets.points(&region.vertices), facets.sample_points(&region.vertices));
        (region.shape, region.error) =
            targets.snap(region.shape, points, sample_points, facets.precision.rounding);
    }
}

fn remember<T>(list: &mut Vec<T>, item: T) {
    if list.len() < MAX_TARGETS {
        list.push(item);
    }
}

impl Targets {
    pub fn new() -> Self {
        Self { directions: vec![Vec3::x(), Vec3::y(), Vec3::z()], axes: Vec::new(), radii: Vec::new() }
    }

    /// The snapped surface, and the largest distance of the points from it. That may always grow to `rounding`.
    pub fn snap(
        &mut self,
        shape: Primitive,
        points: Vec<Vec3>,
        sample_points: Vec<Vec3>,
        rounding: f64,
    ) -> (Primitive, f64) {
        checkpoint();
        let refitted = fit(shape, &sample_points, Fixed::default());
        let shape = if refitted.error(&points) < shape.error(&points) { refitted } else { shape };
        let max_error = rounding.max(MAX_ERROR_GROWTH * shape.error(&points));
        let mut trial = Trial { shape, points, sample_points, max_error, fixed: Fixed::default() };
        if shape.kind != Kind::Sphere {
            self.snap_direction(&mut trial);
        }
        if shape.kind != Kind::Plane {
            self.snap_axis(&mut trial);
        }
        if !matches!(shape.kind, Kind::Plane | Kind::Cone) {
            self.snap_radius(&mut trial);
        }

        // If a torus's two radii are nearly equal, make them exactly so. With a minor radius that is even slightly
        // larger, other programs read it as a different kind of torus.
        let horn_torus = Primitive { major: trial.shape.radius, ..trial.shape };
        if shape.kind == Kind::Torus && horn_torus.error(&trial.points) <= 2.0 * max_error {
            trial.shape = horn_torus;
        }
        (trial.shape, trial.shape.error(&trial.points))
    }

    /// Makes the axis parallel to a known direction, or else perpendicular to two of them, or else to one.
    fn snap_direction(&mut self, trial: &mut Trial) {
        let fitted = trial.shape.axis.direction;
        let mut try_direction = |direction: Vec3| {
            let mut shape = trial.shape;
            shape.axis.direction = direction * direction.dot(&fitted).signum();
            trial.adopt(shape, Fixed { direction: true, ..Fixed::default() })
        };
        let mut parallel =
            self.directions.iter().filter(|known| known.cross(&fitted).norm() <= MAX_SNAP_SINE);
        if parallel.any(|&known| try_direction(known)) {
            return;
        }
        let perpendicular: Vec<Vec3> = self
            .directions
            .iter()
            .copied()
            .filter(|known| known.dot(&fitted).abs() <= MAX_SNAP_SINE)
            .collect();
        if let Some(first) = perpendicular.first() {
            let mut perpendicular_to_two =
                perpendicular.iter().filter_map(|other| first.cross(other).try_normalize(0.5));
            _ = perpendicular_to_two.next().is_some_and(&mut try_direction)
                || try_direction((fitted - first * first.dot(&fitted)).normalize());
        }
        remember(&mut self.directions, trial.shape.axis.direction);
    }

    /// Moves the axis, or a sphere's centre, onto a known axis.
    fn snap_axis(&mut self, trial: &mut Trial) {
        let fitted = trial.shape;
        let max_distance = MAX_RELATIVE_SNAP * fitted.radius.abs().max(fitted.major.abs());
        let is_near = |known: &&Axis| {
            (fitted.kind == Kind::Sphere || known.direction.cross(&fitted.axis.direction) == Vec3::zeros())
                && known.polar(fitted.axis.origin).0.x <= max_distance
        };
        let is_shared = self.axes.iter().filter(is_near).any(|known| {
            let height = known.polar(fitted.axis.origin).0.y;
            let direction = if fitted.kind == Kind::Sphere { known.direction } else { fitted.axis.direction };
            let axis = Axis { origin: known.at(height), direction };
            trial
                .adopt(Primitive { axis, ..fitted }, Fixed { direction: true, position: true, radius: false })
        });
        if !is_shared && fitted.kind != Kind::Sphere {
            remember(&mut self.axes, fitted.axis);
        }
    }

    /// Makes the radius equal to a known one, or else round.
    fn snap_radius(&mut self, trial: &mut Trial) {
        let fitted = trial.shape.radius;
        let mut try_radius = |radius: f64| {
            (radius - fitted).abs() <= MAX_RELATIVE_SNAP * fitted
                && trial.adopt(Primitive { radius, ..trial.shape }, Fixed { radius: true, ..trial.fixed })
        };
        if !self.radii.iter().copied().any(&mut try_radius) {
            _ = RADIUS_STEPS.iter().any(|step| try_radius((fitted / step).round() / step.recip()));
            remember(&mut self.radii, trial.shape.radius);
        }
    }
}
