//! Loose faces: trimmed (144) and bounded (143) surfaces, bounded planes (108), and whole surfaces.

use std::f64::consts::TAU;

use super::basis::Basis;
use super::boundary::{Boundary, Offered};
use super::visit::Visit;
use crate::formats::iges::syntax::{Fault, Id, Record};
use crate::geom::{Aabb, CurvePiece, Transform, Vec3, reverse_chain};
use crate::model::{Body, Cause, Face, NoteKind};

/// What a face's entity says: its surface, and its loops. With no loop marked as outer, they are all holes.
struct Outline {
    surface: Id,
    basis: Basis,
    loops: Vec<Offered>,
    has_outer: bool,
}

impl Visit<'_> {
    /// A body of the one face that an entity stands for; of none if the entity has no bounds or no area.
    pub fn loose_face(&mut self, id: Id, outer: &Transform) -> Result<Body, Fault> {
        let outline = match self.file.entry(id).kind {
            108 => self.enter(id, outer, |visit, record, map| visit.bounded_plane(record, map, outer))?,
            143 => self.enter(id, outer, Self::bounded_surface)?,
            144 => self.enter(id, outer, Self::trimmed_surface)?,
            402 => self.enter(id, outer, Self::plane_with_holes)?,
            _ => {
                Outline { surface: id, basis: self.surface(id, outer)?, loops: Vec::new(), has_outer: false }
            }
        };
        let Outline { surface, basis, loops, has_outer } = outline;
        if basis.is_point() {
            return Ok(self.omit(id, "a face with no area"));
        }
        let mut boundaries = Vec::new();
        if !has_outer {
            match basis.border() {
                Some(border) => boundaries.push(Boundary::of_border(&basis, border)),
                None if basis.ranges().iter().all(|range| range.is_finite()) => {}
                None if loops.is_empty() => return Ok(self.omit(id, "an unbounded surface")),
                None => return Err(id.fault("it has no outer boundary, and its surface is unbounded")),
            }
        }
        for offered in loops {
            boundaries.push(offered.choose(&basis, self.context.resolution, &mut self.report)?);
        }
        let is_enclosed = has_outer || basis.limits.is_some();
        if is_enclosed && boundaries.iter().all(|boundary| boundary.pieces.is_empty()) {
            return Ok(self.omit(id, "a face with no area"));
        }
        boundaries.retain(|boundary| !boundary.pieces.is_empty());

        // Files mark the wrong loop as outer, and 143 marks none. Beside a loop that goes around the
        // surface, those that enclose something are holes.
        let areas: Option<Vec<f64>> = boundaries.iter().map(|boundary| boundary.area.map(f64::abs)).collect();
        let largest =
            areas.and_then(|areas| (0..areas.len()).rev().max_by(|&a, &b| areas[a].total_cmp(&areas[b])));
        let outer_loop = largest.filter(|_| is_enclosed);
        let mut body = Body::default();
        let add = |(index, boundary): (usize, Boundary)| {
            let mut ring = body.add_loop(boundary.pieces);
            if boundary.area.is_some_and(|area| (area > 0.0) != (Some(index) == outer_loop)) {
                ring.reverse();
            }
            ring
        };
        let loops = boundaries.into_iter().enumerate().map(add).collect();
        let colour = self.context.colour(id).or_else(|| self.context.colour(surface));
        let mut face = Face { colour, ..Face::new(basis.surface, loops, id.source()) };
        if basis.plane.mirrors() != self.context.placement(id, outer)?.mirrors() {
            face.flip();
        }
        body.add_face(face);
        Ok(body)
    }

    fn omit(&mut self, id: Id, what: &str) -> Body {
        self.report.add(NoteKind::Omitted, Cause::NotShape, id.source(), what);
        Body::default()
    }

    /// Entity 144.
    fn trimmed_surface(&mut self, record: &Record, map: &Transform) -> Result<Outline, Fault> {
        let surface = self.file.pointer(record, 1)?;
        let (basis, outer_loop) = (self.surface(surface, map)?, self.file.optional(record, 4)?);
        let holes = (0..record.count(3)?).map(|index| self.file.pointer(record, 5 + index));
        let ids: Vec<Id> = outer_loop.map(Ok).into_iter().chain(holes).collect::<Result<_, _>>()?;
        let loops = ids.into_iter().map(|id| self.offered(id, &basis, map)).collect::<Result<_, _>>()?;
        Ok(Outline { surface, basis, loops, has_outer: outer_loop.is_some() })
    }

    /// Entity 143.
    fn bounded_surface(&mut self, record: &Record, map: &Transform) -> Result<Outline, Fault> {
        let surface = self.file.pointer(record, 2)?;
        let basis = self.surface(surface, map)?;
        let offered = |index| self.offered(self.file.pointer(record, 4 + index)?, &basis, map);
        let loops: Vec<Offered> = (0..record.count(3)?).map(offered).collect::<Result<_, _>>()?;
        Ok(Outline { surface, basis, has_outer: !loops.is_empty(), loops })
    }

    /// Entity 108.
    fn bounded_plane(
        &mut self,
        record: &Record,
        map: &Transform,
        outer: &Transform,
    ) -> Result<Outline, Fault> {
        let basis = self.surface(record.id, outer)?;
        let bound =
            self.file.optional(record, 5)?.map(|curve| self.offered(curve, &basis, map)).transpose()?;
        Ok(Outline {
            surface: record.id,
            basis,
            has_outer: bound.is_some(),
            loops: bound.into_iter().collect(),
        })
    }

    /// Entity 402, form 9: a bounded plane, and planes that are holes in it.
    fn plane_with_holes(&mut self, record: &Record, map: &Transform) -> Result<Outline, Fault> {
        let mut plane = |index| {
            let id = self.file.pointer(record, index)?;
            if self.file.entry(id).kind != 108 {
                return Err(self.wrong_kind(id, "a plane"));
            }
            self.enter(id, map, |visit, record, own| visit.bounded_plane(record, own, map))
        };
        let mut outline = plane(3)?;
        for index in 0..record.count(2)? {
            outline.loops.extend(plane(4 + index)?.loops);
        }
        Ok(outline)
    }

    /// Entity 141 or 142 outside a face: its curves in space, or else the images of its parameter curves.
    pub fn curve_on_surface(&mut self, id: Id, outer: &Transform) -> Result<Vec<CurvePiece>, Fault> {
        let surface_at = if self.file.entry(id).kind == 141 { 3 } else { 2 };
        let basis = self.enter(id, outer, |visit, record, map| {
            visit.surface(visit.file.pointer(record, surface_at)?, map)
        })?;
        let offered = self.offered(id, &basis, outer)?;
        let lifted = || offered.plane.iter().map(|pcurve| pcurve.lifted(&basis.surface)).collect();
        Ok(if offered.space.is_empty() { lifted() } else { offered.space })
    }

    /// Both forms of a loop. One that cannot be read is left empty, if the other can.
    fn offered(&mut self, id: Id, basis: &Basis, outer: &Transform) -> Result<Offered, Fault> {
        let (space, plane, prefers_plane) = match self.file.entry(id).kind {
            141 => self.enter(id, outer, |visit, record, map| {
                let (space, plane) = visit.boundary_curves(record, basis, map)?;
                Ok((space, plane, record.real(2)? == 2.0))
            })?,
            142 => self.enter(id, outer, |visit, record, map| {
                let mut chain = |index, map| {
                    visit.file.optional(record, index)?.map_or(Ok(Vec::new()), |id| visit.chain(id, map))
                };
                let plane = if basis.has_parameters { chain(3, &basis.plane) } else { Ok(Vec::new()) };
                Ok((chain(4, map), plane, record.real(5)? == 1.0))
            })?,
            _ => (self.chain(id, outer), Ok(Vec::new()), false),
        };
        let (space, mut plane) = match (space, plane) {
            (Ok(space), Ok(plane)) => (space, plane),
            (Ok(space), Err(_)) if !space.is_empty() => (space, Vec::new()),
            (Err(_), Ok(plane)) if !plane.is_empty() => (Vec::new(), plane),
            (Err(fault), _) | (_, Err(fault)) => return Err(fault),
        };
        bring_into_turn(&mut plane, basis);
        Ok(Offered { id, space, plane, prefers_plane })
    }

    /// Entity 141: for each curve in space its sense, and the parameter curves that go with it.
    fn boundary_curves(
        &mut self,
        record: &Record,
        basis: &Basis,
        map: &Transform,
    ) -> Result<(Chain, Chain), Fault> {
        let (mut space, mut plane, mut at) = (Ok(Vec::new()), Ok(Vec::new()), 5);
        for _ in 0..record.count(4)? {
            let mut pieces = self.file.pointer(record, at).and_then(|id| self.chain(id, map));
            if let Ok(pieces) = &mut pieces
                && record.real(at + 1)? == 2.0
            {
                reverse_chain(pieces);
            }
            extend(&mut space, pieces);
            let count = record.count(at + 2)?;
            for index in (0..count).filter(|_| basis.has_parameters) {
                extend(
                    &mut plane,
                    self.file.pointer(record, at + 3 + index).and_then(|id| self.chain(id, &basis.plane)),
                );
            }
            at += 3 + count;
        }
        Ok((space, plane))
    }
}

type Chain = Result<Vec<CurvePiece>, Fault>;

fn extend(chain: &mut Chain, more: Chain) {
    match (&mut *chain, more) {
        (Ok(pieces), Ok(more)) => pieces.extend(more),
        (Ok(_), Err(fault)) => *chain = Err(fault),
        (Err(_), _) => {}
    }
}

/// Writers differ by whole turns on where a revolved arc's parameter starts; this undoes that.
fn bring_into_turn(chain: &mut [CurvePiece], basis: &Basis) {
    let Some(range) =
        basis.limits.map(|_| basis.ranges()[1]).filter(|_| basis.surface.axis_frame().is_some())
    else {
        return;
    };
    if chain.is_empty() || basis.surface.degree(1) != 2 {
        return;
    }
    let middle =
        Aabb::around(chain.iter().flat_map(|piece| [piece.start(), piece.point_at_share(0.5)])).centre().y;
    let shift = TAU * ((range.at(0.5) - middle) / TAU).round();
    if !range.contains(middle) && range.contains(middle + shift) {
        let map = Transform { shift: Vec3::y() * shift, ..Transform::IDENTITY };
        chain.iter_mut().for_each(|piece| *piece = piece.transformed(&map).unwrap_or_else(|| piece.clone()));
    }
}
