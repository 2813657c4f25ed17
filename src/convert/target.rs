//! What each kind of output can hold. Preparing a document goes by this table, and never by the format.

use super::{Format, Options};
use crate::formats::iges::{IgesBodies, keeps_parameters};
use crate::formats::step::StepSchema;
use crate::geom::Surface;

/// A format, in the form that the options choose.
#[derive(Clone, Copy)]
pub(crate) struct Target {
    /// For messages.
    pub name: &'static str,
    pub geometry: Geometry,
    /// Whether a surface is written as it is; the others become NURBS. `None` if all are, and faces need no
    /// curves in their parameter planes either.
    pub keeps_surface: Option<fn(&Surface) -> bool>,
    /// Whether a mesh can stand in it as triangles; if not, they become planar faces.
    pub meshes: bool,
    /// Whether a whole patch is written with edges around it.
    pub patch_edges: bool,
    pub weights: bool,
    /// Whether a whole patch may have several spans.
    pub knots: bool,
    pub normals: bool,
    pub curves: bool,
    pub points: bool,
    pub colours: Colours,
    pub placements: Placements,
    /// Whether it can mark geometry as hidden; if not, that is left out.
    pub hidden: bool,
    pub layers: bool,
    pub face_names: bool,
    /// Whether it holds materials and properties.
    pub details: bool,
    pub pmi: bool,
    /// Whether it must keep the rules of STEP's advanced B-reps.
    pub step_rules: bool,
}

/// What faces become.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Geometry {
    Triangles,
    /// Triangles that are only drawn, so their faces need not meet.
    Picture,
    /// Triangles, in a file that is otherwise one of exact geometry.
    TrianglesAmongExact,
    /// Trimmed surfaces.
    Faces,
    /// Faces that are each a whole spline.
    WholeSplines,
    /// Whole Bezier patches.
    Patches,
    /// Lines and arcs in a plane.
    Drawing,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Colours {
    None,
    Opaque,
    Translucent,
}

/// What an instance may do to its part; the rest is worked into a copy of the part.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Placements {
    /// Anything, since the writer places each point itself.
    Any,
    /// Move it and colour it.
    Coloured,
    /// Move it.
    Plain,
}

const STL: Target = Target {
    name: "STL",
    geometry: Geometry::Triangles,
    keeps_surface: Some(|surface| matches!(surface, Surface::Nurbs(_))),
    meshes: true,
    patch_edges: true,
    weights: true,
    knots: true,
    normals: false,
    curves: false,
    points: false,
    colours: Colours::None,
    placements: Placements::Any,
    hidden: false,
    layers: false,
    face_names: false,
    details: false,
    pmi: false,
    step_rules: false,
};
const THREE_MF: Target = Target {
    name: "3MF",
    colours: Colours::Translucent,
    placements: Placements::Plain,
    layers: true,
    details: true,
    ..STL
};
const GLB: Target = Target { name: "glTF", normals: true, curves: true, ..THREE_MF };
const OBJ: Target = Target {
    name: "OBJ",
    normals: true,
    curves: true,
    colours: Colours::Translucent,
    face_names: true,
    ..STL
};
const PLY: Target = Target { name: "PLY", colours: Colours::Translucent, ..STL };
const DRAWING: Target = Target { name: "a drawing", geometry: Geometry::Drawing, ..STL };
const PNG: Target = Target {
    name: "a picture",
    geometry: Geometry::Picture,
    colours: Colours::Opaque,
    face_names: false,
    ..OBJ
};
const FREEFORM_OBJ: Target =
    Target { geometry: Geometry::Faces, patch_edges: false, placements: Placements::Coloured, ..OBJ };
const BV: Target =
    Target { name: "a patch file", geometry: Geometry::Patches, patch_edges: false, knots: false, ..STL };
const BPT: Target = Target { weights: false, ..BV };
const SOLVER: Target = Target { meshes: false, ..BV };
const STEP: Target = Target {
    name: "STEP",
    geometry: Geometry::Faces,
    keeps_surface: None,
    meshes: false,
    points: true,
    placements: Placements::Plain,
    hidden: true,
    layers: true,
    details: true,
    step_rules: true,
    ..OBJ
};
const AP203: Target = Target { name: "AP203", colours: Colours::Opaque, details: false, ..STEP };
const AP242: Target = Target { pmi: true, ..STEP };
const TESSELLATED_STEP: Target = Target { geometry: Geometry::TrianglesAmongExact, meshes: true, ..AP242 };
const IGES_SOLIDS: Target = Target {
    name: "IGES",
    keeps_surface: Some(keeps_parameters),
    colours: Colours::Opaque,
    placements: Placements::Coloured,
    step_rules: false,
    ..STEP
};
const IGES: Target = Target { patch_edges: false, ..IGES_SOLIDS };
const BARE_IGES: Target = Target {
    name: "bare IGES",
    geometry: Geometry::WholeSplines,
    curves: false,
    points: false,
    colours: Colours::None,
    hidden: false,
    layers: false,
    face_names: false,
    details: false,
    ..IGES
};

impl Target {
    /// What a caller of the library gets as meshes.
    pub const MESHES: Self = OBJ;
    /// What a caller gets as patches.
    pub const PATCHES: Self = BV;

    pub fn new(format: Format, options: &Options) -> Self {
        match format {
            Format::StepZ => Self::new(Format::Step, options),
            Format::Step if options.tessellated => TESSELLATED_STEP,
            Format::Step if options.step_schema() == StepSchema::Ap203 => AP203,
            Format::Step if options.step_schema() == StepSchema::Ap242 => AP242,
            Format::Step => STEP,
            Format::Iges => match options.iges_bodies {
                IgesBodies::Trimmed => IGES,
                IgesBodies::Solids => IGES_SOLIDS,
                IgesBodies::Bare => BARE_IGES,
            },
            Format::Obj if options.freeform => FREEFORM_OBJ,
            Format::Obj => OBJ,
            Format::Stl => Target { face_names: options.face_solids, ..STL },
            Format::Ply => PLY,
            Format::Dxf | Format::Svg => DRAWING,
            Format::Bv => BV,
            Format::Bpt => BPT,
            Format::Gismo => Target { face_names: true, knots: true, ..SOLVER },
            Format::Vtu => SOLVER,
            Format::Glb | Format::Gltf => Target { face_names: options.face_ranges, ..GLB },
            Format::ThreeMf => THREE_MF,
            Format::Png => PNG,
        }
    }

    /// Whether anything is gained if a mesh is made into faces first.
    pub fn shows_surfaces(&self) -> bool {
        !self.is_meshed() || self.geometry == Geometry::Picture
    }

    /// Whether faces become triangles.
    pub fn is_meshed(&self) -> bool {
        matches!(self.geometry, Geometry::Triangles | Geometry::Picture | Geometry::TrianglesAmongExact)
    }
}
