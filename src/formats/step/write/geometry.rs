//! Points, curves and surfaces (ISO 10303-42).

use std::f64::consts::TAU;

use super::Writer;
use super::records::{Id, List, Raw, Typed};
use crate::formats::decimal::{in_unit, undo_product};
use crate::formats::shapes::{
    is_closed_curve, is_closed_surface, is_full_turn, tube_section, turned_to, widening_cone,
};
use crate::geom::{
    Conic, ConicKind, Curve, CurvePiece, Frame, Interval, Knots, NurbsCurve, NurbsSurface, Surface, Vec3,
    Vec4,
};

const UNSPECIFIED: Raw = Raw(".UNSPECIFIED.");

impl Writer<'_> {
    pub(super) fn length(&self, millimetres: f64) -> f64 {
        undo_product(millimetres, self.out.unit)
    }

    pub(super) fn point(&mut self, point: Vec3) -> Id {
        self.out.add_point(point.push(1.0))
    }

    pub(super) fn named_point(&mut self, name: &str, point: Vec3) -> Id {
        self.out.add("CARTESIAN_POINT", (name, in_unit(point, self.out.unit)))
    }

    fn direction(&mut self, direction: Vec3) -> Id {
        let key = direction.map(|x| (x + 0.0).to_bits()).into();
        *self.directions.entry(key).or_insert_with(|| self.out.add("DIRECTION", ("", direction)))
    }

    /// A vector of unit length in the file, so that a line's parameter is a distance.
    fn vector(&mut self, along: Vec3) -> Id {
        let is_unit = (along.norm_squared() - 1.0).abs() <= 4.0 * f64::EPSILON;
        let direction =
            self.direction(if is_unit { along } else { along.try_normalize(0.0).unwrap_or(Vec3::x()) });
        *self.vectors.entry(direction).or_insert_with(|| self.out.add("VECTOR", ("", direction, 1.0)))
    }

    pub(super) fn placement(&mut self, frame: &Frame) -> Id {
        let attributes = ("", self.point(frame.origin), self.direction(frame.z), self.direction(frame.x));
        self.out.add("AXIS2_PLACEMENT_3D", attributes)
    }

    pub(super) fn line(&mut self, origin: Id, direction: Vec3) -> Id {
        let vector = self.vector(direction);
        self.out.add("LINE", ("", origin, vector))
    }

    /// A line, conic or NURBS, whole.
    pub(super) fn curve(&mut self, curve: &Curve) -> Id {
        match curve {
            Curve::Line { origin, direction } => {
                let origin = self.point(*origin);
                self.line(origin, *direction)
            }
            Curve::Conic(conic) => self.conic("", conic),
            Curve::Nurbs(nurbs) => self.spline_curve(nurbs),
            _ => self.out.fail("a curve is of a kind that cadconv cannot write to STEP"),
        }
    }

    /// A piece of a curve. A whole circle or ellipse stands bare, as equal trims would leave readers to guess.
    pub(super) fn bounded_curve(&mut self, name: &str, piece: &CurvePiece) -> Id {
        match piece.curve {
            Curve::Conic(conic) if conic.is_closed() && is_full_turn(piece.range()) => {
                let start = if matches!(conic.kind, ConicKind::Circle { .. }) { piece.from } else { 0.0 };
                self.conic(name, &Conic { frame: turned_to(&conic.frame, start, piece.sense()), ..conic })
            }
            _ => self.trimmed_curve(name, piece),
        }
    }

    /// A curve with its ends given both as points and as parameters.
    fn trimmed_curve(&mut self, name: &str, piece: &CurvePiece) -> Id {
        let basis = self.curve(&piece.curve);
        let [start, end] = [piece.from, piece.to].map(|t| {
            let parameter = match &piece.curve {
                Curve::Line { direction, .. } => self.length(t * direction.norm()),
                Curve::Conic(conic) if conic.is_closed() && !(0.0..=TAU).contains(&t) => t.rem_euclid(TAU),
                _ => t,
            };
            (self.point(piece.curve.point(t)), Typed("PARAMETER_VALUE", parameter))
        });
        self.out.add("TRIMMED_CURVE", (name, basis, start, end, piece.sense() > 0.0, Raw(".PARAMETER.")))
    }

    fn conic(&mut self, name: &str, conic: &Conic) -> Id {
        let position = self.placement(&conic.frame);
        match conic.kind {
            ConicKind::Circle { radius } => self.out.add("CIRCLE", (name, position, self.length(radius))),
            ConicKind::Ellipse { a, b } => {
                self.out.add("ELLIPSE", (name, position, self.length(a), self.length(b)))
            }
            ConicKind::Hyperbola { a, b } => {
                self.out.add("HYPERBOLA", (name, position, self.length(a), self.length(b)))
            }
            ConicKind::Parabola { focal } => self.out.add("PARABOLA", (name, position, self.length(focal))),
        }
    }

    fn control_points(&mut self, points: &[Vec4]) -> Vec<Id> {
        points.iter().map(|&point| self.out.add_point(point)).collect()
    }

    fn spline_curve(&mut self, curve: &NurbsCurve) -> Id {
        let degree = curve.knots().degree();
        let points = self.control_points(curve.points());
        let (counts, knots) = distinct(curve.knots());
        let closed = is_closed_curve(curve);
        if !curve.is_rational() {
            let attributes = ("", degree, points, UNSPECIFIED, closed, false, counts, knots, UNSPECIFIED);
            return self.out.add("B_SPLINE_CURVE_WITH_KNOTS", attributes);
        }
        self.out.add_complex(&[
            ("BOUNDED_CURVE", &()),
            ("B_SPLINE_CURVE", &(degree, points, UNSPECIFIED, closed, false)),
            ("B_SPLINE_CURVE_WITH_KNOTS", &(counts, knots, UNSPECIFIED)),
            ("CURVE", &()),
            ("GEOMETRIC_REPRESENTATION_ITEM", &()),
            ("RATIONAL_B_SPLINE_CURVE", &(weights(curve.points()),)),
            ("REPRESENTATION_ITEM", &("",)),
        ])
    }

    fn spline_surface(&mut self, surface: &NurbsSurface) -> Id {
        let [u, v] = surface.knots();
        let points = self.control_points(surface.points());
        let rows = List(points.chunks(v.point_count()));
        let ((u_counts, u_knots), (v_counts, v_knots)) = (distinct(u), distinct(v));
        let [u_closed, v_closed] = [0, 1].map(|axis| is_closed_surface(surface, axis));
        let (m, n) = (u.degree(), v.degree());
        if !surface.is_rational() {
            let (form, kind) = (UNSPECIFIED, UNSPECIFIED);
            return self.out.add(
                "B_SPLINE_SURFACE_WITH_KNOTS",
                ("", m, n, rows, form, u_closed, v_closed, false, u_counts, v_counts, u_knots, v_knots, kind),
            );
        }
        self.out.add_complex(&[
            ("BOUNDED_SURFACE", &()),
            ("B_SPLINE_SURFACE", &(m, n, rows, UNSPECIFIED, u_closed, v_closed, false)),
            ("B_SPLINE_SURFACE_WITH_KNOTS", &(u_counts, v_counts, u_knots, v_knots, UNSPECIFIED)),
            ("GEOMETRIC_REPRESENTATION_ITEM", &()),
            ("RATIONAL_B_SPLINE_SURFACE", &(List(surface.points().chunks(v.point_count()).map(weights)),)),
            ("REPRESENTATION_ITEM", &("",)),
            ("SURFACE", &()),
        ])
    }

    /// A surface with the same points and normals; its parameters may differ.
    ///
    /// `is_whole` if the face has no edges, which leaves readers to take in both sheets of a degenerate torus.
    pub(super) fn surface(&mut self, surface: &Surface, is_whole: bool) -> Id {
        match *surface {
            Surface::Plane { ref frame } => {
                let position = self.placement(frame);
                self.out.add("PLANE", ("", position))
            }
            Surface::Cylinder { ref frame, radius } => {
                let position = self.placement(frame);
                self.out.add("CYLINDRICAL_SURFACE", ("", position, self.length(radius)))
            }
            Surface::Cone { ref frame, radius, slope } => {
                let (frame, radius) = widening_cone(frame, radius, slope);
                let position = self.placement(&frame);
                self.out.add("CONICAL_SURFACE", ("", position, self.length(radius), slope.abs().atan()))
            }
            Surface::Sphere { ref frame, radius }
            | Surface::Torus { ref frame, major: 0.0, minor: radius } => {
                let position = self.placement(frame);
                self.out.add("SPHERICAL_SURFACE", ("", position, self.length(radius)))
            }
            // Readers disagree on which way the lemon of a degenerate torus faces, but not on a revolution.
            Surface::Torus { ref frame, major, minor } if major < 0.0 || major < minor && is_whole => {
                let arc = tube_section(frame, frame.x, major, minor);
                self.revolution(frame, &arc, surface.domain()[1])
            }
            Surface::Torus { ref frame, major, minor } => {
                let (position, major, minor) =
                    (self.placement(frame), self.length(major), self.length(minor));
                if major < minor {
                    self.out.add("DEGENERATE_TOROIDAL_SURFACE", ("", position, major, minor, true))
                } else {
                    self.out.add("TOROIDAL_SURFACE", ("", position, major, minor))
                }
            }
            Surface::Revolution { ref frame, ref profile, range } => self.revolution(frame, profile, range),
            Surface::Extrusion { ref profile, range, direction } => {
                let keeps_kind = !is_whole && !matches!(profile, Curve::Nurbs(_));
                let profile = if keeps_kind { self.curve(profile) } else { self.profile(profile, range) };
                let attributes = ("", profile, self.vector(direction));
                self.out.add("SURFACE_OF_LINEAR_EXTRUSION", attributes)
            }
            Surface::Nurbs(ref nurbs) => self.spline_surface(nurbs),
            Surface::Offset { .. } => self.out.fail("an advanced face cannot lie on an offset surface"),
        }
    }

    fn revolution(&mut self, frame: &Frame, profile: &Curve, range: Interval) -> Id {
        let profile = self.profile(profile, range);
        let attributes = ("", self.point(frame.origin), self.direction(frame.z));
        let axis = self.out.add("AXIS1_PLACEMENT", attributes);
        self.out.add("SURFACE_OF_REVOLUTION", ("", profile, axis))
    }

    /// A swept curve may not be a trimmed one, and the rest of it could sweep a second sheet over the face.
    /// So a part of a curve is written as a spline.
    fn profile(&mut self, curve: &Curve, range: Interval) -> Id {
        let is_part = range.is_finite() && range.length() < curve.domain().length();
        if !is_part || curve.is_periodic() && is_full_turn(range) {
            return self.curve(curve);
        }
        match curve.to_nurbs(range, 0.0) {
            Ok(form) => self.spline_curve(&form.nurbs),
            Err(_) => self.out.fail("a swept curve cannot be converted to a B-spline"),
        }
    }
}

/// How often each distinct knot occurs, and its value.
fn distinct(knots: &Knots) -> (Vec<usize>, Vec<f64>) {
    knots.values().chunk_by(|a, b| a == b).map(|run| (run.len(), run[0])).unzip()
}

fn weights(points: &[Vec4]) -> List<impl Iterator<Item = f64> + Clone> {
    List(points.iter().map(|point| point.w))
}
