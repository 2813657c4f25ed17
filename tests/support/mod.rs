//! Making small files, converting them, and measuring the results.

pub mod folder;
pub mod iges_file;
pub mod measures;
pub mod outcome;
pub mod random;
pub mod records;
pub mod robot;
pub mod scenes;
pub mod solids;
pub mod splines;
pub mod step_file;
pub mod text_stl;
pub mod toleranced;
