//! Plane drawings of a model: its section by a plane, or the outlines of its flat parts.
//!
//! A mesh of each body is sliced, which gives closed chains that know their faces ([`slicing`]). Their points are moved
//! onto the exact surfaces and edges ([`exact`]), and the stretches that are lines and arcs become those ([`spans`]).
//! The drawing is a document with one part for each body, whose free curves lie in the xy plane.

mod exact;
mod flat;
mod slicing;
mod spans;

pub(crate) use self::flat::flat_outlines;

use self::exact::ExactCut;
use self::slicing::{Side, slice};
use self::spans::{Contour, polyline};
use super::heal::{HealedBody, heal};
use super::mesh::verified_mesh;
use super::triangulate::Meshing;
use crate::geom::{Aabb, Frame, Interval, Transform, Vec3};
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;
use crate::model::{
    Cause, Document, FreeCurve, Instance, Mesh, NoteKind, Part, Report, Source, Tags, figure,
};

/// The default tolerance as a fraction of a body's size, which gives areas to about four digits.
const DEFAULT_FRACTION: f64 = 1e-5;
/// And at most this, in millimetres: well under the kerf of a laser.
const MAX_DEFAULT_TOLERANCE: f64 = 0.01;
/// The mesh that guides the cut has the caller's tolerance, but within these fractions of the body's size. It only has
/// to find every piece of the section.
const MESH_FRACTIONS: Interval = Interval::new(1e-5, 1e-4);
/// A point within this fraction of its body's size from the plane lies in it. That covers single precision.
const IN_PLANE_FRACTION: f64 = 2e-6;

/// A body or a mesh that is ready to be cut.
struct Workpiece {
    name: String,
    body: Option<HealedBody>,
    /// Equal points are one vertex. If there is a body, the mesh has a run for each of its faces.
    mesh: Mesh,
    size: f64,
    tolerance: f64,
    mesh_tolerance: f64,
    /// What healing and meshing found. It counts only if the workpiece is drawn.
    notes: Report,
}

/// The contours of one placed workpiece.
#[derive(Clone)]
struct Figure {
    name: String,
    source: Source,
    contours: Vec<Contour>,
}

impl Workpiece {
    /// Takes the bodies and meshes out of each part.
    fn all_of(document: &mut Document, meshing: Meshing) -> Vec<Vec<Self>> {
        let of_part = |part: &mut Part| {
            let title = part.title().to_owned();
            let new = |body, mesh: Mesh, size: f64, mesh_tolerance, notes| {
                let name =
                    if part.name.is_empty() && !mesh.name.is_empty() { &mesh.name } else { &title }.clone();
                let tolerance =
                    meshing.tolerance.unwrap_or((DEFAULT_FRACTION * size).min(MAX_DEFAULT_TOLERANCE));
                Self { name, body, mesh, size, tolerance, mesh_tolerance, notes }
            };
            let of_bodies = std::mem::take(&mut part.bodies).into_iter().par_map(|body| {
                let mut notes = Report::new();
                let body = heal(body, &mut notes);
                let size = body.size();
                let tolerance =
                    size * MESH_FRACTIONS.clamp(meshing.tolerance.map_or(1.0, |length| length / size));
                // Removing self-intersections could move triangles from one face to the next.
                let guide = Meshing { tolerance: Some(tolerance), printable: false, ..meshing };
                let mesh = verified_mesh(&body, guide, &mut notes);
                new(Some(body), mesh, size, tolerance, notes)
            });
            let of_meshes = std::mem::take(&mut part.meshes).into_iter().par_map(|mut mesh| {
                mesh.weld();
                let size = Aabb::around(mesh.positions.iter().copied()).size();
                new(None, mesh, size, IN_PLANE_FRACTION * size, Report::new())
            });
            of_bodies.into_iter().chain(of_meshes).collect()
        };
        document.parts.iter_mut().par_map(of_part)
    }

    fn in_plane_distance(&self) -> f64 {
        IN_PLANE_FRACTION * self.size
    }

    /// The range of its heights above the xy plane of a frame.
    fn heights(&self, frame: &Frame) -> Interval {
        Interval::around(self.mesh.positions.iter().map(|&point| (point - frame.origin).dot(&frame.z)))
    }

    /// Its section by the xy plane of a frame, in that frame's coordinates.
    fn cut(&self, frame: &Frame, side: Side, report: &mut Report) -> Figure {
        checkpoint();
        let chains = slice(&self.mesh, frame, side, self.in_plane_distance());
        let source = self.mesh.source;
        let contours: Vec<Contour> = match &self.body {
            Some(body) if !chains.is_empty() => {
                let mut cut = ExactCut::new(self, body, frame);
                let contours = chains.iter().map(|chain| cut.contour(chain)).collect();
                if cut.largest_miss > self.tolerance {
                    let message = "the plane grazes a face, where the section follows its triangles";
                    report.add_measured(
                        NoteKind::ToleranceMissed,
                        Cause::Faceted,
                        source,
                        message,
                        cut.largest_miss,
                    );
                }
                contours
            }
            _ => {
                let contour = |chain: &slicing::Chain| {
                    let points: Vec<Vec3> =
                        chain.crossings.iter().map(|at| flattened(frame, at.point)).collect();
                    Contour::new(polyline(&points, self.tolerance / 2.0), self.tolerance)
                };
                chains.iter().map(contour).collect()
            }
        };
        let contours: Vec<Contour> =
            contours.into_iter().filter(|contour| !contour.spans.is_empty()).collect();
        if contours.iter().any(|contour| !contour.is_closed()) {
            let message = "a body is not closed, so its section has open ends";
            report.add(NoteKind::Noted, Cause::FreeEdge, source, message);
        }
        Figure { name: self.name.clone(), source, contours }
    }
}

/// The coordinates of a point in the frame's xy plane.
fn flattened(frame: &Frame, point: Vec3) -> Vec3 {
    frame.local(point).xy().push(0.0)
}

/// A frame of the world in the coordinates of a rigidly placed part.
fn in_part(frame: &Frame, placement: &Transform) -> Frame {
    let back = placement.linear.transpose();
    Frame {
        origin: back * (frame.origin - placement.shift),
        x: back * frame.x,
        y: back * frame.y,
        z: back * frame.z,
    }
}

/// The frame of the plane at which one coordinate has this value. Drawings are seen from above, from the front or from
/// the right, so both of their coordinates are the model's.
pub(crate) fn axis_plane(axis: usize, level: f64) -> Frame {
    let [x, y] = [[Vec3::y(), Vec3::z()], [Vec3::x(), Vec3::z()], [Vec3::x(), Vec3::y()]][axis];
    Frame { origin: Vec3::ith(axis, level), x, y, z: x.cross(&y) }
}

/// Replaces the document's contents by their section at `level` along a coordinate axis. Placements must be rigid.
///
/// The error says why there is nothing to draw.
pub(crate) fn section(
    document: &mut Document,
    (axis, level): (usize, f64),
    meshing: Meshing,
    report: &mut Report,
) -> Result<(), String> {
    let (plane, mut workpieces) = (axis_plane(axis, level), Workpiece::all_of(document, meshing));

    // Find the occurrences that reach the plane.
    let (mut reached, mut extent, mut is_used) = (Vec::new(), Vec::new(), Vec::new());
    let mut is_in_face = false;
    for placed in document.placed() {
        checkpoint();
        let (part, frame) = (placed.instance.part.0, in_part(&plane, &placed.transform));
        for (index, workpiece) in workpieces[part].iter().enumerate() {
            let (heights, margin) = (workpiece.heights(&frame), workpiece.in_plane_distance());
            extent.extend([heights.min, heights.max].into_iter().filter(|height| height.is_finite()));
            if heights.min <= margin && heights.max >= -margin {
                is_in_face |= slicing::has_triangle_in_plane(&workpiece.mesh, &frame, margin);
                reached.push((workpiece, frame));
                is_used.push((part, index));
            }
        }
    }

    // Where the plane lies in a face, the two sides differ. Take that of the greater coordinate, if there is one.
    let upward = plane.z[axis] > 0.0;
    let sides = if upward { [Side::Above, Side::Below] } else { [Side::Below, Side::Above] };
    let found = sides.into_iter().zip(["above", "below"]).find_map(|(side, word)| {
        let mut notes = Report::new();
        let figures =
            each(reached.clone(), &mut notes, |(workpiece, frame), notes| workpiece.cut(&frame, side, notes));
        figures.iter().any(|figure| !figure.contours.is_empty()).then_some((figures, notes, word))
    });
    is_used
        .into_iter()
        .for_each(|(part, index)| report.append(std::mem::take(&mut workpieces[part][index].notes)));
    let name = ["x", "y", "z"][axis];
    let Some((figures, notes, word)) = found else {
        let range = Interval::around(extent.into_iter().map(|height| level + height * plane.z[axis]));
        let reach =
            format!("; the model reaches from {name}={} to {name}={}", figure(range.min), figure(range.max));
        return Err(format!(
            "the plane {name}={level} cuts nothing{}",
            if range.is_finite() { &reach } else { "" }
        ));
    };
    report.append(notes);
    if is_in_face {
        let message = format!("the plane lies in a face, so the section is that just {word} {name}={level}");
        report.add(NoteKind::Noted, Cause::Degenerate, Source::Unknown, message);
    }
    draw(document, figures);
    Ok(())
}

/// Makes the figures the document's only contents.
fn draw(document: &mut Document, figures: Vec<Figure>) {
    (document.parts, document.roots) = Default::default();
    for Figure { name, source, contours } in figures.into_iter().filter(|figure| !figure.contours.is_empty())
    {
        let curve = |contour: &Contour| FreeCurve {
            name: String::new(),
            colour: None,
            source,
            piece: contour.to_curve(),
            tags: Tags::NONE,
        };
        let part = document.push_part(Part {
            name,
            curves: contours.iter().map(curve).collect(),
            ..Part::default()
        });
        document.roots.push(Instance::in_place(part));
    }
}
