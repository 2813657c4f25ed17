//! The methods of `cadconv::geom`. Shapes cross as plain data, so that Python can keep them as numpy arrays.

use cadconv::geom::{
    ArcForm, Axis, BezierCurve, BezierPatch, BezierTriangle, Ends, Knots, NurbsCurve, NurbsSurface,
    SplineError, Vec2, Vec3, Vec4,
};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::arrays::{Array, rows};
use crate::building::{homogeneous, refusal};

/// A degree and its knots.
type KnotsData = (usize, Vec<f64>);
/// In each of these, `P` holds the homogeneous control points.
pub type CurveData<P = Array> = (KnotsData, P);
pub type SurfaceData<P = Array> = (KnotsData, KnotsData, P);
type TriangleData<P = Array> = (usize, P);

fn knots_of((degree, values): KnotsData) -> Result<Knots, SplineError> {
    Knots::new(degree, values)
}

fn knots_data(knots: &Knots) -> KnotsData {
    (knots.degree(), knots.values().to_vec())
}

fn net(points: &[Vec4]) -> Array {
    Array::of_reals(points.iter().flat_map(|point| point.as_slice()))
}

pub fn curve_data(curve: &NurbsCurve) -> CurveData {
    (knots_data(curve.knots()), net(curve.points()))
}

pub fn surface_data(surface: &NurbsSurface) -> SurfaceData {
    (knots_data(&surface.knots()[0]), knots_data(&surface.knots()[1]), net(surface.points()))
}

fn patch_data(patch: &BezierPatch) -> SurfaceData {
    surface_data(&patch.to_nurbs())
}

fn triangle_data(triangle: &BezierTriangle) -> TriangleData {
    (triangle.degree(), net(triangle.points()))
}

/// The one Bezier span of a spline. The Python half has refused any spline with more.
fn only<T>(spans: Vec<T>) -> Result<T, SplineError> {
    <[T; 1]>::try_from(spans).map(|[span]| span).map_err(|_| SplineError::Mismatch)
}

/// Runs `work` without the interpreter's lock.
fn detached<T: Send>(py: Python, work: impl FnOnce() -> Result<T, SplineError> + Send) -> PyResult<T> {
    py.detach(work).map_err(refusal)
}

fn ends(are_fixed: bool) -> Ends {
    if are_fixed { Ends::Fixed } else { Ends::Free }
}

#[pyclass(frozen, from_py_object, module = "cadconv._native")]
#[derive(Clone)]
pub struct Curve(NurbsCurve);

impl Curve {
    fn bezier(&self) -> Result<BezierCurve, SplineError> {
        only(self.0.to_beziers())
    }
}

#[pymethods]
impl Curve {
    #[new]
    fn new(data: CurveData<PyBackedBytes>) -> PyResult<Self> {
        knots_of(data.0)
            .and_then(|knots| NurbsCurve::new(knots, homogeneous(&data.1)))
            .map(Self)
            .map_err(refusal)
    }

    /// The point and the derivative at each parameter.
    fn evaluate(&self, py: Python, parameters: &[u8]) -> Array {
        let at = |[t]: [f64; 1]| <[Vec3; 2]>::from(self.0.point_and_derivative(t));
        py.detach(|| Array::of_points(&rows(parameters, f64::from_ne_bytes).flat_map(at).collect::<Vec<_>>()))
    }

    fn to_beziers(&self) -> Vec<CurveData> {
        self.0.to_beziers().iter().map(|span| curve_data(&span.to_nurbs())).collect()
    }

    #[staticmethod]
    fn from_beziers(
        py: Python,
        pieces: Vec<Self>,
        breaks: Vec<f64>,
        tolerance: f64,
    ) -> PyResult<(CurveData, f64)> {
        detached(py, || {
            let spans: Vec<BezierCurve> = pieces.iter().map(Self::bezier).collect::<Result<_, _>>()?;
            NurbsCurve::from_beziers(&spans, &breaks, tolerance)
                .map(|fit| (curve_data(&fit.nurbs), fit.error))
        })
    }

    fn on_knots(&self, py: Python, knots: KnotsData) -> PyResult<CurveData> {
        detached(py, || Ok(curve_data(&self.bezier()?.to_nurbs_on(&knots_of(knots)?)?)))
    }

    fn with_knots_inserted(&self, py: Python, knots: Vec<f64>) -> PyResult<CurveData> {
        detached(py, || Ok(curve_data(&self.0.with_knots_inserted(&knots)?)))
    }

    fn elevated(&self, py: Python, degree: usize) -> PyResult<CurveData> {
        detached(py, || Ok(curve_data(&self.0.elevated(degree)?)))
    }

    /// The offset, its error and its cusps.
    fn offset(
        &self,
        py: Python,
        distance: f64,
        normal: [f64; 3],
        tolerance: f64,
    ) -> PyResult<(CurveData, f64, Array)> {
        detached(py, || {
            let offset = self.0.offset(distance, normal.into(), tolerance)?;
            Ok((curve_data(&offset.nurbs), offset.error, Array::of_points(&offset.cusps)))
        })
    }

    #[staticmethod]
    fn trimmed_offsets(
        py: Python,
        curves: Vec<Self>,
        distance: f64,
        normal: [f64; 3],
        tolerance: f64,
    ) -> PyResult<Vec<(CurveData, f64)>> {
        let curves: Vec<NurbsCurve> = curves.into_iter().map(|curve| curve.0).collect();
        let offsets =
            detached(py, || NurbsCurve::trimmed_offsets(&curves, distance, normal.into(), tolerance))?;
        Ok(offsets.iter().map(|offset| (curve_data(&offset.nurbs), offset.error)).collect())
    }

    fn revolved(
        &self,
        py: Python,
        origin: [f64; 3],
        direction: [f64; 3],
        angle: f64,
    ) -> PyResult<SurfaceData> {
        detached(py, || {
            let axis = Axis::new(origin.into(), direction.into())?;
            Ok(surface_data(&self.0.revolved(&axis, angle, ArcForm::Fewest)?))
        })
    }

    #[staticmethod]
    fn arc(
        py: Python,
        start: [f64; 3],
        origin: [f64; 3],
        direction: [f64; 3],
        angle: f64,
    ) -> PyResult<CurveData> {
        detached(py, || {
            let axis = Axis::new(origin.into(), direction.into())?;
            Ok(curve_data(&NurbsCurve::arc(start.into(), &axis, angle, ArcForm::Fewest)?))
        })
    }

    #[staticmethod]
    fn polynomial_arc(
        py: Python,
        radii: [f64; 2],
        angles: [f64; 2],
        degree: usize,
        fixed_ends: bool,
    ) -> PyResult<CurveData> {
        detached(py, || {
            Ok(curve_data(&BezierCurve::elliptic_arc(radii, angles, degree, ends(fixed_ends))?.to_nurbs()))
        })
    }

    /// Each term's coefficient, and its powers of x and y.
    fn implicit(&self, py: Python) -> PyResult<Vec<(f64, [usize; 2])>> {
        let equation = detached(py, || self.bezier()?.implicit())?;
        Ok(equation.terms().iter().map(|term| (term.coefficient, term.powers)).collect())
    }
}

#[pyclass(frozen, from_py_object, module = "cadconv._native")]
#[derive(Clone)]
pub struct Surface(NurbsSurface);

impl Surface {
    fn bezier(&self) -> Result<BezierPatch, SplineError> {
        only(self.0.to_patches())
    }
}

#[pymethods]
impl Surface {
    #[new]
    fn new(data: SurfaceData<PyBackedBytes>) -> PyResult<Self> {
        let checked = || NurbsSurface::new([knots_of(data.0)?, knots_of(data.1)?], homogeneous(&data.2));
        checked().map(Self).map_err(refusal)
    }

    /// The point and the derivatives by u and by v at each pair of parameters.
    fn evaluate(&self, py: Python, parameters: &[u8]) -> Array {
        let at = |uv: [f64; 2]| self.0.point_and_derivatives(uv.into());
        py.detach(|| Array::of_points(&rows(parameters, f64::from_ne_bytes).flat_map(at).collect::<Vec<_>>()))
    }

    fn to_beziers(&self) -> Vec<SurfaceData> {
        self.0.to_patches().iter().map(patch_data).collect()
    }

    #[staticmethod]
    fn from_beziers(
        py: Python,
        patches: Vec<Self>,
        breaks: [Vec<f64>; 2],
        tolerance: f64,
    ) -> PyResult<(SurfaceData, f64)> {
        detached(py, || {
            let spans: Vec<BezierPatch> = patches.iter().map(Self::bezier).collect::<Result<_, _>>()?;
            let fit = NurbsSurface::from_patches(&spans, [&breaks[0], &breaks[1]], tolerance)?;
            Ok((surface_data(&fit.nurbs), fit.error))
        })
    }

    fn on_knots(&self, py: Python, u: KnotsData, v: KnotsData) -> PyResult<SurfaceData> {
        detached(py, || Ok(surface_data(&self.bezier()?.to_nurbs_on(&[knots_of(u)?, knots_of(v)?])?)))
    }

    fn with_knots_inserted(&self, py: Python, u: Vec<f64>, v: Vec<f64>) -> PyResult<SurfaceData> {
        detached(py, || Ok(surface_data(&self.0.with_knots_inserted([&u, &v])?)))
    }

    fn elevated(&self, py: Python, degrees: [usize; 2]) -> PyResult<SurfaceData> {
        detached(py, || Ok(surface_data(&self.0.elevated(degrees)?)))
    }

    fn to_triangles(&self, py: Python) -> PyResult<[TriangleData; 2]> {
        detached(py, || Ok(self.bezier()?.to_triangles()?.each_ref().map(triangle_data)))
    }

    fn to_triangle(&self, py: Python, tolerance: f64) -> PyResult<Option<TriangleData>> {
        detached(py, || Ok(self.bezier()?.to_triangle(tolerance).as_ref().map(triangle_data)))
    }

    fn split_along(&self, py: Python, cut: Vec<f64>, v: [f64; 2]) -> PyResult<[Vec<SurfaceData>; 2]> {
        detached(py, || {
            Ok(self.bezier()?.split_along(&cut, v)?.map(|side| side.iter().map(patch_data).collect()))
        })
    }

    fn between_curves(
        &self,
        py: Python,
        left: Vec<f64>,
        right: Vec<f64>,
        v: [f64; 2],
    ) -> PyResult<SurfaceData> {
        detached(py, || Ok(patch_data(&self.bezier()?.between_curves(&left, &right, v)?)))
    }

    fn composed(&self, py: Python, map: &Self) -> PyResult<SurfaceData> {
        detached(py, || Ok(patch_data(&self.bezier()?.composed(&map.bezier()?)?)))
    }

    #[staticmethod]
    fn polynomial_ellipsoid(
        py: Python,
        radii: [f64; 3],
        longitudes: [f64; 2],
        latitudes: [f64; 2],
        degrees: [usize; 2],
        fixed_ends: bool,
    ) -> PyResult<SurfaceData> {
        detached(py, || {
            Ok(patch_data(&BezierPatch::ellipsoid(radii, longitudes, latitudes, degrees, ends(fixed_ends))?))
        })
    }
}

#[pyclass(frozen, module = "cadconv._native")]
pub struct Triangle(BezierTriangle);

#[pymethods]
impl Triangle {
    #[new]
    fn new(data: TriangleData<PyBackedBytes>) -> PyResult<Self> {
        BezierTriangle::new(data.0, homogeneous(&data.1)).map(Self).map_err(refusal)
    }

    fn evaluate(&self, py: Python, parameters: &[u8]) -> Array {
        let at = |uv: [f64; 2]| self.0.point(uv.into());
        py.detach(|| Array::of_points(&rows(parameters, f64::from_ne_bytes).map(at).collect::<Vec<_>>()))
    }

    fn collapsed(&self) -> SurfaceData {
        patch_data(&self.0.to_collapsed_patch())
    }

    fn split(&self, py: Python, centre: [f64; 2], cuts: [f64; 3]) -> PyResult<[SurfaceData; 3]> {
        detached(py, || Ok(self.0.split_into_quads_at(Vec2::from(centre), cuts)?.each_ref().map(patch_data)))
    }
}
