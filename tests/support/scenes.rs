//! The files in `tests/cases/scenes`, and what a document's meshes measure.

use std::collections::BTreeMap;
use std::path::PathBuf;

use cadconv::{Format, NoteKind, Options, Report, Space, TriangleMesh};

use super::measures::{case, has_note};
use super::outcome::{Outcome, read};

pub const RED: [u8; 4] = [255, 0, 0, 255];
pub const BLUE: [u8; 4] = [0, 0, 255, 255];

pub fn scene_path(name: &str) -> PathBuf {
    case("scenes").join(name)
}

pub fn scene_bytes(name: &str) -> Vec<u8> {
    std::fs::read(scene_path(name)).unwrap()
}

pub fn read_scene(name: &str) -> Outcome {
    read(scene_bytes(name))
}

impl Outcome {
    pub fn meshes(&self) -> Vec<TriangleMesh> {
        self.document.meshes(Space::World, &Options::default(), &mut Report::new()).unwrap()
    }

    /// The area in each colour, to a thousandth.
    pub fn colour_areas(&self) -> BTreeMap<[u8; 4], f64> {
        let mut areas = BTreeMap::new();
        for mesh in self.meshes() {
            for face in &mesh.faces {
                let Some(colour) = face.colour.or(mesh.colour) else { continue };
                for triangle in &mesh.triangles[face.triangles.clone()] {
                    let [a, b, c] = triangle.map(|corner| mesh.positions[corner as usize]);
                    *areas.entry(colour.bytes()).or_default() += (b - a).cross(&(c - a)).norm() / 2.0;
                }
            }
        }
        areas.values_mut().for_each(|area: &mut f64| *area = (*area * 1e3).round() / 1e3);
        areas
    }

    pub fn bytes(&self, format: Format) -> Vec<u8> {
        let (mut options, mut out) = (Options::default(), Vec::new());
        options.to = Some(format);
        cadconv::write_to(self.document.clone(), &mut out, &options, &mut Report::new()).unwrap();
        out
    }

    #[track_caller]
    pub fn assert_note(&self, kind: NoteKind, words: &str) {
        assert!(has_note(&self.report, kind, words), "{words:?} is not in {:?}", self.report);
    }

    /// Also checks that the meshes are closed, and that nothing was lost.
    #[track_caller]
    pub fn assert_volume(&self, wanted: f64) {
        let found = self.shape().volume();
        assert!((found - wanted).abs() <= 1e-6 * wanted, "{found} should be {wanted}");
    }
}
