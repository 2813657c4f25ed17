//! What a caller can choose. `table` defines the options; this file validates them and derives settings from them.

pub(super) mod cancel;
pub(crate) mod flag;
pub(super) mod geometric;
#[cfg(test)]
mod mirrors;
mod named;
pub(super) mod operation;
pub(super) mod progress;
pub(super) mod spelling;
pub(super) mod surfaces;
pub(crate) mod table;
pub(super) mod up;
pub(crate) mod value;

use std::ops::RangeInclusive;

use self::progress::Stage;
pub(crate) use self::table::Name;
pub use self::table::Options;
use super::error::Error;
use super::format::Format;
use crate::formats::patches::bv::Triangles;
use crate::formats::step::StepSchema;
use crate::geom::MAX_DEGREE;
use crate::model::interrupt::{Interrupt, checkpoint};
use crate::ops::triangulate::Meshing;

/// The allowed number of pixels along a side of a picture.
const PICTURE_SIDES: RangeInclusive<usize> = 16..=16384;
/// No real assembly comes near this many levels, and all code that walks one fits them into a stack of 1 MB.
const MAX_ASSEMBLY_DEPTH: usize = 1000;
/// These factors span all units of length, and keep the fifth power of a length, as in inertia, far from overflow.
const SCALES: RangeInclusive<f64> = 1e-9..=1e9;
/// Beyond this many millimetres, double precision no longer holds a micrometre.
const MAX_TRANSLATION: f64 = 1e12;

impl Options {
    /// Refuses values that are out of range, or that contradict each other.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let refuse = |message: String| Err(Error::Usage(message));
        let lengths = [
            ("the tolerance", self.tolerance),
            ("the sewing tolerance", self.sew_tolerance),
            ("the size of patches", self.max_size),
        ];
        for (what, length) in lengths {
            if let Some(length) = length.filter(|length| !(length.is_finite() && *length > 0.0)) {
                return refuse(format!("{what} must be a positive length, not {length}"));
            }
        }
        if !(self.angle > 0.0 && self.angle <= 180.0) {
            return refuse(format!("the angle must be over 0 and at most 180 degrees, not {}", self.angle));
        }
        if !SCALES.contains(&self.scale) {
            let (min, max) = SCALES.into_inner();
            return refuse(format!(
                "the scale must be from {min:e} to {max:e}, not {}; Options::mirror mirrors",
                self.scale
            ));
        }
        if !self.translate.iter().all(|distance| distance.abs() <= MAX_TRANSLATION) {
            return refuse(format!("a translation can be {MAX_TRANSLATION:e} mm at most"));
        }
        let mut numbers =
            self.rotate.iter().map(|turn| turn.degrees).chain(self.section.map(|plane| plane.level));
        if !numbers.all(f64::is_finite) {
            return refuse("a rotation's angle and a section's level must be numbers".to_owned());
        }
        if let Some(density) = self.density.filter(|density| !(density.is_finite() && *density > 0.0)) {
            return refuse(format!("the density must be positive, not {density}"));
        }
        if self.triangle_budget == Some(0) {
            return refuse("the triangle budget must be positive".to_owned());
        }
        if self.split_depth.is_some() && self.split_bodies {
            return refuse("Options::split_depth and Options::split_bodies exclude each other".to_owned());
        }
        // Conforming patches need degree 2, and a triangular patch has twice the degree of its rectangle.
        let min_patch_degree = if self.surfaces.is_conforming() { 2 } else { 1 };
        let min_degree = min_patch_degree * if self.triangles == Some(Triangles::All) { 2 } else { 1 };
        for degree in [self.max_degree, self.max_bare_degree] {
            if !(min_degree..=MAX_DEGREE).contains(&degree) {
                return refuse(format!(
                    "the highest degree must be from {min_degree} to {MAX_DEGREE}, not {degree}"
                ));
            }
        }
        if self.max_depth > MAX_ASSEMBLY_DEPTH {
            return refuse(format!("the depth of an assembly can be {MAX_ASSEMBLY_DEPTH} at most"));
        }
        if !self.size.iter().all(|side| PICTURE_SIDES.contains(side)) {
            let (min, max) = PICTURE_SIDES.into_inner();
            return refuse(format!("a picture's sides must be from {min} to {max} pixels"));
        }
        if !(self.view.azimuth + self.view.elevation).is_finite() {
            return refuse("the view's angles must be numbers".to_owned());
        }
        if self.tessellated && self.step_schema() != StepSchema::Ap242 {
            return refuse(format!("{} has no tessellated geometry; use ap242", self.step_schema()));
        }
        Ok(())
    }

    /// `None` if nothing can stop the call.
    pub(crate) fn interrupt(&self) -> Option<Interrupt> {
        let cancelled = self.cancel.as_ref().map(|cancel| cancel.0.clone());
        (cancelled.is_some() || self.deadline.is_some())
            .then_some(Interrupt { cancelled, deadline: self.deadline })
    }

    /// Reports that a stage begins, unless the call is to stop.
    pub(crate) fn begin(&self, stage: Stage) {
        checkpoint();
        if let Some(progress) = &self.progress {
            progress.begin(stage);
        }
    }

    /// Whether there is a file for each part, body or sub-assembly.
    pub(crate) fn splits(&self) -> bool {
        self.split || self.split_bodies || self.split_depth.is_some()
    }

    /// Whether the output may have a use for PMI.
    pub(crate) fn wants_pmi(&self) -> bool {
        self.pmi
            || self
                .to
                .is_none_or(|to| to.in_any_form() == Format::Step && self.step_schema() == StepSchema::Ap242)
    }

    pub(crate) fn triangles_for(&self, output: Option<Format>) -> Triangles {
        self.triangles.unwrap_or(if output == Some(Format::Bv) { Triangles::Keep } else { Triangles::Split })
    }

    pub(crate) fn meshing(&self, tolerance: Option<f64>, normals: bool) -> Meshing {
        Meshing {
            tolerance,
            angle: self.angle.to_radians(),
            normals,
            edges: false,
            printable: true,
            max_triangles: self.max_triangles,
        }
    }

    pub(crate) fn step_schema(&self) -> StepSchema {
        self.schema.unwrap_or(if self.tessellated { StepSchema::Ap242 } else { StepSchema::default() })
    }
}
