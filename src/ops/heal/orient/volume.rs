//! A quick estimate of the volume that a face adds to its solid, by Green's theorem on its outline.

use crate::geom::{Chart, Frame, Interval, Surface, Vec2, Vec3};
use crate::model::Body;
use crate::ops::face::outlines::{Link, Outline};

/// The most pieces along each parameter, each of which gets Gauss's rule of two points.
const MAX_GAUSS_CELLS: usize = 10;
/// A side that rises by less than this share of the face's height adds nothing.
const LEVEL_SIDE: f64 = 1e-5;

/// About the signed volume of the cone from `apex` over a face, by its surface's normal.
pub(super) fn rough_cone_volume(body: &Body, chart: &Chart, outline: &Outline, apex: Vec3) -> Option<f64> {
    if let Surface::Plane { frame } = &*chart.surface {
        return Some(plane_area(body, frame, outline) * (frame.origin - apex).dot(&frame.z) / 3.0);
    }
    let polygons = outline.cut_open(chart).ok()?;
    let bounds = [0, 1].map(|axis| Interval::around(polygons.iter().flatten().map(|node| node.uv[axis])));
    let lines = [0, 1].map(|axis| piece_ends(chart, axis, bounds[axis]));
    let density = |u: f64, v: f64| {
        let at = chart.at(Vec2::new(u, v));
        (at.point - apex).dot(&at.du.cross(&at.dv)) / 3.0
    };
    let along_side = |(a, b): (Vec2, Vec2)| {
        let end_of_row = |v: f64| a.x + (b.x - a.x) * (v - a.y) / (b.y - a.y);
        integrate(&lines[1], a.y, b.y, |v| {
            integrate(&lines[0], bounds[0].min, end_of_row(v), |u| density(u, v))
        })
    };
    let sides = polygons.iter().flat_map(|nodes| nodes.iter().zip(nodes.iter().cycle().skip(1)));
    let rising =
        sides.map(|(a, b)| (a.uv, b.uv)).filter(|(a, b)| (b.y - a.y).abs() > LEVEL_SIDE * bounds[1].length());
    Some(rising.map(along_side).sum())
}

/// Each chord's bulge is taken as a parabola's.
fn plane_area(body: &Body, frame: &Frame, outline: &Outline) -> f64 {
    let sides = outline.rings.iter().flat_map(|ring| ring.nodes.iter().zip(ring.segments()));
    let bulges = sides.map(|(node, [a, b])| match node.link {
        Link::Edge { edge, from, to } => {
            (frame.local(body[edge].curve.point((from + to) / 2.0)).xy() - a).perp(&(b - a))
        }
        _ => 0.0,
    });
    outline.rings.iter().map(|ring| ring.area()).sum::<f64>() + bulges.sum::<f64>() * 2.0 / 3.0
}

/// Rising values of a parameter, from one end of `range` to the other, between which the surface bends little.
fn piece_ends(chart: &Chart, axis: usize, range: Interval) -> Vec<f64> {
    let breaks = chart.marks(axis, range, Surface::breaks);
    let spans = breaks.len() - 1;
    if spans == 1 {
        return range.steps(chart.surface.degree(axis).min(MAX_GAUSS_CELLS)).collect();
    }
    breaks[..spans].iter().copied().step_by(spans.div_ceil(MAX_GAUSS_CELLS)).chain([range.max]).collect()
}

fn integrate(piece_ends: &[f64], from: f64, to: f64, integrand: impl Fn(f64) -> f64) -> f64 {
    let (range, offset) = (Interval::between(from, to), 0.5 / 3f64.sqrt());
    let pieces = piece_ends.windows(2).map(|ends| Interval::new(range.clamp(ends[0]), range.clamp(ends[1])));
    let rule = |piece: Interval| {
        (integrand(piece.at(0.5 - offset)) + integrand(piece.at(0.5 + offset))) * piece.length() / 2.0
    };
    pieces.filter(|piece| piece.length() > 0.0).map(rule).sum::<f64>() * (to - from).signum()
}
