//! Reading, sewing, meshing and untrimming: small files are made here, converted, and measured.

mod damage;
mod deep_assemblies;
mod grammars;
mod iges_faces;
mod iges_file;
mod iges_reach;
mod iges_structure;
mod iges_syntax;
mod limits;
mod meshing;
mod obj;
mod outcome;
mod random;
mod repairs;
mod saved_forms;
mod sewing;
mod step_faces;
mod step_file;
mod step_geometry;
mod step_reach;
mod step_stated;
mod step_structure;
mod step_syntax;
mod step_traces;
mod stl;
mod untrimming;
