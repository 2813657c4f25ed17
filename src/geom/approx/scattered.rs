//! Fitting a bicubic B-spline surface to scattered points, by least squares with smoothing.
//!
//! Each point has its parameters and a weight. The points need not cover the domain: a penalty on the second
//! differences of the control net (Eilers and Marx 1996) decides the control points that they leave free, so the
//! surface goes on straight beyond them. The differences are taken at the Greville sites, so a plane has no penalty
//! on any knots.

use super::envelope::EnvelopeMatrix;
use crate::geom::{Knots, NurbsSurface, Vec2, Vec3};

/// A point that a surface should pass at given parameters.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WeightedPoint {
    pub uv: Vec2,
    pub point: Vec3,
    pub weight: f64,
}

/// The surface on these cubic knots that minimises the points' weighted squared distances, plus `smoothing` times
/// the squared second differences of its control points. `None` if the parameters lie on one line.
pub(crate) fn fit_scattered(
    knots: &[Knots; 2],
    points: &[WeightedPoint],
    smoothing: f64,
) -> Option<NurbsSurface> {
    // Number the control points along the shorter direction first, which keeps the matrix's band narrow.
    let counts = knots.each_ref().map(Knots::point_count);
    let [slow, fast] = if counts[0] >= counts[1] { [0, 1] } else { [1, 0] };
    let (length, width) = (counts[slow], counts[fast]);
    let first_columns = (0..length * width).map(|index| index.saturating_sub(3 * width + 3));
    let mut matrix = EnvelopeMatrix::new(first_columns.collect());
    let mut right = vec![Vec3::zeros(); length * width];

    // Build the normal equations, about the first point so that distance from the origin costs no digits.
    let origin = points.first()?.point;
    for sample in points {
        let [along, across] = [slow, fast].map(|axis| knots[axis].basis::<4, false>(sample.uv[axis]));
        let entries: [(usize, f64); 16] = std::array::from_fn(|k| {
            let (i, j) = (k / 4, k % 4);
            ((along.first + i) * width + across.first + j, along.values[i] * across.values[j])
        });
        matrix.add_square(&entries, sample.weight);
        let pull = (sample.point - origin) * sample.weight;
        entries.iter().for_each(|&(index, value)| right[index] += pull * value);
    }

    // Add the penalties on bending in each direction, and on twisting.
    let sites = [slow, fast].map(|axis| knots[axis].greville_sites());
    for (i, j) in (0..length).flat_map(|i| (0..width).map(move |j| (i, j))) {
        let index = i * width + j;
        for (sites, k, stride) in [(&sites[0], i, width), (&sites[1], j, 1)] {
            if 0 < k && k + 1 < sites.len() {
                let share = (sites[k] - sites[k - 1]) / (sites[k + 1] - sites[k - 1]);
                let bend = [(index - stride, 1.0 - share), (index, -1.0), (index + stride, share)];
                matrix.add_square(&bend, 4.0 * smoothing);
            }
        }
        if i > 0 && j > 0 {
            let twist = [(index - width - 1, 1.0), (index - width, -1.0), (index - 1, -1.0), (index, 1.0)];
            matrix.add_square(&twist, smoothing);
        }
    }

    matrix.factor()?.solve(&mut right);
    let index = |u: usize, v: usize| if slow == 0 { u * width + v } else { v * width + u };
    let net = (0..counts[0]).flat_map(|u| (0..counts[1]).map(move |v| index(u, v)));
    NurbsSurface::new(knots.clone(), net.map(|index| (right[index] + origin).push(1.0)).collect()).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cubic_is_found_from_points_on_half_of_the_domain() {
        let cubic = |uv: Vec2| Vec3::new(uv.x, uv.y, uv.x.powi(3) - uv.x * uv.y + 100.0);
        let grid = (0..=20).flat_map(|i| (0..=i).map(move |j| Vec2::new(f64::from(i), f64::from(j)) / 20.0));
        let points: Vec<_> = grid.map(|uv| WeightedPoint { uv, point: cubic(uv), weight: 1.0 }).collect();
        let knots =
            [&[0.0, 0.5, 1.0][..], &[0.0, 0.2, 0.7, 1.0]].map(|at| Knots::for_fit(3, at, &[]).unwrap());
        let surface = fit_scattered(&knots, &points, 1e-10).unwrap();
        let uv = Vec2::new(0.63, 0.31);
        assert!((surface.point(uv) - cubic(uv)).norm() < 1e-7);
        assert!((surface.point(Vec2::new(0.0, 1.0)).z - 100.0).abs() < 1.0);
    }
}
