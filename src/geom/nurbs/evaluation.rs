//! The sums that give a spline surface's points, and those of a curve or a grid at many parameters at once.
//!
//! A homogeneous point fills one AVX2 register, so the sums are also built for that, and chosen at run time. No
//! product is fused with a sum, so every processor gets the same bytes.

use multiversion::multiversion;

use super::bases::Bases;
use crate::geom::{MAX_DEGREE, NurbsCurve, NurbsSurface, Vec2, Vec3, Vec4, projected};

/// The homogeneous point, and if `SLOPES` its derivatives by u and by v.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn homogeneous<const SLOPES: bool>(surface: &NurbsSurface, uv: Vec2) -> [Vec4; 3] {
    match surface.knots().each_ref().map(|knots| knots.degree()) {
        [3, 3] => sum::<4, SLOPES>(surface, [3, 3], uv),
        degrees @ [0..6, 0..6] => sum::<6, SLOPES>(surface, degrees, uv),
        degrees @ [0..16, 0..16] => sum::<16, SLOPES>(surface, degrees, uv),
        degrees => sum::<{ MAX_DEGREE + 1 }, SLOPES>(surface, degrees, uv),
    }
}

#[inline(always)]
fn sum<const N: usize, const SLOPES: bool>(
    surface: &NurbsSurface,
    degrees: [usize; 2],
    uv: Vec2,
) -> [Vec4; 3] {
    let [u_knots, v_knots] = surface.knots();
    let (u, v) = (u_knots.basis::<N, SLOPES>(uv.x), v_knots.basis::<N, SLOPES>(uv.y));
    let (stride, columns) = (v_knots.point_count(), N.min(degrees[1] + 1));
    let mut sums = [Vec4::zeros(); 3];
    for i in 0..N.min(degrees[0] + 1) {
        let (mut row, mut row_slope) = (Vec4::zeros(), Vec4::zeros());
        for (j, point) in surface.points()[(u.first + i) * stride + v.first..][..columns].iter().enumerate() {
            add_scaled(&mut row, point, v.values[j]);
            if SLOPES {
                add_scaled(&mut row_slope, point, v.slopes[j]);
            }
        }
        add_scaled(&mut sums[0], &row, u.values[i]);
        if SLOPES {
            add_scaled(&mut sums[1], &row, u.slopes[i]);
            add_scaled(&mut sums[2], &row_slope, u.values[i]);
        }
    }
    sums
}

/// The homogeneous point, and its derivatives by u, v, uu, uv and vv.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn homogeneous_to_second_order(surface: &NurbsSurface, uv: Vec2) -> [Vec4; 6] {
    match surface.knots().each_ref().map(|knots| knots.degree()) {
        [0..16, 0..16] => sum_to_second_order::<16>(surface, uv),
        _ => sum_to_second_order::<{ MAX_DEGREE + 1 }>(surface, uv),
    }
}

#[inline(always)]
fn sum_to_second_order<const N: usize>(surface: &NurbsSurface, uv: Vec2) -> [Vec4; 6] {
    let [u_knots, v_knots] = surface.knots();
    let ((u, u_bends), (v, v_bends)) =
        (u_knots.basis_and_bends::<N>(uv.x), v_knots.basis_and_bends::<N>(uv.y));
    let (stride, columns) = (v_knots.point_count(), N.min(v_knots.degree() + 1));
    let mut sums = [Vec4::zeros(); 6];
    for (i, &u_bend) in u_bends.iter().enumerate().take(u_knots.degree() + 1) {
        let [mut row, mut row_slope, mut row_bend] = [Vec4::zeros(); 3];
        for (j, point) in surface.points()[(u.first + i) * stride + v.first..][..columns].iter().enumerate() {
            add_scaled(&mut row, point, v.values[j]);
            add_scaled(&mut row_slope, point, v.slopes[j]);
            add_scaled(&mut row_bend, point, v_bends[j]);
        }
        add_scaled(&mut sums[0], &row, u.values[i]);
        add_scaled(&mut sums[1], &row, u.slopes[i]);
        add_scaled(&mut sums[2], &row_slope, u.values[i]);
        add_scaled(&mut sums[3], &row, u_bend);
        add_scaled(&mut sums[4], &row_slope, u.slopes[i]);
        add_scaled(&mut sums[5], &row_bend, u.values[i]);
    }
    sums
}

/// Spelled out, since a call that is not inlined would leave the vector instructions behind.
#[inline(always)]
fn add_scaled(sum: &mut Vec4, point: &Vec4, factor: f64) {
    let (sum, point) = (&mut sum.data.0[0], &point.data.0[0]);
    for k in 0..4 {
        sum[k] += point[k] * factor;
    }
}

/// A curve's points, with the bytes that [`NurbsCurve::point`] gives.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn curve_points(curve: &NurbsCurve, parameters: &[f64]) -> Vec<Vec3> {
    let mut points = Vec::with_capacity(parameters.len());
    for (first, weights) in Bases::new(curve.knots(), parameters).iter() {
        points.push(projected(blend(&curve.points()[first..], 1, weights)));
    }
    points
}

/// For each of the `levels` of parameter `fixed` in turn, the points at `places` of the other.
///
/// Each line's control points are found once, and the bases once for all lines.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn lines(surface: &NurbsSurface, fixed: usize, levels: &[f64], places: &[f64]) -> Vec<Vec3> {
    let (across, along) =
        (Bases::new(&surface.knots()[fixed], levels), Bases::new(&surface.knots()[1 - fixed], places));
    let strides = [surface.knots()[1].point_count(), 1];
    let start = along.firsts.iter().copied().min().unwrap_or(0);
    let end = along.firsts.iter().max().map_or(0, |last| last + along.order);
    let mut line = vec![Vec4::zeros(); end - start];
    let mut points = Vec::with_capacity(levels.len() * places.len());
    for (first, weights) in across.iter() {
        for (control, k) in line.iter_mut().zip(start..) {
            let corner = first * strides[fixed] + k * strides[1 - fixed];
            *control = blend(&surface.points()[corner..], strides[fixed], weights);
        }
        for (first, weights) in along.iter() {
            points.push(projected(blend(&line[first - start..], 1, weights)));
        }
    }
    points
}

/// For each of the `vs` in turn, the homogeneous points at the `us`, with their derivatives by u and by v.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn homogeneous_grid(surface: &NurbsSurface, us: &[f64], vs: &[f64]) -> Vec<[Vec4; 3]> {
    let [u_knots, v_knots] = surface.knots();
    let (u_order, v_order, stride) = (u_knots.degree() + 1, v_knots.degree() + 1, v_knots.point_count());
    let along = Vec::from_iter(us.iter().map(|&u| u_knots.basis::<{ MAX_DEGREE + 1 }, true>(u)));
    let start = along.iter().map(|u| u.first).min().unwrap_or(0);
    let end = along.iter().map(|u| u.first + u_order).max().unwrap_or(0);
    let (mut line, mut slopes) = (vec![Vec4::zeros(); end - start], vec![Vec4::zeros(); end - start]);
    let mut points = Vec::with_capacity(us.len() * vs.len());
    for &v in vs {
        let across = v_knots.basis::<{ MAX_DEGREE + 1 }, true>(v);
        for i in start..end {
            let row = &surface.points()[i * stride + across.first..];
            line[i - start] = blend(row, 1, &across.values[..v_order]);
            slopes[i - start] = blend(row, 1, &across.slopes[..v_order]);
        }
        for u in &along {
            let (line, slopes, values) =
                (&line[u.first - start..], &slopes[u.first - start..], &u.values[..u_order]);
            points.push([
                blend(line, 1, values),
                blend(line, 1, &u.slopes[..u_order]),
                blend(slopes, 1, values),
            ]);
        }
    }
    points
}

#[inline(always)]
fn blend(points: &[Vec4], stride: usize, weights: &[f64]) -> Vec4 {
    let mut sum = Vec4::zeros();
    for (i, &weight) in weights.iter().enumerate() {
        add_scaled(&mut sum, &points[i * stride], weight);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geom::{Interval, Knots, weighted};

    fn wavy(degrees: [usize; 2]) -> NurbsSurface {
        let inner = |degree| [(0.2, 1), (0.5, degree), (0.7, degree)];
        let knots =
            degrees.map(|degree| Knots::clamped(degree, Interval::new(0.0, 1.0), inner(degree)).unwrap());
        let point =
            |i: usize| weighted(Vec3::from_fn(|k, _| ((i * (k + 2)) as f64).sin()), 1.0 + (i % 3) as f64);
        let points = (0..knots[0].point_count() * knots[1].point_count()).map(point).collect();
        NurbsSurface::new(knots, points).unwrap()
    }

    #[test]
    fn a_grid_has_the_points_that_are_found_one_by_one() {
        let (levels, places) = ([0.0, 0.55, 1.0], [0.9, 0.3, 0.5, 1.0]);
        for (degrees, fixed) in [([1, 3], 0), ([3, 3], 1), ([5, 2], 1), ([9, 4], 0), ([2, 18], 0)] {
            let surface = wavy(degrees);
            let uvs =
                levels.iter().flat_map(|&a| places.map(|b| Vec2::ith(fixed, a) + Vec2::ith(1 - fixed, b)));
            let found = lines(&surface, fixed, &levels, &places);
            assert_eq!(found.len(), 12);
            uvs.zip(found).for_each(|(uv, point)| assert!((surface.point(uv) - point).norm() < 1e-14));
        }
    }

    #[test]
    fn a_grid_has_the_very_derivatives_that_are_found_one_by_one() {
        let (us, vs) = ([0.9, 0.3, 0.5, 1.0], [0.0, 0.55, 1.0]);
        for surface in [[1, 3], [3, 3], [9, 4], [2, 18]].map(wavy) {
            let one_by_one = crate::geom::grid_of(&us, &vs).map(|uv| surface.point_and_derivatives(uv));
            assert!(surface.grid_with_derivatives(&us, &vs).eq(one_by_one));
        }
    }

    #[test]
    fn second_derivatives_are_the_slopes_of_the_first() {
        for degrees in [[1, 3], [2, 1], [5, 7], [11, 2], [2, 18]] {
            for uv in [Vec2::new(0.37, 0.61), Vec2::new(0.9, 0.1)] {
                let (surface, step) = (wavy(degrees), 1e-6);
                let first = |uv: Vec2| surface.point_and_derivatives(uv);
                let slope = |of: usize, axis: usize| {
                    (first(uv + Vec2::ith(axis, step))[of] - first(uv - Vec2::ith(axis, step))[of])
                        / (2.0 * step)
                };
                let expected = first(uv).into_iter().chain([slope(1, 0), slope(1, 1), slope(2, 1)]);
                for (found, expected) in surface.derivatives_to_second_order(uv).into_iter().zip(expected) {
                    assert!((found - expected).norm() < 1e-6 * (1.0 + expected.norm()), "{degrees:?}");
                }
            }
        }
    }

    #[test]
    fn a_curve_has_the_very_points_that_are_found_one_by_one() {
        let parameters = [-0.1, 0.0, 0.1, 0.2, 0.3, 0.5, 0.69, 0.7, 1.0, 1.2, 0.9, 0.2, 0.6];
        for (degree, count) in (1..=9).flat_map(|degree| [0, 3, 8, 13].map(|count| (degree, count))) {
            let surface = wavy([1, degree]);
            let knots = surface.knots()[1].clone();
            let controls = surface.points()[..knots.point_count()].to_vec();
            let curve = NurbsCurve::new(knots, controls).unwrap();
            let one_by_one = Vec::from_iter(parameters[..count].iter().map(|&t| curve.point(t)));
            assert_eq!(curve_points(&curve, &parameters[..count]), one_by_one);
        }
    }

    #[test]
    fn the_instructions_chosen_at_run_time_give_the_bytes_of_the_plain_ones() {
        for degrees in [[3, 3], [2, 5], [7, 12]] {
            let (surface, uv) = (wavy(degrees), Vec2::new(0.37, 0.61));
            assert_eq!(homogeneous::<true>(&surface, uv), sum::<16, true>(&surface, degrees, uv));
        }
    }
}
