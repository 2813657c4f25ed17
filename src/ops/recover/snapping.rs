//! Makes axes parallel, square or common, and radii equal or round, where the vertices cannot tell otherwise.

use super::facets::Facets;
use super::fitting::{Held, fit};
use super::growth::Region;
use super::primitive::{Axis, Kind, Primitive};
use crate::geom::{SortRising, Vec3};

/// Only a direction this near, as a sine, is tried.
const NEAR_DIRECTION: f64 = 0.02;
/// Only an axis or a radius within this share of the radius is tried.
const NEAR_LENGTH: f64 = 0.02;
/// A fit that is held may miss the vertices by this many times what the free one does.
const HELD_ROOM: f64 = 1.5;
/// The most directions, axes and radii that are remembered, so that time stays linear.
const REMEMBERED: usize = 512;
/// Steps of designers' radii, in millimetres, the roundest first: decimal ones, and those of inches.
const RADIUS_STEPS: [f64; 6] = [0.5, 25.4 / 64.0, 0.05, 0.0127, 0.005, 0.0005];

#[derive(Default)]
struct Known {
    directions: Vec<Vec3>,
    axes: Vec<Axis>,
    radii: Vec<f64>,
}

/// One region's surface while it is tried against what is known.
struct Trial {
    shape: Primitive,
    points: Vec<Vec3>,
    some_points: Vec<Vec3>,
    room: f64,
    held: Held,
}

impl Trial {
    fn adopt(&mut self, shape: Primitive, held: Held) -> bool {
        let shape = fit(shape, &self.some_points, held);
        let fits = shape.error(&self.points) <= self.room;
        if fits {
            (self.shape, self.held) = (shape, held);
        }
        fits
    }
}

/// The largest regions lead, since their surfaces are the surest.
pub(super) fn snap(facets: &Facets, regions: &mut [Region]) {
    let area = |region: &Region| region.facets.iter().map(|&facet| facets.tangents[facet].area).sum::<f64>();
    let mut order: Vec<usize> = (0..regions.len()).collect();
    order.sort_rising(|&place| -area(&regions[place]));
    let mut known = Known { directions: vec![Vec3::x(), Vec3::y(), Vec3::z()], ..Known::default() };
    for place in order {
        let region = &mut regions[place];
        let (points, some_points) = (facets.points(&region.vertices), facets.some_points(&region.vertices));
        let refitted = fit(region.shape, &some_points, Held::default());
        let shape = if refitted.error(&points) < region.error { refitted } else { region.shape };
        let room = facets.precision.rounding.max(HELD_ROOM * shape.error(&points));
        let mut trial = Trial { shape, points, some_points, room, held: Held::default() };
        if shape.kind != Kind::Sphere {
            known.snap_direction(&mut trial);
        }
        if shape.kind != Kind::Plane {
            known.snap_axis(&mut trial);
        }
        if !matches!(shape.kind, Kind::Plane | Kind::Cone) {
            known.snap_radius(&mut trial);
        }
        (region.shape, region.error) = (trial.shape, trial.shape.error(&trial.points));
        // A tube that closes its hole must do so exactly: a hair more is another kind of torus to readers.
        let closed = Primitive { major: region.shape.radius, ..region.shape };
        if shape.kind == Kind::Torus && closed.error(&trial.points) <= 2.0 * room {
            (region.shape, region.error) = (closed, closed.error(&trial.points));
        }
    }
}

fn remember<T>(list: &mut Vec<T>, item: T) {
    if list.len() < REMEMBERED {
        list.push(item);
    }
}

impl Known {
    fn snap_direction(&mut self, trial: &mut Trial) {
        let own = trial.shape.axis.direction;
        let mut turn_to = |direction: Vec3| {
            let mut shape = trial.shape;
            shape.axis.direction = direction * direction.dot(&own).signum();
            trial.adopt(shape, Held { direction: true, ..Held::default() })
        };
        let mut parallel = self.directions.iter().filter(|known| known.cross(&own).norm() <= NEAR_DIRECTION);
        if parallel.any(|&known| turn_to(known)) {
            return;
        }
        let square: Vec<Vec3> =
            self.directions.iter().copied().filter(|known| known.dot(&own).abs() <= NEAR_DIRECTION).collect();
        if let Some(first) = square.first() {
            let mut to_two = square.iter().filter_map(|other| first.cross(other).try_normalize(0.5));
            _ = to_two.next().is_some_and(&mut turn_to)
                || turn_to((own - first * first.dot(&own)).normalize());
        }
        remember(&mut self.directions, trial.shape.axis.direction);
    }

    fn snap_axis(&mut self, trial: &mut Trial) {
        let own = trial.shape;
        let near = NEAR_LENGTH * own.radius.abs().max(own.major.abs());
        let is_near = |known: &&Axis| {
            (own.kind == Kind::Sphere || known.direction.cross(&own.axis.direction) == Vec3::zeros())
                && known.polar(own.axis.origin).0.x <= near
        };
        let is_shared = self.axes.iter().filter(is_near).any(|known| {
            let height = known.polar(own.axis.origin).0.y;
            let direction = if own.kind == Kind::Sphere { known.direction } else { own.axis.direction };
            let axis = Axis { origin: known.at(height), direction };
            trial.adopt(Primitive { axis, ..own }, Held { direction: true, place: true, radius: false })
        });
        if !is_shared && own.kind != Kind::Sphere {
            remember(&mut self.axes, own.axis);
        }
    }

    fn snap_radius(&mut self, trial: &mut Trial) {
        let own = trial.shape.radius;
        let mut swell_to = |radius: f64| {
            (radius - own).abs() <= NEAR_LENGTH * own
                && trial.adopt(Primitive { radius, ..trial.shape }, Held { radius: true, ..trial.held })
        };
        if !self.radii.iter().copied().any(&mut swell_to) {
            _ = RADIUS_STEPS.iter().any(|step| swell_to((own / step).round() / step.recip()));
            remember(&mut self.radii, trial.shape.radius);
        }
    }
}
