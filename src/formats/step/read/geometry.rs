//! Points, directions and placements, and the state that reading any geometry needs.

use std::cell::Cell;

use nalgebra::Matrix3;

use super::units::Units;
use crate::formats::step::syntax::{Attributes, Entity, ExchangeFile, Fault, Id, Kind, Parsed};
use crate::geom::{Frame, LARGEST, Transform, Vec3};

/// Real curves and surfaces are built on others a few levels deep; more is a cycle.
const DEEPEST_GEOMETRY: u32 = 24;
/// How many curves one curve may be built from, so that sharing cannot multiply them without end.
const MAX_PARTS: u32 = 100_000;

/// Directions whose cosine is under this are square to each other, up to round-off.
const SQUARE: f64 = 1e-9;

/// Reads geometry in one representation's units.
#[derive(Clone)]
pub(super) struct Geometry<'a> {
    pub file: &'a ExchangeFile<'a>,
    pub units: Units,
    depth: Cell<u32>,
    parts: Cell<u32>,
    /// The vertices of the last edge read, one of which the next edge of a loop has too.
    pub last_vertices: Cell<Option<[(Id, Vec3); 2]>>,
}

impl<'a> Geometry<'a> {
    pub fn new(file: &'a ExchangeFile<'a>, units: Units) -> Self {
        Self { file, units, depth: Cell::new(0), parts: Cell::new(0), last_vertices: Cell::new(None) }
    }

    /// A reader for a parameter plane, where lengths have no unit.
    pub fn in_parameter_plane(&self) -> Self {
        Self { units: Units { length: 1.0, ..self.units }, last_vertices: Cell::new(None), ..self.clone() }
    }

    /// Reads an instance that may refer to others of its sort, and stops cycles.
    pub fn nested<T>(&self, id: Id, read: impl FnOnce(Entity<'a>) -> Parsed<T>) -> Parsed<T> {
        let depth = self.depth.get();
        self.parts.set(if depth == 0 { 0 } else { self.parts.get() + 1 });
        if depth > DEEPEST_GEOMETRY || self.parts.get() > MAX_PARTS {
            return Err(Fault::new(id, "its definition is circular, or depends on too many other entities"));
        }
        self.depth.set(depth + 1);
        let result = self.file.get(id).and_then(read);
        self.depth.set(depth);
        result
    }

    pub fn length(&self, own: &mut Attributes) -> Parsed<f64> {
        Ok(own.real()? * self.units.length)
    }

    /// A length that must be positive, such as a radius.
    pub fn size(&self, entity: &Entity, own: &mut Attributes) -> Parsed<f64> {
        Some(self.length(own)?)
            .filter(|&size| size > 0.0 && size < LARGEST)
            .ok_or_else(|| entity.fault("a radius is not positive, or is absurdly large"))
    }

    #[inline]
    pub fn point(&self, id: Id) -> Parsed<Vec3> {
        let point =
            Vec3::from(self.file.get(id)?.expect(Kind::CartesianPoint)?.triple()?) * self.units.length;
        if point.amax() < LARGEST { Ok(point) } else { Err(Fault::new(id, "a coordinate is absurdly large")) }
    }

    fn ratios(&self, id: Id) -> Parsed<Vec3> {
        self.file.get(id)?.expect(Kind::Direction)?.triple().map(Vec3::from)
    }

    pub fn direction(&self, id: Id) -> Parsed<Vec3> {
        self.ratios(id)?.try_normalize(0.0).ok_or_else(|| Fault::new(id, "the direction has no length"))
    }

    fn optional_ratios(&self, own: &mut Attributes) -> Parsed<Option<Vec3>> {
        own.optional(|own| self.ratios(own.reference()?))
    }

    pub fn vector(&self, id: Id) -> Parsed<Vec3> {
        let mut own = self.file.get(id)?.expect(Kind::Vector)?;
        let direction = self.direction(own.reference()?)?;
        let length = self.length(&mut own)?;
        own.no_more_numbers()?;
        Ok(direction * if length == 0.0 { self.units.length } else { length })
    }

    pub fn placement(&self, id: Id) -> Parsed<Frame> {
        let entity = self.file.get(id)?;
        if !(Kind::Axis1Placement..=Kind::Axis2Placement3d).contains(&entity.kind) {
            return Err(entity.is_not("a placement"));
        }
        let origin = self.point(entity.own(Kind::Placement)?.reference()?)?;
        let mut own = entity.own(entity.kind)?;
        let axis = if entity.kind == Kind::Axis2Placement2d { None } else { self.optional_ratios(&mut own)? };
        let reference = self.optional_ratios(&mut own)?;
        Frame::new(origin, axis.unwrap_or(Vec3::z()), reference)
            .ok_or_else(|| entity.fault("the axis has no length"))
    }

    /// The map that a placement or a transformation operator stands for.
    pub fn transform(&self, id: Id) -> Parsed<Transform> {
        let entity = self.file.get(id)?;
        if entity.kind != Kind::TransformationOperator3d {
            return Ok(Transform::onto(&self.placement(id)?));
        }
        let mut own = entity.own(Kind::TransformationOperator)?;
        // Editions differ in how many names come first, so count back from the origin, scale and axis.
        let mut counter = own.clone();
        let count =
            std::iter::from_fn(|| (counter.peek() != b')').then(|| counter.skip().ok().map(|_| ()))?).count();
        for _ in 0..count.saturating_sub(if entity.is_complex() { 4 } else { 5 }) {
            own.skip()?;
        }
        let (x, y) = (self.optional_ratios(&mut own)?, self.optional_ratios(&mut own)?);
        let origin = self.point(own.reference()?)?;
        let scale = own.optional(Attributes::real)?.unwrap_or(1.0);
        if entity.is_complex() {
            own = entity.own(Kind::TransformationOperator3d)?;
        }
        let z = self.optional_ratios(&mut own)?.unwrap_or(Vec3::z());
        let frame = Frame::new(origin, z, x).filter(|_| scale > 0.0);
        let frame = frame.ok_or_else(|| entity.fault("the transformation is singular"))?;
        // Unlike a placement's, this second axis follows the world's y if it is unset, and so may mirror.
        let toward = y.unwrap_or(Vec3::y());
        let y = if toward.dot(&frame.y) < -SQUARE * toward.norm() { -frame.y } else { frame.y };
        Ok(Transform { linear: Matrix3::from_columns(&[frame.x, y, frame.z]) * scale, shift: origin })
    }
}
