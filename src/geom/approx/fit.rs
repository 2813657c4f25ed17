//! Polynomial splines that follow a function within a tolerance, and keep its parameter.
//!
//! The spline interpolates at its Greville sites (de Boor, "A Practical Guide to Splines", chapter XIII),
//! and spans that miss are divided until none does. Errors are sampled, not bounded.

use rustc_hash::FxHashMap;

use crate::geom::nurbs::refinement::transposed;
use crate::geom::{
    Interval, Knots, MAX_DEGREE, NurbsCurve, NurbsSurface, SharedSorts, SplineError, Vec2, Vec3, Vec4,
    chebyshev_node,
};

/// The share of the tolerance that samples must meet; the rest is for what lies between them.
const SAMPLED_SHARE: f64 = 0.85;
/// A span under this share of the domain holds a jump or noise, which no division mends.
const SHORTEST_SPAN: f64 = 1e-7;
/// Enough to halve a span down to the shortest.
const MAX_FIT_ROUNDS: usize = 24;
/// Rounds in a row without a gain after which the function is taken to be noise at this scale.
const MAX_FIT_STALLS: usize = 4;
/// A fit under this share of the most points is cheap, and may still be closing in on a sharp bend.
const SMALL_FIT: f64 = 0.02;
/// The same for a pcurve, in points beyond those that it starts with. Its function is dear, and it has other ways.
const SMALL_PCURVE: usize = 48;
/// The most control points that division may lead to; it bounds time and memory.
const MAX_CURVE_POINTS: usize = 20_000;
const MAX_SURFACE_POINTS: usize = 100_000;
/// A surface is probed in grids of about this many points, which share their bases and still fit in the cache.
const GRID_POINTS_AT_ONCE: usize = 8192;
/// A round gains if it brings the error down to this share. Halving a smooth span gives a sixteenth.
const GAIN: f64 = 0.8;

/// A stand-in for a curve or surface.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fitted<T> {
    /// The curve or surface.
    pub nurbs: T,
    /// The largest distance from the original that was measured; over the tolerance if that was missed.
    pub error: f64,
}

impl Knots {
    /// Clamped knots to start a fit from: smooth at `breaks` and sharp at `corners`.
    ///
    /// The breaks are increasing and include both ends. Corners need not be among them.
    pub(crate) fn for_fit(degree: usize, breaks: &[f64], corners: &[f64]) -> Result<Self, SplineError> {
        let range = Interval::around(breaks.iter().copied());
        let noise = SHORTEST_SPAN * range.length();
        let mut runs: Vec<_> =
            breaks.iter().map(|&t| (t, 1)).chain(corners.iter().map(|&t| (t, degree))).collect();
        runs.retain(|run| range.min + noise < run.0 && run.0 < range.max - noise);
        runs.sort_rising(|own| own.0);
        runs.dedup_by(|later, earlier| {
            let same = later.0 - earlier.0 <= noise;
            if same && later.1 > earlier.1 {
                *earlier = *later;
            }
            same
        });
        Self::clamped(degree, range, runs)
    }
}

/// Fits `function`, starting from clamped `knots` (see [`Knots::for_fit`]). It passes the ends and corners.
pub(crate) fn fit_curve(
    knots: Knots,
    tolerance: f64,
    function: impl FnMut(f64) -> Vec3,
) -> Result<Fitted<NurbsCurve>, SplineError> {
    search_curve(knots, Search::new(tolerance, SMALL_FIT), function, |_, wanted, fitted| {
        (wanted - fitted).norm()
    })
}

/// Like [`fit_curve`], with `distance(t, wanted, fitted)` as the measure: for a pcurve, that on its surface.
pub(crate) fn fit_curve_by(
    knots: Knots,
    tolerance: f64,
    function: impl FnMut(f64) -> Vec3,
    distance: impl Fn(f64, Vec3, Vec3) -> f64,
) -> Result<Fitted<NurbsCurve>, SplineError> {
    let small = (2 * knots.point_count() + SMALL_PCURVE) as f64 / MAX_CURVE_POINTS as f64;
    search_curve(knots, Search::new(tolerance, small.min(SMALL_FIT)), function, distance)
}

/// The function, run once for each parameter: fits that start from the same knots ask for the same points.
pub(crate) fn remembering(mut function: impl FnMut(f64) -> Vec3) -> impl FnMut(f64) -> Vec3 {
    let mut known = FxHashMap::default();
    move |t: f64| *known.entry(t.to_bits()).or_insert_with(|| function(t))
}

fn search_curve(
    mut knots: Knots,
    mut search: Search<NurbsCurve>,
    function: impl FnMut(f64) -> Vec3,
    distance: impl Fn(f64, Vec3, Vec3) -> f64,
) -> Result<Fitted<NurbsCurve>, SplineError> {
    let mut wanted = remembering(function);
    loop {
        let mut points: Vec<Vec4> = sites(&knots).into_iter().map(|t| wanted(t).push(0.0)).collect();
        interpolate(&knots, &mut points);
        let nurbs = NurbsCurve::new(knots.clone(), with_unit_weights(points))?;
        let mut errors = vec![0.0; knots.breaks().len() - 1];
        let (spans, places) = probes(&knots, 2 * knots.degree());
        for ((span, &t), fitted) in spans.into_iter().zip(&places).zip(nurbs.points_at(&places)) {
            raise(&mut errors[span], distance(t, wanted(t), fitted));
        }
        let finer = divided(&knots, &errors, search.aim)?;
        let next_size = (finer != knots).then(|| finer.point_count() as f64 / MAX_CURVE_POINTS as f64);
        if let Some(best) = search.offer(nurbs, errors.into_iter().fold(0.0, f64::max), next_size) {
            return Ok(best);
        }
        knots = finer;
    }
}

/// Like [`fit_curve`], for a function of two parameters.
pub(crate) fn fit_surface(
    knots: [Knots; 2],
    tolerance: f64,
    function: impl Fn(Vec2) -> Vec3,
) -> Result<Fitted<NurbsSurface>, SplineError> {
    fit_surface_on_grids(knots, tolerance, &|us, vs| grid_of(us, vs).map(&function).collect())
}

/// All pairs of the parameters, with u changing fastest.
pub(crate) fn grid_of(us: &[f64], vs: &[f64]) -> impl Iterator<Item = Vec2> {
    vs.iter().flat_map(move |&v| us.iter().map(move |&u| Vec2::new(u, v)))
}

/// Gives the points for the whole [grid](grid_of) of some values of u and of v.
type GridFunction<'a> = dyn Fn(&[f64], &[f64]) -> Vec<Vec3> + 'a;

/// As [`fit_surface`], for a function that is faster on grids.
pub(crate) fn fit_surface_on_grids(
    mut knots: [Knots; 2],
    tolerance: f64,
    function: &GridFunction,
) -> Result<Fitted<NurbsSurface>, SplineError> {
    let mut search = Search::new(tolerance, SMALL_FIT);
    loop {
        let sites = knots.each_ref().map(sites);
        let nurbs = interpolating_surface(&knots, function(&sites[0], &sites[1]))?;
        let for_each_miss = |us: &[f64], vs: &[f64], take: &mut dyn FnMut([usize; 2], f64)| {
            let lines_at_once = GRID_POINTS_AT_ONCE.div_ceil(us.len());
            for (first, vs) in (0..).step_by(lines_at_once).zip(vs.chunks(lines_at_once)) {
                let places = (first..).flat_map(|j| (0..us.len()).map(move |i| [i, j]));
                for ((wanted, fitted), place) in
                    function(us, vs).iter().zip(nurbs.lines(1, vs, us)).zip(places)
                {
                    take(place, (wanted - fitted).norm());
                }
            }
        };

        // On a line through sites of one axis, all the error comes from the other.
        let own = [0, 1].map(|axis| {
            let mut errors = vec![0.0; knots[axis].breaks().len() - 1];
            let (spans, places) = probes(&knots[axis], 2 * knots[axis].degree().max(2) - 2);
            let [us, vs] = if axis == 0 { [&places, &sites[1]] } else { [&sites[0], &places] };
            for_each_miss(us, vs, &mut |place, miss| raise(&mut errors[spans[place[axis]]], miss));
            errors
        });

        // Inside a cell the two add up, and the larger one takes the blame.
        let mut blamed = own.clone();
        let [(u_spans, us), (v_spans, vs)] =
            knots.each_ref().map(|knots| probes(knots, knots.degree().max(2) + 1));
        for_each_miss(&us, &vs, &mut |[u, v], miss| {
            let (i, j) = (u_spans[u], v_spans[v]);
            raise(if own[0][i] >= own[1][j] { &mut blamed[0][i] } else { &mut blamed[1][j] }, miss);
        });
        let finer =
            [divided(&knots[0], &blamed[0], search.aim)?, divided(&knots[1], &blamed[1], search.aim)?];
        let next_count = finer[0].point_count() * finer[1].point_count();
        let next_size = (finer != knots).then(|| next_count as f64 / MAX_SURFACE_POINTS as f64);
        if let Some(best) = search.offer(nurbs, blamed.into_iter().flatten().fold(0.0, f64::max), next_size) {
            return Ok(best);
        }
        knots = finer;
    }
}

/// The best fit so far, and when to stop.
struct Search<T> {
    aim: f64,
    /// The size under which a round without a gain does not count.
    small: f64,
    best: Option<Fitted<T>>,
    rounds: usize,
    stalls: usize,
}

impl<T> Search<T> {
    fn new(tolerance: f64, small: f64) -> Self {
        Self { aim: SAMPLED_SHARE * tolerance, small, best: None, rounds: 0, stalls: 0 }
    }

    /// Takes a round's fit, and gives the best of all if the search is over.
    ///
    /// `next_size` is that of the next round's fit, as a share of the most; `None` if it would be the same.
    fn offer(&mut self, nurbs: T, error: f64, next_size: Option<f64>) -> Option<Fitted<T>> {
        let least = self.best.as_ref().map_or(f64::INFINITY, |best| best.error);
        let size = next_size.unwrap_or(f64::INFINITY);
        self.stalls = if error < GAIN * least || size < self.small { 0 } else { self.stalls + 1 };
        self.rounds += 1;
        if error <= least {
            self.best = Some(Fitted { nurbs, error });
        }
        self.best.take_if(|_| size > 1.0 || self.rounds == MAX_FIT_ROUNDS || self.stalls == MAX_FIT_STALLS)
    }
}

/// Keeps the larger error. One that is not a number counts as infinite.
fn raise(error: &mut f64, other: f64) {
    *error = if other.is_nan() { f64::INFINITY } else { error.max(other) };
}

/// The Greville sites. On a single span those are evenly spaced, where a high degree swings, so there they are Chebyshev's.
fn sites(knots: &Knots) -> Vec<f64> {
    let degree = knots.degree();
    if degree > 3 && knots.point_count() == degree + 1 {
        return (0..=degree).map(|i| knots.domain().at(chebyshev_node(degree, i as f64))).collect();
    }
    knots.greville_sites()
}

/// At least `least` evenly spaced parameters in each span, its middle among them. The numbers of their spans come first.
fn probes(knots: &Knots, least: usize) -> (Vec<usize>, Vec<f64>) {
    let parts = least.next_multiple_of(2).max(4);
    let steps = |(span, pair): (usize, &[f64])| {
        Interval::new(pair[0], pair[1]).steps(parts).take(parts).map(move |t| (span, t))
    };
    knots.breaks().windows(2).enumerate().flat_map(steps).unzip()
}

/// The knots with each span that misses `aim` cut into as many as the order of convergence calls for.
fn divided(knots: &Knots, errors: &[f64], aim: f64) -> Result<Knots, SplineError> {
    let mut values = knots.values().to_vec();
    for (pair, &error) in knots.breaks().windows(2).zip(errors) {
        let span = Interval::new(pair[0], pair[1]);
        if error > aim && span.length() > SHORTEST_SPAN * knots.domain().length() {
            let parts = (error / aim).powf(1.0 / (knots.degree() + 1) as f64).ceil().clamp(2.0, 4.0) as usize;
            values.extend(span.steps(parts).filter(|&t| span.min < t && t < span.max));
        }
    }
    values.sort_rising(|&t| t);
    Knots::new(knots.degree(), values)
}

/// `at_sites` are the points for the [grid](grid_of) of the sites.
fn interpolating_surface(knots: &[Knots; 2], at_sites: Vec<Vec3>) -> Result<NurbsSurface, SplineError> {
    let mut points: Vec<Vec4> = at_sites.iter().map(|point| point.push(0.0)).collect();
    interpolate(&knots[1], &mut points);
    points = transposed(&points, knots[0].point_count());
    interpolate(&knots[0], &mut points);
    NurbsSurface::new(knots.clone(), with_unit_weights(points))
}

fn with_unit_weights(mut points: Vec<Vec4>) -> Vec<Vec4> {
    points.iter_mut().for_each(|point| point.w = 1.0);
    points
}

/// Turns rows of values at the sites into rows of control points.
///
/// The matrix is banded and totally positive, so elimination needs no pivoting.
fn interpolate(knots: &Knots, rows: &mut [Vec4]) {
    let (count, degree) = (knots.point_count(), knots.degree());
    let width = rows.len() / count;
    let mut subtract = |row: usize, other: usize, factor: f64| {
        for k in 0..width {
            let step = rows[other * width + k] * factor;
            rows[row * width + k] -= step;
        }
    };
    let place = |row: usize, column: usize| row * (2 * degree + 1) + degree + column - row;
    let mut band = vec![0.0; count * (2 * degree + 1)];
    for (row, site) in sites(knots).into_iter().enumerate() {
        let basis = knots.basis::<{ MAX_DEGREE + 1 }, false>(site);
        let sum: f64 = basis.values[..=degree].iter().sum();
        for column in (basis.first..=basis.first + degree).filter(|column| column.abs_diff(row) <= degree) {
            band[place(row, column)] = basis.values[column - basis.first] / sum;
        }
    }
    for pivot in 0..count {
        let end = count.min(pivot + degree + 1);
        for row in pivot + 1..end {
            let factor = band[place(row, pivot)] / band[place(pivot, pivot)];
            (pivot..end).for_each(|column| band[place(row, column)] -= factor * band[place(pivot, column)]);
            subtract(row, pivot, factor);
        }
    }
    for pivot in (0..count).rev() {
        for row in pivot.saturating_sub(degree)..pivot {
            subtract(row, pivot, band[place(row, pivot)] / band[place(pivot, pivot)]);
        }
    }
    for (pivot, row) in rows.chunks_mut(width).enumerate() {
        row.iter_mut().for_each(|point| *point /= band[place(pivot, pivot)]);
    }
}
