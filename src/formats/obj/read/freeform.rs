//! Free-form curves and surfaces: the statements from `curv`, `curv2` or `surf` to `end`.

use std::sync::Arc;

use crate::geom::{
    Curve, CurvePiece, Interval, Knots, NurbsCurve, NurbsSurface, Surface, Vec3, Vec4, enclosed_area,
    reverse_chain,
};
use crate::model::{Body, Cause, Colour, Face, NoteKind, Report, Source, lift_loop};

/// What `cstype` and `deg` have set.
#[derive(Clone, Default)]
pub(super) struct Attributes {
    pub basis: String,
    pub is_rational: bool,
    pub degrees: [usize; 2],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Curve,
    TrimmingCurve,
    Surface,
}

/// A `trim` or `hole` statement: two parameters and the place of a trimming curve, for each piece.
pub(super) struct Boundary {
    pub is_hole: bool,
    pub pieces: Vec<(f64, f64, Option<u32>)>,
}

/// A curve or surface whose `end` has not come yet.
pub(super) struct Element {
    pub kind: Kind,
    pub source: Source,
    pub attributes: Attributes,
    /// The first and last parameter in u, and then in v.
    pub limits: Vec<f64>,
    /// Homogeneous, with u running fastest; or why they cannot be had.
    pub points: Result<Vec<Vec4>, String>,
    pub parameters: [Vec<f64>; 2],
    pub boundaries: Vec<Boundary>,
}

impl Element {
    fn knots(&self, axis: usize) -> Result<Knots, String> {
        let (degree, values) = (self.attributes.degrees[axis], &self.parameters[axis]);
        match self.attributes.basis.as_str() {
            "bezier" if values.is_empty() => Knots::piecewise_bezier(degree, &[0.0, 1.0]),
            "bezier" => Knots::piecewise_bezier(degree, values),
            "bspline" => Knots::new(degree, values.clone()),
            "" => return Err("no cstype statement gives its basis".to_owned()),
            other => return Err(format!("the basis {other:?} is not read")),
        }
        .map_err(|error| error.to_string())
    }

    pub fn curve(&self) -> Result<CurvePiece, String> {
        let nurbs =
            NurbsCurve::new(self.knots(0)?, self.points.clone()?).map_err(|error| error.to_string())?;
        let domain = nurbs.knots().domain();
        let [from, to] =
            self.limits.first_chunk().map_or([domain.min, domain.max], |ends| ends.map(|t| domain.clamp(t)));
        Ok(CurvePiece { curve: nurbs.into(), from, to })
    }

    /// A face for each `trim`, with the holes that follow it; or one for the whole range.
    pub fn faces(
        &self,
        curves: &[Option<Curve>],
        colour: Option<Colour>,
        report: &mut Report,
    ) -> Result<Body, String> {
        let knots = [self.knots(0)?, self.knots(1)?];
        let [columns, rows] = knots.each_ref().map(Knots::point_count);
        let mut points = self.points.clone()?;
        if points.len() == columns * rows {
            points = (0..points.len()).map(|i| points[i % rows * columns + i / rows]).collect();
        }
        let surface =
            Arc::new(Surface::Nurbs(NurbsSurface::new(knots, points).map_err(|error| error.to_string())?));
        let limits = [0, 1].map(|axis| {
            Interval::around(self.limits[2 * axis..][..2].iter().map(|&t| surface.domain()[axis].clamp(t)))
        });
        if limits.iter().any(|range| range.length() <= 0.0) {
            return Err("its range of parameters is empty".to_owned());
        }
        let mut body = Body::default();
        let face = |outer| Face { colour, ..Face::new(surface.clone(), vec![outer], self.source) };
        if self.boundaries.first().is_none_or(|first| first.is_hole) {
            let outer = body.add_rectangle_loop(&surface, limits);
            body.add_face(face(outer));
        }
        for boundary in &self.boundaries {
            let (pieces, gap) = lift_loop(&surface, &boundary.chain(curves)?);
            if let Some(gap) = gap {
                report.add_measured(
                    NoteKind::Repaired,
                    Cause::LoopRepaired,
                    self.source,
                    "a gap in a trimming loop was closed",
                    gap,
                );
            }
            if pieces.is_empty() {
                return Err("a trimming loop has no length".to_owned());
            }
            let ring = body.add_loop(pieces);
            match body.faces.last_mut() {
                Some(last) if boundary.is_hole => last.loops.push(ring),
                _ => {
                    body.add_face(face(ring));
                }
            }
        }
        Ok(body)
    }
}

impl Boundary {
    /// Its pieces, running with the face to their left.
    fn chain(&self, curves: &[Option<Curve>]) -> Result<Vec<CurvePiece>, String> {
        let piece = |&(from, to, index): &(f64, f64, Option<u32>)| {
            let curve = curves.get(index? as usize)?.clone()?;
            Some(CurvePiece { from: curve.domain().clamp(from), to: curve.domain().clamp(to), curve })
        };
        let chain: Option<Vec<CurvePiece>> = self.pieces.iter().map(piece).collect();
        let mut chain = chain.ok_or("a trimming curve is missing or could not be read")?;
        let polygon: Vec<Vec3> = chain.iter().flat_map(CurvePiece::polyline).collect();
        if (enclosed_area(&polygon) > 0.0) == self.is_hole {
            reverse_chain(&mut chain);
        }
        Ok(chain)
    }
}
