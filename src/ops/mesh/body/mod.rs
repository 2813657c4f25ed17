//! One body's triangles: its faces meshed in parallel, turned outward, parted where they collide, and joined.

use std::cell::LazyCell;

use rustc_hash::FxHashMap;

mod parting;

use super::Settings;
use super::face::FaceMesher;
use super::face_mesh::FaceMesh;
use super::refine::Pin;
use super::separate::{CollisionSearch, Joined};
use super::sides::{count_collisions, two_sided_faces, wrong_sides};
use crate::geom::Vec3;
use crate::model::interrupt::checkpoint;
use crate::model::{Body, Cause, Face, FaceId, FaceRun, Mesh, NoteKind, Report};
use crate::ops::collisions::Rims;
use crate::ops::face::crossing::report_crossing;
use crate::ops::face::outlines::{
    Attempt, EdgeSamples, FaceDomain, Failure, Outline, flattened_outlines, settle,
};
use crate::ops::heal::loops::close_loops;
use crate::ops::heal::shells::orient_shells;

/// Closing a gap of over this share of the body's size makes another shape, and is no repair.
const WIDEST_REPAIR: f64 = 0.1;

/// A face's mesh, and what its outline found wrong with its loops.
struct Meshed {
    mesh: FaceMesh,
    reversed: Vec<usize>,
    turned: Vec<(usize, usize)>,
    /// Whether it has been searched for collisions.
    is_searched: bool,
}

/// A body while it is being meshed.
struct BodyMesher<'a> {
    body: &'a mut Body,
    settings: Settings,
    samples: EdgeSamples,
    domains: Vec<FaceDomain>,
    /// Those of each face.
    pins: Vec<Vec<Pin>>,
    faces: Vec<Option<Result<Meshed, Failure>>>,
}

/// Meshes a body, and mends the directions of its loops and faces on the way.
pub(super) fn mesh_body(body: &mut Body, settings: Settings, report: &mut Report) -> Mesh {
    close_loops(body, report);
    let mut mesher = BodyMesher::new(body, settings);
    let wrong = mesher.mend_directions(report).map_or_else(Vec::new, |turned| mesher.wrong_sides(&turned));
    if !wrong.is_empty() {
        for face in wrong {
            body[face].same_sense = !body[face].same_sense;
            report.add(
                NoteKind::Repaired,
                Cause::Orientation,
                body[face].source,
                "a face lay on the wrong side of its loops",
            );
        }
        mesher = BodyMesher::new(body, settings);
        mesher.mend_directions(report);
    }
    let (mut mesh, notes) = if settings.printable && mesher.body.is_solid() {
        mesher.parted()
    } else {
        (mesher.joined().mesh, mesher.notes())
    };
    report.append(notes);
    if settings.edges {
        mesh.edges = mesher.samples.polylines(mesher.body);
    }
    mesh
}

impl<'a> BodyMesher<'a> {
    fn new(body: &'a mut Body, settings: Settings) -> Self {
        let mut samples = EdgeSamples::new(body, settings.quality);
        let domains = flattened_outlines(body, &mut samples, settings.quality);
        let (pins, faces) = body.faces.iter().map(|_| (Vec::new(), None)).unzip();
        let mut mesher = Self { body, settings, samples, domains, pins, faces };
        mesher.mesh_faces(false);
        mesher
    }

    /// Meshes the faces that have no mesh.
    fn mesh_faces(&mut self, is_parting: bool) {
        let Self { body, settings, domains, pins, .. } = self;
        settle(
            body,
            &Vec::from_iter(&body.faces),
            &mut self.samples,
            &mut self.faces,
            |number, samples, asked| {
                checkpoint();
                let (face, domain) = (&body.faces[number], &domains[number]);
                let fresh = (!domain.is_current(face, samples))
                    .then(|| Outline::new(body, face, samples, &domain.chart));
                let outline = match fresh.as_ref().unwrap_or(&domain.outline) {
                    Ok(outline) => outline,
                    Err(cause) => return Attempt::Done(Err(*cause)),
                };
                let mesher = FaceMesher {
                    body,
                    face,
                    chart: &domain.chart,
                    samples,
                    pins: &pins[number],
                    is_parting,
                    settings: *settings,
                };
                match mesher.mesh(outline, asked) {
                    Ok(Attempt::Done(mesh)) => Attempt::Done(Ok(Meshed {
                        mesh,
                        reversed: outline.reversed.clone(),
                        turned: outline.turned.clone(),
                        is_searched: false,
                    })),
                    Ok(Attempt::Resample(requests)) => Attempt::Resample(requests),
                    Err(cause) => Attempt::Done(Err(cause)),
                }
            },
        );
    }

    /// Each face's mesh, which is empty if it has none.
    fn meshes(&self) -> Vec<&FaceMesh> {
        static NONE: FaceMesh = FaceMesh::EMPTY;
        self.faces.iter().map(|face| if let Some(Ok(meshed)) = face { &meshed.mesh } else { &NONE }).collect()
    }

    /// Turns loops and faces as the meshes show them to be. Gives the faces that were turned against their
    /// neighbours, or `None` if every loop and neighbour was right.
    fn mend_directions(&mut self, report: &mut Report) -> Option<Vec<FaceId>> {
        let mut had_wrong_loop = vec![false; self.faces.len()];
        for ((face, meshed), was_wrong) in
            self.body.faces.iter_mut().zip(&self.faces).zip(&mut had_wrong_loop)
        {
            let Some(Ok(Meshed { reversed, turned, .. })) = meshed else { continue };
            turned.iter().for_each(|&(ring, place)| face.loops[ring].coedges[place].reverse());
            reversed.iter().for_each(|&ring| face.loops[ring].reverse());
            *was_wrong = !(turned.is_empty() && reversed.is_empty());
            if *was_wrong {
                report.add(
                    NoteKind::Repaired,
                    Cause::Orientation,
                    face.source,
                    "a loop ran against its face",
                );
            }
        }
        let meshes = self.meshes();
        let origin = meshes.iter().find_map(|mesh| mesh.positions.first().copied()).unwrap_or_default();
        let volumes: Vec<f64> = meshes.iter().map(|mesh| cone_volume(mesh, origin)).collect();
        let mut turned = orient_shells(self.body, &volumes, report);
        if turned.is_empty() && !had_wrong_loop.contains(&true) {
            return None;
        }
        turned.retain(|face| !had_wrong_loop[face.index()]);
        Some(turned)
    }

    /// The faces that had better be the other side of their loops, which a second mesh tries for all at once.
    fn wrong_sides(&self, turned: &[FaceId]) -> Vec<FaceId> {
        let is_two_sided = two_sided_faces(self.body, &self.domains);
        if !is_two_sided.contains(&true) {
            return Vec::new();
        }
        let mut switched = self.body.clone();
        switched.faces.iter_mut().zip(&is_two_sided).for_each(|(face, switch)| face.same_sense ^= switch);
        let other = BodyMesher::new(&mut switched, self.settings);
        let [own_counts, other_counts] = [self, &other].map(|mesher| {
            let found = CollisionSearch::default().run(&mesher.domains, &mesher.joined(), &is_two_sided);
            count_collisions(&found, &is_two_sided)
        });
        let counts = other.faces.iter().enumerate().map(|(face, meshed)| {
            let has_other_side = matches!(meshed, Some(Ok(meshed)) if meshed.reversed.is_empty());
            (is_two_sided[face] && has_other_side).then_some([own_counts[face], other_counts[face]])
        });
        wrong_sides(self.body, &self.domains, &counts.collect::<Vec<_>>(), turned)
    }

    /// The mesh as it stands.
    fn joined(&self) -> Joined {
        join(self.body, &self.meshes())
    }

    /// What is amiss with the faces.
    fn notes(&self) -> Report {
        let mut notes = Report::new();
        let size = LazyCell::new(|| self.body.rough_bounds().size());
        for (face, meshed) in self.body.faces.iter().zip(&self.faces) {
            match meshed.as_ref().unwrap_or(&Err("its boundary does not settle")) {
                Ok(meshed) => self.report_on(face, &meshed.mesh, || *size, &mut notes),
                Err(cause) => {
                    notes.add(NoteKind::Lost, Cause::FaceFailed, face.source, format!("face: {cause}"))
                }
            }
        }
        notes
    }

    fn report_on(&self, face: &Face, mesh: &FaceMesh, body_size: impl FnOnce() -> f64, report: &mut Report) {
        let tolerance = self.settings.quality.tolerance;
        // Within the gaps of its edges, the file itself does not say where a face is.
        if mesh.missed > mesh.gap {
            let message = "a face could not be meshed finely enough";
            report.add_measured(
                NoteKind::ToleranceMissed,
                Cause::MeshTooCoarse,
                face.source,
                message,
                mesh.missed,
            );
        } else if face.coedges().any(|used| self.samples.is_thinned(used.edge)) {
            report.add(
                NoteKind::ToleranceMissed,
                Cause::MeshTooCoarse,
                face.source,
                "an edge would need over a million segments",
            );
        }
        report_crossing(face, mesh.tangled, tolerance.max(2.0 * mesh.gap), mesh.is_mostly_sound, report);
        if mesh.gap > tolerance {
            let (kind, message) = if mesh.gap > WIDEST_REPAIR * body_size() {
                (NoteKind::ToleranceMissed, "a face lies far from its edges")
            } else {
                (NoteKind::Repaired, "the gap between a face and its edges was closed")
            };
            report.add_measured(kind, Cause::Gap, face.source, message, mesh.gap);
        }
    }
}

/// The signed volume of the cone from `origin` over the triangles.
fn cone_volume(mesh: &FaceMesh, origin: Vec3) -> f64 {
    let corners =
        mesh.triangles.iter().map(|triangle| triangle.map(|corner| mesh.positions[corner as usize] - origin));
    corners.map(|[a, b, c]| a.dot(&b.cross(&c))).sum::<f64>() / 6.0
}

/// One mesh, in which faces share the points of the edges that they share.
fn join(body: &Body, faces: &[&FaceMesh]) -> Joined {
    let mut mesh = Mesh {
        name: body.name.clone(),
        colour: body.colour,
        source: body.source,
        tags: body.tags.clone(),
        ..Mesh::default()
    };
    mesh.triangles.reserve(faces.iter().map(|face| face.triangles.len()).sum());
    let on_edges = faces.iter().map(|face| face.successor.len()).sum::<usize>() / 2;
    let mut shared: FxHashMap<[u64; 3], u32> =
        FxHashMap::with_capacity_and_hasher(on_edges, Default::default());
    mesh.positions.reserve(faces.iter().map(|face| face.positions.len()).sum::<usize>() - on_edges);
    mesh.runs.reserve(faces.len());
    let (mut places, mut rims) = (Vec::new(), Rims::NONE);
    for (face, own) in body.faces.iter().zip(faces) {
        places.clear();
        for (i, &position) in own.positions.iter().enumerate() {
            let mut add = || {
                mesh.positions.push(position);
                mesh.positions.len() as u32 - 1
            };
            places.push(if i < own.successor.len() {
                *shared.entry(position.map(f64::to_bits).into()).or_insert_with(add)
            } else {
                add()
            });
        }
        for (&from, &next) in places.iter().zip(&own.successor) {
            let to = places[next as usize];
            rims.add(if face.same_sense { [from, to] } else { [to, from] }, mesh.runs.len());
        }
        let turned =
            own.triangles.iter().map(|&[a, b, c]| if face.same_sense { [a, b, c] } else { [a, c, b] });
        mesh.triangles.extend(turned.clone().map(|triangle| triangle.map(|corner| places[corner as usize])));
        if let Some(last) = (own.normals.len() as u32).checked_sub(1) {
            let first = mesh.normals.len() as u32;
            mesh.corner_normals
                .extend(turned.map(|triangle| triangle.map(|corner| first + corner.min(last))));
            mesh.normals
                .extend(own.normals.iter().map(|&normal| if face.same_sense { normal } else { -normal }));
        }
        mesh.runs.push(FaceRun {
            end: mesh.triangles.len(),
            colour: face.colour,
            source: face.source,
            tags: face.tags.clone(),
        });
    }
    Joined { mesh, rims }
}
