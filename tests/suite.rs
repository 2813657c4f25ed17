//! All tests of the public library and the command. As one program they are linked once, and share the cores.

mod cli;
mod external;
mod formats;
mod geom;
mod imports;
mod operations;
mod robustness;
mod support;
