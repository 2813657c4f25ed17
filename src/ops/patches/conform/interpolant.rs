//! Interpolation of a tabulated function with a continuous slope. Linear interpolation would put kinks into a layout
//! plane, which would be mistaken for corners of the face.

/// Rows of an argument, a value and a slope, in order of increasing argument. There are at least two.
pub(super) struct Interpolant(Vec<[f64; 3]>);

/// The interval between two rows, and a point in it.
struct TableInterval {
    /// The argument and value at its start.
    start: [f64; 2],
    width: f64,
    rise: f64,
    /// The slopes at its ends, multiplied by its width.
    tangents: [f64; 2],
    /// How far through the interval the point is.
    fraction: f64,
}

impl Interpolant {
    /// `mean` returns the slope at a point from those of the secants on both sides of it.
    fn new(points: Vec<[f64; 2]>, mean: impl Fn(f64, f64) -> f64) -> Self {
        let secants: Vec<f64> =
            points.windows(2).map(|p| (p[1][1] - p[0][1]) / (p[1][0] - p[0][0])).collect();
        let slope = |i: usize| mean(secants[i.max(1) - 1], secants[i.min(secants.len() - 1)]);
        Self(points.iter().enumerate().map(|(i, &[x, y])| [x, y, slope(i)]).collect())
    }

    /// An interpolant for use with [`cubic_value`](Self::cubic_value).
    pub fn hermite(points: Vec<[f64; 2]>) -> Self {
        Self::new(points, f64::midpoint)
    }

    /// An interpolant of increasing values, for use with [`monotone_value`](Self::monotone_value) and
    /// [`inverse`](Self::inverse).
    pub fn monotone(points: Vec<[f64; 2]>) -> Self {
        Self::new(points, |a, b| 2.0 / (1.0 / a + 1.0 / b))
    }

    pub fn first_value(&self) -> f64 {
        self.0[0][1]
    }

    /// The interval in which the argument (`column` is 0) or the value (`column` is 1) equals `key`.
    fn locate(&self, column: usize, key: f64) -> TableInterval {
        let next = self.0.partition_point(|row| row[column] <= key).clamp(1, self.0.len() - 1);
        let (a, b) = (self.0[next - 1], self.0[next]);
        let (width, rise) = (b[0] - a[0], b[1] - a[1]);
        let fraction = (key - a[column]) / [width, rise][column];
        TableInterval { start: [a[0], a[1]], width, rise, tangents: [a[2] * width, b[2] * width], fraction }
    }

    /// Cubic Hermite interpolation, continued linearly beyond the ends.
    pub fn cubic_value(&self, x: f64) -> f64 {
        let TableInterval { start, rise, tangents: [a, b], fraction: t, .. } = self.locate(0, x);
        start[1] + rise * t + (t * (1.0 - t)).max(0.0) * ((a - rise) * (1.0 - t) - (b - rise) * t)
    }

    /// Gregory and Delbourgo's rational quadratic interpolation, which is increasing and has a closed-form inverse. It
    /// is continued linearly beyond the ends.
    pub fn monotone_value(&self, x: f64) -> f64 {
        let TableInterval { start, rise, tangents: [a, b], fraction: t, .. } = self.locate(0, x);
        let bump = t * (1.0 - t);
        if self.0.len() == 2 || bump <= 0.0 {
            return start[1] + rise * t;
        }
        start[1] + rise * (rise * t * t + a * bump) / (rise + (a + b - 2.0 * rise) * bump)
    }

    /// The argument at which [`monotone_value`](Self::monotone_value) is `y`.
    pub fn inverse(&self, y: f64) -> f64 {
        let TableInterval { start, width, rise, tangents: [a, b], fraction } = self.locate(1, y);
        if self.0.len() == 2 || fraction * (1.0 - fraction) <= 0.0 {
            return start[0] + width * fraction;
        }
        // Solve the quadratic in the form that is stable when its leading coefficient vanishes.
        let linear = a / rise - fraction * ((a + b) / rise - 2.0);
        let root = (linear * linear + 4.0 * (1.0 - linear) * fraction).max(0.0).sqrt();
        start[0] + width * 2.0 * fraction / (linear + root)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_monotone_table_has_an_inverse_and_no_kink() {
        let table = Interpolant::monotone(vec![[0.0, -1.0], [1.0, -0.99], [2.0, 3.0], [3.0, 3.5]]);
        for x in (-10..=40).map(|i| f64::from(i) / 10.0) {
            assert!((table.inverse(table.monotone_value(x)) - x).abs() < 1e-9, "{x}");
            let [before, at, after] = [x - 1e-7, x, x + 1e-7].map(|x| table.monotone_value(x));
            assert!(before < at && (after - 2.0 * at + before).abs() < 1e-11, "{x}");
        }
    }

    #[test]
    fn cubics_give_a_parabola_away_from_the_ends() {
        let table = Interpolant::hermite((0..6).map(f64::from).map(|x| [x, x * x]).collect());
        assert!([1.0, 1.3, 2.5, 3.9].iter().all(|&x: &f64| (table.cubic_value(x) - x * x).abs() < 1e-12));
    }
}
