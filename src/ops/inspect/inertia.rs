//! Centres of mass and inertia, summed over bodies and assemblies.
//!
//! Moments are kept about a point near what they describe, and moved to another such point to be added. So a model far
//! from the origin loses no digits.

use nalgebra::Matrix3;

use crate::geom::{Transform, Vec3};
use crate::ops::face::volume::Moments;

/// How a volume or a mass is spread in space.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Distribution {
    /// The volume, or the mass.
    pub amount: f64,
    origin: Vec3,
    /// The integrals of `r` and of `r r^T`, where `r` is measured from `origin`.
    first: Vec3,
    second: Matrix3<f64>,
}

impl Distribution {
    /// From the moments of all a solid's faces about `apex`.
    pub fn of_solid(moments: &Moments, apex: Vec3) -> Self {
        Self { amount: moments.volume, origin: apex, first: moments.first, second: moments.second }
    }

    /// The mass that a volume of this density has.
    pub fn times(&self, density: f64) -> Self {
        Self {
            amount: self.amount * density,
            first: self.first * density,
            second: self.second * density,
            ..*self
        }
    }

    /// A placement that scales keeps the density.
    pub fn placed(&self, placement: &Transform) -> Self {
        let (origin, first) = (placement.point(self.origin), placement.vector(self.first));
        let second = placement.linear * self.second * placement.linear.transpose();
        Self { amount: self.amount, origin, first, second }.times(placement.scale().powi(3))
    }

    pub fn add(&mut self, other: &Self) {
        // An empty sum has no place yet.
        if self.second == Matrix3::zeros() {
            self.origin = other.origin;
        }
        let other = other.about(self.origin);
        self.amount += other.amount;
        self.first += other.first;
        self.second += other.second;
    }

    /// The same moments about another point, by the parallel axis theorem.
    fn about(&self, origin: Vec3) -> Self {
        let shift = self.origin - origin;
        let mixed = self.first * shift.transpose();
        let second = self.second + mixed + mixed.transpose() + shift * shift.transpose() * self.amount;
        Self { amount: self.amount, origin, first: self.first + shift * self.amount, second }
    }

    /// `None` if the amount is zero.
    pub fn centre(&self) -> Option<Vec3> {
        (self.amount != 0.0).then(|| self.origin + self.first / self.amount)
    }

    /// The inertia tensor about the centre. Off its diagonal are the negated products of inertia.
    pub fn inertia(&self) -> Option<Matrix3<f64>> {
        let second = self.about(self.centre()?).second;
        Some(Matrix3::identity() * second.trace() - (second + second.transpose()) / 2.0)
    }
}
