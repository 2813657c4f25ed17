//! Choosing feet that follow on from each other, where a surface comes near itself.
//!
//! On a thin wing the nearest foot of an edge's point may be on the other skin. So each sheet is followed on past
//! such a jump, and the Viterbi algorithm picks the way around the loop that strays least from its edges.

use crate::geom::{Chart, Foot, Vec2, Vec3, distance_to_segment};

/// A step is a jump if the surface leaves its chord by this share of the chord; a half circle has 0.5.
const JUMP: f64 = 0.5;
/// A sheet is followed while it is within this share of the face's size of the edge.
const NEAR_SHEET: f64 = 5e-3;
/// Feet with a detour under this share of the face's size between them are one.
const SAME_FOOT: f64 = 1e-5;
/// More sheets than this near one point are a tangle that no choice mends.
const MAX_SHEETS: usize = 4;

/// A point of a loop, and where the loop arrives at it and leaves it in the parameter plane.
#[derive(Clone, Copy)]
pub(super) struct Stop {
    pub point: Vec3,
    /// `None` on a pole, where any way in and out is as good.
    pub uv: Option<[Vec2; 2]>,
    /// Whether the parameters came from inversion, and so may be changed.
    pub is_free: bool,
}

struct Chooser<'a> {
    chart: &'a Chart,
    stops: &'a [Stop],
    /// For each stop; the first is the one that it came with.
    feet: Vec<Vec<Foot>>,
}

/// Moves the free stops of a closed loop to other sheets, where that shortens its detours.
pub(super) fn mend_jumps(chart: &Chart, stops: &mut [Stop]) {
    let foot = |stop: &Stop| {
        let uv = stop.uv.unwrap_or_default()[0];
        vec![Foot { uv, distance: if stop.is_free { (chart.point(uv) - stop.point).norm() } else { 0.0 } }]
    };
    let (count, feet) = (stops.len(), stops.iter().map(foot).collect());
    let mut chooser = Chooser { chart, stops, feet };
    let jumps: Vec<usize> = (0..count).filter(|&place| chooser.is_jump(place)).collect();
    for &place in &jumps {
        chooser.follow(place, 1);
        chooser.follow((place + 1) % count, count - 1);
    }
    if chooser.feet.iter().all(|feet| feet.len() == 1) {
        return;
    }
    for (stop, uv) in chooser.cheapest().into_iter().enumerate() {
        if stops[stop].is_free {
            stops[stop].uv = Some([uv; 2]);
        }
    }
}

impl Chooser<'_> {
    fn is_jump(&self, place: usize) -> bool {
        let next = (place + 1) % self.stops.len();
        let chord = (self.stops[next].point - self.stops[place].point).norm();
        let gap = self.feet[place][0].distance + self.feet[next][0].distance;
        self.step_cost(place, [0, 0]) > JUMP * chord + gap + SAME_FOOT * self.chart.size
    }

    /// How far the surface leaves the chord from `a` to `b`, halfway between their parameters.
    fn detour(&self, [a, b]: [Vec3; 2], from: Vec2, to: Vec2) -> f64 {
        let to = to + self.chart.shift_toward(to, from);
        distance_to_segment(self.chart.point((from + to) / 2.0), a, b)
    }

    /// The detour from a stop to the next, between the feet with these numbers.
    fn step_cost(&self, place: usize, [own, other]: [usize; 2]) -> f64 {
        let next = (place + 1) % self.stops.len();
        let [a, b] = [self.stops[place], self.stops[next]];
        let (Some([_, leaving]), Some(_)) = (a.uv, b.uv) else { return 0.0 };
        let from = if a.is_free { self.feet[place][own].uv } else { leaving };
        self.detour([a.point, b.point], from, self.feet[next][other].uv)
    }

    /// Adds the feet that descent reaches from a stop's own, taking every `step`th stop.
    fn follow(&mut self, start: usize, step: usize) {
        let (count, size) = (self.stops.len(), self.chart.size);
        let mut uv = self.stops[start].uv.unwrap_or_default()[usize::from(step == 1)];
        for place in (1..count).map(|taken| (start + taken * step) % count) {
            let Stop { point, is_free: true, .. } = self.stops[place] else { return };
            let foot = self.chart.descend(point, uv);
            let is_same = |known: &Foot| {
                let ends = [foot.uv, known.uv].map(|uv| self.chart.point(uv));
                (ends[0] - ends[1]).norm().max(self.detour(ends, foot.uv, known.uv)) <= SAME_FOOT * size
            };
            let known = &self.feet[place];
            if foot.distance > NEAR_SHEET * size || known.len() == MAX_SHEETS || known.iter().any(is_same) {
                return;
            }
            self.feet[place].push(foot);
            uv = foot.uv;
        }
    }

    /// Each stop's parameters on the way around whose distances and detours add up to the least.
    fn cheapest(&self) -> Vec<Vec2> {
        let count = self.stops.len();
        let start = (0..count).min_by_key(|&place| self.feet[place].len()).unwrap_or(0);
        let least = |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0);
        let way_from = |first: usize| {
            let mut costs = vec![f64::INFINITY; self.feet[start].len()];
            costs[first] = 0.0;
            let mut came_from = Vec::with_capacity(count);
            for place in (start..count).chain(0..start) {
                let arrivals = self.feet[(place + 1) % count].iter().enumerate().map(|(other, foot)| {
                    let ways =
                        (0..costs.len()).map(|own| (costs[own] + self.step_cost(place, [own, other]), own));
                    ways.min_by(least).map_or((f64::INFINITY, 0), |(cost, own)| (cost + foot.distance, own))
                });
                let (reached, before): (Vec<f64>, Vec<usize>) = arrivals.unzip();
                costs = reached;
                came_from.push((place, before));
            }
            let (mut uvs, mut chosen) = (vec![Vec2::zeros(); count], first);
            for (place, before) in came_from.into_iter().rev() {
                chosen = before[chosen];
                uvs[place] = self.feet[place][chosen].uv;
            }
            (costs[first], uvs)
        };
        let ways = (0..self.feet[start].len()).map(way_from);
        ways.min_by(|a, b| a.0.total_cmp(&b.0)).map_or_else(Vec::new, |(_, uvs)| uvs)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::geom::{BezierPatch, Surface, weighted};

    /// A hairpin 10 long and 0.01 thick, swept along z. Its two skins are u under and over a half.
    fn hairpin() -> Arc<Surface> {
        let section = [[10.0, 0.005], [-10.0, 0.0], [10.0, -0.005]];
        let points =
            section.into_iter().flat_map(|[x, y]| [0.0, 1.0].map(|z| weighted(Vec3::new(x, y, z), 1.0)));
        Arc::new(Surface::Nurbs(BezierPatch::new([2, 1], points.collect()).unwrap().to_nurbs()))
    }

    #[test]
    fn feet_on_the_other_skin_come_back() {
        let surface = hairpin();
        let wanted: Vec<Vec2> = (0..24)
            .map(|i| f64::from(i) / 24.0 * std::f64::consts::TAU)
            .map(|angle| Vec2::new(0.2 + 0.1 * angle.cos(), 0.5 + 0.4 * angle.sin()))
            .collect();
        let mut stops: Vec<Stop> = wanted
            .iter()
            .map(|&uv| Stop { point: surface.point(uv), uv: Some([uv; 2]), is_free: true })
            .collect();
        for place in [22, 23, 0, 1, 9] {
            let mirrored = Vec2::new(1.0 - wanted[place].x, wanted[place].y);
            (stops[place].point, stops[place].uv) = (surface.point(mirrored), Some([mirrored; 2]));
        }
        mend_jumps(&Chart::new(&surface, stops.iter().map(|stop| stop.point), false), &mut stops);
        for (stop, uv) in stops.iter().zip(wanted) {
            assert!((stop.uv.unwrap()[0] - uv).norm() < 1e-4, "{:?} should be {uv:?}", stop.uv);
        }
    }
}
