//! The same shape in another form.

pub(crate) mod conform;
pub(crate) mod curves;
pub(crate) mod facet;
pub(crate) mod normalize;
pub(crate) mod origin;
pub(crate) mod placements;
pub(crate) mod plain;
pub(crate) mod recover;
pub(crate) mod refit;
pub(crate) mod selection;
pub(crate) mod ties;
pub(crate) mod unbroken;
pub(crate) mod untrim;
pub(crate) mod visibility;
