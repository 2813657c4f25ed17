//! Arrays as bytes in this machine's order, which numpy takes without a copy.

use cadconv::geom::Vec3;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

/// It becomes a `bytearray`, so that the array on it can be written to.
pub struct Array(Vec<u8>);

impl Array {
    pub fn of_reals<'a>(reals: impl Iterator<Item = &'a f64>) -> Self {
        Self(reals.flat_map(|real| real.to_ne_bytes()).collect())
    }

    pub fn of_points(points: &[Vec3]) -> Self {
        Self::of_reals(points.iter().flat_map(|point| point.as_slice()))
    }

    pub fn of_triangles(triangles: &[[u32; 3]]) -> Self {
        Self(triangles.as_flattened().iter().flat_map(|index| index.to_ne_bytes()).collect())
    }
}

impl<'py> IntoPyObject<'py> for Array {
    type Target = PyByteArray;
    type Output = Bound<'py, PyByteArray>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        PyByteArray::new_with(py, self.0.len(), |bytes| {
            bytes.copy_from_slice(&self.0);
            Ok(())
        })
    }
}

/// The rows of `N` numbers of `WIDTH` bytes each.
pub fn rows<T, const N: usize, const WIDTH: usize>(
    bytes: &[u8],
    number: fn([u8; WIDTH]) -> T,
) -> impl Iterator<Item = [T; N]> {
    bytes.as_chunks::<WIDTH>().0.as_chunks::<N>().0.iter().map(move |row| row.map(number))
}
