//! Every option, defined once.
//!
//! A row gives the field's documentation, name, type and default, the operations that use it, and its flag. The
//! fields of [`Options`], the command's flags, the JSON names, the spelling of options in messages and the settings
//! in resume records all come from the rows. So do the Python keywords, the TypeScript types and the tables in
//! `docs/options.md`: after adding a row, run `UPDATE_MIRRORS=1 cargo test --lib mirrors` to rewrite those.
//!
//! The first paragraph of a row's documentation is shown in TypeScript too, so what concerns only Rust goes in a second.

use std::time::{Instant, SystemTime};

use super::cancel::Cancel;
use super::flag::Flag::{LibraryOnly, Negated, PerChoice, Switch, Value};
use super::flag::Section::{
    self, Accuracy, ExactSurfaces, Formats, Input, Limits, Output, Pictures, Placing, Web,
};
use super::flag::{ChoiceFlag, Flag};
use super::geometric::{CoordinateAxis, Rotation, SectionPlane};
use super::operation::Operation::{self, Compare, Curves, Measure, Meshes, Patches, Read, Sew, Write};
use super::progress::Progress;
use super::surfaces::Surfaces;
use super::up::Up;
use super::value::{Given, Kind, OptionValue};
use crate::convert::encoding::TextEncoding;
use crate::convert::format::Format;
use crate::formats::iges::IgesBodies;
use crate::formats::patches::bv::Triangles;
use crate::formats::step::StepSchema;
use crate::model::Unit;
use crate::ops::inspect::render::View;

/// One row of the table.
pub(crate) struct Definition {
    pub id: Name,
    /// The name of the field, which is also the key in JSON.
    pub name: &'static str,
    /// The lines of the field's documentation.
    #[cfg(test)]
    pub doc: &'static [&'static str],
    pub kind: Kind,
    pub used_by: &'static [Operation],
    pub flag: Flag,
    /// The option's value as text; empty for `None` and for an empty list.
    pub text: fn(&Options) -> String,
    pub has_default_value: fn(&Options) -> bool,
    pub(super) assign: fn(&mut Options, Given) -> Result<(), String>,
}

macro_rules! define_options {
    ($($(#[doc = $doc:literal])+ $name:ident: $type:ty = $default:expr, $used_by:expr, $flag:expr;)+) => {
        /// Choices for reading and writing. Start from [`Options::default`], and assign to fields or call
        /// [`set`](Self::set). One value can be passed to every call.
        ///
        /// ```
        /// let mut options = cadconv::Options::default();
        /// options.tolerance = Some(0.01);
        /// options.deadline = Some(std::time::Instant::now() + std::time::Duration::from_secs(60));
        /// ```
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct Options {
            $($(#[doc = $doc])+ pub $name: $type,)+
            /// Is kept up to date while the work goes on.
            pub progress: Option<Progress>,
            /// Lets another thread stop the call.
            pub cancel: Option<Cancel>,
            /// The call ends with [`Error::OverLimit`](crate::Error::OverLimit) soon after this time.
            pub deadline: Option<Instant>,
            /// The options that were set by name to their default value, which their fields cannot show.
            pub(crate) set_to_default: Vec<Name>,
        }

        impl Default for Options {
            fn default() -> Self {
                Self {
                    $($name: $default,)+
                    progress: None,
                    cancel: None,
                    deadline: None,
                    set_to_default: Vec::new(),
                }
            }
        }

        /// Names an option in code, so that the compiler checks the name. Its value is its index in [`TABLE`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[allow(non_camel_case_types)]
        pub(crate) enum Name {
            $($name,)+
        }

        /// The options, in the order of the command's help.
        pub(crate) static TABLE: &[Definition] = &[$(
            Definition {
                id: Name::$name,
                name: stringify!($name),
                #[cfg(test)]
                doc: &[$($doc),+],
                kind: <$type>::KIND,
                used_by: $used_by,
                flag: $flag,
                text: |options| options.$name.to_text(),
                has_default_value: |options| {
                    let default: $type = $default;
                    options.$name == default
                },
                assign: |options, given| <$type>::from_given(given).map(|value| options.$name = value),
            },
        )+];
    };
}

impl Name {
    pub fn definition(self) -> &'static Definition {
        &TABLE[self as usize]
    }
}

/// Reading applies these options. If the document was read without them, the call that gets them does.
const READ_OR_LATER: &[Operation] = &[Read, Write, Meshes, Patches, Measure, Compare, Curves];
const READ_OR_SEW_OR_LATER: &[Operation] = &[Read, Write, Meshes, Patches, Measure, Compare, Curves, Sew];
/// The operations that give the shape in a new form.
const ANY_OUTPUT: &[Operation] = &[Write, Meshes, Patches];
/// The operations whose results depend on where the model stands.
const PLACED: &[Operation] = &[Write, Meshes, Patches, Measure];

define_options! {
    /// The largest distance between the output and the input, in millimetres. By default it depends on each
    /// part's size.
    tolerance: Option<f64> = None, &[Write, Meshes, Patches, Measure, Compare, Curves],
        Value(Accuracy, "MM", "The largest allowed distance between output and input [default: depends on each part's size]");
    /// The largest angle between neighbouring segments of a meshed curve, in degrees. If it is under 1, it is also the
    /// largest kink between conforming patches.
    angle: f64 = 15.0, &[Write, Meshes, Patches, Measure, Compare],
        Value(Accuracy, "DEGREES", "The largest angle between neighbouring segments of a meshed curve; if under 1, also between the normals of conforming patches");
    /// The most triangles that a mesh may have, with each placed part counted. If there would be more, bodies are meshed
    /// more coarsely and meshes are simplified. A note gives the tolerance that results.
    triangle_budget: Option<u64> = None, &[Write, Meshes],
        Value(Accuracy, "N", "Write at most this many triangles, and report the tolerance that this allows");
    /// Fail, and write nothing, if geometry would be lost or the tolerance missed. In a comparison, any change or
    /// minor difference also makes the two not the same.
    ///
    /// The error is [`Error::Incomplete`](crate::Error::Incomplete). A call that returns a document leaves this check
    /// to the call that uses the document.
    strict: bool = false, &[Write, Meshes, Patches, Measure, Compare, Curves, Sew],
        Switch(Accuracy, "Write nothing if geometry would be lost or the tolerance missed");
    /// In a comparison, the second model is first moved onto the first, as well as it fits.
    align: bool = false, &[Compare],
        Switch(Accuracy, "In diff, move the second file onto the first before comparing them, and print that motion");

    /// The output's format, or the one that a round trip goes through. By default the file extension decides.
    to: Option<Format> = None, &[Write],
        Value(Output, "FORMAT", "The output's format: step, stpZ, iges, obj, stl, ply, bv, bpt, glb, gltf, 3mf, dxf, svg, png, xml or vtu [default: from its extension]");
    /// The output file's unit. STEP and IGES default to the input's, the others to millimetres.
    units: Option<Unit> = None, &[Write],
        Value(Output, "UNIT", "The output's unit: um, mm, cm, m, km, mil, in or ft [default: the input's for STEP and IGES, else mm]");
    /// Write one file for each part, in the part's own coordinates: `b.stl` gives `b-NAME.stl`.
    split: bool = false, &[Write],
        Switch(Output, "Write one file for each part: out.stl gives out-NAME.stl");
    /// Write one file for each body, as `split` does for each part.
    split_bodies: bool = false, &[Write],
        Switch(Output, "Write one file for each body");
    /// Write one file for each sub-assembly this many levels below the top, with all that it places. Parts on the levels
    /// above get files of their own.
    split_depth: Option<usize> = None, &[Write],
        Value(Output, "N", "Write one file for each sub-assembly N levels below the top, such as each link of a robot");
    /// The report lists the files of a split output, each with the paths and placements of its contents.
    list_placements: bool = false, &[Write],
        Switch(Output, "List the files of a split with their placements in the report, which is printed unless --report is given");
    /// The plane whose cut is written to DXF or SVG, such as `z=2`. Without one, those get the outlines of flat parts.
    section: Option<SectionPlane> = None, &[Write],
        Value(Output, "AXIS=MM", "Write the cut by this plane to DXF or SVG, as in z=2 [default: the outlines of flat parts]");
    /// The density of the parts that have none, in kilograms a cubic metre.
    density: Option<f64> = None, &[Write, Measure],
        Value(Output, "KG/M3", "The density of the parts for which the file gives none, such as 7850 for steel");

    /// The factor by which the model is scaled about the origin. `mirror`, `rotate` and `translate` follow, in that order.
    ///
    /// None of the four affects [`Space::Part`](crate::Space::Part).
    scale: f64 = 1.0, PLACED,
        Value(Placing, "FACTOR", "Scale about the origin, as in 2 or 1/25.4");
    /// The coordinate whose sign is reversed.
    mirror: Option<CoordinateAxis> = None, PLACED,
        Value(Placing, "AXIS", "Reverse the sign of this coordinate: x, y or z");
    /// Rotations about the origin, each an axis and degrees, such as `z:90`.
    rotate: Vec<Rotation> = Vec::new(), PLACED,
        Value(Placing, "AXIS:DEGREES", "Turn about an axis through the origin, as in z:90; may be repeated");
    /// How far the model is moved along x, y and z, in millimetres.
    translate: [f64; 3] = [0.0; 3], PLACED,
        Value(Placing, "X,Y,Z", "Move by so many millimetres");
    /// The model's axis that points up in meshes and pictures.
    ///
    /// [`Space::Part`](crate::Space::Part) is not affected.
    up: Up = Up::Z, &[Write, Meshes],
        Value(Placing, "AXIS", "The model's axis that points up in meshes and pictures: x, y or z");
    /// Centre the model on the origin, and note the shift; with `split`, each part. Single precision needs
    /// that for a model at map coordinates.
    ///
    /// [`Space::Part`](crate::Space::Part) is not affected.
    to_origin: bool = false, ANY_OUTPUT,
        Switch(Placing, "Centre the model on the origin and report the shift, so that a distant model fits single precision");
    /// The date in the headers of STEP and IGES, given in seconds since 1970. By default that of
    /// `SOURCE_DATE_EPOCH`, or else the present.
    ///
    /// In Rust it is a [`SystemTime`]. WebAssembly has no clock, so there the library's default is 1970.
    time: Option<SystemTime> = None, &[Write],
        LibraryOnly;

    /// glTF is quantised within the tolerance, and compressed with meshopt.
    compress: bool = false, &[Write],
        Switch(Web, "Quantise glTF within the tolerance, and compress it with meshopt");
    /// glTF has one primitive for each colour, in place of the assembly tree.
    merge_by_colour: bool = false, &[Write],
        Switch(Web, "Join all meshes of one colour in glTF, for few draw calls; the assembly tree is left out");

    /// Write STL or PLY as text.
    ascii: bool = false, &[Write],
        Switch(Formats, "Write STL or PLY as text");
    /// Write STL as text, with one solid for each name of a face.
    face_solids: bool = false, &[Write],
        Switch(Formats, "Write STL as text with one solid for each face name, as OpenFOAM takes its patches");
    /// The application protocol of STEP output; AP214 by default, and AP242 if `tessellated`.
    schema: Option<StepSchema> = None, &[Write],
        Value(Formats, "SCHEMA", "The application protocol of STEP output: ap203, ap214, or ap242, which keeps PMI [default: ap214]");
    /// STEP holds triangles, as AP242 tessellated geometry, in place of B-reps.
    tessellated: bool = false, &[Write],
        Switch(Formats, "Write STEP as triangles (AP242 tessellated geometry), not as B-reps");
    /// The entities that represent bodies in IGES output.
    iges_bodies: IgesBodies = IgesBodies::Trimmed, &[Write],
        PerChoice(Formats, &[
            ChoiceFlag {
                long: "iges-solids",
                word: "solids",
                variant: "IgesBodies::Solids",
                help: "Write IGES solids (type 186), not trimmed surfaces (type 144)",
            },
            ChoiceFlag {
                long: "iges-bare",
                word: "bare",
                variant: "IgesBodies::Bare",
                help: "Write IGES as untrimmed patches (type 128) and nothing else, for simple readers",
            },
        ]);
    /// OBJ holds exact curves and trimmed surfaces, not triangles.
    freeform: bool = false, &[Write],
        Switch(Formats, "Write OBJ as exact curves and trimmed surfaces, not as triangles");
    /// Draw PMI annotations in glTF and pictures, and give them among a document's meshes.
    pmi: bool = false, &[Write, Meshes],
        Switch(Formats, "Draw dimensions, tolerances and other annotations in glTF and PNG");
    /// glTF records which triangles belong to which face, with its entity and name.
    face_ranges: bool = false, &[Write],
        Switch(Formats, "Record in glTF which triangles belong to which face, with the face's entity and name");
    /// glTF has the edges of faces, as lines.
    edge_lines: bool = false, &[Write],
        Switch(Formats, "Add the edges of faces to glTF, as lines");
    /// STEP states each part's volume, area and centroid, as geometric validation properties.
    state_measures: bool = false, &[Write],
        Switch(Formats, "Add each part's volume, area and centroid to STEP, as validation properties");
    /// G+Smo's XML also has the interfaces between bodies that touch, and the pairs of patches that lie on each other.
    body_interfaces: bool = false, &[Write],
        Switch(Formats, "Add to G+Smo XML the interfaces between bodies that touch");

    /// The form of the surfaces in exact output.
    surfaces: Surfaces = Surfaces::Keep, ANY_OUTPUT,
        Value(ExactSurfaces, "FORM", "The form of the surfaces: keep, nurbs, bezier (one trimmed patch for each face), untrimmed (patches without trims), conforming (Bezier patches that meet side to side, for solvers) or multipatch (few NURBS patches that do so, for isogeometric solvers)");
    /// Whether meshes become faces on analytic and free-form surfaces, and splines that are planes, cylinders, cones,
    /// spheres or tori become those, in exact output, in pictures and in measures. The tolerance then bounds their
    /// distance from the input; by default it follows how coarse a mesh is.
    recover: bool = false, &[Write, Meshes, Patches, Measure],
        Switch(ExactSurfaces, "Turn a mesh into exact faces, and splines that are planes, cylinders, cones, spheres or tori into those");
    /// What becomes of triangular patches. By default they are split as they are read, unless the output is
    /// known to be `.bv`.
    ///
    /// That is known from [`Options::to`] or from the path given to [`convert`](crate::convert()).
    triangles: Option<Triangles> = None, &[Read, Write],
        Value(ExactSurfaces, "HOW", "What becomes of triangular patches: split (into three) or collapse (one side); for .bv output also keep, or all (every patch becomes triangles) [default: keep for .bv, else split]");
    /// The longest that a side of a conforming patch, or of a span of a multi-patch, may be, in millimetres.
    max_size: Option<f64> = None, ANY_OUTPUT,
        Value(ExactSurfaces, "MM", "The longest allowed side of a conforming patch, or of a multi-patch's span");
    /// Conforming patches are coloured by their scaled Jacobian: red at 0, yellow at 0.2, and on to green at 1.
    show_quality: bool = false, ANY_OUTPUT,
        Switch(ExactSurfaces, "Colour conforming patches by their shape, from red (distorted) to green (square)");
    /// Splines in exact output have no weights; rational ones are refitted within the tolerance.
    polynomial: bool = false, ANY_OUTPUT,
        Switch(ExactSurfaces, "Write no weights: refit rational splines within the tolerance");
    /// The highest degree of splines in exact output; others are refitted within the tolerance. By default 25, the
    /// most that Open CASCADE reads.
    ///
    /// Conforming patches have degree 5 at most while this is unset, and 9 at most once it is set. Assigning 25 to
    /// the field changes nothing, and so leaves it unset; [`Options::set`] can set it to any value.
    max_degree: usize = 25, ANY_OUTPUT,
        Value(ExactSurfaces, "N", "The highest degree: refit splines of higher degree within the tolerance [default: 25; 20 with --iges-bare; 5 for conforming patches]");
    /// A second bound on the degree, for [`IgesBodies::Bare`]. By default 20: Bembel misreads higher ones.
    max_bare_degree: usize = 20, &[Write],
        LibraryOnly;

    /// The methods for curves take the edges of faces as well as free curves. Without free curves they always do.
    face_edges: bool = false, &[Curves],
        Switch(Section::Curves, "For cadconv curves: take the edges of faces as well as free curves [default: only if there are no free curves]");
    /// Offsets lose all that lies nearer to their curve than the distance.
    remove_loops: bool = false, &[Curves],
        Switch(Section::Curves, "For cadconv curves offset: remove all that lies nearer to the curve than the distance");

    /// The direction from which pictures are seen.
    view: View = View::default(), &[Write, Compare],
        Value(Pictures, "VIEW", "The direction of view: iso, front, back, left, right, top, bottom, or AZIMUTH,ELEVATION in degrees");
    /// The width and height of pictures, in pixels.
    size: [usize; 2] = [1200, 900], &[Write, Compare],
        Value(Pictures, "WxH", "The picture's width and height in pixels");

    /// The input's format; by default it is recognised from the content.
    from: Option<Format> = None, &[Read],
        Value(Input, "FORMAT", "The input's format: step, iges, obj, stl, ply, 3mf, glb, bv or bpt [default: from its content]");
    /// The model to read from a zip archive or a folder that holds several: its path there, or its file name.
    model: Option<String> = None, &[Read],
        Value(Input, "NAME", "The model to read from a zip archive or a folder that holds several");
    /// The unit of an input that names none; millimetres by default.
    input_units: Option<Unit> = None, &[Read],
        Value(Input, "UNIT", "The unit of an input that names none [default: mm]");
    /// Geometry that the file hides counts as visible.
    include_hidden: bool = false, READ_OR_LATER,
        Switch(Input, "Include geometry that the file marks as hidden");
    /// Keep only the parts, instances and bodies that have one of these names, or paths such as `arm/gripper`.
    /// `*`, `?` and `[a-c]` are patterns, and case does not count. Empty for all.
    only: Vec<String> = Vec::new(), READ_OR_LATER,
        Value(Input, "NAME", "Keep only the parts, instances or bodies that match this name, pattern or path; may be repeated");
    /// Leave out the parts, instances and bodies that have one of these names or paths.
    except: Vec<String> = Vec::new(), READ_OR_LATER,
        Value(Input, "NAME", "Leave out the parts, instances or bodies that match this name, pattern or path; may be repeated");
    /// Sew loose faces into shells and solids as they are read. On by default.
    sew: bool = true, READ_OR_SEW_OR_LATER,
        Negated(Input, "Do not sew loose faces into shells and solids");
    /// The widest gap that sewing closes, in millimetres. By default it depends on the file and each part's size.
    sew_tolerance: Option<f64> = None, READ_OR_SEW_OR_LATER,
        Value(Input, "MM", "The widest gap that sewing closes [default: depends on the file and each part's size]");
    /// Sew the open faces of different parts to each other too. They are moved out of the assembly tree, into one part.
    sew_parts: bool = false, &[Read],
        Switch(Input, "Sew the open faces of different parts to each other too, in one new part");
    /// Bodies that are moved copies of each other become instances of one part.
    instance_copies: bool = false, &[Read],
        Switch(Input, "Make bodies that are copies of each other into instances of one part");
    /// The encoding of the input's text where that is not UTF-8; by default it is guessed.
    encoding: Option<TextEncoding> = None, &[Read],
        Value(Input, "NAME", "The encoding of names that are not UTF-8, such as latin1, gb18030 or shift_jis [default: guessed]");

    /// The most bytes that a compressed input may unpack to; 4 000 000 000 by default.
    max_unpacked: u64 = 4_000_000_000, &[Read],
        Value(Limits, "BYTES", "Refuse a compressed input that unpacks to more bytes than this");
    /// The most placed parts in an assembly; 20 million by default.
    max_instances: u64 = 20_000_000, READ_OR_LATER,
        Value(Limits, "N", "Refuse an assembly with more part instances than this");
    /// The most levels of an assembly that are read; 200 by default, and 1000 at most.
    max_depth: usize = 200, &[Read],
        Value(Limits, "N", "Leave out the levels of an assembly that are nested deeper than this");
    /// The most triangles in a mesh, with each placed part counted; 100 million by default. One face gets a
    /// twelfth of them at most.
    max_triangles: u64 = 100_000_000, &[Read, Write, Meshes, Patches, Measure, Compare],
        Value(Limits, "N", "Refuse a mesh with more triangles than this");
}
