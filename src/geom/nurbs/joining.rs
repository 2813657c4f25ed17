//! Splines laid end to end as one.

use crate::geom::{Knots, NurbsCurve, NurbsSurface, SplineError, Vec4, projected, weighted};

impl NurbsCurve {
    /// One clamped curve, at the highest degree among `pieces`, and the most that an end had to move.
    ///
    /// The parameter starts as the first piece's and runs on through each piece's domain. Ends that miss
    /// each other meet half way.
    pub fn joined(pieces: &[Self]) -> Result<(Self, f64), SplineError> {
        let degree = pieces.iter().map(|piece| piece.knots().degree()).max().unwrap_or(1);
        let mut chain = Chain::default();
        for piece in pieces {
            let piece = piece.elevated(degree)?;
            chain.append(piece.knots(), piece.points());
        }
        Ok((Self::new(Knots::new(degree, chain.knots)?, chain.points)?, chain.moved))
    }
}

impl NurbsSurface {
    /// Like [`NurbsCurve::joined`], for surfaces that follow each other along `axis`.
    ///
    /// They must have the same knots along the other axis. The distance is between control points; where
    /// the weights along a shared side are not in proportion, it includes the shift that this causes.
    pub(crate) fn joined(pieces: &[Self], axis: usize) -> Result<(Self, f64), SplineError> {
        if axis == 1 {
            let (surface, moved) = Self::joined(&pieces.iter().map(Self::transposed).collect::<Vec<_>>(), 0)?;
            return Ok((surface.transposed(), moved));
        }
        let degree = pieces.iter().map(|piece| piece.degrees()[0]).max().unwrap_or(1);
        let (mut chain, mut across) = (Chain::default(), None);
        for piece in pieces {
            let piece = piece.elevated([degree, 1])?;
            let [along, own] = piece.knots();
            if across.get_or_insert_with(|| own.clone()) != own {
                return Err(SplineError::Mismatch);
            }
            chain.append(along, piece.points());
        }
        let knots = [Knots::new(degree, chain.knots)?, across.ok_or(SplineError::EmptyDomain)?];
        Ok((Self::new(knots, chain.points)?, chain.moved))
    }
}

/// Clamped knots with rows of control points, as far as they have been joined.
#[derive(Default)]
struct Chain {
    knots: Vec<f64>,
    points: Vec<Vec4>,
    moved: f64,
}

impl Chain {
    fn append(&mut self, knots: &Knots, points: &[Vec4]) {
        let Some(end) = self.knots.pop() else {
            (self.knots, self.points) = (knots.values().to_vec(), points.to_vec());
            return;
        };
        let shift = end - knots.domain().min;
        self.knots.extend(knots.values()[knots.degree() + 1..].iter().map(|knot| knot + shift));

        // Scaling all weights of a piece changes nothing, and lets the two share a row.
        let width = points.len() / knots.point_count();
        let start = self.points.len() - width;
        let (last_row, origin) = (&mut self.points[start..], projected(points[0]));
        let scale = last_row[0].w / points[0].w;
        for (ours, theirs) in last_row.iter_mut().zip(points).filter(|(ours, theirs)| **ours != **theirs) {
            let (a, b) = (projected(*ours), projected(*theirs));
            let skew = (theirs.w * scale / ours.w - 1.0).abs() * (b - origin).norm();
            self.moved = self.moved.max((a - b).norm() / 2.0 + skew);
            *ours = weighted((a + b) / 2.0, ours.w);
        }
        self.points.extend(points[width..].iter().map(|point| point * scale));
    }
}
