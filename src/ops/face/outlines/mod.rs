//! The face domain: a face's boundary as closed, oriented loops in its surface's parameter plane.
//!
//! Edges are sampled once for the whole body ([`EdgeSamples`]). A face's samples are projected onto its
//! [`Chart`](crate::geom::Chart) and unwrapped into rings, which are oriented and nested into an [`Outline`]. Where rings go
//! around a closed surface, [`Outline::cut_open`] adds the seams that make them plane polygons.

mod continuity;
mod cut;
mod follow;
mod outline;
mod ring;
mod samples;
mod settle;
mod spacing;
#[cfg(test)]
mod tests;

pub(crate) use outline::{Band, BandEnd, Outline, seam_uses};
pub(crate) use ring::{Link, Node, Ring};
pub(crate) use samples::{EdgeSamples, Request, curves_both_ways};
pub(crate) use settle::{Attempt, FaceDomain, face_chart, may_bend, outlines, settle};
pub(crate) use spacing::{Quality, Spacing};
