//! Wireframes: edges and vertices that bound no face.

use rustc_hash::FxHashSet;

use super::faces::EdgeKey;
use super::item_reader::ItemReader;
use crate::formats::step::syntax::{Entity, Id, Kind, Parsed};
use crate::model::{Part, Report};

impl ItemReader<'_> {
    /// Adds each edge once as a free curve, however many loops use it, and each lone vertex as a point.
    pub fn wireframe(&self, model: &Entity, part: &mut Part, report: &mut Report) {
        let (mut pending, mut seen) = (vec![model.id], FxHashSet::default());
        while let Some(id) = pending.pop() {
            if seen.insert(EdgeKey::Entity(id)) {
                match self.file.get(id).and_then(|member| self.wire_member(model, &member, &mut seen, part)) {
                    Ok(inner) => pending.extend(inner.into_iter().rev()),
                    Err(fault) => self.lose(report, id, "curve", &fault),
                }
            }
        }
    }

    /// Adds what a member is by itself, and gives the members that it holds.
    fn wire_member(
        &self,
        model: &Entity,
        member: &Entity,
        seen: &mut FxHashSet<EdgeKey>,
        part: &mut Part,
    ) -> Parsed<Vec<Id>> {
        let geometry = self.geometry();
        let edges = match member.kind {
            Kind::WireModel | Kind::EdgeSet => return member.own(member.kind)?.references(),
            Kind::Path | Kind::EdgeLoop => return member.own(Kind::Path)?.references(),
            Kind::VertexShell | Kind::VertexLoop | Kind::OrientedEdge => {
                return Ok(vec![member.own(member.kind)?.reference()?]);
            }
            Kind::VertexPoint => {
                let position = geometry.point(member.own(Kind::VertexPoint)?.reference()?)?;
                part.points.push(self.free_point(model, member, position));
                return Ok(Vec::new());
            }
            Kind::PolyLoop => {
                let corners = member.own(Kind::PolyLoop)?.references()?;
                let sides = corners.iter().zip(corners.iter().cycle().skip(1)).filter(|(a, b)| a != b);
                sides
                    .map(|(&a, &b)| EdgeKey::Side(a.min(b), a.max(b)))
                    .filter(|&side| seen.insert(side))
                    .collect()
            }
            _ => vec![EdgeKey::Entity(member.id)],
        };
        for key in edges {
            part.curves.push(self.free_curve(model, member, geometry.edge(key)?.piece));
        }
        Ok(Vec::new())
    }
}
