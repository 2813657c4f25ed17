//! Measuring how far one scene is from another, and where its orientation or colour differs.
//!
//! The distance is the one-sided Hausdorff distance, estimated from samples. Every corner and centroid is sampled,
//! and large triangles are subdivided until they are shown to be no further away than the worst point so far. The
//! search for a sample's nearest triangle stops at the first one that is nearer than that, which makes most samples
//! cheap. Finally the worst triangle is subdivided further, to locate its worst point.

mod nearest;

use self::nearest::distance;
pub(crate) use self::nearest::{HasCorners, Tree};
use super::scene::Facet;
use crate::geom::{ROUND_OFF, Vec3};
use crate::model::parallel::*;

/// A triangle is not subdivided once its area is at most this fraction of the total, which limits the number of
/// samples.
const MIN_AREA_FRACTION: f64 = 1e-5;
/// The number of triangles in a parallel task. It is fixed, so that the result does not depend on the number of
/// threads.
const TRIANGLES_PER_TASK: usize = 1024;
/// The worst triangle is halved this many times, which shrinks its sides to about a millionth.
const FINAL_SUBDIVISIONS: usize = 40;
/// Two colours are equal apart from rounding if no channel differs by more than this, out of 255.
pub(super) const COLOUR_ROUNDING: u8 = 3;
/// Up to this many centroids give the first estimate of the distance.
const INITIAL_SAMPLES: usize = 256;

/// A facet of the other scene that was near the previous sample, and so is probably near the next.
type Hint<'a> = Option<&'a Facet>;

/// How one scene differs from another, measured from the first.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Deviation {
    /// The largest distance found.
    pub distance: f64,
    /// The point that has that distance.
    pub place: Vec3,
    /// The triangles where the other scene is near, but faces the opposite way.
    pub flipped: Spot,
    /// The triangles where the other scene has a different colour.
    pub recoloured: Spot,
    /// The coloured triangles where the other scene has no colour.
    pub uncoloured: Spot,
    /// The triangle that contains `place`.
    worst: [Vec3; 3],
}

/// The total area of some triangles, and a point on one of them.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Spot {
    pub area: f64,
    pub place: Vec3,
}

impl Spot {
    fn plus(self, other: Self) -> Self {
        Self { area: self.area + other.area, ..if other.area > self.area { other } else { self } }
    }
}

/// How `from` differs from `to`. Orientation and colour are compared only between triangles within `reach` of each
/// other.
pub(crate) fn deviation(from: &[&Facet], to: &Tree<Facet>, reach: f64) -> Deviation {
    let min_double_area = MIN_AREA_FRACTION * from.iter().map(|facet| facet.normal().norm()).sum::<f64>();

    // A good first estimate lets most searches stop early, so take a few samples from all over the scene.
    let mut estimate = Deviation::default();
    for facet in from.iter().step_by(from.len() / INITIAL_SAMPLES + 1) {
        estimate.sample(centroid(facet.corners), facet.corners, to, None);
    }

    // Sample every triangle.
    let tasks = from.chunks(TRIANGLES_PER_TASK).par_map(|facets| {
        let (mut deviation, mut near) = (estimate, None);
        for facet in facets {
            near =
                deviation.sample_triangle(facet.corners, facet.normal().norm() / min_double_area, to, near);
            deviation.compare_appearance(facet, to, reach, near);
            for corner in facet.corners {
                deviation.sample(corner, facet.corners, to, near);
            }
        }
        deviation
    });
    let mut total = tasks.into_iter().fold(Deviation::default(), |total, task| Deviation {
        flipped: total.flipped.plus(task.flipped),
        recoloured: total.recoloured.plus(task.recoloured),
        uncoloured: total.uncoloured.plus(task.uncoloured),
        ..if task.distance > total.distance { task } else { total }
    });

    // Close in on the worst point, by repeatedly taking the half whose centroid is further away.
    let mut worst = total.worst;
    for _ in 0..if total.distance > 0.0 { FINAL_SUBDIVISIONS } else { 0 } {
        let parts = halves(worst);
        let [first, second] =
            parts.map(|half| to.nearest(centroid(half), 0.0, None).map_or(0.0, |(distance, _)| distance));
        worst = parts[usize::from(second > first)];
        total.sample(centroid(worst), worst, to, None);
    }
    total
}

impl Deviation {
    /// Records the distance of a point of `triangle`, if it is the largest so far. Returns a facet that is no
    /// further from the point than that largest distance.
    fn sample<'a>(
        &mut self,
        point: Vec3,
        triangle: [Vec3; 3],
        to: &'a Tree<Facet>,
        hint: Hint<'a>,
    ) -> Hint<'a> {
        let (nearest_distance, facet) = to.nearest(point, self.distance_to_beat(point), hint)?;
        if nearest_distance > self.distance {
            (self.distance, self.place, self.worst) = (nearest_distance, point, triangle);
        }
        Some(facet)
    }

    /// The distance that a point must exceed to be the worst so far, allowing for round-off.
    fn distance_to_beat(&self, point: Vec3) -> f64 {
        self.distance + ROUND_OFF * point.amax()
    }

    /// Samples a triangle's centroid, and subdivides it if another point could be the worst so far. About `samples`
    /// pieces are allowed. Returns a facet near the centroid.
    fn sample_triangle<'a>(
        &mut self,
        triangle: [Vec3; 3],
        samples: f64,
        to: &'a Tree<Facet>,
        hint: Hint<'a>,
    ) -> Hint<'a> {
        let near = self.sample(centroid(triangle), triangle, to, hint)?;

        // The distance to a single triangle is a convex function, so its values at the corners bound it everywhere.
        if samples > 1.0
            && triangle.iter().any(|&corner| distance(corner, near, self.distance_to_beat(corner)).is_none())
        {
            for half in halves(triangle) {
                self.sample_triangle(half, samples / 2.0, to, Some(near));
            }
        }
        Some(near)
    }

    /// Compares a facet's orientation and colour with those of the other scene at its centroid.
    ///
    /// It is enough that any facet within `reach` agrees, since several are that near at thin walls and where
    /// bodies touch.
    fn compare_appearance(&mut self, facet: &Facet, to: &Tree<Facet>, reach: f64, near: Hint) {
        let (place, normal) = (centroid(facet.corners), facet.normal());
        let spot = Spot { area: normal.norm() / 2.0, place };
        let near = near.filter(|near| distance(place, near, reach).is_some());
        let any = |test: &dyn Fn(&Facet) -> bool| {
            near.is_some_and(test) || to.find_within(place, reach, |_, other| test(other)).is_some()
        };

        // The facet is flipped if no nearby facet faces its way, and one is more than 120 degrees from it.
        let normal_product = |other: &Facet| normal.dot(&other.normal());
        let is_opposite = |other: &Facet| {
            facet.is_closed && other.is_closed && normal_product(other) < -spot.area * other.normal().norm()
        };
        if !any(&|other| normal_product(other) >= 0.0) && any(&is_opposite) {
            self.flipped = self.flipped.plus(spot);
        }

        // If no nearby facet has its colour, the colour is either missing or different.
        let Some(expected) = facet.colour else { return };
        let is_alike = |colour: [u8; 3]| (0..3).all(|k| colour[k].abs_diff(expected[k]) <= COLOUR_ROUNDING);
        if any(&|other| other.colour.is_some_and(is_alike)) {
            return;
        }
        if any(&|other| other.colour.is_none()) {
            self.uncoloured = self.uncoloured.plus(spot);
        } else if any(&|_| true) {
            self.recoloured = self.recoloured.plus(spot);
        }
    }
}

fn centroid([a, b, c]: [Vec3; 3]) -> Vec3 {
    (a + b + c) / 3.0
}

/// Splits a triangle at the midpoint of its longest side.
fn halves(mut corners: [Vec3; 3]) -> [[Vec3; 3]; 2] {
    let lengths = Vec3::from_fn(|k, _| (corners[(k + 1) % 3] - corners[k]).norm_squared());
    corners.rotate_left(lengths.imax());
    let ([a, b, c], middle) = (corners, (corners[0] + corners[1]) / 2.0);
    [[a, middle, c], [middle, b, c]]
}
