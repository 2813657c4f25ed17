//! How far one scene lies from another, and where it faces or is coloured otherwise.

mod nearest;

pub(crate) use self::nearest::Tree;
use self::nearest::distance;
use super::scene::Facet;
use crate::geom::{ROUND_OFF, Vec3};
use crate::model::parallel::*;

/// Large triangles are halved until they are this share of the whole area, or are shown to be near enough.
const SMALLEST_TRIANGLE: f64 = 1e-5;
/// So many triangles are one task. The number is fixed, so that any number of threads gives one result.
const TASK: usize = 1024;
/// How often the worst triangle is halved in search of its worst point.
const CLOSING_STEPS: usize = 40;
/// Channels that differ by no more than this, of 255, are one colour that was rounded.
const COLOUR_ROUNDING: u8 = 3;
/// So many centres give a first idea of the largest distance.
const FIRST_SAMPLES: usize = 256;

/// A facet of the other scene near the last sample.
type Near<'a> = Option<&'a Facet>;

/// What one scene has that the other lacks.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Deviation {
    /// The largest distance that was found, and the point that has it.
    pub distance: f64,
    pub place: Vec3,
    /// Beside which the other is near, but faces the other way.
    pub flipped: Spot,
    /// Beside which the other has another colour.
    pub recoloured: Spot,
    /// Beside which the other has no colour.
    pub uncoloured: Spot,
    worst: [Vec3; 3],
}

/// Some triangles: their area, and a point of one of them.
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

/// Samples every corner and centre of `from`, and more of large triangles. Within `reach` is near.
pub(crate) fn deviation(from: &Tree, to: &Tree, reach: f64) -> Deviation {
    let finest = SMALLEST_TRIANGLE * from.facets().iter().map(|facet| facet.normal().norm()).sum::<f64>();
    // Only what is worse than the worst so far needs a full search, so a few samples go first.
    let mut start = Deviation::default();
    for facet in from.facets().iter().step_by(from.facets().len() / FIRST_SAMPLES + 1) {
        start.sample(centre(facet.corners), facet.corners, to, None);
    }
    let tasks = from.facets().par_chunks(TASK).map(|facets| {
        let (mut found, mut near) = (start, None);
        for facet in facets {
            near = found.search(facet.corners, facet.normal().norm() / finest, to, near);
            found.compare_looks(facet, to, reach, near);
            for corner in facet.corners {
                found.sample(corner, facet.corners, to, near);
            }
        }
        found
    });
    let mut all = tasks.collect::<Vec<_>>().into_iter().fold(Deviation::default(), |all, task| Deviation {
        flipped: all.flipped.plus(task.flipped),
        recoloured: all.recoloured.plus(task.recoloured),
        uncoloured: all.uncoloured.plus(task.uncoloured),
        ..if task.distance > all.distance { task } else { all }
    });
    let mut worst = all.worst;
    for _ in 0..if all.distance > 0.0 { CLOSING_STEPS } else { 0 } {
        let parts = halves(worst);
        let [first, second] =
            parts.map(|half| to.nearest(centre(half), 0.0, None).map_or(0.0, |found| found.0));
        worst = parts[usize::from(second > first)];
        all.sample(centre(worst), worst, to, None);
    }
    all
}

impl Deviation {
    /// Takes note of a point of `triangle`, and gives a facet that is no further than the worst so far.
    fn sample<'a>(&mut self, point: Vec3, triangle: [Vec3; 3], to: &Tree<'a>, hint: Near<'a>) -> Near<'a> {
        let (away, facet) = to.nearest(point, self.bound(point), hint)?;
        if away > self.distance {
            (self.distance, self.place, self.worst) = (away, point, triangle);
        }
        Some(facet)
    }

    /// The distance from which a point matters.
    fn bound(&self, point: Vec3) -> f64 {
        self.distance + ROUND_OFF * point.amax()
    }

    /// Samples the centre and, if the rest could be worse, the halves. Gives a facet near the centre.
    fn search<'a>(&mut self, triangle: [Vec3; 3], samples: f64, to: &Tree<'a>, hint: Near<'a>) -> Near<'a> {
        let near = self.sample(centre(triangle), triangle, to, hint)?;
        // The distance to one triangle is convex, so the corners bound it.
        if samples > 1.0
            && triangle.iter().any(|&corner| distance(corner, near, self.bound(corner)).is_none())
        {
            for half in halves(triangle) {
                self.search(half, samples / 2.0, to, Some(near));
            }
        }
        Some(near)
    }

    /// Any partner within reach will do, since touching bodies and thin walls offer several.
    fn compare_looks(&mut self, facet: &Facet, to: &Tree, reach: f64, near: Near) {
        let (place, normal) = (centre(facet.corners), facet.normal());
        let spot = Spot { area: normal.norm() / 2.0, place };
        let near = near.filter(|near| distance(place, near, reach).is_some());
        let any = |test: &dyn Fn(&Facet) -> bool| near.is_some_and(test) || to.any_within(place, reach, test);
        let facing = |other: &Facet| normal.dot(&other.normal());
        let is_opposite = |other: &Facet| {
            facet.is_closed && other.is_closed && facing(other) < -spot.area * other.normal().norm()
        };
        if !any(&|other| facing(other) >= 0.0) && any(&is_opposite) {
            self.flipped = self.flipped.plus(spot);
        }
        let Some(own) = facet.colour else { return };
        let is_alike = |colour: [u8; 3]| (0..3).all(|k| colour[k].abs_diff(own[k]) <= COLOUR_ROUNDING);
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

fn centre([a, b, c]: [Vec3; 3]) -> Vec3 {
    (a + b + c) / 3.0
}

/// Cuts across the longest side.
fn halves(mut corners: [Vec3; 3]) -> [[Vec3; 3]; 2] {
    let lengths = Vec3::from_fn(|k, _| (corners[(k + 1) % 3] - corners[k]).norm_squared());
    corners.rotate_left(lengths.imax());
    let ([a, b, c], middle) = (corners, (corners[0] + corners[1]) / 2.0);
    [[a, middle, c], [middle, b, c]]
}
