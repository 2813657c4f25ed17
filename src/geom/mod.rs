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

mod approx;
mod base;
mod bezier;
mod nurbs;
mod shape;

pub(crate) use approx::degree_limits::DegreeLimits;
pub(crate) use approx::envelope::EnvelopeMatrix;
pub use approx::fit::Fitted;
pub(crate) use approx::fit::{
    fit_curve, fit_curve_by, fit_surface, fit_surface_on_grids, grid_of, remembering,
};
pub use approx::offset_spline::Offset;
pub use approx::polynomial_arc::Ends;
pub(crate) use approx::scattered::{WeightedPoint, fit_scattered};
pub(crate) use base::bernstein::{chebyshev_node, interpolation_matrix};
pub(crate) use base::bounds::{
    Aabb, Interval, distance_to_segment, distance_to_triangle, greater, way_from_segment,
};
pub(crate) use base::frame::Frame;
pub(crate) use base::polygon::{encloses, triangulate_polygon};
pub(crate) use base::quadrature::{BATCH, Batch, GAUSS, integrate, integrate_in_batches};
pub(crate) use base::roots::root;
pub(crate) use base::solid_angle::winding_number;
pub(crate) use base::sorting::SharedSorts;
pub(crate) use base::tolerances::{FILE_ROUNDING, ROUND_OFF, SAME_POINT};
pub use base::transform::Transform;
pub use bezier::continuity::{Continuity, Side};
pub use bezier::curve::BezierCurve;
pub use bezier::implicit::{ImplicitCurve, Term};
pub use bezier::patch::BezierPatch;
pub use bezier::triangle::BezierTriangle;
pub use nurbs::curve::NurbsCurve;
pub(crate) use nurbs::knots::LARGEST;
pub use nurbs::knots::{Knots, MAX_DEGREE, SplineError};
pub(crate) use nurbs::polynomial_cell::{BatchOfPoints, PolynomialCell};
pub use nurbs::revolution::{ArcForm, Axis};
pub use nurbs::surface::NurbsSurface;
pub(crate) use shape::chain::{enclosed_area, gaps, join_up, reverse_chain};
pub(crate) use shape::chart::{Chart, Pole};
pub(crate) use shape::conic::{Conic, ConicKind};
pub(crate) use shape::curve::{Curve, CurvePiece, OffsetCurve, SurfaceCurve};
pub(crate) use shape::parameter_map::ParameterMap;
pub(crate) use shape::sheets::Profile;
pub(crate) use shape::surface::{Surface, SurfacePoint};
pub(crate) use shape::surface_inversion::{Follower, Foot};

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
