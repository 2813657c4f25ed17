//! What a caller can choose.

pub(super) mod cancel;
mod named;
pub(super) mod progress;
pub(super) mod surfaces;
pub(super) mod up;

use std::time::{Instant, SystemTime};

use super::{Cancel, Error, Format, Progress, Surfaces, TextEncoding, Up};
use crate::formats::iges::IgesBodies;
use crate::formats::patches::bv::Triangles;
use crate::formats::step::StepSchema;
use crate::geom::MAX_DEGREE;
use crate::model::Unit;
use crate::ops::inspect::render::View;
use crate::ops::mesh::Meshing;

/// The least and the most pixels along a side of a picture.
const PICTURE_SIDES: std::ops::RangeInclusive<usize> = 16..=16384;
/// No real assembly comes near this many levels, and all that handles one fits them into a stack of 1 MB.
const DEEPEST_ASSEMBLY: usize = 1000;

/// Choices for reading and writing. Start from [`Options::default`] and set fields.
///
/// ```
/// let mut options = cadconv::Options::default();
/// options.tolerance = Some(0.01);
/// options.deadline = Some(std::time::Instant::now() + std::time::Duration::from_secs(60));
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The most that the output may deviate from the input, in millimetres. By default it follows each
    /// part's size.
    pub tolerance: Option<f64>,
    /// The most that a meshed curve turns from one segment to the next, in degrees.
    pub angle: f64,
    /// The input's format; by default its content tells.
    pub from: Option<Format>,
    /// The output's format; by default its ending tells.
    pub to: Option<Format>,
    /// The output's unit. STEP and IGES default to the input's, the others to millimetres.
    pub units: Option<Unit>,
    /// The unit of an input that names none; millimetres by default.
    pub input_units: Option<Unit>,
    /// Sew loose faces into shells and solids as they are read. On by default.
    pub sew: bool,
    /// The widest gap that sewing closes, in millimetres. By default it follows the file and each part's size.
    pub sew_tolerance: Option<f64>,
    /// Write STL as text.
    pub ascii: bool,
    /// The application protocol of STEP output; AP214 by default, and AP242 if `tessellated`.
    pub schema: Option<StepSchema>,
    /// STEP holds triangles, as AP242 tessellated geometry, in place of B-reps.
    pub tessellated: bool,
    /// The entities that stand for bodies in IGES output.
    pub iges_bodies: IgesBodies,
    /// OBJ holds exact curves and trimmed surfaces, not triangles.
    pub freeform: bool,
    /// Write one file for each part, in the part's own coordinates: `b.stl` gives `b-NAME.stl`.
    pub split: bool,
    /// The form of the surfaces in exact output.
    pub surfaces: Surfaces,
    /// What becomes of triangular patches. By default they are split as they are read, unless the output is
    /// known to be `.bv`, from [`Options::to`] or from the path given to [`convert`](crate::convert()).
    pub triangles: Option<Triangles>,
    /// Splines in exact output have no weights; rational ones are refitted within the tolerance.
    pub polynomial: bool,
    /// Splines in exact output have no higher degree; others are refitted within the tolerance. By default
    /// 25, the most that Open CASCADE reads. Conforming patches take 5 for that, and have 9 at most.
    pub max_degree: usize,
    /// Write nothing if geometry would be lost or the tolerance missed.
    pub strict: bool,
    /// The direction from which pictures are seen.
    pub view: View,
    /// The width and height of pictures, in pixels.
    pub size: [usize; 2],
    /// Is kept up to date while the work goes on.
    pub progress: Option<Progress>,
    /// The encoding of the input's text where that is not UTF-8; by default it is guessed.
    pub encoding: Option<TextEncoding>,
    /// The most bytes that a compressed input may unpack to; 4 000 000 000 by default.
    pub max_unpacked: u64,
    /// The most placed parts in an assembly; 20 million by default.
    pub max_instances: u64,
    /// The most levels of an assembly that are read; 200 by default, and 1000 at most.
    pub max_depth: usize,
    /// The most triangles in a mesh, with each placed part counted; 100 million by default. One face gets a
    /// twelfth of them at most.
    pub max_triangles: u64,
    /// Centre the model on the origin, and note the shift; with `split`, each part. Single precision needs
    /// that for a model at map coordinates.
    pub to_origin: bool,
    /// A second bound on the degree, for [`IgesBodies::Bare`]. By default 20: Bembel misreads higher ones.
    pub max_bare_degree: usize,
    /// Lets another thread stop the call.
    pub cancel: Option<Cancel>,
    /// The call ends with [`Error::OverLimit`] soon after this time.
    pub deadline: Option<Instant>,
    /// Geometry that the file hides counts as visible.
    pub include_hidden: bool,
    /// Read only the parts, instances and bodies that have one of these names. `*`, `?` and `[a-c]` are
    /// patterns, and case does not count. Empty for all.
    pub only: Vec<String>,
    /// Leave out those that have one of these names.
    pub except: Vec<String>,
    /// Write one file for each body, as `split` does for each part.
    pub split_bodies: bool,
    /// The model's axis that points up in meshes and pictures.
    pub up: Up,
    /// Draw PMI annotations in glTF and pictures.
    pub pmi: bool,
    /// glTF says which triangles belong to which face, with its entity and name.
    pub face_ranges: bool,
    /// glTF has the edges of faces, as lines.
    pub edge_lines: bool,
    /// STEP states each part's volume, area and centroid, as geometric validation properties.
    pub state_measures: bool,
    /// Whether the planes, cylinders, cones, spheres and tori in meshes become faces again, in exact output, in
    /// pictures and in [`info`](crate::info). The tolerance then bounds their distance from the triangles; by
    /// default it is 2% of a mesh's size.
    pub recover: bool,
    /// The longest that a side of a conforming patch may be, in millimetres.
    pub max_size: Option<f64>,
    /// Conforming patches are coloured by their scaled Jacobian: red at 0, yellow at 0.2, and on to green at 1.
    pub show_quality: bool,
    /// The date in the headers of STEP and IGES. By default that of `SOURCE_DATE_EPOCH`, or else the present;
    /// in WebAssembly, which has no clock, 1970.
    pub time: Option<SystemTime>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tolerance: None,
            angle: 15.0,
            from: None,
            to: None,
            units: None,
            input_units: None,
            sew: true,
            sew_tolerance: None,
            ascii: false,
            schema: None,
            tessellated: false,
            iges_bodies: IgesBodies::Trimmed,
            freeform: false,
            split: false,
            surfaces: Surfaces::Keep,
            triangles: None,
            polynomial: false,
            max_degree: 25,
            strict: false,
            view: View::default(),
            size: [1200, 900],
            progress: None,
            encoding: None,
            max_unpacked: 4_000_000_000,
            max_instances: 20_000_000,
            max_depth: 200,
            max_triangles: 100_000_000,
            to_origin: false,
            max_bare_degree: 20,
            cancel: None,
            deadline: None,
            include_hidden: false,
            only: Vec::new(),
            except: Vec::new(),
            split_bodies: false,
            up: Up::Z,
            pmi: false,
            face_ranges: false,
            edge_lines: false,
            state_measures: false,
            recover: false,
            max_size: None,
            show_quality: false,
            time: None,
        }
    }
}

impl Options {
    pub(crate) fn check(&self) -> Result<(), Error> {
        if let Some(tolerance) = self.tolerance.filter(|t| !(t.is_finite() && *t > 0.0)) {
            return Err(Error::Usage(format!("the tolerance must be a positive length, not {tolerance}")));
        }
        if let Some(gap) = self.sew_tolerance.filter(|gap| !(gap.is_finite() && *gap > 0.0)) {
            return Err(Error::Usage(format!("the sewing tolerance must be a positive length, not {gap}")));
        }
        if !(self.angle > 0.0 && self.angle <= 180.0) {
            return Err(Error::Usage(format!(
                "the angle must be over 0 and at most 180 degrees, not {}",
                self.angle
            )));
        }
        if let Some(size) = self.max_size.filter(|size| !(size.is_finite() && *size > 0.0)) {
            return Err(Error::Usage(format!("the size of patches must be a positive length, not {size}")));
        }
        let doublings = [self.triangles == Some(Triangles::All), self.surfaces == Surfaces::Conforming];
        let least_degree = 1 << doublings.into_iter().filter(|&own| own).count();
        let degrees = [self.max_degree, self.max_bare_degree];
        if let Some(degree) = degrees.into_iter().find(|degree| !(least_degree..=MAX_DEGREE).contains(degree))
        {
            return Err(Error::Usage(format!(
                "the highest degree must be from {least_degree} to {MAX_DEGREE}, not {degree}"
            )));
        }
        if self.max_depth > DEEPEST_ASSEMBLY {
            return Err(Error::Usage(format!("the depth of an assembly can be {DEEPEST_ASSEMBLY} at most")));
        }
        if !self.size.iter().all(|side| PICTURE_SIDES.contains(side)) {
            let (least, most) = PICTURE_SIDES.into_inner();
            return Err(Error::Usage(format!("a picture's sides must be from {least} to {most} pixels")));
        }
        if !(self.view.azimuth + self.view.elevation).is_finite() {
            return Err(Error::Usage("the view's angles must be numbers".to_owned()));
        }
        if self.tessellated && self.step_schema() != StepSchema::Ap242 {
            return Err(Error::Usage(format!(
                "{} has no tessellated geometry; ap242 has",
                self.step_schema()
            )));
        }
        Ok(())
    }

    /// Whether there is a file for each part or body.
    pub(crate) fn splits(&self) -> bool {
        self.split || self.split_bodies
    }

    /// Whether the output may have a use for PMI.
    pub(crate) fn wants_pmi(&self) -> bool {
        self.pmi || self.to.is_none_or(|to| to == Format::Step && self.step_schema() == StepSchema::Ap242)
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
