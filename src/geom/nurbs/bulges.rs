//! Finding in a control net the bulges that lie between the curves along which a surface is probed.

use crate::geom::{NurbsSurface, Vec3, distance_to_segment, projected};

/// A row that bends this many times more than the probed ones beside it does not just lead from one to the other.
const CLEARLY_MORE_BENT: f64 = 2.0;

impl NurbsSurface {
    /// Further values of parameter `fixed`, at most one between two of the `levels`, whose curves bend where those
    /// do not. Bends under `least` do not count.
    pub(crate) fn bulges_between(&self, fixed: usize, levels: &[f64], least: f64) -> Vec<f64> {
        let sites = self.knots()[fixed].greville_sites();
        let nearest_row = |&level: &f64| {
            let after = sites.partition_point(|&site| site < level).clamp(1, sites.len() - 1);
            after - usize::from(level - sites[after - 1] < sites[after] - level)
        };
        let mut seen: Vec<usize> = levels.iter().map(nearest_row).collect();
        seen.sort_unstable();
        let most_bent = |ends: &[usize]| {
            let usual: Vec<f64> = self
                .bends(fixed, ends[0])
                .zip(self.bends(fixed, ends[1]))
                .map(|(a, b)| CLEARLY_MORE_BENT * a.max(b))
                .collect();
            let excess = |row: usize| {
                self.bends(fixed, row).zip(&usual).map(|(own, usual)| own - usual).fold(0.0, f64::max)
            };
            let (most, row) =
                (ends[0] + 1..ends[1]).map(|row| (excess(row), row)).max_by(|a, b| a.0.total_cmp(&b.0))?;
            (most > least).then_some(sites[row])
        };
        seen.windows(2).filter(|ends| ends[1] > ends[0] + 1).filter_map(most_bent).collect()
    }

    /// How far each inner control point of a row is from the chord of its neighbours.
    fn bends(&self, fixed: usize, row: usize) -> impl Iterator<Item = f64> {
        let count = self.knots()[1 - fixed].point_count();
        let point = move |i: usize| projected(self.in_row(fixed, row, i));
        (2..count).scan([point(0), point(1)], move |last: &mut [Vec3; 2], i| {
            let (before, own, after) = (last[0], last[1], point(i));
            *last = [own, after];
            Some(distance_to_segment(own, before, after))
        })
    }
}
