//! The `geom` API against closed forms, the papers' examples and tables, and random input.

mod bezier_form;
mod implicit;
mod offset;
mod polynomial_arcs;
mod revolution;
mod subdivision;
mod triangles;
