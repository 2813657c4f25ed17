//! The meshes of all the faces of one body.
//!
//! Each edge is sampled once, and each face is triangulated from the samples of its edges, so neighbours always meet.
//! A face that needs more samples asks for them, and its neighbours are then meshed again.

use std::sync::Arc;

use super::face::FaceMesher;
use super::face_mesh::FaceMesh;
use super::joined::JoinedMesh;
use super::refine::Pin;
use super::settings::Settings;
use super::tidy::{low_triangles, remove_flat_triangles};
use crate::geom::Chart;
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;
use crate::model::{Body, Face};
use crate::ops::face::fault::FaceFailure;
use crate::ops::face::outlines::{
    Attempt, EdgeSamples, FaceDomain, Outline, Request, face_chart, outlines, settle,
};

/// A free-form face that stays within this fraction of the tolerance of a plane is meshed in that plane. The chords of
/// its edges leave twice as much of the tolerance unused.
const FLAT_FRACTION: f64 = 0.02;

/// A mesh for each face of a body.
pub(in crate::ops) struct FaceMeshes<'a> {
    pub body: &'a Body,
    pub settings: Settings,
    pub samples: EdgeSamples,
    pub domains: Vec<FaceDomain>,
    /// The extra points that each face must have.
    pins: Vec<Vec<Pin>>,
    /// `None` for a face that is waiting to be meshed.
    results: Vec<Option<Result<MeshedFace, FaceFailure>>>,
}

struct MeshedFace {
    mesh: FaceMesh,
    /// Whether the face's loops run clockwise around its triangles.
    is_reversed: bool,
    /// Whether [`FaceMeshes::take_changed`] has yet to report this mesh.
    is_new: bool,
    /// The triangles that may have no area, until they have been dealt with.
    low_triangles: Vec<usize>,
}

impl<'a> FaceMeshes<'a> {
    /// Meshes every face. `known_chart` gives the chart of the face with an index, if it has one already.
    pub fn new(
        body: &'a Body,
        settings: Settings,
        known_chart: impl Fn(usize) -> Option<Arc<Chart>> + Sync,
    ) -> Self {
        let mut samples = EdgeSamples::new(body, settings.quality);
        let chart_of = |(index, face): (usize, &Face)| {
            let flatness = FLAT_FRACTION * settings.quality.tolerance;
            let plane = Chart::of_plane_near(&face.surface, samples.around(face), flatness).map(Arc::new);
            plane.or_else(|| known_chart(index)).unwrap_or_else(|| face_chart(face, &samples))
        };
        let charts = body.faces.iter().enumerate().par_map(chart_of);
        let domains = outlines(body, &Vec::from_iter(&body.faces), charts, &mut samples, settings.quality);
        let (pins, results) = body.faces.iter().map(|_| (Vec::new(), None)).unzip();
        let mut meshes = Self { body, settings, samples, domains, pins, results };
        meshes.mesh_waiting_faces(false);
        meshes
    }

    /// Adds points to edges and to faces, and meshes again the faces that this affects.
    pub fn refine(&mut self, on_edges: Vec<Request>, on_faces: Vec<(usize, Pin)>) {
        for (face, pin) in on_faces {
            self.pins[face].push(pin);
            self.results[face] = None;
        }
        let has_changed = self.samples.grant(self.body, on_edges);
        for (face, result) in self.body.faces.iter().zip(&mut self.results) {
            result.take_if(|_| face.coedges().any(|coedge| has_changed[coedge.edge.index()]));
        }
        self.mesh_waiting_faces(true);
    }

    fn mesh_waiting_faces(&mut self, is_repeat: bool) {
        let Self { body, settings, domains, pins, .. } = self;
        let mesh_face = |index: usize, samples: &EdgeSamples, times_asked| {
            checkpoint();
            let (face, domain) = (&body.faces[index], &domains[index]);
            // The outline is out of date if an edge has got more samples since.
            let newer =
                (!domain.is_current(face, samples)).then(|| Outline::new(body, face, samples, &domain.chart));
            let outline = match newer.as_ref().unwrap_or(&domain.outline) {
                Ok(outline) => outline,
                Err(failure) => return Attempt::Done(Err(*failure)),
            };
            let (chart, pins, settings) = (&*domain.chart, &pins[index], *settings);
            match (FaceMesher { body, face, chart, samples, pins, is_repeat, settings })
                .mesh(outline, times_asked)
            {
                Ok(Attempt::Done(mesh)) => {
                    let is_reversed =
                        !outline.rings.is_empty() && outline.reversed.len() == outline.rings.len();
                    let low_triangles = low_triangles(&mesh);
                    Attempt::Done(Ok(MeshedFace { mesh, is_reversed, is_new: true, low_triangles }))
                }
                Ok(Attempt::Resample(requests)) => Attempt::Resample(requests),
                Err(failure) => Attempt::Done(Err(failure)),
            }
        };
        settle(body, &Vec::from_iter(&body.faces), &mut self.samples, &mut self.results, mesh_face);

        // This can take longer than meshing, so it waits until no neighbour's request can make a mesh stale.
        let untidy =
            self.results.iter_mut().flatten().flatten().filter(|face| !face.low_triangles.is_empty());
        untidy.par_for_each(|face| {
            remove_flat_triangles(&mut face.mesh, std::mem::take(&mut face.low_triangles))
        });
    }

    /// The mesh of the face with this index.
    pub fn result(&self, face: usize) -> Result<&FaceMesh, FaceFailure> {
        match &self.results[face] {
            Some(result) => result.as_ref().map(|meshed| &meshed.mesh).map_err(|failure| *failure),
            None => Err(FaceFailure::SamplingDiverged),
        }
    }

    /// Each face's mesh, which is empty if the face failed.
    pub fn meshes(&self) -> Vec<&FaceMesh> {
        static EMPTY: FaceMesh = FaceMesh::EMPTY;
        (0..self.results.len()).map(|face| self.result(face).unwrap_or(&EMPTY)).collect()
    }

    /// Tells for each face whether it has been meshed since the last call.
    pub fn take_changed(&mut self) -> Vec<bool> {
        let is_new = |result: &mut Option<Result<MeshedFace, FaceFailure>>| {
            result.iter_mut().flatten().all(|meshed| std::mem::take(&mut meshed.is_new))
        };
        self.results.iter_mut().map(is_new).collect()
    }

    /// All faces as one mesh.
    ///
    /// Triangles wind as their face's loops do, since those agree with the neighbours. That is against the face's
    /// normal only on a sliver whose direction comes out differently with these samples than when it was healed.
    pub fn joined(&self) -> JoinedMesh {
        let is_reversed =
            |result: &Option<Result<MeshedFace, _>>| matches!(result, Some(Ok(face)) if face.is_reversed);
        let faces = self.body.faces.iter().zip(&self.results);
        let same_sense: Vec<bool> =
            faces.map(|(face, result)| face.same_sense != is_reversed(result)).collect();
        JoinedMesh::new(self.body, &self.meshes(), &same_sense)
    }
}
