//! How a parameter changes when a conic becomes rational.

use crate::geom::{Interval, SharedSorts};

/// An exact, increasing map between the parameter of a curve or surface and that of its NURBS.
///
/// The two agree at the ends of the range and of each arc. Outside the range, the end pieces go on.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ParameterMap {
    /// At least one, in order and end to end.
    pieces: Vec<(Interval, Warp)>,
}

/// What a parameter is along one piece.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Warp {
    /// That of the NURBS.
    None,
    /// An angle: from the arc's middle, the tangent of half of it is linear in the NURBS' parameter.
    Circular,
    /// Likewise, with the hyperbolic tangent.
    Hyperbolic,
}

impl ParameterMap {
    pub(crate) fn new(breaks: &[f64], warp: Warp) -> Self {
        Self { pieces: breaks.windows(2).map(|pair| (Interval::new(pair[0], pair[1]), warp)).collect() }
    }

    pub(crate) fn identity(range: Interval) -> Self {
        Self { pieces: vec![(range, Warp::None)] }
    }

    /// The maps of a composite's pieces, each moved onto its range, and mirrored if it runs backward.
    pub(crate) fn chained(maps: Vec<(Self, Interval, bool)>) -> Self {
        let mut pieces = Vec::new();
        for (map, onto, backward) in maps {
            let own = Interval::around(map.pieces.iter().flat_map(|(range, _)| [range.min, range.max]));
            let moved = |t: f64| onto.at((if backward { own.max - t } else { t - own.min }) / own.length());
            pieces.extend(
                map.pieces
                    .iter()
                    .map(|&(range, warp)| (Interval::between(moved(range.min), moved(range.max)), warp)),
            );
        }
        pieces.sort_rising(|own| own.0.min);
        Self { pieces }
    }

    pub fn is_identity(&self) -> bool {
        self.pieces.iter().all(|piece| piece.1 == Warp::None)
    }

    /// The NURBS' parameter for the source's.
    pub fn to_nurbs(&self, t: f64) -> f64 {
        self.map(t, |warp, offset, half| match warp {
            Warp::Circular => half * (offset / 2.0).tan() / (half / 2.0).tan(),
            _ => half * (offset / 2.0).tanh() / (half / 2.0).tanh(),
        })
    }

    /// The source's parameter for the NURBS'.
    pub fn to_source(&self, t: f64) -> f64 {
        self.map(t, |warp, offset, half| match warp {
            Warp::Circular => 2.0 * (offset / half * (half / 2.0).tan()).atan(),
            _ => 2.0 * (offset / half * (half / 2.0).tanh()).atanh(),
        })
    }

    /// `warped` gets the offset from the piece's middle and half the piece's length, and gives the new offset.
    fn map(&self, t: f64, warped: impl Fn(Warp, f64, f64) -> f64) -> f64 {
        let (range, warp) = self.pieces[self.pieces[1..].partition_point(|piece| piece.0.min <= t)];
        if warp == Warp::None || t == range.min || t == range.max {
            return t;
        }
        range.at(0.5) + warped(warp, t - range.at(0.5), range.length() / 2.0)
    }
}
