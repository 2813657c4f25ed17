//! The state of a walk down from one shape, and what every kind of entity shares: matrices and colours.

use std::sync::OnceLock;

use nalgebra::Matrix3;
use rustc_hash::FxHashMap;

use super::basis::Basis;
use super::properties::Properties;
use crate::formats::iges::syntax::{Fault, File, Id, Record};
use crate::geom::{Transform, Vec3};
use crate::model::{Cause, Colour, NoteKind, Report};

/// Entities nest a few deep in real files; a walk that gets this far is going in circles.
const DEEPEST_ENTITY: usize = 32;
/// How often, on average, one shape may use each entity of the file. It stops references that multiply.
const MAX_USES: usize = 16;

/// The colours with the numbers 1 to 8.
const NUMBERED_COLOURS: [[f64; 3]; 8] = [
    [0.0, 0.0, 0.0],
    [1.0, 0.0, 0.0],
    [0.0, 1.0, 0.0],
    [0.0, 0.0, 1.0],
    [1.0, 1.0, 0.0],
    [1.0, 0.0, 1.0],
    [0.0, 1.0, 1.0],
    [1.0, 1.0, 1.0],
];

/// What all walks over a file share.
pub(super) struct Context<'a> {
    pub file: &'a File<'a>,
    /// From the file's lengths to millimetres.
    pub to_millimetres: Transform,
    /// In millimetres; 0 if the file gives none.
    pub resolution: f64,
    /// Each surface as it was first placed, since many faces may lie on one.
    pub surfaces: Vec<OnceLock<Box<(Transform, Basis)>>>,
    /// The lists of vertices and edges, each parsed when it is first used.
    pub lists: FxHashMap<Id, OnceLock<Result<Record, Fault>>>,
    pub properties: Properties<'a>,
}

/// One walk, with its own notes, so that walks can run side by side.
pub(super) struct Visit<'a> {
    pub context: &'a Context<'a>,
    pub file: &'a File<'a>,
    pub report: Report,
    depth: usize,
    uses_left: usize,
}

impl<'a> Context<'a> {
    pub fn new(file: &'a File<'a>, millimetres: f64) -> Self {
        Self {
            file,
            to_millimetres: Transform::scaling(millimetres),
            resolution: file.global.resolution.unwrap_or(0.0) * millimetres,
            surfaces: file.ids().map(|_| OnceLock::new()).collect(),
            lists: file
                .ids()
                .filter(|&id| matches!(file.entry(id).kind, 502 | 504))
                .map(|id| (id, OnceLock::new()))
                .collect(),
            properties: Properties::new(file),
        }
    }

    pub fn visit(&'a self) -> Visit<'a> {
        let uses_left = MAX_USES * self.file.ids().len();
        Visit { context: self, file: self.file, report: Report::new(), depth: 0, uses_left }
    }

    /// `outer` after the entity's own matrix, and after those that the matrix points to in turn.
    pub fn placement(&self, id: Id, outer: &Transform) -> Result<Transform, Fault> {
        let (mut own, mut holder) = (Transform::IDENTITY, id);
        for _ in 0..DEEPEST_ENTITY {
            let pointer = self.file.entry(holder).matrix;
            if pointer == 0 {
                return Ok(outer.after(&own));
            }
            let matrix =
                self.file.resolve(pointer.unsigned_abs().into()).filter(|&m| self.file.entry(m).kind == 124);
            holder = matrix.ok_or_else(|| holder.fault("its matrix is missing"))?;
            let rows: [f64; 12] = self.file.record(holder)?.array(1)?;
            let linear = Matrix3::from_fn(|row, column| rows[4 * row + column]);
            own = Transform { linear, shift: Vec3::new(rows[3], rows[7], rows[11]) }.after(&own);
        }
        Err(id.fault("its transformation matrices have a circular reference"))
    }

    pub fn colour(&self, id: Id) -> Option<Colour> {
        let number = self.file.entry(id).colour;
        if number >= 0 {
            return NUMBERED_COLOURS.get((number as usize).checked_sub(1)?).copied().map(Colour::new);
        }
        let definition =
            self.file.resolve(-f64::from(number)).filter(|&id| self.file.entry(id).kind == 314)?;
        Some(Colour::new(self.file.record(definition).ok()?.array(1).ok()?.map(|percent| percent / 100.0)))
    }
}

impl Visit<'_> {
    /// Runs `read` on an entity's parameters and its whole placement, one level further down.
    pub fn enter<T>(
        &mut self,
        id: Id,
        outer: &Transform,
        read: impl FnOnce(&mut Self, &Record, &Transform) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        if self.depth == DEEPEST_ENTITY || self.uses_left == 0 {
            return Err(id.fault("its references are circular, nested too deeply, or too many"));
        }
        let (record, map) = (self.file.record(id)?, self.context.placement(id, outer)?);
        (self.depth, self.uses_left) = (self.depth + 1, self.uses_left - 1);
        let result = read(self, &record, &map);
        self.depth -= 1;
        result
    }

    /// The point (116) or direction (123) that a parameter points to, placed.
    pub fn vector(&mut self, record: &Record, index: usize, outer: &Transform) -> Result<Vec3, Fault> {
        let id = self.file.pointer(record, index)?;
        self.enter(id, outer, |visit, record, map| match visit.file.entry(id).kind {
            116 => Ok(map.point(record.point(1)?)),
            123 => Ok(map.vector(record.point(1)?)),
            _ => Err(visit.wrong_kind(id, "a point or direction")),
        })
    }

    pub fn wrong_kind(&self, id: Id, wanted: &str) -> Fault {
        id.fault(format!(
            "an entity of type {} is not {wanted} that cadconv can read",
            self.file.entry(id).kind
        ))
    }

    /// The value; or nothing, with a note that `what` is lost.
    pub fn or_lost<T>(&mut self, what: &str, result: Result<T, Fault>) -> Option<T> {
        result
            .map_err(|fault| {
                self.report.add(
                    NoteKind::Lost,
                    Cause::DamagedEntity,
                    fault.source,
                    format!("{what}: {}", fault.cause),
                )
            })
            .ok()
    }
}
