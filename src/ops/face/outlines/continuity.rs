//! Keeping a loop's projection on one sheet, where a surface comes close to itself.
//!
//! On a thin wing, the closest point to a sample of an edge may be on the other skin. Wherever the projections jump like
//! that, each sheet is followed on past the jump, which gives some samples several candidates. The Viterbi algorithm
//! then picks the candidates for which the loop strays least from its edges.

use crate::geom::{Chart, Foot, Vec2, Vec3, distance_to_segment};

/// A step is a jump if the surface leaves its chord by this fraction of the chord; a half circle has 0.5.
const JUMP: f64 = 0.5;
/// A sheet is followed while it is within this fraction of the face's size of the edge.
const NEAR_SHEET: f64 = 5e-3;
/// Two projections are the same if the surface between them strays by less than this fraction of the face's size.
const SAME_PROJECTION: f64 = 1e-5;
/// With more sheets than this near one point, no choice would give a sound loop.
const MAX_SHEETS: usize = 4;

/// A point of a loop, and where the loop arrives at it and leaves it in the parameter plane.
#[derive(Clone, Copy)]
pub(super) struct LoopPoint {
    pub point: Vec3,
    /// `None` on a pole, where any way in and out is as good.
    pub uv: Option<[Vec2; 2]>,
    /// Whether the parameters came from projection, not from a pcurve, and so may be changed.
    pub is_free: bool,
}

struct SheetChoice<'a> {
    chart: &'a Chart,
    points: &'a [LoopPoint],
    /// For each point, its possible projections. The first is the one that it came with.
    candidates: Vec<Vec<Foot>>,
}

/// Moves the free points of a closed loop to other sheets, where that shortens its detours.
pub(super) fn remove_sheet_jumps(chart: &Chart, points: &mut [LoopPoint]) {
    let projection = |sample: &LoopPoint| {
        let uv = sample.uv.unwrap_or_default()[0];
        vec![Foot {
            uv,
            distance: if sample.is_free { (chart.point(uv) - sample.point).norm() } else { 0.0 },
        }]
    };
    let (count, candidates) = (points.len(), points.iter().map(projection).collect());
    let mut choice = SheetChoice { chart, points, candidates };
    let jumps: Vec<usize> = (0..count).filter(|&index| choice.is_jump(index)).collect();
    for &index in &jumps {
        choice.follow(index, 1);
        choice.follow((index + 1) % count, count - 1);
    }
    if choice.candidates.iter().all(|candidates| candidates.len() == 1) {
        return;
    }
    for (sample, uv) in choice.cheapest().into_iter().enumerate() {
        if points[sample].is_free {
            points[sample].uv = Some([uv; 2]);
        }
    }
}

impl SheetChoice<'_> {
    fn is_jump(&self, index: usize) -> bool {
        let next = (index + 1) % self.points.len();
        let chord = (self.points[next].point - self.points[index].point).norm();
        let gap = self.candidates[index][0].distance + self.candidates[next][0].distance;
        self.step_cost(index, [0, 0]) > JUMP * chord + gap + SAME_PROJECTION * self.chart.size
    }

    /// How far the surface leaves the chord from `a` to `b`, halfway between their parameters.
    fn detour(&self, [a, b]: [Vec3; 2], from: Vec2, to: Vec2) -> f64 {
        let to = to + self.chart.shift_toward(to, from);
        distance_to_segment(self.chart.point((from + to) / 2.0), a, b)
    }

    /// The detour from a sample to the next, between the candidates with these numbers.
    fn step_cost(&self, index: usize, [current, other]: [usize; 2]) -> f64 {
        let next = (index + 1) % self.points.len();
        let [a, b] = [self.points[index], self.points[next]];
        let (Some([_, leaving]), Some(_)) = (a.uv, b.uv) else { return 0.0 };
        let from = if a.is_free { self.candidates[index][current].uv } else { leaving };
        self.detour([a.point, b.point], from, self.candidates[next][other].uv)
    }

    /// Adds the candidates that descent reaches from a point's first one, taking every `step`th sample.
    fn follow(&mut self, start: usize, step: usize) {
        let (count, size) = (self.points.len(), self.chart.size);
        let mut uv = self.points[start].uv.unwrap_or_default()[usize::from(step == 1)];
        for index in (1..count).map(|taken| (start + taken * step) % count) {
            let LoopPoint { point, is_free: true, .. } = self.points[index] else { return };
            let projection = self.chart.descend(point, uv);
            let is_same = |known: &Foot| {
                let ends = [projection.uv, known.uv].map(|uv| self.chart.point(uv));
                (ends[0] - ends[1]).norm().max(self.detour(ends, projection.uv, known.uv))
                    <= SAME_PROJECTION * size
            };
            let known = &self.candidates[index];
            if projection.distance > NEAR_SHEET * size
                || known.len() == MAX_SHEETS
                || known.iter().any(is_same)
            {
                return;
            }
            self.candidates[index].push(projection);
            uv = projection.uv;
        }
    }

    /// Each sample's parameters on the way around whose distances and detours add up to the least.
    fn cheapest(&self) -> Vec<Vec2> {
        let count = self.points.len();
        let start = (0..count).min_by_key(|&index| self.candidates[index].len()).unwrap_or(0);
        let least = |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0);

        // The loop is closed, so search once for each candidate of the point that has the fewest.
        let way_from = |first: usize| {
            let mut costs = vec![f64::INFINITY; self.candidates[start].len()];
            costs[first] = 0.0;
            let mut came_from = Vec::with_capacity(count);
            for index in (start..count).chain(0..start) {
                let arrivals =
                    self.candidates[(index + 1) % count].iter().enumerate().map(|(other, projection)| {
                        let ways = (0..costs.len()).map(|current| {
                            (costs[current] + self.step_cost(index, [current, other]), current)
                        });
                        ways.min_by(least).map_or((f64::INFINITY, 0), |(cost, current)| {
                            (cost + projection.distance, current)
                        })
                    });
                let (reached, before): (Vec<f64>, Vec<usize>) = arrivals.unzip();
                costs = reached;
                came_from.push((index, before));
            }

            // Walk back along the cheapest way.
            let (mut uvs, mut chosen) = (vec![Vec2::zeros(); count], first);
            for (index, before) in came_from.into_iter().rev() {
                chosen = before[chosen];
                uvs[index] = self.candidates[index][chosen].uv;
            }
            (costs[first], uvs)
        };
        let ways = (0..self.candidates[start].len()).map(way_from);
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
    fn projections_on_the_other_skin_come_back() {
        let surface = hairpin();
        let wanted: Vec<Vec2> = (0..24)
            .map(|i| f64::from(i) / 24.0 * std::f64::consts::TAU)
            .map(|angle| Vec2::new(0.2 + 0.1 * angle.cos(), 0.5 + 0.4 * angle.sin()))
            .collect();
        let mut points: Vec<LoopPoint> = wanted
            .iter()
            .map(|&uv| LoopPoint { point: surface.point(uv), uv: Some([uv; 2]), is_free: true })
            .collect();
        for index in [22, 23, 0, 1, 9] {
            let mirrored = Vec2::new(1.0 - wanted[index].x, wanted[index].y);
            (points[index].point, points[index].uv) = (surface.point(mirrored), Some([mirrored; 2]));
        }
        remove_sheet_jumps(
            &Chart::new(&surface, points.iter().map(|sample| sample.point), false),
            &mut points,
        );
        for (sample, uv) in points.iter().zip(wanted) {
            assert!((sample.uv.unwrap()[0] - uv).norm() < 1e-4, "{:?} should be {uv:?}", sample.uv);
        }
    }
}
