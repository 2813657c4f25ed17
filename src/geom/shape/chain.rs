//! Pieces of curves that follow one another.

use std::sync::Arc;

use crate::geom::{Aabb, Curve, CurvePiece, Surface, SurfaceCurve, Transform, Vec3};

/// The cosine of the least turn that is a corner (25 degrees), and not a polyline's way to follow a bend.
const KINK: f64 = 0.906;
/// A straight pcurve that drifts this little, as a share of its length, runs along a parameter line.
const LEVEL_PCURVE: f64 = 1e-12;
/// Gaps that add up to less than this share of a chain's size do not come from pieces out of order.
const JOINED: f64 = 1e-3;
/// Sorting takes quadratic time, so longer chains are taken as they come.
const MAX_SORTED: usize = 2000;
/// Where a piece is sampled for its size: unevenly, so that a closed one shows its extent.
const SIZE_PLACES: [f64; 4] = [0.0, 0.29, 0.62, 1.0];
/// The tangents at a corner are taken this share of the span inside, so that each is its own span's.
const BESIDE_CORNER: f64 = 1e-4;

impl CurvePiece {
    /// The point at a share of the way, by parameter.
    pub fn point_at_share(&self, share: f64) -> Vec3 {
        self.curve.point(self.parameter(share))
    }

    /// Points that follow its shape from start to end.
    pub fn polyline(&self) -> Vec<Vec3> {
        let mut points: Vec<Vec3> = self.curve.outline(self.range()).into_iter().map(|at| at.1).collect();
        if self.sense() < 0.0 {
            points.reverse();
        }
        points
    }

    /// The size of the box around a few of its points: quick, and near enough to tell a dot from a curve.
    pub fn rough_size(&self) -> f64 {
        Aabb::around(SIZE_PLACES.map(|share| self.point_at_share(share))).size()
    }

    /// The distance from `point` to the piece.
    pub fn distance_to(&self, point: Vec3) -> f64 {
        (self.curve.point(self.curve.nearest(point, self.range())) - point).norm()
    }

    /// The increasing parameters inside the piece at which it turns sharply.
    pub fn kinks(&self) -> Vec<f64> {
        let corners = self.curve.corners(self.range());
        let turns = |around: &&[f64]| {
            let tangent = |other: f64| {
                self.curve.point_and_derivative(around[1] + BESIDE_CORNER * (other - around[1])).1
            };
            let (before, after) = (tangent(around[0]), tangent(around[2]));
            before.dot(&after) <= KINK * before.norm() * after.norm()
        };
        corners.windows(3).filter(turns).map(|around| around[1]).collect()
    }

    /// The piece cut at its [`kinks`](Self::kinks), in its own direction.
    pub fn split_at_kinks(self) -> Vec<Self> {
        let mut cuts = self.kinks();
        if self.sense() < 0.0 {
            cuts.reverse();
        }
        cuts.insert(0, self.from);
        cuts.push(self.to);
        cuts.windows(2).map(|pair| Self { curve: self.curve.clone(), from: pair[0], to: pair[1] }).collect()
    }

    /// The image on `surface` of this piece of its parameter plane; a plain curve where there is one.
    pub fn lifted(&self, surface: &Arc<Surface>) -> Self {
        if let Surface::Plane { frame } = &**surface
            && let Some(image) = self.transformed(&Transform::onto(frame))
        {
            return image;
        }
        if self.curve.degree() == 1 && self.curve.breaks(self.range()).len() == 2 {
            let (a, b) = (self.start(), self.end());
            if let Some(fixed) =
                (0..2).find(|&axis| (a[axis] - b[axis]).abs() <= LEVEL_PCURVE * (a - b).norm())
            {
                return Self {
                    curve: surface.iso_curve(fixed, a[fixed]),
                    from: a[1 - fixed],
                    to: b[1 - fixed],
                };
            }
        }
        let on_surface = SurfaceCurve { surface: surface.clone(), pcurve: self.curve.clone() };
        Self { curve: Curve::OnSurface(Arc::new(on_surface)), ..*self }
    }
}

/// Turns a chain around.
pub(crate) fn reverse_chain(pieces: &mut [CurvePiece]) {
    pieces.reverse();
    pieces.iter_mut().for_each(|piece| std::mem::swap(&mut piece.from, &mut piece.to));
}

/// The area that a closed polygon in the xy plane encloses; negative if it runs clockwise.
pub(crate) fn enclosed_area(points: &[Vec3]) -> f64 {
    points.windows(2).map(|pair| (pair[0] - points[0]).xy().perp(&(pair[1] - points[0]).xy())).sum::<f64>()
        / 2.0
}

/// The distance from each piece's end to the next one's start, the first coming after the last.
pub(crate) fn gaps(pieces: &[CurvePiece]) -> impl Iterator<Item = f64> {
    pieces.iter().zip(pieces.iter().cycle().skip(1)).map(|(piece, next)| (piece.end() - next.start()).norm())
}

/// Turns and reorders pieces so that each starts where the last ended, if that does away with their gaps.
pub(crate) fn join_up(pieces: &mut Vec<CurvePiece>, is_closed: bool) {
    let count = pieces.len();
    if !(2..=MAX_SORTED).contains(&count) {
        return;
    }
    let ends: Vec<[Vec3; 2]> = pieces.iter().map(|piece| [piece.start(), piece.end()]).collect();
    // A step is a piece, and the end at which it is entered.
    let gap = |from: (usize, usize), to: (usize, usize)| (ends[from.0][1 - from.1] - ends[to.0][to.1]).norm();
    let total = |order: &[(usize, usize)]| -> f64 {
        (0..count - usize::from(!is_closed)).map(|i| gap(order[i], order[(i + 1) % count])).sum()
    };
    let mut order: Vec<(usize, usize)> = (0..count).map(|piece| (piece, 0)).collect();
    let (given, size) = (total(&order), Aabb::around(ends.iter().flatten().copied()).size());
    if given <= JOINED * size {
        return;
    }
    for first_entry in 0..2 {
        order = (0..count).map(|piece| (piece, first_entry)).collect();
        for place in 1..count {
            let steps = (place..count).flat_map(|later| [(later, 0), (later, 1)]);
            let cost = |&(later, entry): &(usize, usize)| {
                gap(order[place - 1], (order[later].0, entry)).max(JOINED * size / count as f64)
            };
            let (later, entry) = steps.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or((place, 0));
            order[place..=later].rotate_right(1);
            order[place].1 = entry;
        }
        if total(&order) < given / 100.0 {
            let step = |&(piece, entry): &(usize, usize)| {
                if entry == 0 { pieces[piece].clone() } else { pieces[piece].clone().reversed() }
            };
            *pieces = order.iter().map(step).collect();
            return;
        }
    }
}
