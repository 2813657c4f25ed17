//! Functions given at some points, with no kink between them: a kink in a face's plane would pass for a corner.

/// Rows of an argument, which rises, a value and a slope.
pub(super) struct Table(Vec<[f64; 3]>);

impl Table {
    /// `mean` gives a point's slope from those of the steps on both sides of it.
    fn new(points: Vec<[f64; 2]>, mean: impl Fn(f64, f64) -> f64) -> Self {
        let steps: Vec<f64> =
            points.windows(2).map(|at| (at[1][1] - at[0][1]) / (at[1][0] - at[0][0])).collect();
        let slope = |i: usize| mean(steps[i.max(1) - 1], steps[i.min(steps.len() - 1)]);
        Self(points.iter().enumerate().map(|(i, &[x, y])| [x, y, slope(i)]).collect())
    }

    /// For [`cubic`](Self::cubic), through two points or more.
    pub fn any(points: Vec<[f64; 2]>) -> Self {
        Self::new(points, f64::midpoint)
    }

    /// For [`rising`](Self::rising) and [`inverse`](Self::inverse), through two points or more whose values rise.
    pub fn monotone(points: Vec<[f64; 2]>) -> Self {
        Self::new(points, |a, b| 2.0 / (1.0 / a + 1.0 / b))
    }

    pub fn first_value(&self) -> f64 {
        self.0[0][1]
    }

    /// The step in which this column has this value: its first row, its width and rise, what the slopes at its ends
    /// would rise over it, and the share of the way through it.
    fn step(&self, column: usize, value: f64) -> ([f64; 3], [f64; 2], [f64; 2], f64) {
        let place = self.0.partition_point(|row| row[column] <= value).clamp(1, self.0.len() - 1);
        let (a, b) = (self.0[place - 1], self.0[place]);
        let size = [b[0] - a[0], b[1] - a[1]];
        (a, size, [a[2] * size[0], b[2] * size[0]], (value - a[column]) / size[column])
    }

    /// By Hermite's cubics, and straight beyond the ends.
    pub fn cubic(&self, x: f64) -> f64 {
        let (start, [_, rise], [a, b], t) = self.step(0, x);
        start[1] + rise * t + (t * (1.0 - t)).max(0.0) * ((a - rise) * (1.0 - t) - (b - rise) * t)
    }

    /// By Gregory and Delbourgo's rational quadratics, which rise throughout, and straight beyond the ends.
    pub fn rising(&self, x: f64) -> f64 {
        let (start, [_, rise], [a, b], t) = self.step(0, x);
        let bump = t * (1.0 - t);
        if self.0.len() == 2 || bump <= 0.0 {
            return start[1] + rise * t;
        }
        start[1] + rise * (rise * t * t + a * bump) / (rise + (a + b - 2.0 * rise) * bump)
    }

    /// The argument at which [`rising`](Self::rising) has this value.
    pub fn inverse(&self, y: f64) -> f64 {
        let (start, [width, rise], [a, b], share) = self.step(1, y);
        if self.0.len() == 2 || share * (1.0 - share) <= 0.0 {
            return start[0] + width * share;
        }
        let linear = a / rise - share * ((a + b) / rise - 2.0);
        let root = (linear * linear + 4.0 * (1.0 - linear) * share).max(0.0).sqrt();
        start[0] + width * 2.0 * share / (linear + root)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_monotone_table_has_an_inverse_and_no_kink() {
        let table = Table::monotone(vec![[0.0, -1.0], [1.0, -0.99], [2.0, 3.0], [3.0, 3.5]]);
        for x in (-10..=40).map(|i| f64::from(i) / 10.0) {
            assert!((table.inverse(table.rising(x)) - x).abs() < 1e-9, "{x}");
            let [before, at, after] = [x - 1e-7, x, x + 1e-7].map(|x| table.rising(x));
            assert!(before < at && (after - 2.0 * at + before).abs() < 1e-11, "{x}");
        }
    }

    #[test]
    fn cubics_give_a_parabola_away_from_the_ends() {
        let table = Table::any((0..6).map(f64::from).map(|x| [x, x * x]).collect());
        assert!([1.0, 1.3, 2.5, 3.9].iter().all(|&x: &f64| (table.cubic(x) - x * x).abs() < 1e-12));
    }
}
