//! A face's area and volume as integrals around its boundary, by Green's theorem.
//!
//! The integral of `f` over a region equals that of `F dv` around its boundary, where `F` is the integral of `f` along
//! u from any fixed value; or that of `-G du`, where `G` is the integral along v. [`Integrator::along`] does this for one
//! boundary curve. It serves a quick estimate, with a fixed quadrature rule on the face's outline, and a precise result,
//! with an adaptive rule on its pcurves.

use nalgebra::SVector;

use super::{FaceIntegrals, Moments};
use crate::geom::{
    Batch, Chart, Interval, PolynomialCell, Surface, Vec2, Vec3, integrate, integrate_in_batches,
};
use crate::model::Body;
use crate::ops::face::fault::FaceFailure;
use crate::ops::face::outlines::{FaceDomain, Link, Node};
use crate::ops::face::regions::{FacePieces, Region, Trim, TrimKind};

/// An error of this fraction of the box around a cell is negligible, even in a thin face.
const NEGLIGIBLE_ERROR: f64 = 1e-10;
/// A cell's polynomial serves for at most this fraction of the cell beyond it. Even a crease there is lost in the digits
/// that the integrals lack.
const MAX_OVERREACH: f64 = 1e-7;
/// The estimate divides each parameter into at most this many intervals, which bounds its cost on dense splines.
const MAX_GAUSS_INTERVALS: usize = 10;
/// The estimate skips a polygon side that rises by less than this fraction of the face's extent in v.
const LEVEL_SIDE: f64 = 1e-5;

/// The number of integrands when the moments are among them.
const WITH_MOMENTS: usize = 1 + Moments::COUNT;
/// The nodes of the two-point Gauss rule lie this fraction of an interval from its middle.
const GAUSS_OFFSET: f64 = 0.288_675_134_594_812_9;

/// A quadrature rule for each of the two parameters.
enum Rule {
    /// The two-point Gauss rule between each pair of these increasing values of u, and of v.
    Fixed([Vec<f64>; 2]),
    /// An adaptive rule, which stops at these absolute errors along the inner parameter, and along the boundary.
    Adaptive([f64; 2]),
}

/// Integrates over one region of a surface. Its values are the area, and the cone's volume in units of `reach / 3`.
/// If `N` is [`WITH_MOMENTS`], the cone's moments follow, with lengths in units of `reach`.
struct Integrator<'a, const N: usize> {
    chart: &'a Chart,
    apex: Vec3,
    /// Roughly the distance from the apex. Dividing by it gives both integrands one size, so one error bound serves.
    reach: f64,
    /// The parameter along which the inner integrals run, and where they start.
    inner_axis: usize,
    start: f64,
    rule: Rule,
    /// A faster way to the inner integral that ends at a point, where there is one.
    shortcut: &'a dyn Fn(Vec2) -> Option<SVector<f64, N>>,
}

impl<const N: usize> Integrator<'_, N> {
    /// The contribution of a boundary curve between two parameters. `curve` gives (u, v) and its derivative.
    fn along(&self, curve: impl Fn(f64) -> [Vec2; 2], from: f64, to: f64) -> SVector<f64, N> {
        let integrand = |t: f64| {
            let [uv, derivative] = curve(t);
            let rate = if self.inner_axis == 0 { derivative.y } else { -derivative.x };
            if rate == 0.0 { SVector::zeros() } else { self.inner_integral(uv) * rate }
        };
        self.rule.apply(1, &integrand, from, to)
    }

    /// The integral along the parameter line that ends at `end`.
    fn inner_integral(&self, end: Vec2) -> SVector<f64, N> {
        let axis = self.inner_axis;
        let density =
            |t: f64| self.density(if axis == 0 { Vec2::new(t, end.y) } else { Vec2::new(end.x, t) });
        if end[axis] == self.start {
            SVector::zeros()
        } else if is_ruled_along(&self.chart.surface, axis) {
            gauss(&density, Interval::new(self.start, end[axis]))
        } else {
            (self.shortcut)(end).unwrap_or_else(|| self.rule.apply(0, &density, self.start, end[axis]))
        }
    }

    fn density(&self, uv: Vec2) -> SVector<f64, N> {
        let on_surface = self.chart.at(uv);
        let normal = on_surface.du.cross(&on_surface.dv);
        let point = (on_surface.point - self.apex) / self.reach;
        let (area, moments) = (normal.norm(), Moments::integrands(point, normal));
        SVector::from_fn(|index, _| if index == 0 { area } else { moments[index - 1] })
    }
}

/// Whether a parameter runs along straight lines on which the normal keeps its direction. The integrands then have degree 3
/// at most, so the two-point rule is exact.
fn is_ruled_along(surface: &Surface, axis: usize) -> bool {
    match surface {
        Surface::Plane { .. } => true,
        Surface::Cylinder { .. } | Surface::Cone { .. } | Surface::Extrusion { .. } => axis == 1,
        _ => false,
    }
}

impl Rule {
    fn apply<const N: usize>(
        &self,
        axis: usize,
        integrand: &impl Fn(f64) -> SVector<f64, N>,
        from: f64,
        to: f64,
    ) -> SVector<f64, N> {
        let ends = match self {
            Self::Adaptive(negligible) => return integrate(integrand, from, to, negligible[axis]),
            Self::Fixed(ends) => &ends[axis],
        };
        let range = Interval::between(from, to);
        let inner = ends[1..ends.len() - 1].iter().copied().filter(|&end| range.min < end && end < range.max);
        let mut start = range.min;
        let intervals =
            inner.chain([range.max]).map(|end| Interval::new(std::mem::replace(&mut start, end), end));
        intervals.map(|interval| gauss(integrand, interval)).sum::<SVector<f64, N>>() * (to - from).signum()
    }
}

/// The two-point Gauss rule.
fn gauss<const N: usize>(integrand: &impl Fn(f64) -> SVector<f64, N>, interval: Interval) -> SVector<f64, N> {
    let [low, high] = [0.5 - GAUSS_OFFSET, 0.5 + GAUSS_OFFSET].map(|fraction| interval.at(fraction));
    (integrand(low) + integrand(high)) * (interval.length() / 2.0)
}

fn integrals(sums: Vec2, reach: f64) -> FaceIntegrals {
    FaceIntegrals { area: sums.x, cone_volume: sums.y * reach / 3.0 }
}

/// The integrals to about six digits. `reach` is roughly the face's distance from the apex.
pub(crate) fn integrate_on_pcurves(face: FacePieces, apex: Vec3, reach: f64) -> (FaceIntegrals, Moments) {
    // Cut the face at the knots of its surface, since quadrature converges quickly only on what is smooth.
    let (chart, slacks) = (&*face.domain.chart, face.scale.map(|rate| face.slack / rate));
    let strips = |region: Region, axis: usize| {
        let breaks = chart.marks(axis, region.bounds()[axis], Surface::breaks);
        region.strips(axis, &breaks[1..breaks.len() - 1], slacks[axis]).into_iter().map(|strip| strip.1)
    };
    let cells = face.pieces.into_iter().flat_map(|piece| strips(piece.region, 0));
    let cells = cells.flat_map(|strip| strips(strip, 1));

    let over_cell = |cell: Region| {
        let inner_axis = usize::from(is_ruled_along(&chart.surface, 1));
        let bounds = cell.bounds();
        let (inner, outer) = (bounds[inner_axis], bounds[1 - inner_axis]);
        let negligible = NEGLIGIBLE_ERROR * inner.length() * face.scale.x * face.scale.y;
        let rule = Rule::Adaptive([negligible, negligible * outer.length()]);
        // The bounds may reach beyond a cone's tip, where the area is no polynomial. A point of the boundary does not.
        let on_boundary = cell.loops.iter().flatten().next().filter(|_| inner_axis == 1);
        let start = on_boundary.map_or(inner.min, |trim| trim.start().y);
        let polynomial = match &*chart.surface {
            Surface::Nurbs(nurbs) => {
                PolynomialCell::around(nurbs, bounds.map(|range| range.at(0.5)).into(), apex)
            }
            _ => None,
        };
        let shortcut = |end: Vec2| {
            let cell = polynomial.as_ref().filter(|cell| holds(cell, [Vec2::new(start, end.y), end]))?;
            let densities = |us: &Batch, _| Moments::area_and_integrands(&cell.along_u(us, end.y), reach);
            Some(integrate_in_batches(&densities, start, end.x, negligible))
        };
        let integrator = Integrator { chart, apex, reach, inner_axis, start, rule, shortcut: &shortcut };
        cell.loops.iter().map(|trims| around_trims(&integrator, trims)).sum::<SVector<f64, WITH_MOMENTS>>()
    };
    let sums: SVector<f64, WITH_MOMENTS> = cells.map(over_cell).sum();
    (integrals(Vec2::new(sums[0], sums[1]), reach), Moments::from_integrals(sums.remove_row(0), reach))
}

/// Whether the points are in the cell, or all but in it.
fn holds(cell: &PolynomialCell, points: [Vec2; 2]) -> bool {
    (0..2).all(|axis| {
        let span = cell.spans[axis];
        let margin = MAX_OVERREACH * span.length();
        points.iter().all(|point| span.min - margin <= point[axis] && point[axis] <= span.max + margin)
    })
}

fn around_trims<const N: usize>(integrator: &Integrator<N>, trims: &[Trim]) -> SVector<f64, N> {
    let along_trim = |Trim { pcurve, .. }: &Trim| {
        let curve = |t: f64| {
            let (uv, derivative) = pcurve.curve.point_and_derivative(t);
            [uv.xy(), derivative.xy()]
        };
        let breaks = pcurve.curve.breaks(pcurve.range());
        breaks.windows(2).map(|span| integrator.along(curve, span[0], span[1])).sum::<SVector<f64, N>>()
            * pcurve.sense()
    };
    // Edges need not meet exactly, but the theorem needs closed loops, so each gap is bridged by a line.
    let outer_axis = 1 - integrator.inner_axis;
    let pairs = trims.iter().zip(trims.iter().cycle().skip(1));
    let gaps = pairs.filter(|(trim, next)| trim.end()[outer_axis] != next.start()[outer_axis]);
    let bridges =
        gaps.map(|(trim, next)| along_trim(&Trim::straight(TrimKind::Cut, trim.end(), next.start())));
    trims.iter().map(along_trim).chain(bridges).sum()
}

/// The integrals to two or three digits, at a small part of the cost.
pub(crate) fn estimate_on_outline(
    body: &Body,
    domain: &FaceDomain,
    apex: Vec3,
) -> Result<FaceIntegrals, FaceFailure> {
    let chart = &*domain.chart;
    let polygons = domain.outline()?.cut_open(chart)?;
    let bounds = [0, 1].map(|axis| Interval::around(polygons.iter().flatten().map(|node| node.uv[axis])));
    let rule = Rule::Fixed([0, 1].map(|axis| gauss_interval_ends(chart, axis, bounds[axis])));
    let (start, shortcut) = (bounds[0].min, &|_| None);
    let integrator = Integrator::<2> { chart, apex, reach: 1.0, inner_axis: 0, start, rule, shortcut };

    let along_side = |(node, next): (&Node, &Node)| {
        let (start, chord) = (node.uv, next.uv - node.uv);
        let mut sums = Vec2::zeros();
        // The chord, with v as its parameter, so that the rule's intervals apply.
        if chord.y.abs() > LEVEL_SIDE * bounds[1].length() {
            let point_at =
                |v: f64| [Vec2::new(start.x + chord.x * (v - start.y) / chord.y, v), chord / chord.y];
            sums += integrator.along(point_at, start.y, next.uv.y);
        }
        // The sliver between the chord and the edge, taken as a segment of a parabola: two thirds of its box.
        if let Link::Edge { edge, from, to } = node.link {
            let middle = chart.descend(body[edge].curve.point((from + to) / 2.0), start + chord / 2.0).uv;
            sums += integrator.density(middle) * ((middle - start).perp(&chord) * 2.0 / 3.0);
        }
        sums
    };
    let sides = polygons.iter().flat_map(|nodes| nodes.iter().zip(nodes.iter().cycle().skip(1)));
    Ok(integrals(sides.map(along_side).sum(), 1.0))
}

/// Increasing values of a parameter, from one end of `range` to the other, between which the surface bends little.
fn gauss_interval_ends(chart: &Chart, axis: usize, range: Interval) -> Vec<f64> {
    let breaks = chart.marks(axis, range, Surface::breaks);
    let spans = breaks.len() - 1;
    if spans == 1 {
        return range.steps(chart.surface.degree(axis).min(MAX_GAUSS_INTERVALS)).collect();
    }
    breaks[..spans].iter().copied().step_by(spans.div_ceil(MAX_GAUSS_INTERVALS)).chain([range.max]).collect()
}
