//! Plane drawings, as DXF and SVG. Both are written only.
//!
//! The document's parts must be placed where they are, and their free curves must be chains of lines and arcs in the xy
//! plane. Each part is one figure of the drawing.

pub(crate) mod dxf;
pub(crate) mod svg;

use std::f64::consts::TAU;

use crate::geom::{Conic, ConicKind, Curve, CurvePiece, Vec2};
use crate::model::Unit;

/// Numbers are written with this many decimals. That hides round-off, and is a nanometre in a drawing in metres.
const DECIMALS: usize = 9;
/// Ends that are closer than this, in millimetres, are one point found in two ways.
const SAME_END: f64 = 1e-6;

/// A chain, with lengths in the drawing's unit.
enum Shape {
    Circle {
        centre: Vec2,
        radius: f64,
    },
    /// A closed path repeats its first point at the end.
    Path {
        start: Vec2,
        steps: Vec<Step>,
        is_closed: bool,
    },
}

/// A line or an arc, from the point before.
struct Step {
    to: Vec2,
    /// An arc's radius, and its angle in radians, which is positive if it runs anticlockwise.
    arc: Option<(f64, f64)>,
}

impl Shape {
    fn of(chain: &CurvePiece, unit: Unit) -> Self {
        let pieces =
            if let Curve::Composite(pieces) = &chain.curve { pieces } else { std::slice::from_ref(chain) };
        let scale = 1.0 / unit.millimetres();
        let circle = |piece: &CurvePiece| match piece.curve {
            Curve::Conic(Conic { frame, kind: ConicKind::Circle { radius } }) => {
                Some((frame.origin.xy() * scale, radius * scale, (piece.to - piece.from) * frame.z.z))
            }
            _ => None,
        };
        if let [only] = pieces
            && let Some((centre, radius, angle)) = circle(only)
            && angle.abs() == TAU
        {
            return Self::Circle { centre, radius };
        }
        // An arc's end has round-off, so the start of the next piece stands for it.
        let (start, end) = (pieces[0].start(), pieces[pieces.len() - 1].end());
        let is_closed = pieces.len() > 1 && (end - start).norm() <= SAME_END;
        let ends = pieces[1..].iter().map(CurvePiece::start).chain([if is_closed { start } else { end }]);
        let steps = pieces.iter().zip(ends).map(|(piece, to)| Step {
            to: to.xy() * scale,
            arc: circle(piece).map(|(_, radius, angle)| (radius, angle)),
        });
        Self::Path { start: start.xy() * scale, steps: steps.collect(), is_closed }
    }
}

/// A number with no exponent, which simple readers do not take, and no trailing zeros.
fn decimal(value: f64) -> String {
    let text = format!("{value:.DECIMALS$}");
    match text.trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".to_owned(),
        short => short.to_owned(),
    }
}
