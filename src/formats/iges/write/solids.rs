//! Solids as manifold B-rep objects.

use super::Writer;
use super::fields::Pointer;
use super::patches::{Patch, extent};
use super::sections::{Entry, Role, constituent};
use super::trimmed::UNTRACED;
use crate::formats::decimal::{in_unit, undo_product};
use crate::formats::shapes::widening_cone;
use crate::geom::{Frame, Surface};
use crate::model::{Body, Coedge, EdgeId, Face, Loop, Shell};

/// A body's vertex and edge lists, in which each has its own number plus one.
struct Lists {
    vertices: Pointer,
    edges: Pointer,
}

impl Writer {
    pub(super) fn solid(&mut self, body: &Body, entry: Entry) -> Pointer {
        let lists = self.lists(body);
        let shells: Vec<Pointer> = body.shells.iter().map(|shell| self.shell(body, shell, &lists)).collect();
        self.out.add(entry.kind(186, 0), |p| {
            p.pointer(shells[0]).flag(true).integer(shells.len() - 1);
            shells[1..].iter().fold(p, |p, &void| p.pointer(void).flag(true))
        })
    }

    fn lists(&mut self, body: &Body) -> Lists {
        let vertices = self.out.add(constituent(502, 1), |p| {
            let points = body.vertices.iter().map(|&vertex| in_unit(vertex, self.unit));
            points.fold(p.integer(body.vertices.len()), |p, point| p.triple(point))
        });
        let curves =
            (0..body.edges.len() as u32).map(|id| self.edge_curve(body, &Coedge::new(EdgeId(id), true)));
        let curves: Vec<Pointer> = curves.collect();
        let edges = self.out.add(constituent(504, 1), |p| {
            curves.iter().zip(&body.edges).fold(p.integer(curves.len()), |p, (&curve, edge)| {
                edge.ends.iter().fold(p.pointer(curve), |p, end| p.pointer(vertices).integer(end.index() + 1))
            })
        });
        Lists { vertices, edges }
    }

    fn shell(&mut self, body: &Body, shell: &Shell, lists: &Lists) -> Pointer {
        let faces: Vec<_> = shell.faces.iter().map(|&id| self.face(body, &body[id], lists)).collect();
        self.out.add(constituent(514, 1), |p| {
            faces.iter().fold(p.integer(faces.len()), |p, &(face, agrees)| p.pointer(face).flag(agrees))
        })
    }

    /// The face, whose normal is its surface's, and whether that points out of the material.
    fn face(&mut self, body: &Body, face: &Face, lists: &Lists) -> (Pointer, bool) {
        if face.coedges().any(|coedge| coedge.pcurve.is_none()) {
            return (self.out.fail(UNTRACED), true);
        }
        let entry = self.entry(face.tags.name(), face.colour.or(body.colour), &face.tags, Role::Constituent);
        let (surface, patch) = match self.elementary(&face.surface) {
            Some(surface) => (surface, None),
            None => {
                let patch = self.patch(face, extent(face), Entry::of(Role::Constituent));
                (patch.pointer, Some(patch))
            }
        };
        let agrees = face.same_sense || patch.is_some();
        let loops = face.loops.iter().map(|ring| {
            let mut ring = ring.clone();
            if !agrees {
                ring.reverse();
            }
            self.edge_loop(body, &ring, patch.as_ref(), lists)
        });
        let loops: Vec<Pointer> = loops.collect();
        let face = self.out.add(entry.kind(510, 1), |p| {
            loops.iter().fold(p.pointer(surface).integer(loops.len()).flag(true), |p, &ring| p.pointer(ring))
        });
        (face, agrees)
    }

    /// Only a patch gets parameter curves: readers disagree on the parameters of the other surfaces.
    fn edge_loop(&mut self, body: &Body, ring: &Loop, patch: Option<&Patch>, lists: &Lists) -> Pointer {
        let uses: Vec<(Option<&Coedge>, Option<Pointer>)> = match patch {
            Some(patch) => ring
                .closed_pcurves()
                .iter()
                .map(|(pcurve, coedge)| (*coedge, Some(self.pcurve(pcurve, patch))))
                .collect(),
            None => ring.coedges.iter().map(|coedge| (Some(coedge), None)).collect(),
        };
        self.out.add(constituent(508, 1), |p| {
            p.integer(uses.len());
            let mut reached = 0;
            for (coedge, pcurve) in uses {
                match coedge {
                    Some(coedge) => {
                        reached = body.ends_of(coedge)[1].index();
                        p.integer(0)
                            .pointer(lists.edges)
                            .integer(coedge.edge.index() + 1)
                            .flag(coedge.forward)
                    }
                    None => p.integer(1).pointer(lists.vertices).integer(reached + 1).flag(true),
                };
                match pcurve {
                    Some(pcurve) => p.integer(1).flag(false).pointer(pcurve),
                    None => p.integer(0),
                };
            }
            p
        })
    }

    /// The surface as one of types 190 to 198, if it is one.
    fn elementary(&mut self, surface: &Surface) -> Option<Pointer> {
        let unit = self.unit;
        let length = |millimetres| undo_product(millimetres, unit);
        let (kind, frame, sizes) = match *surface {
            Surface::Plane { frame } => (190, frame, vec![]),
            Surface::Cylinder { frame, radius } => (192, frame, vec![length(radius)]),
            Surface::Cone { frame, radius, slope } => {
                let (frame, radius) = widening_cone(&frame, radius, slope);
                (194, frame, vec![length(radius), slope.abs().atan().to_degrees()])
            }
            Surface::Sphere { frame, radius } => (196, frame, vec![length(radius)]),
            Surface::Torus { frame, major, minor } if major > minor => {
                (198, frame, vec![length(major), length(minor)])
            }
            _ => return None,
        };
        let Frame { origin, x, z, .. } = frame;
        let (origin, axis, reference) = (self.point(origin), self.direction(z), self.direction(x));
        Some(self.out.add(constituent(kind, 1), |p| match surface {
            Surface::Sphere { .. } => p.pointer(origin).reals(sizes).pointer(axis).pointer(reference),
            _ => p.pointer(origin).pointer(axis).reals(sizes).pointer(reference),
        }))
    }
}
