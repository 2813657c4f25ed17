//! AP242's tessellated geometry.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::geometry::Geometry;
use super::item_reader::ItemReader;
use crate::formats::step::syntax::{Attributes, Entity, Fault, Id, Kind, Parsed};
use crate::geom::{LARGEST, Transform, Vec3};
use crate::model::{Colour, FaceRun, Mesh, Report, Source};

struct Gathered {
    mesh: Mesh,
    /// Faces may share a list, and may repeat each other's points in lists of their own.
    lists: FxHashMap<Id, Vec<Vec3>>,
    welded: FxHashMap<[u64; 3], u32>,
}

impl ItemReader<'_> {
    /// Adds a mesh for each solid or shell, and one for the loose faces of each set.
    pub fn tessellated(&self, entity: &Entity, meshes: &mut Vec<Mesh>, report: &mut Report) -> Parsed<()> {
        self.placed_meshes(&self.geometry(), entity.id, (&Transform::IDENTITY, None), meshes, report)
    }

    /// `outer` is the placement and colour that the sets around the item give it.
    fn placed_meshes(
        &self,
        geometry: &Geometry,
        id: Id,
        outer: (&Transform, Option<Colour>),
        meshes: &mut Vec<Mesh>,
        report: &mut Report,
    ) -> Parsed<()> {
        geometry.nested(id, |entity| {
            let holds_others = |kind| matches!(kind, Kind::TessellatedBody | Kind::TessellatedSet);
            let (members, placement) = if holds_others(entity.kind) {
                (entity.own(entity.kind)?.references()?, self.repositioned(&entity, outer.0)?)
            } else {
                (vec![id], *outer.0)
            };
            let colour = self.colours.of_surface(id).or(outer.1);
            let mesh = Mesh {
                name: entity.item_name(),
                colour,
                source: Source::Entity(id),
                is_stated_solid: entity.keywords().to_ascii_uppercase().contains("TESSELLATED_SOLID"),
                tags: self.marks.tags(String::new(), &[id]),
                ..Mesh::default()
            };
            let mut gathered = Gathered { mesh, lists: FxHashMap::default(), welded: FxHashMap::default() };
            for id in members {
                if holds_others(self.file.kind(id)) {
                    self.placed_meshes(geometry, id, (&placement, colour), meshes, report)?;
                    continue;
                }
                match self.file.get(id).and_then(|face| self.triangles(&face, &placement, &mut gathered)) {
                    Ok(()) => {
                        let end = gathered.mesh.triangles.len();
                        gathered.mesh.runs.push(FaceRun {
                            end,
                            colour: self.colours.of_surface(id),
                            source: Source::Entity(id),
                            tags: self.marks.tags(self.file.get(id)?.item_name(), &[id]),
                        });
                    }
                    Err(fault) => self.lose(report, id, "face", &fault),
                }
            }
            meshes.extend((!gathered.mesh.triangles.is_empty()).then_some(gathered.mesh));
            Ok(())
        })
    }

    /// `outer` after the item's own placement, if it has one.
    pub fn repositioned(&self, entity: &Entity, outer: &Transform) -> Parsed<Transform> {
        if !entity.has(Kind::Repositioned) {
            return Ok(*outer);
        }
        Ok(outer.after(&self.geometry().transform(entity.own(Kind::Repositioned)?.reference()?)?))
    }

    fn triangles(&self, entity: &Entity, outer: &Transform, gathered: &mut Gathered) -> Parsed<()> {
        if !(Kind::TriangleSet..=Kind::StripFace).contains(&entity.kind) {
            let drawn_only = entity.keywords().to_ascii_uppercase();
            let drawn_only = drawn_only.ends_with("_EDGE") || drawn_only.ends_with("_VERTEX");
            return if drawn_only { Ok(()) } else { Err(entity.is_not("a triangulated face")) };
        }
        let placement = Some(self.repositioned(entity, outer)?).filter(|own| *own != Transform::IDENTITY);
        let mut own = entity.own(Kind::TessellatedPatch)?;
        let list = own.reference()?;
        let normals = own.skip()?.collect(|normal| normal.triple().map(Vec3::from))?;
        if entity.is_complex() {
            own = entity.own(entity.kind)?;
        } else if matches!(entity.kind, Kind::TriangleFace | Kind::StripFace) {
            own.skip()?;
        }
        let chosen = own.collect(Attributes::count)?;
        let mut runs = || own.collect(|run| run.collect(Attributes::count));
        // A plain triangle is a strip of three.
        let strips = runs()?;
        let fans = if matches!(entity.kind, Kind::StripSet | Kind::StripFace) { runs()? } else { Vec::new() };
        let in_strips = strips.iter().flat_map(|strip| {
            strip
                .windows(3)
                .enumerate()
                .map(|(i, c)| if i % 2 == 0 { [c[0], c[1], c[2]] } else { [c[1], c[0], c[2]] })
        });
        let in_fans = fans.iter().flat_map(|fan| fan.windows(2).skip(1).map(|c| [fan[0], c[0], c[1]]));

        let Gathered { mesh, lists, welded } = gathered;
        let points = match lists.entry(list) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => {
                let mut own = self.file.get(list)?.expect(Kind::Coordinates)?;
                let points =
                    own.skip()?.collect(|point| Ok(Vec3::from(point.triple()?) * self.units.length))?;
                if points.iter().any(|point| point.amax() >= LARGEST) {
                    return Err(Fault::new(list, "a coordinate is absurdly large"));
                }
                slot.insert(points)
            }
        };
        let point = |number: usize| {
            let number = if chosen.is_empty() { number } else { *chosen.get(number.checked_sub(1)?)? };
            points.get(number.checked_sub(1)?).copied()
        };
        let mut triangles = Vec::new();
        for numbers in in_strips.chain(in_fans) {
            let [Some(a), Some(b), Some(c)] = numbers.map(point) else {
                return Err(entity.fault("a triangle names a point that is not in the list"));
            };
            let normal = |number: usize| normals.get(if normals.len() == 1 { 0 } else { number - 1 });
            let stated: Vec3 = numbers.into_iter().filter_map(normal).sum();
            triangles.push((if (b - a).cross(&(c - a)).dot(&stated) < 0.0 { -1 } else { 1 }, [a, b, c]));
        }
        // Some exporters wind a whole face against its normals.
        let backward = triangles.iter().map(|(agreement, _)| agreement).sum::<i64>() < 0;
        for (_, [a, b, c]) in triangles.into_iter().filter(|(_, [a, b, c])| a != b && b != c && c != a) {
            mesh.triangles.push(if backward { [a, c, b] } else { [a, b, c] }.map(|point| {
                let point = placement.as_ref().map_or(point, |placement| placement.point(point));
                *welded.entry(point.map(|x| (x + 0.0).to_bits()).into()).or_insert_with(|| {
                    mesh.positions.push(point);
                    mesh.positions.len() as u32 - 1
                })
            }));
        }
        Ok(())
    }
}
