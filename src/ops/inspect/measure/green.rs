//! A face's area and volume as integrals around its boundary, by Green's theorem.
//!
//! The integral of `f` over a region is that of `F dv` around it, where `F` integrates `f` along u. The
//! region is cut at the surface's breaks first, so that all that is integrated is smooth.

use crate::geom::{Chart, Interval, Surface, Vec2, Vec3, integrate};
use crate::ops::face::regions::{FacePieces, Region, Trim, TrimKind};

/// An error of this share of the box around a cell is negligible, even in a thin face.
const NEGLIGIBLE_ERROR: f64 = 1e-10;

/// The area, and the volume of the cone from `apex` over the face, signed by the surface's normal.
///
/// `reach` is about the distance from the apex; it gives both integrands one size.
pub(super) fn area_and_volume(face: FacePieces, apex: Vec3, reach: f64) -> Vec2 {
    let (chart, slacks) = (&face.domain.chart, face.scale.map(|rate| face.slack / rate));
    let strips = |region: Region, axis: usize| {
        let breaks = chart.marks(axis, region.bounds()[axis], Surface::breaks);
        region.strips(axis, &breaks[1..breaks.len() - 1], slacks[axis]).into_iter().map(|strip| strip.1)
    };
    let cells = face.pieces.into_iter().flat_map(|piece| strips(piece.region, 0));
    let cells = cells.flat_map(|strip| strips(strip, 1));
    let sum: Vec2 = cells.map(|cell| over_cell(&cell, chart, face.scale, apex, reach)).sum();
    Vec2::new(sum.x, sum.y * reach / 3.0)
}

fn over_cell(cell: &Region, chart: &Chart, scale: Vec2, apex: Vec3, reach: f64) -> Vec2 {
    let [across, along] = cell.bounds();
    let density = |u: f64, v: f64| {
        let at = chart.at(Vec2::new(u, v));
        let normal = at.du.cross(&at.dv);
        Vec2::new(normal.norm(), (at.point - apex).dot(&normal) / reach)
    };
    let negligible = NEGLIGIBLE_ERROR * across.length() * scale.x * scale.y;
    let up_to = |uv: Vec2| match *chart.surface {
        Surface::Plane { .. } => density(uv.x, uv.y) * (uv.x - across.min),
        _ if uv.x == across.min => Vec2::zeros(),
        _ => integrate(&|u| density(u, uv.y), across.min, uv.x, negligible),
    };
    let along_trim = |trim: &Trim| {
        let pcurve = &trim.pcurve;
        let integrand = |t: f64| {
            let (uv, rate) = pcurve.curve.point_and_derivative(t);
            if rate.y == 0.0 { Vec2::zeros() } else { up_to(uv.xy()) * rate.y }
        };
        let breaks = pcurve.curve.breaks(Interval::between(pcurve.from, pcurve.to));
        let spans = breaks
            .windows(2)
            .map(|span| integrate(&integrand, span[0], span[1], negligible * along.length()));
        spans.sum::<Vec2>() * pcurve.sense()
    };
    let around = |ring: &Vec<Trim>| {
        let following = ring.iter().cycle().skip(1);
        // Edges need not meet exactly, but the theorem needs closed loops.
        let gaps = ring.iter().zip(following).filter(|(trim, next)| trim.end().y != next.start().y);
        let gaps =
            gaps.map(|(trim, next)| along_trim(&Trim::straight(TrimKind::Cut, trim.end(), next.start())));
        ring.iter().map(along_trim).chain(gaps).sum::<Vec2>()
    };
    cell.loops.iter().map(around).sum()
}
