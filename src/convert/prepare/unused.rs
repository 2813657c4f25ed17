//! Options that do nothing for the chosen output. They stay accepted, and get a note.

use super::attributes::draws_pmi;
use crate::convert::options::Name;
use crate::convert::target::{Geometry, Target};
use crate::convert::{Format, Options, Surfaces};
use crate::formats::iges::IgesBodies;
use crate::model::{Cause, NoteKind, Report, Source};

pub(super) fn note_unused_options(format: Format, target: &Target, options: &Options, report: &mut Report) {
    let is_meshed = target.is_meshed();
    let is_bezier = options.surfaces == Surfaces::Bezier;
    let is_conforming = options.surfaces.is_conforming();
    let has_splines = !is_meshed && target.geometry != Geometry::Drawing
        || options.surfaces.is_whole()
        || is_bezier && target.geometry == Geometry::Picture;
    let for_splines = match format {
        Format::Obj => "; add Options::freeform for exact surfaces",
        Format::Dxf | Format::Svg => ", which holds lines and arcs",
        Format::Step => "; leave out Options::tessellated for exact surfaces",
        _ => ", which holds triangles; write STEP, IGES or free-form OBJ",
    };
    let for_conforming = "; it is for Options::surfaces conforming and multipatch";

    // Each row has an option, whether it has an effect on this output, and the advice for when it has none.
    let rows = [
        (Name::surfaces, has_splines || options.surfaces == Surfaces::Keep, for_splines),
        (Name::polynomial, has_splines, for_splines),
        (Name::max_degree, has_splines, for_splines),
        (Name::recover, target.shows_surfaces(), for_splines),
        (Name::angle, is_meshed || is_conforming, "; it is for meshes and conforming patches"),
        (Name::ascii, matches!(format, Format::Stl | Format::Ply), "; it is for STL and PLY"),
        (Name::face_solids, format == Format::Stl, "; it is for STL"),
        (Name::triangle_budget, is_meshed, "; it is for meshes"),
        (Name::compress, format == Format::Glb, "; it is for glTF"),
        (Name::merge_by_colour, format == Format::Glb, "; it is for glTF"),
        (Name::density, target.details, ", which has no place for it"),
        (Name::list_placements, options.splits(), " that is not split"),
        (Name::freeform, format == Format::Obj, "; it is for OBJ"),
        (Name::schema, format == Format::Step, "; it is for STEP"),
        (Name::tessellated, format == Format::Step, "; it is for STEP"),
        (Name::iges_bodies, format == Format::Iges, "; it is for IGES"),
        (Name::max_bare_degree, options.iges_bodies == IgesBodies::Bare, "; it is for IgesBodies::Bare"),
        (Name::view, format == Format::Png, "; it is for PNG"),
        (Name::size, format == Format::Png, "; it is for PNG"),
        (Name::up, is_meshed && format != Format::Step, "; it is for meshes and pictures"),
        (Name::max_size, is_conforming, for_conforming),
        (Name::show_quality, is_conforming, for_conforming),
        (Name::pmi, draws_pmi(format, options), "; it is for glTF and PNG"),
        (Name::face_ranges, format == Format::Glb, "; it is for glTF"),
        (Name::edge_lines, format == Format::Glb, "; it is for glTF"),
        (Name::state_measures, format == Format::Step && target.details, "; it is for AP214 and AP242"),
        (Name::body_interfaces, format == Format::Gismo, "; it is for G+Smo's XML"),
        (Name::units, format != Format::Svg, " in SVG, which is at true scale"),
        (Name::units, format != Format::Png, ", which has no lengths"),
    ];
    for (name, has_effect, advice) in rows {
        if options.is_set(name) && !has_effect {
            let option = name.definition().rust_name(options);
            let message = format!("{option} does nothing for {}{advice}", target.name);
            report.add(NoteKind::Noted, Cause::UnusedOption, Source::Unknown, message);
        }
    }
}
