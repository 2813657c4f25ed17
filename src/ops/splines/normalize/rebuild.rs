//! A new body from the pieces of an old one's faces.

use super::stops::{Stretch, Track, tracks};
use super::weld::welded;
use crate::geom::{Curve, CurvePiece, Interval, SplineError, Vec2};
use crate::model::parallel::*;
use crate::model::{Body, Cause, Coedge, Edge, EdgeId, Face, Loop, NoteKind, Report, Shell, VertexId};
use crate::ops::face::regions::{FacePieces, Piece, Trim, TrimKind};
use crate::ops::sets::DisjointSets;

/// Pcurves that err by under this share of the tolerance are not worth a note.
const UNNOTED_PCURVE: f64 = 1e-3;

/// One use of the stretch between two neighbouring stops of a track.
struct Step {
    track: usize,
    /// The lower stop.
    stop: usize,
    forward: bool,
    pcurve: Option<CurvePiece>,
}

/// The steps of each loop of each piece of a face.
type Steps = Vec<Vec<Vec<Step>>>;

pub(super) fn rebuild(
    old: &Body,
    faces: &[Option<FacePieces>],
    traced: bool,
    tolerance: f64,
    report: &mut Report,
) -> Body {
    let (tracks, stretches) = tracks(old, faces);
    let steps_of = |(face, stretches): (&Option<FacePieces>, &Vec<Option<Stretch>>)| {
        face.as_ref()
            .map(|face| Stepper { face, tracks: &tracks, traced, tolerance, error: 0.0 }.face(stretches))
    };
    let steps: Vec<_> = faces.par_iter().zip(&stretches).map(steps_of).collect();

    let old_vertices = old.vertices.len();
    let stop_count = tracks.last().map_or(0, |track| track.first + track.stops.len());
    let mut junctions = DisjointSets::new(old_vertices + stop_count);
    let member = |track: usize, stop: usize| old_vertices + tracks[track].first + stop;
    for (number, edge) in old.edges.iter().enumerate() {
        junctions.join(edge.ends[0].index(), member(number, 0));
        junctions.join(edge.ends[1].index(), member(number, tracks[number].stops.len() - 1));
    }
    for ring in steps.iter().flatten().flatten().flat_map(|(pieces, _)| pieces.iter().flatten()) {
        for (before, after) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            junctions.join(
                member(before.track, before.stop + usize::from(before.forward)),
                member(after.track, after.stop + usize::from(!after.forward)),
            );
        }
    }

    let mut builder = Builder {
        body: old.emptied(),
        vertices: vec![None; old_vertices + stop_count],
        edges: vec![None; stop_count],
        old,
        tracks: &tracks,
        junctions,
        widest_slack: faces.iter().flatten().map(|face| face.slack).fold(0.0, f64::max),
    };
    let mut steps = steps;
    let mut worst: f64 = 0.0;
    for shell in &old.shells {
        builder.body.shells.push(Shell { kind: shell.kind, faces: Vec::new() });
        for &id in &shell.faces {
            match (steps[id.index()].take(), &faces[id.index()]) {
                (Some(Ok((steps, error))), Some(face)) => {
                    if traced && error > tolerance {
                        report.add_approximation(
                            Cause::Fitted,
                            old[id].source,
                            "a boundary was traced on its surface",
                            error,
                            tolerance,
                        );
                    }
                    worst = worst.max(if error <= tolerance { error } else { 0.0 });
                    face.pieces
                        .iter()
                        .zip(steps)
                        .for_each(|(piece, loops)| builder.add_face(&old[id], piece, loops));
                }
                (Some(Err(error)), _) => report.add(
                    NoteKind::Lost,
                    Cause::FaceFailed,
                    old[id].source,
                    format!("face: a pcurve has no spline form: {error}"),
                ),
                _ => {}
            }
        }
    }
    if traced && worst > UNNOTED_PCURVE * tolerance {
        report.add_approximation(
            Cause::Fitted,
            old.source,
            "boundaries were traced on their surfaces",
            worst,
            tolerance,
        );
    }
    builder.body
}

/// Turns one face's trims into steps.
struct Stepper<'a> {
    face: &'a FacePieces,
    tracks: &'a [Track],
    traced: bool,
    tolerance: f64,
    error: f64,
}

impl Stepper<'_> {
    /// The steps, and the largest error of their pcurves.
    fn face(mut self, stretches: &[Option<Stretch>]) -> Result<(Steps, f64), SplineError> {
        let (face, mut stretches) = (self.face, stretches.iter().copied());
        let mut pieces = Vec::with_capacity(face.pieces.len());
        for piece in &face.pieces {
            let mut loops = Vec::with_capacity(piece.region.loops.len());
            for ring in &piece.region.loops {
                let (mut steps, mut poles) = (Vec::new(), Vec::new());
                for (trim, stretch) in ring.iter().zip(&mut stretches) {
                    match stretch {
                        Some(stretch) => self.add_steps(piece, trim, stretch, &mut steps)?,
                        None => poles.push(steps.len()),
                    }
                }
                if self.traced {
                    let pcurves =
                        welded(steps.iter_mut().filter_map(|step| step.pcurve.take()).collect(), &poles)?;
                    steps.iter_mut().zip(pcurves).for_each(|(step, pcurve)| step.pcurve = Some(pcurve));
                }
                loops.push(steps);
            }
            pieces.push(loops);
        }
        Ok((pieces, face.pcurve_error + self.error))
    }

    fn add_steps(
        &mut self,
        piece: &Piece,
        trim: &Trim,
        stretch: Stretch,
        steps: &mut Vec<Step>,
    ) -> Result<(), SplineError> {
        let track = &self.tracks[stretch.track];
        let (mut at, mut goal) = (track.stop_at(stretch.from), track.stop_at(stretch.to));
        if track.stops.len() == 2 && track.stops[0] == track.stops[1] {
            (at, goal) = (0, 1);
        }
        let (forward, mut reached) = (at < goal, trim.pcurve.from);
        while at != goal {
            let next = if forward { at + 1 } else { at - 1 };
            let mut pcurve = None;
            if self.traced {
                let to = if next == goal {
                    trim.pcurve.to
                } else {
                    self.pcurve_parameter(trim, stretch, track.stops[next])
                };
                let part = CurvePiece { curve: trim.pcurve.curve.clone(), from: reached, to };
                let (on_surface, error) = self.face.on_surface(piece, &part, self.tolerance)?;
                (pcurve, reached, self.error) = (Some(on_surface), to, self.error.max(error));
            }
            steps.push(Step { track: stretch.track, stop: at.min(next), forward, pcurve });
            at = next;
        }
        Ok(())
    }

    /// The pcurve's parameter for the track's.
    fn pcurve_parameter(&self, trim: &Trim, stretch: Stretch, t: f64) -> f64 {
        let range = trim.pcurve.range();
        if !matches!(trim.kind, TrimKind::Edge { in_step: false, .. }) {
            return range.clamp(t);
        }
        let guess = trim.pcurve.parameter((t - stretch.from) / (stretch.to - stretch.from));
        let uv: Vec2 =
            self.face.domain.chart.descend(self.tracks[stretch.track].point(t), trim.point(guess)).uv;
        trim.pcurve.curve.nearest_from(uv.push(0.0), guess, range).0
    }
}

/// Adds vertices and edges as the new faces come to use them.
struct Builder<'a> {
    body: Body,
    old: &'a Body,
    tracks: &'a [Track],
    /// The old vertices, then the stops.
    junctions: DisjointSets,
    widest_slack: f64,
    vertices: Vec<Option<VertexId>>,
    /// By the lower stop.
    edges: Vec<Option<EdgeId>>,
}

impl Builder<'_> {
    fn add_face(&mut self, old: &Face, piece: &Piece, mut loops: Vec<Vec<Step>>) {
        loops.iter_mut().for_each(|steps| steps.retain(|step| !self.has_collapsed(step)));
        let mut coedge = |step: Step| Coedge {
            edge: self.edge(step.track, step.stop),
            forward: step.forward,
            pcurve: step.pcurve.map(Into::into),
        };
        let loops = loops.into_iter().filter(|steps| !steps.is_empty());
        let mut loops: Vec<Loop> =
            loops.map(|steps| Loop { coedges: steps.into_iter().map(&mut coedge).collect() }).collect();
        if !old.same_sense {
            loops.iter_mut().for_each(Loop::reverse);
        }
        if !loops.is_empty() {
            self.body.add_face(Face {
                surface: piece.surface.clone(),
                loops,
                tags: old.tags.clone(),
                ..*old
            });
        }
    }

    /// Readers take an edge from a vertex to itself as a closed curve, so a step that became a point gets none.
    fn has_collapsed(&mut self, &Step { track, stop, .. }: &Step) -> bool {
        self.junction(track, stop) == self.junction(track, stop + 1)
            && self.tracks[track].may_collapse(stop, self.widest_slack)
    }

    fn junction(&mut self, track: usize, stop: usize) -> usize {
        self.junctions.find(self.old.vertices.len() + self.tracks[track].first + stop)
    }

    fn vertex(&mut self, track: usize, stop: usize) -> VertexId {
        let (old_vertices, leader) = (self.old.vertices.len(), self.junction(track, stop));
        *self.vertices[leader].get_or_insert_with(|| {
            let point = self.old.vertices.get(leader).copied().unwrap_or_else(|| {
                let number = leader - old_vertices;
                let owner = &self.tracks[self.tracks.partition_point(|track| track.first <= number) - 1];
                owner.point(owner.stops[number - owner.first])
            });
            self.body.add_vertex(point)
        })
    }

    fn edge(&mut self, number: usize, stop: usize) -> EdgeId {
        let track = &self.tracks[number];
        if let Some(edge) = self.edges[track.first + stop] {
            return edge;
        }
        let offset = track.offset((track.stops[stop] + track.stops[stop + 1]) / 2.0);
        let range = Interval::new(track.stops[stop] - offset, track.stops[stop + 1] - offset);
        // A short edge should not carry all of a long spline.
        let is_whole_edge = number < self.old.edges.len() && track.stops.len() == 2;
        let curve = match &track.curve {
            Curve::Nurbs(nurbs) if !is_whole_edge => {
                nurbs.segment(range).map_or_else(|_| track.curve.clone(), Curve::from)
            }
            curve => curve.clone(),
        };
        let ends = [self.vertex(number, stop), self.vertex(number, stop + 1)];
        self.body.edges.push(Edge { curve, range, ends });
        *self.edges[track.first + stop].insert(EdgeId(self.body.edges.len() as u32 - 1))
    }
}
