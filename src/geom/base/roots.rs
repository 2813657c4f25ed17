//! Where a function of one number changes sign.

use super::bounds::Interval;

/// The Illinois method gains about half as many digits again with each step, so this is only a safeguard.
const MAX_ILLINOIS_STEPS: usize = 40;

/// A root between two arguments with values of opposite sign, by the Illinois method.
///
/// It stops when the value is down to `share` of those it began with.
pub(crate) fn root(function: impl Fn(f64) -> f64, mut a: (f64, f64), mut b: (f64, f64), share: f64) -> f64 {
    let enough = share * a.1.abs().max(b.1.abs());
    for _ in 0..MAX_ILLINOIS_STEPS {
        let t = Interval::between(a.0, b.0).clamp((a.0 * b.1 - b.0 * a.1) / (b.1 - a.1));
        let value = function(t);
        a = if value * b.1 < 0.0 { b } else { (a.0, a.1 / 2.0) };
        b = (t, value);
        if value.abs() <= enough || a.0 == b.0 {
            break;
        }
    }
    b.0
}

/// Halves an interval so many times, keeping `is_before` true at its start and false at its end.
pub(crate) fn bisect(mut low: f64, mut high: f64, times: usize, is_before: impl Fn(f64) -> bool) -> [f64; 2] {
    for _ in 0..times {
        let middle = (low + high) / 2.0;
        *(if is_before(middle) { &mut low } else { &mut high }) = middle;
    }
    [low, high]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_methods_find_the_cube_root_of_two() {
        let cube = |x: f64| x.powi(3) - 2.0;
        assert!((root(cube, (0.0, -2.0), (2.0, 6.0), 1e-14) - 2f64.cbrt()).abs() < 1e-13);
        assert!((bisect(0.0, 2.0, 50, |x| cube(x) < 0.0)[0] - 2f64.cbrt()).abs() < 1e-14);
    }
}
