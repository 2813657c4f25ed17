//! Pure mathematics: splines, Bezier forms and the conversions between them.
//!
//! Nothing here knows a file format or a unit. `docs/methods.md` gives each method's source and error.
//!
//! ```
//! use cadconv::geom::{ArcForm, Axis, NurbsCurve, Vec2, Vec3};
//!
//! // A cylinder of radius 2, as three rational Bezier patches.
//! let ruling = NurbsCurve::polyline(&[Vec3::new(2.0, 0.0, 0.0), Vec3::new(2.0, 0.0, 5.0)])?;
//! let axis = Axis::new(Vec3::zeros(), Vec3::z())?;
//! let patches = ruling.revolved(&axis, std::f64::consts::TAU, ArcForm::Fewest)?.to_patches();
//!
//! // The part of one that lies left of a parabola in its domain is a whole patch again.
//! let [left, _] = patches[0].split_along(&[0.2, 0.9, 0.4], [0.0, 1.0])?;
//! assert!((left[0].point(Vec2::new(0.3, 0.7)).xy().norm() - 2.0).abs() < 1e-12);
//! # Ok::<(), cadconv::geom::SplineError>(())
//! ```

mod arc_length;
mod baking;
mod bernstein;
mod bezier_curve;
mod bezier_patch;
mod bezier_triangle;
mod bounds;
mod chain;
mod composition;
mod conic;
mod continuity;
mod curve;
mod curve_inversion;
mod fit;
mod frame;
mod from_bezier;
mod implicit;
mod joining;
mod knots;
mod limits;
mod nurbs_curve;
mod nurbs_edit;
mod nurbs_surface;
mod offset;
mod offset_spline;
mod parameter_map;
mod patch_triangles;
mod polygon;
mod polynomial_arc;
mod reduction;
mod refinement;
mod revolution;
mod shifting;
mod subdivision;
mod surface;
mod surface_sides;
mod to_nurbs;
mod transform;
mod triangle_collapse;
mod triangle_split;

pub use bezier_curve::BezierCurve;
pub use bezier_patch::BezierPatch;
pub use bezier_triangle::BezierTriangle;
pub(crate) use bounds::{Aabb, Interval, distance_to_segment, distance_to_triangle};
pub(crate) use chain::{enclosed_area, gaps, join_up, reverse_chain};
pub(crate) use conic::{Conic, ConicKind};
pub use continuity::{Continuity, Side};
pub(crate) use curve::{Curve, CurvePiece, OffsetCurve, SurfaceCurve};
pub use fit::Fitted;
pub(crate) use fit::{fit_curve, fit_curve_by, fit_surface};
pub(crate) use frame::Frame;
pub use implicit::{ImplicitCurve, Term};
pub(crate) use knots::LARGEST;
pub use knots::{Knots, MAX_DEGREE, SplineError};
pub(crate) use limits::Limits;
pub use nurbs_curve::NurbsCurve;
pub use nurbs_surface::NurbsSurface;
pub use offset_spline::Offset;
pub(crate) use parameter_map::ParameterMap;
pub(crate) use polygon::{encloses, triangulate_polygon};
pub use polynomial_arc::Ends;
pub use revolution::{ArcForm, Axis};
pub(crate) use surface::{Surface, SurfacePoint};
pub(crate) use transform::Transform;

/// A point or vector in a parameter plane.
pub type Vec2 = nalgebra::Vector2<f64>;
/// A point or vector in space.
pub type Vec3 = nalgebra::Vector3<f64>;
/// A homogeneous control point: `(wx, wy, wz, w)`.
pub type Vec4 = nalgebra::Vector4<f64>;

/// The homogeneous form of `point` with the given weight.
#[inline]
pub fn weighted(point: Vec3, weight: f64) -> Vec4 {
    (point * weight).push(weight)
}

/// The point in space that a homogeneous control point stands for.
#[inline]
pub fn projected(point: Vec4) -> Vec3 {
    point.xyz() / point.w
}
