//! Annotations as lines and triangles, for pictures.

use rustc_hash::FxHashSet;

use crate::formats::step::read::colours::Colours;
use crate::formats::step::read::geometry::Geometry;
use crate::formats::step::read::item_reader::ItemReader;
use crate::formats::step::read::marks::Marks;
use crate::formats::step::read::omit;
use crate::formats::step::read::representation::Representation;
use crate::formats::step::read::units::{self, Units};
use crate::formats::step::syntax::{Attributes, Entity, ExchangeFile, Id, Kind, Parsed};
use crate::geom::{LARGEST, Transform, Vec3};
use crate::model::pmi::{Pmi, Record};
use crate::model::{Colour, Mesh, Part, Report, Source};

/// A dark blue that stands out from paper and from the edges of the part.
const INK: [f64; 3] = [0.05, 0.15, 0.55];
/// How many chords stand for a curve that is no polyline.
const CHORDS: usize = 32;

/// Gives each visible annotation to the part that its draughting model shows, or else to the topmost.
pub(super) fn add_annotations(
    file: &ExchangeFile,
    marks: &Marks,
    pmi: &Pmi,
    parts: &mut [Part],
    default_length: f64,
    report: &mut Report,
) {
    let (mut seen, colours) = (FxHashSet::default(), Colours::default());
    for (&id, _) in pmi.records.iter().filter(|(_, record)| record.part("DRAUGHTING_MODEL").is_some()) {
        let Ok(model) = file.get(id).and_then(|entity| {
            let mut own = entity.own(Kind::Representation)?;
            Ok(Representation { items: own.skip()?.references()?, context: own.reference()? })
        }) else {
            continue;
        };
        let context = units::context(file, model.context).unwrap_or_default();
        let units =
            Units { length: context.length.unwrap_or(default_length), angle: context.angle.unwrap_or(1.0) };
        let reader = ItemReader { file, colours: &colours, marks, units };
        let (mut pending, mut drawn) = (model.items.clone(), Vec::new());
        while let Some(id) = pending.pop() {
            let Some(record) = pmi.records.get(&id).filter(|_| !marks.is_hidden(id) && seen.insert(id))
            else {
                continue;
            };
            let has = |word: &str| record.keywords().any(|keyword| keyword.contains(word));
            if has("CALLOUT") || has("ANNOTATION_PLANE") {
                pending.extend(record.references());
            } else if has("ANNOTATION") && has("OCCURRENCE") && !has("PLACEHOLDER") {
                drawn.extend(
                    annotation(&reader, id).map_err(|fault| omit(file, report, "an annotation", &fault)),
                );
            }
        }
        let owner =
            shown_part(pmi, &model).and_then(|source| parts.iter().position(|part| part.source == source));
        if let Some(part) = parts.get_mut(owner.unwrap_or(parts.len().saturating_sub(1))) {
            part.annotations
                .extend(drawn.into_iter().rev().filter(|own| own.edges.len() + own.triangles.len() > 0));
        }
    }
}

/// The part that a model maps into itself, or whose coordinates it has.
fn shown_part(pmi: &Pmi, model: &Representation) -> Option<Source> {
    let referred = |id: Id| pmi.records.get(&id).map(Record::references).unwrap_or_default();
    let mapped = model
        .items
        .iter()
        .filter(|id| pmi.records.get(id).is_some_and(|own| own.part("MAPPED_ITEM").is_some()));
    let shapes = mapped.flat_map(|&id| referred(id)).flat_map(referred);
    shapes.chain([model.context]).find_map(|id| Some(pmi.anchors.get(&id)?.0))
}

fn annotation(reader: &ItemReader, id: Id) -> Parsed<Mesh> {
    let entity = reader.file.get(id)?;
    let mut mesh = Mesh {
        name: entity.item_name(),
        colour: Some(Colour::new(INK)),
        source: Source::Entity(id),
        ..Mesh::default()
    };
    let item = entity.own(Kind::StyledItem)?.skip()?.reference()?;
    add_item(reader, &reader.geometry(), item, &Transform::IDENTITY, &mut mesh)?;
    if mesh.edges.iter().flatten().any(|point| !point.iter().all(|x| x.abs() < LARGEST)) {
        return Err(entity.fault("a coordinate is absurdly large"));
    }
    Ok(mesh)
}

fn add_item(
    reader: &ItemReader,
    geometry: &Geometry,
    id: Id,
    outer: &Transform,
    mesh: &mut Mesh,
) -> Parsed<()> {
    geometry.nested(id, |entity| {
        let place = reader.repositioned(&entity, outer)?;
        let lines = match entity.kind {
            Kind::TessellatedSet | Kind::GeometricSet => {
                let members = entity.own(entity.kind)?.references()?;
                return members
                    .into_iter()
                    .try_for_each(|member| add_item(reader, geometry, member, &place, mesh));
            }
            kind if kind.is_tessellated() => {
                let mut filled = Vec::new();
                reader.tessellated(&entity, &mut filled, &mut Report::new())?;
                for own in filled {
                    let first = mesh.positions.len() as u32;
                    mesh.positions.extend(own.positions.iter().map(|&point| outer.point(point)));
                    mesh.triangles
                        .extend(own.triangles.iter().map(|corners| corners.map(|corner| first + corner)));
                }
                return Ok(());
            }
            Kind::Polyline => {
                vec![entity.own(Kind::Polyline)?.collect(|list| geometry.point(list.reference()?))?]
            }
            kind if kind.is_curve() => {
                let piece = geometry.curve(id)?;
                let chords = (0..=CHORDS).map(|step| piece.point_at_share(step as f64 / CHORDS as f64));
                Vec::from_iter(piece.range().is_finite().then(|| chords.collect()))
            }
            _ if entity.keywords().eq_ignore_ascii_case("TESSELLATED_CURVE_SET") => {
                line_strips(reader, &entity)?
            }
            _ => Vec::new(),
        };
        let lines = lines.into_iter().filter(|line: &Vec<Vec3>| line.len() > 1);
        mesh.edges.extend(lines.map(|line| line.into_iter().map(|point| place.point(point)).collect()));
        Ok(())
    })
}

fn line_strips(reader: &ItemReader, entity: &Entity) -> Parsed<Vec<Vec<Vec3>>> {
    let mut own = entity.own(Kind::Item)?;
    let mut list = reader.file.get(own.skip()?.reference()?)?.expect(Kind::Coordinates)?;
    let points = list.skip()?.collect(|point| Ok(Vec3::from(point.triple()?) * reader.units.length))?;
    let point = |number: usize| points.get(number.wrapping_sub(1)).copied();
    let missing = || entity.fault("a line names a point that is not in the list");
    own.collect(|strip| strip.collect(|list| point(Attributes::count(list)?).ok_or_else(missing)))
}
