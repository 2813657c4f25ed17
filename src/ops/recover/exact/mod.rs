//! Finding the analytic geometry in a B-rep: the planes, cylinders, cones, spheres and tori among its free-form
//! surfaces, and the lines, circles and ellipses among its spline edges.
//!
//! Each free-form face is sampled and fitted (`surfaces.rs`). Neighbouring faces on one surface are grouped, and each
//! group becomes one face without the edges inside it (`merge.rs`). All other edges and vertices stay where they are.
//! The result is meshed and compared with the input. A group that fails is left unmerged, and a single face that
//! fails keeps its surface.

mod curves;
mod merge;
mod surfaces;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use self::curves::simplify_edges;
use self::merge::{EdgeUses, join_edges, merged_loops};
use self::surfaces::{AnalyticFace, analytic_faces};
use super::describe::analytic_face;
use super::facets::MAX_TURN;
use super::seams::add_seam_vertices;
use super::surfaces::{Footprint, surface_of};
use crate::geom::{SharedSorts, Vec3};
use crate::model::pmi::Anchor;
use crate::model::{Body, Face, FaceId, Part, Recovered, Report, Shell, Simplified, Source, VertexId};
use crate::ops::face::fault::FaceFault;
use crate::ops::heal::extract::extract;
use crate::ops::heal::{HealedBody, heal};
use crate::ops::mesh::{BodyMesh, mesh_body};
use crate::ops::triangulate::{DEFAULT_MESH_FRACTION, Meshing};

/// Two coarse meshes of one face may differ in area by this fraction.
const MAX_AREA_DIFFERENCE: f64 = 0.05;
/// A group is first unmerged, and then its faces keep their surfaces. If it still fails, the body stays as it was.
const MAX_ROUNDS: usize = 4;

/// The items of a part that its PMI refers to, and that must therefore keep their extent.
pub(crate) struct TiedItems {
    faces: FxHashSet<Source>,
    /// The vertices, and the ends of the edges.
    points: Vec<Vec3>,
}

impl TiedItems {
    pub fn of(part: &Part) -> Self {
        let mut tied = Self { faces: FxHashSet::default(), points: Vec::new() };
        let anchors = part.pmi.iter().flat_map(|pmi| pmi.anchors.values());
        for (_, anchor) in anchors.filter(|(source, _)| *source == part.source) {
            match anchor {
                Anchor::Items(sources) => tied.faces.extend(sources),
                Anchor::Edges(pieces) => {
                    tied.points.extend(pieces.iter().flat_map(|piece| [piece.start(), piece.end()]))
                }
                Anchor::Vertex(point) => tied.points.push(*point),
                _ => {}
            }
        }
        tied
    }
}

/// A body's faces as coarse triangles.
struct TrialMesh {
    triangles: Vec<Vec<[Vec3; 3]>>,
    is_faulty: Vec<bool>,
}

impl TrialMesh {
    fn new(body: &HealedBody, tolerance: f64) -> Self {
        let BodyMesh { mesh, faults } = mesh_body(body, Meshing::trial(Some(tolerance), MAX_TURN / 2.0));
        let mut is_faulty = vec![false; body.faces.len()];
        for (face, fault) in faults.iter().chain(body.guesses()) {
            is_faulty[face.index()] |=
                matches!(fault, FaceFault::BoundaryCrosses { .. }) || fault.is_loss(&body[*face]);
        }
        let mut start = 0;
        let of_face = |end: usize| {
            mesh.triangles[std::mem::replace(&mut start, end)..end]
                .iter()
                .map(|&at| mesh.corners(at))
                .collect()
        };
        Self { triangles: mesh.runs.iter().map(|run| run.end).map(of_face).collect(), is_faulty }
    }

    /// The area and the vector area of some faces.
    fn areas(&self, faces: &[usize]) -> (f64, Vec3) {
        let halves = faces
            .iter()
            .flat_map(|&face| &self.triangles[face])
            .map(|[a, b, c]| (b - a).cross(&(c - a)) / 2.0);
        halves.fold((0.0, Vec3::zeros()), |(area, sum), half| (area + half.norm(), sum + half))
    }
}

struct Simplifier<'a> {
    body: &'a HealedBody,
    trial: TrialMesh,
    uses: EdgeUses,
    /// For each face, the analytic surface that it lies on.
    analytic: Vec<Option<AnalyticFace>>,
    may_merge: Vec<bool>,
    /// For each vertex, whether PMI refers to it or to an edge that ends there.
    is_tied: Vec<bool>,
    tolerance: f64,
}

/// The body with analytic geometry wherever that is within `tolerance`, and a description of what changed.
pub(crate) fn simplify(
    original: Body,
    tolerance: f64,
    tied: &TiedItems,
    report: &mut Report,
) -> (Body, Recovered) {
    let mut notes = Report::new();
    let body = heal(original.clone(), &mut notes);
    let mesh_tolerance = DEFAULT_MESH_FRACTION * body.size();
    let trial = TrialMesh::new(&body, mesh_tolerance);
    let is_tied = |vertex: &Vec3| tied.points.iter().any(|point| (point - vertex).norm() <= mesh_tolerance);
    let mut simplifier = Simplifier {
        body: &body,
        uses: EdgeUses::new(&body),
        analytic: analytic_faces(&body, &trial, tolerance),
        may_merge: body.faces.iter().map(|face| !tied.faces.contains(&face.source)).collect(),
        is_tied: body.vertices.iter().map(is_tied).collect(),
        trial,
        tolerance,
    };
    for _ in 0..MAX_ROUNDS {
        let groups = simplifier.groups();
        let (result, found) = simplifier.build(&groups);
        if found.simplified.is_some_and(|counts| counts.surfaces + counts.edges + counts.merged == 0) {
            break;
        }

        // Compare each face with those that it replaces.
        let trial = TrialMesh::new(&heal(result.clone(), &mut Report::new()), mesh_tolerance);
        let mut has_failed = false;
        for (index, group) in
            groups.iter().enumerate().filter(|(_, group)| !simplifier.trial.is_faulty[group[0]])
        {
            let (old, new) = (simplifier.trial.areas(group), trial.areas(&[index]));

            // Chords cut off a strip along the border, which is much of a tiny face.
            let max_difference = MAX_AREA_DIFFERENCE * old.0 + mesh_tolerance * 4.0 * old.0.sqrt();
            if trial.is_faulty[index] || (new.0 - old.0).abs().max((new.1 - old.1).norm()) > max_difference {
                has_failed = true;
                match group[..] {
                    [face] => simplifier.analytic[face] = None,
                    _ => group.iter().for_each(|&face| simplifier.may_merge[face] = false),
                }
            }
        }
        if !has_failed {
            // The result is healed, so nothing will find these repairs again.
            body.guesses().iter().for_each(|(face, fault)| fault.report(&body[*face], &mut notes));
            report.append(notes);
            return (result, found);
        }
    }
    let free_forms = original.faces.iter().filter(|face| face.surface.is_free_form()).count();
    (
        original,
        Recovered {
            simplified: Some(Simplified { free_forms, ..Simplified::default() }),
            ..Recovered::default()
        },
    )
}

impl Simplifier<'_> {
    /// The faces that become one, shell by shell. The first of each group is its largest, and gives it its surface.
    fn groups(&self) -> Vec<Vec<usize>> {
        let (body, mut groups) = (self.body, Vec::new());
        let mut is_grouped = vec![false; body.faces.len()];
        for shell in &body.shells {
            let mut seeds: Vec<usize> = shell.faces.iter().map(|face| face.index()).collect();
            seeds.sort_rising(|&face| -self.trial.areas(&[face]).0);
            let first_of_shell = groups.len();
            for seed in seeds {
                if std::mem::replace(&mut is_grouped[seed], true) {
                    continue;
                }
                let (mut group, mut expanded_count) = (vec![seed], 0);
                while let Some(&face) = group.get(expanded_count) {
                    expanded_count += 1;
                    for coedge in body.faces[face].coedges() {
                        for other in
                            self.uses.faces(coedge.edge).filter(|_| self.uses.is_manifold(coedge.edge))
                        {
                            if !is_grouped[other] && self.belongs_with(other, seed) {
                                is_grouped[other] = true;
                                group.push(other);
                            }
                        }
                    }
                }
                groups.push(group);
            }
            groups[first_of_shell..].sort_by_cached_key(|group: &Vec<usize>| group.iter().min().copied());
        }
        groups
    }

    /// Whether a face lies on another's surface, and nothing that the user can see tells them apart.
    fn belongs_with(&self, face: usize, other: usize) -> bool {
        let [a, b] = [face, other].map(|face| &self.body.faces[face]);
        let is_tied = |face: &Face| {
            face.coedges()
                .any(|coedge| self.body[coedge.edge].ends.iter().any(|end| self.is_tied[end.index()]))
        };
        let (Some(analytic), Some(wanted)) = (&self.analytic[face], &self.analytic[other]) else {
            return false;
        };
        self.may_merge[face]
            && self.may_merge[other]
            && (a.colour, &a.tags) == (b.colour, &b.tags)
            && analytic.lies_on(wanted, self.tolerance)
            && !is_tied(a)
            && !is_tied(b)
    }

    /// The body with one face for each group.
    fn build(&self, groups: &[Vec<usize>]) -> (Body, Recovered) {
        let mut body = Body { faces: Vec::new(), shells: Vec::new(), ..Body::clone(self.body) };
        let (mut found, mut counts) = (Recovered::default(), Simplified::default());
        let mut shell_of = vec![0; self.body.faces.len()];
        for (index, shell) in self.body.shells.iter().enumerate() {
            shell.faces.iter().for_each(|face| shell_of[face.index()] = index);
            body.shells.push(Shell { kind: shell.kind, faces: Vec::new() });
        }
        let mut freed_vertices: Vec<VertexId> = Vec::new();
        for group in groups {
            let first = &self.body.faces[group[0]];
            let free_form_count =
                group.iter().filter(|&&face| self.body.faces[face].surface.is_free_form()).count();
            let face = match &self.analytic[group[0]] {
                Some(analytic) if free_form_count > 0 || group.len() > 1 => {
                    let loops = merged_loops(self.body, &self.uses, group, &mut freed_vertices);
                    let mut face = Face { loops, ..first.clone() };
                    let (surface, same_sense) =
                        surface_of(&analytic.shape, analytic.sense, || self.footprint(group, &face));
                    found.faces.push(analytic_face(
                        &analytic.shape,
                        analytic.sense,
                        &surface,
                        self.trial.areas(group).0,
                    ));
                    let members = group.iter().filter_map(|&face| self.analytic[face].as_ref());
                    found.distance = members
                        .map(|member| analytic.shape.error(&member.points))
                        .fold(found.distance, f64::max);
                    counts.surfaces += free_form_count;
                    counts.merged += group.len() - 1;
                    (face.surface, face.same_sense) = (Arc::new(surface), same_sense);
                    face
                }
                _ => {
                    counts.free_forms += free_form_count;
                    first.clone()
                }
            };
            body.shells[shell_of[group[0]]].faces.push(FaceId(body.faces.len() as u32));
            body.faces.push(face);
        }
        let shapes: Vec<_> =
            groups.iter().map(|group| Some(self.analytic[group[0]].as_ref()?.shape)).collect();
        let (edge_count, edge_error) = simplify_edges(&mut body, &shapes, self.tolerance);
        freed_vertices.retain(|vertex| !self.is_tied[vertex.index()]);
        join_edges(&mut body, &freed_vertices, self.tolerance);
        let mut body = extract(&body, &body.shells);
        add_seam_vertices(&mut body);
        (counts.edges, found.distance) = (edge_count, found.distance.max(edge_error));
        (body, Recovered { simplified: Some(counts), ..found })
    }

    fn footprint(&self, group: &[usize], face: &Face) -> Footprint {
        /// Each edge is drawn with this many chords, so that none comes near half a turn.
        const CHORDS: usize = 16;
        let (mut border, mut corners) = (Vec::new(), Vec::new());
        for coedge in face.coedges() {
            let edge = &self.body[coedge.edge];
            let mut points: Vec<Vec3> = edge.range.steps(CHORDS).map(|t| edge.curve.point(t)).collect();
            if !coedge.forward {
                points.reverse();
            }
            border.extend(points.windows(2).map(|pair| [pair[0], pair[1]]));
            corners.extend((edge.ends[0] != edge.ends[1]).then_some(points[0]));
        }
        let triangles = group.iter().flat_map(|&face| &self.trial.triangles[face]).copied().collect();
        Footprint { triangles, border, corners, on_axis: self.tolerance }
    }
}
