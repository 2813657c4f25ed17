//! Local coordinate systems.

use crate::geom::Vec3;

/// An origin and three right-handed orthonormal axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Frame {
    pub origin: Vec3,
    pub x: Vec3,
    pub y: Vec3,
    pub z: Vec3,
}

/// A reference direction this close to the axis (as a sine) fixes no x axis beyond round-off.
const PARALLEL: f64 = 1e-9;

impl Frame {
    pub const WORLD: Self = Self {
        origin: Vec3::new(0.0, 0.0, 0.0),
        x: Vec3::new(1.0, 0.0, 0.0),
        y: Vec3::new(0.0, 1.0, 0.0),
        z: Vec3::new(0.0, 0.0, 1.0),
    };

    /// The frame whose z is `axis` and whose x is nearest to `reference`.
    ///
    /// Without a usable reference, x is nearest to the world's x, or else to its y, as in ISO 10303-42.
    /// `None` if the axis has no length.
    pub fn new(origin: Vec3, axis: Vec3, reference: Option<Vec3>) -> Option<Self> {
        let z = axis.try_normalize(0.0)?;
        let y = [reference, Some(Vec3::x()), Some(Vec3::y())]
            .into_iter()
            .flatten()
            .find_map(|toward| z.cross(&toward).try_normalize(PARALLEL * toward.norm()))?;
        let x = y.cross(&z).normalize();
        Some(Self { origin, x, y: z.cross(&x), z })
    }

    #[inline]
    pub fn vector(&self, x: f64, y: f64, z: f64) -> Vec3 {
        self.x * x + self.y * y + self.z * z
    }

    #[inline]
    pub fn point(&self, x: f64, y: f64, z: f64) -> Vec3 {
        self.origin + self.vector(x, y, z)
    }

    /// The coordinates of `point` in this frame.
    #[inline]
    pub fn local(&self, point: Vec3) -> Vec3 {
        let offset = point - self.origin;
        Vec3::new(offset.dot(&self.x), offset.dot(&self.y), offset.dot(&self.z))
    }
}
