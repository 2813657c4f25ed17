//! What is read from each format, and that what is written holds it.

mod attributes;
mod grammars;
mod iges_faces;
mod iges_reach;
mod iges_rules;
mod iges_structure;
mod iges_syntax;
pub mod mesh_scenes;
mod meshes;
mod obj;
mod pairs;
mod patch_files;
mod precision;
mod saved_forms;
pub mod step_faces;
mod step_geometry;
mod step_pcurves;
mod step_pmi;
mod step_reach;
mod step_rules;
mod step_stated;
mod step_structure;
mod step_syntax;
mod stl;
mod text;
mod threemf;
