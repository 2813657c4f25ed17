//! The options that several commands take.

use std::num::NonZeroUsize;
use std::path::Path;

use crate::{Format, IgesBodies, Options, StepSchema, Surfaces, TextEncoding, Triangles, Unit, Up, View};

use super::messages::say;
use super::values::size;
use super::watchdog::Watchdog;

#[derive(clap::Args)]
pub struct Flags {
    /// The most that the output may deviate from the input [default: follows each part's size]
    #[arg(long, value_name = "MM", help_heading = "Accuracy")]
    tolerance: Option<f64>,
    /// The most that a meshed curve turns from one segment to the next
    #[arg(long, value_name = "DEGREES", default_value_t = Options::default().angle, help_heading = "Accuracy")]
    angle: f64,
    /// The output's format: step, iges, obj, stl, bv, bpt, glb, 3mf, png, xml or vtu [default: from its ending]
    #[arg(long, value_name = "FORMAT", help_heading = "Output")]
    to: Option<Format>,
    /// The output's unit: um, mm, cm, m, km, mil, in or ft [default: the input's for STEP and IGES, else mm]
    #[arg(long, value_name = "UNIT", help_heading = "Output")]
    units: Option<Unit>,
    /// Write STL as text
    #[arg(long, help_heading = "Choices within a format")]
    ascii: bool,
    /// The application protocol of STEP output: ap203, ap214, or ap242, which keeps PMI [default: ap214]
    #[arg(long, help_heading = "Choices within a format")]
    schema: Option<StepSchema>,
    /// Write STEP as triangles (AP242 tessellated geometry), not as B-reps
    #[arg(long, help_heading = "Choices within a format")]
    tessellated: bool,
    /// Write IGES solids (type 186), not trimmed surfaces (type 144)
    #[arg(long, help_heading = "Choices within a format")]
    iges_solids: bool,
    /// Write IGES as whole patches (type 128) and nothing else, for simple readers
    #[arg(long, conflicts_with = "iges_solids", help_heading = "Choices within a format")]
    iges_bare: bool,
    /// Write OBJ as exact curves and trimmed surfaces, not as triangles
    #[arg(long, help_heading = "Choices within a format")]
    freeform: bool,
    /// Write one file for each part: out.stl gives out-NAME.stl
    #[arg(long, help_heading = "Output")]
    split: bool,
    /// Write one file for each body
    #[arg(long, help_heading = "Output")]
    split_bodies: bool,
    /// The model's axis that points up in meshes and pictures: x, y or z
    #[arg(long, value_name = "AXIS", default_value = "z", help_heading = "Output")]
    up: Up,
    /// Draw dimensions, tolerances and other annotations in glTF and PNG
    #[arg(long, help_heading = "Choices within a format")]
    pmi: bool,
    /// Say in glTF which triangles belong to which face, with its entity and name
    #[arg(long, help_heading = "Choices within a format")]
    face_ranges: bool,
    /// Add the edges of faces to glTF, as lines
    #[arg(long, help_heading = "Choices within a format")]
    edge_lines: bool,
    /// State each part's volume, area and centroid in STEP
    #[arg(long, help_heading = "Choices within a format")]
    state_measures: bool,
    /// Centre the model on the origin and note the shift, so that single precision can hold a far one
    #[arg(long, help_heading = "Output")]
    to_origin: bool,
    /// The form of the surfaces: keep, nurbs, bezier (one patch a face), untrimmed (whole patches) or
    /// conforming (whole patches that meet side to side, for solvers)
    #[arg(long, value_name = "FORM", default_value = "keep", help_heading = "Exact surfaces")]
    surfaces: Surfaces,
    /// Make faces again of the planes, cylinders, cones, spheres and tori in a mesh
    #[arg(long, help_heading = "Exact surfaces")]
    recover: bool,
    /// Triangular patches: split into three or collapse a side; for .bv output also keep, or all to make
    /// triangles of every patch [default: keep for .bv, else split]
    #[arg(long, value_name = "HOW", help_heading = "Exact surfaces")]
    triangles: Option<Triangles>,
    /// The longest side of a conforming patch
    #[arg(long, value_name = "MM", help_heading = "Exact surfaces")]
    max_size: Option<f64>,
    /// Colour conforming patches by their shape, from red to green
    #[arg(long, help_heading = "Exact surfaces")]
    show_quality: bool,
    /// Write no weights: refit rational splines within the tolerance
    #[arg(long, help_heading = "Exact surfaces")]
    polynomial: bool,
    /// Write no higher degree: refit other splines within the tolerance [default: 25; 20 with --iges-bare; 5 for conforming patches]
    #[arg(long, value_name = "N", help_heading = "Exact surfaces")]
    max_degree: Option<usize>,
    /// Write nothing if geometry would be lost or the tolerance missed
    #[arg(long, help_heading = "Accuracy")]
    strict: bool,
    /// Print errors and losses only
    #[arg(long, short)]
    pub quiet: bool,
    #[command(flatten)]
    drawing: Drawing,
    #[command(flatten)]
    pub reading: Reading,
    /// Refuse a mesh of more triangles
    #[arg(long, value_name = "N", default_value_t = Options::default().max_triangles, help_heading = "Limits")]
    max_triangles: u64,
}

#[derive(clap::Args)]
pub struct Reading {
    /// The input's format: step, iges, obj, stl, 3mf, glb, bv or bpt [default: from its content]
    #[arg(long, value_name = "FORMAT", help_heading = "Input")]
    from: Option<Format>,
    /// The unit of an input that names none [default: mm]
    #[arg(long, value_name = "UNIT", help_heading = "Input")]
    input_units: Option<Unit>,
    /// Count what the file hides as visible
    #[arg(long, help_heading = "Input")]
    include_hidden: bool,
    /// Take only the parts, instances or bodies of this name or pattern; may be repeated
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    only: Vec<String>,
    /// Leave out the parts, instances or bodies of this name or pattern; may be repeated
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    except: Vec<String>,
    /// Leave loose faces as they are, and do not join them into shells and solids
    #[arg(long, help_heading = "Input")]
    no_sew: bool,
    /// The widest gap that sewing closes [default: follows the file and each part's size]
    #[arg(long, value_name = "MM", conflicts_with = "no_sew", help_heading = "Input")]
    sew_tolerance: Option<f64>,
    /// The encoding of names that are not UTF-8, such as latin1, gb18030 or shift_jis [default: guessed]
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    encoding: Option<TextEncoding>,
    /// Refuse a compressed input that unpacks to more
    #[arg(long, value_name = "BYTES", default_value_t = Options::default().max_unpacked, help_heading = "Limits")]
    max_unpacked: u64,
    /// Refuse an assembly that places more parts
    #[arg(long, value_name = "N", default_value_t = Options::default().max_instances, help_heading = "Limits")]
    max_instances: u64,
    /// Leave out what an assembly nests deeper
    #[arg(long, value_name = "N", default_value_t = Options::default().max_depth, help_heading = "Limits")]
    max_depth: usize,
    #[command(flatten)]
    pub watchdog: Watchdog,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    threads: Option<NonZeroUsize>,
}

#[derive(clap::Args)]
pub struct Drawing {
    /// Where a picture is seen from: iso, front, back, left, right, top, bottom, or AZIMUTH,ELEVATION in
    /// degrees [default: 35,28]
    #[arg(long, allow_hyphen_values = true, help_heading = "Pictures")]
    view: Option<View>,
    /// A picture's size in pixels [default: 1200x900]
    #[arg(long, value_name = "WxH", value_parser = size, help_heading = "Pictures")]
    size: Option<[usize; 2]>,
}

impl Flags {
    pub fn options(&self) -> Options {
        let mut options = self.drawing.applied_to(self.reading.options());
        options.tolerance = self.tolerance;
        options.angle = self.angle;
        options.to = self.to;
        options.units = self.units;
        options.ascii = self.ascii;
        options.schema = self.schema;
        options.tessellated = self.tessellated;
        options.iges_bodies = match (self.iges_solids, self.iges_bare) {
            (true, _) => IgesBodies::Solids,
            (_, true) => IgesBodies::Bare,
            _ => IgesBodies::Trimmed,
        };
        options.freeform = self.freeform;
        options.split = self.split;
        options.split_bodies = self.split_bodies;
        options.max_size = self.max_size;
        options.show_quality = self.show_quality;
        options.up = self.up;
        options.pmi = self.pmi;
        options.face_ranges = self.face_ranges;
        options.edge_lines = self.edge_lines;
        options.state_measures = self.state_measures;
        options.recover = self.recover;
        options.surfaces = self.surfaces;
        options.triangles = self.triangles;
        options.polynomial = self.polynomial;
        options.max_degree = self.max_degree.unwrap_or(options.max_degree);
        if let Some(degree) = self.max_degree.filter(|_| self.iges_bare) {
            options.max_bare_degree = options.max_bare_degree.max(degree);
        }
        options.to_origin = self.to_origin;
        options.strict = self.strict;
        options.max_triangles = self.max_triangles;
        options
    }
}

impl Reading {
    pub fn options(&self) -> Options {
        Options {
            from: self.from,
            input_units: self.input_units,
            include_hidden: self.include_hidden,
            only: self.only.clone(),
            except: self.except.clone(),
            sew: !self.no_sew,
            sew_tolerance: self.sew_tolerance,
            encoding: self.encoding,
            max_unpacked: self.max_unpacked,
            max_instances: self.max_instances,
            max_depth: self.max_depth,
            ..Options::default()
        }
    }

    pub fn threads(&self) -> usize {
        self.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
    }

    /// Starts the threads for work on `input`. Past a limit, the process ends with `status`.
    pub fn start(&self, input: &Path, status: u8) {
        let input = input.to_owned();
        self.watchdog.watch(move |passed| {
            say(format_args!("{}: {passed}", input.display()));
            status.into()
        });
        self.start_threads();
    }

    pub fn start_threads(&self) {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(0, NonZeroUsize::get));
        // If the host program has started rayon's pool already, that pool does the work.
        let _ = pool.use_current_thread().build_global();
    }
}

impl Drawing {
    pub fn applied_to(&self, mut options: Options) -> Options {
        options.view = self.view.unwrap_or(options.view);
        options.size = self.size.unwrap_or(options.size);
        options
    }
}
