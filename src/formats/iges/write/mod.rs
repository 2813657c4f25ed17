//! Writes a document as IGES 5.3.
//!
//! The document must have rigid placements, no meshes, and curves that are lines, conics or NURBS. Every
//! face must have traced boundaries, on a surface for which [`keeps_parameters`] holds. IGES has no
//! tolerances at vertices, so lines and splines must end on theirs.

mod fields;
mod geometry;
mod patches;
mod properties;
mod sections;
mod solids;
mod trimmed;

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use self::fields::{Fields, Pointer};
use self::sections::{Entities, Entry, Role};
use crate::formats::decimal::{NOT_FINITE, undo_product};
use crate::formats::stamp::{PROGRAM, Stamp};
use crate::formats::text::single_line;
use crate::geom::{Conic, ConicKind, Curve, Surface, Transform};
use crate::model::{Document, Instance, Part, ShellKind, Unit};

/// The entities that stand for bodies in an IGES file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum IgesBodies {
    /// Trimmed surfaces (144) in one group for each body, which every system reads.
    #[default]
    Trimmed,
    /// B-rep solids (186); trimmed surfaces for bodies that are open.
    Solids,
    /// Whole Bezier patches (128) and nothing else: placements are applied, and no directory field is blank.
    Bare,
}

/// Whether IGES has the surface with parameters that are the model's, up to a shift and a scale.
pub(crate) fn keeps_parameters(surface: &Surface) -> bool {
    match surface {
        Surface::Revolution {
            profile: Curve::Conic(Conic { kind: ConicKind::Circle { .. }, .. }), ..
        } => true,
        Surface::Revolution { profile, .. } | Surface::Extrusion { profile, .. } => {
            matches!(profile, Curve::Line { .. } | Curve::Nurbs(_))
        }
        Surface::Offset { .. } => false,
        _ => true,
    }
}

struct Writer {
    out: Entities,
    bodies: IgesBodies,
    /// Millimetres in the file's unit.
    unit: f64,
    colours: FxHashMap<[u64; 4], Pointer>,
    /// The number of each layer, and the properties that list several.
    levels: FxHashMap<String, usize>,
    level_lists: FxHashMap<Vec<usize>, Pointer>,
    /// Each part's subfigure definition, and how deeply others nest in it.
    subfigures: Vec<(Pointer, usize)>,
}

pub(crate) fn write(
    document: &Document,
    bodies: IgesBodies,
    file_name: Option<&str>,
    stamp: &Stamp,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut writer = Writer {
        out: Entities::new(bodies == IgesBodies::Bare),
        bodies,
        unit: stamp.unit.millimetres(),
        colours: FxHashMap::default(),
        levels: FxHashMap::default(),
        level_lists: FxHashMap::default(),
        subfigures: Vec::new(),
    };
    // A lone part is the file itself, since simple readers know no subfigures. But its properties need an entity.
    let can_stand_alone = |part: &Part| {
        part.children.is_empty()
            && (part.bodies.len() == 1 || part.details.as_properties(&part.name).is_empty())
    };
    let root = document.sole_root();
    let top = root.filter(|root| can_stand_alone(&document.parts[root.0]));
    if bodies == IgesBodies::Bare {
        writer.bare_patches(document);
    } else {
        writer.number_levels(&document.layers);
        for part in &document.parts[..top.map_or(document.parts.len(), |top| top.0)] {
            writer.subfigure(part);
        }
        match top {
            Some(top) => drop(writer.contents(&document.parts[top.0], Role::Independent)),
            None => document.roots.iter().for_each(|root| _ = writer.instance(root, Role::Independent)),
        }
    }
    let product = single_line(root.map_or("assembly", |root| document.parts[root.0].title()));
    let product = if product.is_empty() { "part" } else { &product };
    let file_name = file_name.map_or_else(|| format!("{product}.igs"), single_line);
    let stamp = Stamp { uncertainty: stamp.uncertainty_of(&document.parts), ..*stamp };
    writer.out.finish(PROGRAM, global_section(product, &file_name, &stamp), out)
}

fn global_section(product: &str, file_name: &str, stamp: &Stamp) -> Fields {
    /// IGES 5.3, among the standard's versions.
    const IGES_VERSION: usize = 11;
    let (unit_flag, unit_name) = match stamp.unit {
        Unit::Inch => (1, "INCH"),
        Unit::Millimetre => (2, "MM"),
        Unit::Foot => (4, "FT"),
        Unit::Metre => (6, "M"),
        Unit::Kilometre => (7, "KM"),
        Unit::Mil => (8, "MIL"),
        Unit::Micrometre => (9, "UM"),
        Unit::Centimetre => (10, "CM"),
    };
    let [year, month, day, hour, minute, second] = stamp.calendar();
    let time = format!("{year:04}{month:02}{day:02}.{hour:02}{minute:02}{second:02}");
    let resolution = undo_product(stamp.uncertainty, stamp.unit.millimetres());
    let mut fields = Fields::default();
    fields.text(",").text(";").text(product).text(file_name).text(PROGRAM).text(PROGRAM);
    // The bits of an integer, and the range and digits of single and double precision.
    fields.integer(32).integer(38).integer(6).integer(308).integer(15);
    fields.text(product).real(1.0).integer(unit_flag).text(unit_name);
    // One line weight; no largest coordinate, author or organisation; no drafting standard.
    fields.integer(1).real(resolution).text(&time).real(resolution).real(0.0).text("").text("");
    fields.integer(IGES_VERSION).integer(0).text(&time);
    fields
}

impl Writer {
    fn subfigure(&mut self, part: &Part) {
        let depth = part.children.iter().map(|child| self.subfigures[child.part.0].1 + 1).max().unwrap_or(0);
        let contents = self.contents(part, Role::Constituent);
        let entry = Entry { properties: self.details(part), ..Entry::of(Role::Definition).kind(308, 0) };
        let pointer =
            self.out.add(entry, |p| p.integer(depth).text(&single_line(&part.name)).pointers(&contents));
        self.subfigures.push((pointer, depth));
    }

    fn contents(&mut self, part: &Part, role: Role) -> Vec<Pointer> {
        let mut contents = Vec::new();
        for body in part.bodies.iter().filter(|body| !body.faces.is_empty()) {
            // With no subfigure, a lone body is all that can carry the part's name.
            let stands_for_part = role == Role::Independent && !part.name.is_empty() || body.name.is_empty();
            let name = if stands_for_part && part.bodies.len() == 1 { &part.name } else { &body.name };
            let properties =
                (role == Role::Independent && part.bodies.len() == 1).then(|| self.details(part)).flatten();
            let entry = Entry { properties, ..self.entry(name, body.colour, &body.tags, role) };
            let is_closed = body.is_solid() && body.shells.iter().all(|shell| shell.kind != ShellKind::Open);
            contents.push(match self.bodies {
                IgesBodies::Solids if is_closed => self.solid(body, entry),
                _ => self.face_group(body, entry),
            });
        }
        for free in &part.curves {
            let entry = self.entry(&free.name, free.colour, &free.tags, role);
            contents.push(self.curve(&free.piece, entry));
        }
        for point in &part.points {
            let entry = self.entry(&point.name, None, &point.tags, role);
            contents.push(self.point_as(point.position, entry));
        }
        contents.extend(part.children.iter().map(|child| self.instance(child, role)));
        contents
    }

    fn instance(&mut self, instance: &Instance, role: Role) -> Pointer {
        let entry = self.entry(&instance.name, instance.colour, &instance.tags, role).kind(408, 0);
        let transform = (instance.transform != Transform::IDENTITY).then(|| self.matrix(&instance.transform));
        let definition = self.subfigures[instance.part.0].0;
        self.out.add(Entry { transform, ..entry }, |p| p.pointer(definition).reals([0.0, 0.0, 0.0, 1.0]))
    }

    /// Every face must be the whole of a NURBS. Each of its spans is written alone.
    fn bare_patches(&mut self, document: &Document) {
        for placed in document.placed() {
            for face in placed.part.bodies.iter().flat_map(|body| &body.faces) {
                let (Surface::Nurbs(nurbs), true) = (&*face.surface, face.is_whole_spline()) else {
                    self.out.fail("a face is not an untrimmed patch");
                    return;
                };
                let outward = if face.same_sense { nurbs.clone() } else { nurbs.transposed() };
                let Ok(moved) = outward.mapped(|point| placed.transform.point(point)) else {
                    self.out.fail(NOT_FINITE);
                    return;
                };
                for patch in moved.to_patches() {
                    self.spline_surface(&patch.to_nurbs(), Entry::of(Role::Independent));
                }
            }
        }
    }
}
