//! A part from the caller's arrays.

use cadconv::geom::{BezierTriangle, Knots, NurbsSurface, SplineError, Transform, Vec3, Vec4};
use cadconv::{Colour, Error, PartBuilder};
use pyo3::prelude::*;

use crate::arrays::rows;
use crate::call::failure;

/// The upper three rows of a placement's matrix.
pub type Rows = [[f64; 4]; 3];

#[pyclass(module = "cadconv._native")]
pub struct Builder(pub PartBuilder);

#[pymethods]
impl Builder {
    #[new]
    fn new(name: String) -> Self {
        Self(PartBuilder::new(name))
    }

    fn colour(&mut self, rgba: Option<[f64; 4]>) {
        self.0.colour(rgba.map(|[r, g, b, alpha]| Colour::new([r, g, b]).with_alpha(alpha)));
    }

    fn add_mesh(&mut self, vertices: &[u8], triangles: &[u8]) -> PyResult<()> {
        let positions = rows(vertices, f64::from_ne_bytes).map(|row: [f64; 3]| Vec3::from(row)).collect();
        self.0.add_mesh(positions, rows(triangles, u32::from_ne_bytes).collect()).map(drop).map_err(failure)
    }

    fn add_surface(&mut self, degrees: [usize; 2], knots: [Vec<f64>; 2], points: &[u8]) -> PyResult<()> {
        let [u, v] = knots;
        let knots =
            [Knots::new(degrees[0], u).map_err(refusal)?, Knots::new(degrees[1], v).map_err(refusal)?];
        let surface = NurbsSurface::new(knots, homogeneous(points)).map_err(refusal)?;
        self.0.add_surface(&surface).map(drop).map_err(failure)
    }

    fn add_triangle(&mut self, degree: usize, points: &[u8]) -> PyResult<()> {
        let triangle = BezierTriangle::new(degree, homogeneous(points)).map_err(refusal)?;
        self.0.add_triangle(&triangle).map(drop).map_err(failure)
    }
}

pub fn transform(rows: Rows) -> Transform {
    let mut transform = Transform::IDENTITY;
    for (i, [x, y, z, shift]) in rows.into_iter().enumerate() {
        transform.linear.set_row(i, &Vec3::new(x, y, z).transpose());
        transform.shift[i] = shift;
    }
    transform
}

pub fn homogeneous(points: &[u8]) -> Vec<Vec4> {
    rows(points, f64::from_ne_bytes).map(|row: [f64; 4]| Vec4::from(row)).collect()
}

pub fn refusal(error: SplineError) -> PyErr {
    failure(Error::Usage(error.to_string()))
}
