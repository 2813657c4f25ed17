//! A volume: some or all triangles of an object, with the name, colours and place that one use gives them.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::model::Object;
use super::paint::{ColouredTriangle, Painter};
use super::slicers::Project;
use crate::formats::scene_graph::{ITEM_AS_TRIANGLES, transform_mesh};
use crate::geom::Transform;
use crate::model::interrupt::checkpoint;
use crate::model::{Cause, Colour, Mesh, NoteKind, Report, Source, Tags};

pub(super) struct Volume<'a> {
    pub object: &'a Object,
    /// Within the object's triangles, and not empty.
    pub triangles: Range<usize>,
    pub name: String,
    /// Counted from 1.
    pub filament: usize,
    pub transform: Transform,
    pub is_negative: bool,
}

impl Volume<'_> {
    fn paint(&self) -> &[(usize, Box<str>)] {
        let before = |end: usize| self.object.paint.partition_point(|(triangle, _)| *triangle < end);
        &self.object.paint[before(self.triangles.start)..before(self.triangles.end)]
    }

    /// About how many triangles its mesh will have. Each digit of paint adds one at most.
    pub fn cost(&self) -> u64 {
        let digits: usize = self.paint().iter().map(|(_, code)| code.len()).sum();
        (self.triangles.len() + digits + self.name.len()) as u64 + ITEM_AS_TRIANGLES
    }

    /// Paint beats the model's own colours, which beat the filament's.
    pub fn mesh(&self, project: &Project, report: &mut Report) -> Mesh {
        checkpoint();
        let source = &self.object.mesh;
        let tags = Tags::new(String::new(), false, self.object.metadata.layers.clone());
        let mut mesh = Mesh { name: self.name.clone(), tags, ..Mesh::default() };

        // A volume that is part of an object takes only the points that it uses.
        let mut corners = source.triangles[self.triangles.clone()].to_vec();
        if corners.len() == source.triangles.len() {
            mesh.positions.clone_from(&source.positions);
        } else {
            let mut new_indices = FxHashMap::default();
            for corner in corners.as_flattened_mut() {
                *corner = *new_indices.entry(*corner).or_insert_with(|| {
                    mesh.positions.push(source.positions[*corner as usize]);
                    mesh.positions.len() as u32 - 1
                });
            }
        }
        if project.colour(1).is_some() && project.colour(self.filament).is_none() && !self.is_negative {
            let message = "the colour of a filament that the project does not list, such as a mixed one";
            report.add(NoteKind::Omitted, Cause::NotShape, Source::Unknown, message);
        }
        let colour_of = |triangle: usize| {
            let run = source.runs.get(source.runs.partition_point(|run| run.end <= triangle));
            run.and_then(|run| run.colour).or(project.colour(self.filament))
        };
        let plain = corners.into_iter().zip(self.triangles.clone().map(colour_of));

        let painted = self.painted(plain.clone(), &mut mesh, project, report);
        let mut add = |(corners, colour): ColouredTriangle| {
            mesh.triangles.push(corners);
            mesh.end_run(colour, &Tags::NONE);
        };
        match painted {
            Some(triangles) => triangles.into_iter().for_each(&mut add),
            None => plain.for_each(&mut add),
        }
        mesh.gather_colour();
        transform_mesh(&mut mesh, &self.transform);
        mesh
    }

    /// The triangles with their paint, if they have any that can be shown. New points are added to `mesh`.
    fn painted(
        &self,
        plain: impl Iterator<Item = ColouredTriangle>,
        mesh: &mut Mesh,
        project: &Project,
        report: &mut Report,
    ) -> Option<Vec<ColouredTriangle>> {
        let mut omit = |cause, reason: &str| {
            report.add(
                NoteKind::Omitted,
                cause,
                Source::Unknown,
                format!("paint on {:?}: {reason}", self.name),
            );
        };
        if self.paint().is_empty() || self.is_negative {
            return None;
        }
        if project.colour(1).is_none() {
            omit(Cause::NotShape, "the file does not give the filaments' colours");
            return None;
        }
        let point_count = mesh.positions.len();
        let (mut painter, mut codes) = (Painter::new(&mut mesh.positions), self.paint().iter().peekable());
        let mut is_sound = true;
        for (index, triangle) in self.triangles.clone().zip(plain) {
            match codes.next_if(|(painted, _)| *painted == index) {
                Some((_, code)) => is_sound &= painter.add_painted(triangle, code, |n| project.colour(n)),
                None => painter.add_plain(triangle),
            }
        }
        let mut triangles = painter.finish();
        if !is_sound || triangles.is_none() {
            omit(Cause::DamagedAttribute, "some of it is damaged");
        }
        match &mut triangles {
            // The colours alternate in the order of the subdivision. Sorted, each is one run.
            Some(triangles) => triangles.sort_by_cached_key(|(_, colour)| colour.map(Colour::bytes)),
            None => mesh.positions.truncate(point_count),
        }
        triangles
    }
}
