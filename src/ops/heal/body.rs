//! A repaired, oriented body, with what every operation needs to know of its faces.
//!
//! Each fact about a face is worked out when it is first asked for, and then kept: its closed form, its chart and
//! coarse outline, and its area and volume. An operation that changes geometry makes a new healed body, which keeps
//! the facts about the faces that it did not touch.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use crate::geom::{Aabb, Chart, Curve, Vec3};
use crate::model::parallel::*;
use crate::model::{Body, EdgeId, Face, FaceId};
use crate::ops::face::fault::{FaceFailure, FaceFault};
use crate::ops::face::gap::{gap_by_formula, gap_of_outline};
use crate::ops::face::outlines::{EdgeSamples, FaceDomain, Quality, face_chart, outlines};
use crate::ops::face::regions::{Cutting, FacePieces, cut_face};
use crate::ops::face::volume::{FaceIntegrals, Moments, SimpleFace, integrate_on_pcurves, simple_face};

/// The sampling of the coarse outlines, with its tolerance as a fraction of the body's size. They orient loops and
/// guide the fitting of pcurves, so they can be as coarse as a mesh for the screen.
const COARSE: Quality = Quality { tolerance: 2e-3, angle: 0.4 };
/// A spline surface that is this close to a plane, as a fraction of the body's size, is oriented as that plane.
const FLATNESS: f64 = 1e-5;
/// The tolerance of the pcurves along which faces are integrated, as a fraction of the body's size. It limits the
/// accuracy of areas and volumes to about six digits.
const INTEGRATION_TOLERANCE: f64 = 2e-7;
/// A closed form takes well under a microsecond for each edge, so fewer faces are not worth a parallel task.
const SIMPLE_FACES_PER_TASK: usize = 64;

/// A body whose loops are closed and run the right way, whose neighbouring faces agree, and whose solids face outward.
///
/// It can be read as a [`Body`], but not changed.
#[derive(Clone)]
pub(crate) struct HealedBody {
    pub(super) body: Body,
    pub(super) facts: Facts,
}

/// What is known about a healed body. It holds for any body of the same geometry, whatever its names and colours.
#[derive(Clone)]
pub(super) struct Facts {
    bounds: Aabb,
    faces: Vec<FaceFacts>,
    /// Whether most faces of the solid pointed inward before it was healed.
    pub was_inside_out: bool,
    /// The repairs for which there was no evidence.
    pub guesses: Vec<(FaceId, FaceFault)>,
}

#[derive(Clone, Default)]
struct FaceFacts {
    simple: OnceLock<Option<SimpleFace>>,
    domain: OnceLock<Arc<FaceDomain>>,
    gap: OnceLock<f64>,
    integrals: OnceLock<Result<FaceIntegrals, FaceFailure>>,
    /// Only for a face that was integrated along its pcurves. Boxed, since few conversions need them.
    moments: OnceLock<Box<Moments>>,
}

/// New geometry for some edges and faces, which keeps their places, directions and parameter ranges.
#[derive(Default)]
pub(crate) struct Replacements {
    pub curves: Vec<(EdgeId, Curve)>,
    pub faces: Vec<(FaceId, Face)>,
}

impl Deref for HealedBody {
    type Target = Body;

    fn deref(&self) -> &Body {
        &self.body
    }
}

impl HealedBody {
    /// For a body that is sound by construction, because an operation built it from a healed body or mesh.
    pub fn derived(body: Body) -> Self {
        let faces = vec![FaceFacts::default(); body.faces.len()];
        Self {
            facts: Facts { bounds: body.rough_bounds(), faces, was_inside_out: false, guesses: Vec::new() },
            body,
        }
    }

    /// The same body with some geometry replaced.
    pub fn with(mut self, Replacements { curves, faces }: Replacements) -> Self {
        if !curves.is_empty() {
            let mut is_replaced = vec![false; self.body.edges.len()];
            for (edge, curve) in curves {
                (self.body[edge].curve, is_replaced[edge.index()]) = (curve, true);
            }
            for (face, facts) in self.body.faces.iter().zip(&mut self.facts.faces) {
                if face.coedges().any(|coedge| is_replaced[coedge.edge.index()]) {
                    *facts = FaceFacts::default();
                }
            }
        }
        for (id, face) in faces {
            (self.body[id], self.facts.faces[id.index()]) = (face, FaceFacts::default());
        }
        self
    }

    pub fn into_body(self) -> Body {
        self.body
    }

    /// The box around a few points of each edge.
    pub fn rough_bounds(&self) -> Aabb {
        self.facts.bounds
    }

    /// The diagonal of that box.
    pub fn size(&self) -> f64 {
        self.facts.bounds.size()
    }

    /// The point from which the volumes of the faces are taken. One near the body keeps round-off small.
    pub fn apex(&self) -> Vec3 {
        if self.facts.bounds.is_empty() { Vec3::zeros() } else { self.facts.bounds.centre() }
    }

    pub fn was_inside_out(&self) -> bool {
        self.facts.was_inside_out
    }

    /// The repairs for which there was no evidence.
    pub fn guesses(&self) -> &[(FaceId, FaceFault)] {
        &self.facts.guesses
    }

    /// The closed form of the face with this index, if it has one.
    pub fn simple_face(&self, face: usize) -> Option<&SimpleFace> {
        let closed_form = || simple_face(self, &self.faces[face], self.apex(), FLATNESS * self.size());
        self.facts.faces[face].simple.get_or_init(closed_form).as_ref()
    }

    /// The indices of the faces that have no closed form.
    pub fn complex_faces(&self) -> Vec<usize> {
        let faces = Vec::from_iter(0..self.faces.len());
        batches(&faces, SIMPLE_FACES_PER_TASK)
            .par_flat_map(|batch| batch.iter().copied().filter(|&face| self.simple_face(face).is_none()))
    }

    /// The charts and coarse outlines of the faces with these indices.
    pub fn domains(&self, faces: &[usize]) -> Vec<&Arc<FaceDomain>> {
        // The missing ones are found together, so that each edge is sampled once. No lock is held meanwhile, since a
        // thread that waits for parallel work may take up other work on this body.
        let slot = |face: usize| &self.facts.faces[face].domain;
        let missing: Vec<usize> = faces.iter().copied().filter(|&face| slot(face).get().is_none()).collect();
        if !missing.is_empty() {
            let quality = COARSE.for_size(self.size());
            let missing_faces: Vec<&Face> = missing.iter().map(|&face| &self.faces[face]).collect();
            let mut samples = EdgeSamples::for_faces(self, &missing_faces, quality);
            let charts = missing_faces.iter().par_map(|face| face_chart(face, &samples));
            for (&face, domain) in
                missing.iter().zip(outlines(self, &missing_faces, charts, &mut samples, quality))
            {
                slot(face).get_or_init(|| Arc::new(domain));
            }
        }
        faces.iter().filter_map(|&face| slot(face).get()).collect()
    }

    /// How far each face's edges are from its surface.
    pub fn gaps(&self) -> Vec<f64> {
        let complex_faces = self.complex_faces();
        complex_faces.iter().zip(self.domains(&complex_faces)).par_for_each(|(&index, domain)| {
            let face = &self.faces[index];
            let gap = || gap_by_formula(self, face, &face.surface).unwrap_or_else(|| gap_of_outline(domain));
            self.facts.faces[index].gap.get_or_init(gap);
        });
        let of_face = |face: usize| {
            self.simple_face(face).map(|simple| &simple.gap).or(self.facts.faces[face].gap.get())
        };
        (0..self.faces.len()).map(|face| of_face(face).copied().unwrap_or(0.0)).collect()
    }

    /// The chart of the face with this index, if it has been needed before.
    pub fn known_chart(&self, face: usize) -> Option<Arc<Chart>> {
        self.facts.faces[face].domain.get().map(|domain| domain.chart.clone())
    }

    /// Fits pcurves to every face within `tolerance`, cuts it into pieces, and hands those to `finish`.
    pub fn cut_faces<T: Send>(
        &self,
        cutting: Cutting,
        tolerance: f64,
        finish: impl Fn(&Face, FacePieces) -> T + Sync,
    ) -> Vec<Result<T, FaceFailure>> {
        let domains = self.domains(&Vec::from_iter(0..self.faces.len()));
        let cut = |(face, domain)| Ok(finish(face, cut_face(self, face, domain, cutting, tolerance)?));
        self.faces.iter().zip(domains).par_map(cut)
    }

    /// Each face's area, and the volume of the cone over it from the [apex](Self::apex), to about six digits.
    pub fn integrals(&self) -> Vec<Result<FaceIntegrals, FaceFailure>> {
        let slot = |face: usize| &self.facts.faces[face].integrals;
        let mut missing = Vec::new();
        for face in (0..self.faces.len()).filter(|&face| slot(face).get().is_none()) {
            match self.simple_face(face).filter(|simple| simple.is_exact) {
                Some(simple) => _ = slot(face).set(Ok(simple.integrals)),
                None => missing.push(face),
            }
        }
        let size = self.size().max(f64::MIN_POSITIVE.sqrt());
        missing.iter().zip(self.domains(&missing)).par_for_each(|(&face, domain)| {
            let keep_all = Cutting::Keeping(|_| true);
            let pieces = cut_face(self, &self.faces[face], domain, keep_all, INTEGRATION_TOLERANCE * size);
            _ = slot(face).set(pieces.map(|pieces| {
                let (integrals, moments) = integrate_on_pcurves(pieces, self.apex(), size);
                _ = self.facts.faces[face].moments.set(Box::new(moments));
                integrals
            }));
        });
        (0..self.faces.len()).filter_map(|face| slot(face).get().copied()).collect()
    }

    /// The moments about the [apex](Self::apex) of the cone over a face whose [integrals](Self::integrals) were found.
    /// Unlike those, they are signed by the face's own normal.
    pub fn moments(&self, face: usize) -> Moments {
        match self.facts.faces[face].moments.get() {
            Some(moments) if self.faces[face].same_sense => **moments,
            Some(moments) => moments.negated(),
            None => Moments::of_simple_face(self, &self.faces[face], self.apex()),
        }
    }

    /// Reverses the loops and closed edges that the face's outline has found to run the wrong way. Tells whether
    /// there were any.
    pub(super) fn follow_outline(&mut self, face: usize) -> bool {
        let facts = &mut self.facts.faces[face];
        let Some(Ok(outline)) =
            facts.domain.get_mut().and_then(Arc::get_mut).map(|domain| &mut domain.outline)
        else {
            return false;
        };
        if outline.turned.is_empty() && outline.reversed.is_empty() {
            return false;
        }
        let loops = &mut self.body.faces[face].loops;
        outline.turned.drain(..).for_each(|(index, coedge)| loops[index].coedges[coedge].reverse());
        outline.reversed.drain(..).for_each(|index| loops[index].reverse());
        // With its loops put right, the face may now have a closed form.
        facts.simple.take();
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geom::{Frame, Surface};
    use crate::model::Report;
    use crate::ops::heal::heal;
    use crate::ops::test_shapes::{circle, sheet};

    #[test]
    fn an_outline_is_found_once_and_kept_until_its_face_changes() {
        let cap = || {
            sheet(
                Surface::Sphere { frame: Frame::WORLD, radius: 1.0 },
                vec![vec![circle(Vec3::zeros(), 1.0, 0.0)]],
            )
        };
        let mut body = cap();
        body.append_faces(cap());
        let healed = heal(body, &mut Report::new());
        let first: Vec<Arc<FaceDomain>> =
            (0..2).map(|face| healed.facts.faces[face].domain.get().unwrap().clone()).collect();

        let cut = healed.cut_faces(Cutting::Bezier, 1e-6, |_, pieces| pieces.domain);
        assert!(cut.into_iter().zip(&first).all(|(domain, first)| Arc::ptr_eq(&domain.unwrap(), first)));
        assert!((healed.integrals()[0].unwrap().area - std::f64::consts::TAU).abs() < 1e-6);

        let curves = vec![(EdgeId(1), healed.edges[1].curve.clone())];
        let changed = healed.with(Replacements { curves, faces: Vec::new() });
        let is_kept = changed
            .domains(&[0, 1])
            .into_iter()
            .zip(&first)
            .map(|(domain, first)| Arc::ptr_eq(domain, first));
        assert!(is_kept.eq([true, false]));
    }
}
