//! Triangulating faces within a tolerance, so that neighbours share the points of their common edges.
//!
//! This layer takes a body as it is and changes nothing in it. Healing uses it for trial meshes, and `ops/mesh` for
//! the meshes that users get. `docs/meshing.md` describes the method.

mod body;
mod boundary;
mod deviation;
mod face;
mod face_mesh;
mod grid;
mod joined;
mod monotone;
mod polygons;
mod refine;
mod seams;
mod settings;
#[cfg(test)]
mod tests;
mod tidy;
mod triangulation;

pub(super) use self::body::FaceMeshes;
pub(super) use self::face_mesh::FaceMesh;
pub(super) use self::joined::CollisionSearch;
pub(crate) use self::polygons::triangulate;
pub(super) use self::refine::Pin;
pub(super) use self::settings::Settings;
pub(crate) use self::settings::{DEFAULT_MESH_FRACTION, Meshing};
