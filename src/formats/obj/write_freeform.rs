//! Writes bodies and free curves as OBJ's free-form surfaces and curves.

use std::io::{self, Write};

use super::write::Writer;
use crate::formats::decimal::unweighted;
use crate::formats::text::push_numbers;
use crate::geom::{CurvePiece, Knots, NurbsCurve, Surface, Transform, Vec3, Vec4};
use crate::model::{Body, Face, Placed};

impl<W: Write> Writer<'_, W> {
    /// The part's surfaces must be NURBS with traced boundaries, and `place` must not mirror.
    pub(super) fn freeform(&mut self, placed: &Placed, place: &Transform) -> io::Result<()> {
        for body in &placed.part.bodies {
            self.object(placed, &body.name)?;
            self.body(body, place, placed)?;
        }
        for free in &placed.part.curves {
            self.object(placed, &free.name)?;
            self.use_colour(free.colour.or(placed.colour))?;
            let curve = spline(&free.piece)?;
            let first = self.control_points(curve.points().iter(), curve.is_rational(), place)?;
            let domain = curve.knots().domain();
            let element = Element { keyword: "curv", limits: &[domain.min, domain.max], first };
            self.element(&element, &[curve.knots()], curve.is_rational())?;
            writeln!(self.out, "end")?;
        }
        Ok(())
    }

    fn body(&mut self, body: &Body, place: &Transform, placed: &Placed) -> io::Result<()> {
        for face in body.shells.iter().flat_map(|shell| &shell.faces).map(|&id| &body[id]) {
            self.use_group(face.tags.name())?;
            self.use_colour(face.colour.or(body.colour).or(placed.colour))?;
            self.face(face, place)?;
        }
        Ok(())
    }

    /// A surface has no sense but its own, so u and v change places where the face has the other.
    fn face(&mut self, face: &Face, place: &Transform) -> io::Result<()> {
        let Surface::Nurbs(nurbs) = &*face.surface else {
            return Err(io::Error::other("a face has no NURBS form"));
        };
        if face.coedges().any(|coedge| coedge.pcurve.is_none()) {
            return Err(io::Error::other("a face's boundary has no parameter curve on its surface"));
        }
        let mut boundaries = Vec::new();
        if !face.is_whole_spline() {
            for ring in &face.loops {
                let mut statement = Vec::from(if boundaries.is_empty() { "trim" } else { "hole" });
                for (pcurve, _) in ring.closed_pcurves() {
                    let curve = spline(&pcurve)?;
                    push_numbers(&mut statement, [curve.knots().domain().min, curve.knots().domain().max]);
                    write!(statement, " {}", self.trimming_curve(&curve, face.same_sense)?)?;
                }
                boundaries.push(statement);
            }
        }
        // OBJ lists control points with u fastest, and the model with v.
        let transposed = if face.same_sense { nurbs.clamped().transposed() } else { nurbs.clamped() };
        let [v, u] = transposed.knots();
        let first = self.control_points(transposed.points().iter(), nurbs.is_rational(), place)?;
        let limits = [u.domain().min, u.domain().max, v.domain().min, v.domain().max];
        self.element(&Element { keyword: "surf", limits: &limits, first }, &[u, v], nurbs.is_rational())?;
        for statement in boundaries {
            self.line.extend(statement);
            self.end_line()?;
        }
        writeln!(self.out, "end")
    }

    /// Gives the curve's number.
    fn trimming_curve(&mut self, curve: &NurbsCurve, same_sense: bool) -> io::Result<usize> {
        for &point in curve.points() {
            let uv = unweighted(point);
            let values = if same_sense { [uv.x, uv.y, point.w] } else { [uv.y, uv.x, point.w] };
            self.numbers("vp", values.into_iter().take(2 + usize::from(curve.is_rational())))?;
        }
        let element = Element { keyword: "curv2", limits: &[], first: self.parameter_points + 1 };
        self.element(&element, &[curve.knots()], curve.is_rational())?;
        writeln!(self.out, "end")?;
        self.parameter_points += curve.points().len();
        self.trimming_curves += 1;
        Ok(self.trimming_curves)
    }

    /// Gives the first one's number.
    fn control_points<'p>(
        &mut self,
        points: impl Iterator<Item = &'p Vec4>,
        is_rational: bool,
        place: &Transform,
    ) -> io::Result<usize> {
        let first = self.positions + 1;
        for &point in points {
            let position: Vec3 = place.point(unweighted(point));
            self.numbers("v", position.iter().map(|x| x + 0.0).chain(is_rational.then_some(point.w)))?;
            self.positions += 1;
        }
        Ok(first)
    }

    /// The statements of a curve or surface, up to its knots.
    fn element(&mut self, element: &Element, knots: &[&Knots], is_rational: bool) -> io::Result<()> {
        writeln!(self.out, "cstype {}bspline", if is_rational { "rat " } else { "" })?;
        self.numbers("deg", knots.iter().map(|knots| knots.degree() as f64))?;
        let count: usize = knots.iter().map(|knots| knots.point_count()).product();
        let references = (element.first..element.first + count).map(|number| number as f64);
        self.numbers(element.keyword, element.limits.iter().copied().chain(references))?;
        for (keyword, knots) in ["parm u", "parm v"].into_iter().zip(knots) {
            self.numbers(keyword, knots.values().iter().copied())?;
        }
        Ok(())
    }
}

/// The statement that starts a curve or surface, whose control points are numbered in a row from `first`.
struct Element<'a> {
    keyword: &'a str,
    limits: &'a [f64],
    first: usize,
}

/// Exact, for the lines, conics and splines that are left.
fn spline(piece: &CurvePiece) -> io::Result<NurbsCurve> {
    piece.to_nurbs(0.0).map(|fitted| fitted.nurbs).map_err(io::Error::other)
}
