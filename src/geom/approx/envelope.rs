//! Sparse symmetric positive definite systems, solved by Cholesky's method within the matrix's envelope.
//!
//! Each row is stored from its first non-zero column to the diagonal. The factor has no entries outside that
//! envelope, so it overwrites the matrix. The time is about the sum of the squares of the rows' lengths, which is
//! small for a spline's control net, and for a mesh whose vertices are numbered breadth first.

use crate::geom::Vec3;

/// The lower triangle of a symmetric matrix.
pub(crate) struct EnvelopeMatrix {
    /// For each row, its first stored column.
    first_columns: Vec<usize>,
    /// For each row, where it starts in `values`.
    starts: Vec<usize>,
    values: Vec<f64>,
}

/// The Cholesky factor of an [`EnvelopeMatrix`].
pub(crate) struct EnvelopeFactor(EnvelopeMatrix);

impl EnvelopeMatrix {
    /// A matrix of zeros. Each row's first column must be at most its index.
    pub fn new(first_columns: Vec<usize>) -> Self {
        let (mut starts, mut count) = (Vec::with_capacity(first_columns.len()), 0);
        for (row, first) in first_columns.iter().enumerate() {
            starts.push(count);
            count += row - first + 1;
        }
        Self { first_columns, starts, values: vec![0.0; count] }
    }

    /// Adds `weight` times the outer product of a sparse vector, whose indices rise, with itself.
    #[inline]
    pub fn add_square(&mut self, entries: &[(usize, f64)], weight: f64) {
        for (i, &(row, a)) in entries.iter().enumerate() {
            let (first, stored) = (self.first_columns[row], &mut self.values[self.starts[row]..]);
            for &(column, b) in &entries[..=i] {
                stored[column - first] += weight * a * b;
            }
        }
    }

    fn row(&self, row: usize) -> &[f64] {
        &self.values[self.starts[row]..][..=row - self.first_columns[row]]
    }

    /// `None` if the matrix is not positive definite.
    pub fn factor(mut self) -> Option<EnvelopeFactor> {
        for row in 0..self.starts.len() {
            let first = self.first_columns[row];
            let (earlier, current) = self.values.split_at_mut(self.starts[row]);
            for column in first..row {
                let other_first = self.first_columns[column];
                let other = &earlier[self.starts[column]..][..=column - other_first];
                let shared = first.max(other_first);
                let sum = dot(&current[shared - first..column - first], &other[shared - other_first..]);
                current[column - first] = (current[column - first] - sum) / other[column - other_first];
            }
            let pivot = current[row - first] - dot(&current[..row - first], current);
            current[row - first] = (pivot > 0.0).then(|| pivot.sqrt())?;
        }
        Some(EnvelopeFactor(self))
    }
}

/// The dot product of `a` with the start of `b`. Four separate sums let the compiler use vector instructions.
#[inline]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<4>(), b[..a.len()].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        sums = [sums[0] + a[0] * b[0], sums[1] + a[1] * b[1], sums[2] + a[2] * b[2], sums[3] + a[3] * b[3]];
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

impl EnvelopeFactor {
    /// Replaces three right-hand sides, one in each coordinate, by their solutions.
    pub fn solve(&self, right: &mut [Vec3]) {
        let factor = &self.0;
        for row in 0..right.len() {
            let (first, values) = (factor.first_columns[row], factor.row(row));
            let sum: Vec3 = right[first..row].iter().zip(values).map(|(known, &value)| known * value).sum();
            right[row] = (right[row] - sum) / values[row - first];
        }
        for row in (0..right.len()).rev() {
            let (first, values) = (factor.first_columns[row], factor.row(row));
            right[row] /= values[row - first];
            let solved = right[row];
            right[first..row].iter_mut().zip(values).for_each(|(other, &value)| *other -= solved * value);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ring_of_springs_that_is_pinned_once_stretches_linearly() {
        // Nine unit springs in a ring. A unit force on node 3 meets 3 springs one way and 6 the other.
        let mut matrix = EnvelopeMatrix::new(vec![0, 0, 1, 2, 3, 4, 5, 6, 0]);
        (0..8).for_each(|node| matrix.add_square(&[(node, 1.0), (node + 1, -1.0)], 1.0));
        matrix.add_square(&[(0, 1.0), (8, -1.0)], 1.0);
        matrix.add_square(&[(0, 1.0)], 1.0);
        let mut right = vec![Vec3::zeros(); 9];
        right[3].x = 1.0;
        matrix.factor().unwrap().solve(&mut right);
        assert!((right[0].x - 1.0).abs() < 1e-12 && (right[3].x - 3.0).abs() < 1e-12);
        assert!(EnvelopeMatrix::new(vec![0, 0]).factor().is_none());
    }
}
