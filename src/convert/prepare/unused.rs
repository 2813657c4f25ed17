//! Options that do nothing for the chosen output. They stay accepted, and get a note.

use super::attributes::draws_pmi;
use crate::convert::target::{Geometry, Target};
use crate::convert::{Format, Options, Surfaces};
use crate::formats::iges::IgesBodies;
use crate::model::{Cause, NoteKind, Report, Source};

pub(super) fn note_unused_options(format: Format, target: &Target, options: &Options, report: &mut Report) {
    let (default, is_meshed) = (Options::default(), target.is_meshed());
    let is_bezier = options.surfaces == Surfaces::Bezier;
    let has_splines =
        !is_meshed || options.surfaces.is_whole() || is_bezier && target.geometry == Geometry::Picture;
    let for_splines = match format {
        Format::Obj => "; add Options::freeform for exact surfaces",
        Format::Step => "; leave out Options::tessellated for exact surfaces",
        _ => ", which holds triangles; write STEP, IGES or free-form OBJ",
    };
    let changes_surfaces = is_bezier || options.surfaces == Surfaces::Nurbs;
    let conforms = options.surfaces == Surfaces::Conforming;
    let rows = [
        ("Options::surfaces", changes_surfaces && !has_splines, for_splines),
        ("Options::polynomial", options.polynomial && !has_splines, for_splines),
        ("Options::max_degree", options.max_degree != default.max_degree && !has_splines, for_splines),
        ("Options::recover", options.recover && !target.shows_surfaces(), for_splines),
        ("Options::angle", options.angle != default.angle && !is_meshed, "; it is for meshes"),
        ("Options::ascii", options.ascii && format != Format::Stl, "; it is for STL"),
        ("Options::freeform", options.freeform && format != Format::Obj, "; it is for OBJ"),
        ("Options::schema", options.schema.is_some() && format != Format::Step, "; it is for STEP"),
        ("Options::tessellated", options.tessellated && format != Format::Step, "; it is for STEP"),
        (
            "IgesBodies::Solids",
            options.iges_bodies == IgesBodies::Solids && format != Format::Iges,
            "; it is for IGES",
        ),
        (
            "IgesBodies::Bare",
            options.iges_bodies == IgesBodies::Bare && format != Format::Iges,
            "; it is for IGES",
        ),
        ("Options::view", options.view != default.view && format != Format::Png, "; it is for PNG"),
        ("Options::size", options.size != default.size && format != Format::Png, "; it is for PNG"),
        (
            "Options::up",
            options.up != default.up && (!is_meshed || format == Format::Step),
            "; it is for meshes and pictures",
        ),
        (
            "Options::max_size",
            options.max_size.is_some() && !conforms,
            "; it is for Options::surfaces conforming",
        ),
        (
            "Options::show_quality",
            options.show_quality && !conforms,
            "; it is for Options::surfaces conforming",
        ),
        ("Options::pmi", options.pmi && !draws_pmi(format, options), "; it is for glTF and PNG"),
        ("Options::face_ranges", options.face_ranges && format != Format::Glb, "; it is for glTF"),
        ("Options::edge_lines", options.edge_lines && format != Format::Glb, "; it is for glTF"),
        (
            "Options::state_measures",
            options.state_measures && !(format == Format::Step && target.details),
            "; it is for AP214 and AP242",
        ),
        ("Options::units", options.units.is_some() && format == Format::Png, ", which has no lengths"),
    ];
    for (option, _, advice) in rows.into_iter().filter(|row| row.1) {
        let message = format!("{option} does nothing for {}{advice}", target.name);
        report.add(NoteKind::Noted, Cause::UnusedOption, Source::Unknown, message);
    }
}
