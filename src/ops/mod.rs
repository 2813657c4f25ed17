//! Operations from model to model.

pub(crate) mod collisions;
pub(crate) mod compare;
pub(crate) mod curves;
pub(crate) mod domain;
pub(crate) mod facet;
pub(crate) mod limit;
pub(crate) mod manifold;
pub(crate) mod measure;
pub(crate) mod normalize;
pub(crate) mod orient;
pub(crate) mod origin;
pub(crate) mod pin;
pub(crate) mod pinches;
pub(crate) mod placements;
pub(crate) mod plain;
pub(crate) mod printability;
pub(crate) mod render;
pub(crate) mod scene;
mod sets;
pub(crate) mod sew;
pub(crate) mod soundness;
pub(crate) mod survey;
pub(crate) mod tessellate;
mod topology;
pub(crate) mod trims;
pub(crate) mod unbroken;
pub(crate) mod untrim;
