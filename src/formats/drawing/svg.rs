//! Writes SVG at true scale, in millimetres: a group for each figure, with thin unfilled strokes.

use std::f64::consts::PI;
use std::io::{self, Write};

use quick_xml::escape::escape;

use super::{Shape, Step, decimal};
use crate::formats::text::single_line;
use crate::geom::{Aabb, Vec2};
use crate::model::{Document, Unit};

/// The width of strokes, in millimetres: about a laser's kerf, and wide enough to be seen.
const STROKE_WIDTH: f64 = 0.1;
/// The page is larger than the drawing by this fraction of its size, which covers arcs between their sampled points,
const MARGIN_FRACTION: f64 = 0.02;
/// and by this many millimetres.
const MIN_MARGIN: f64 = 1.0;

/// SVG's y points down, so the drawing's y is negated.
pub(crate) fn write(document: &Document, out: &mut dyn Write) -> io::Result<()> {
    let curves = document.parts.iter().flat_map(|part| &part.curves);
    let bounds = Aabb::around(curves.flat_map(|curve| curve.piece.polyline()));
    let page = bounds.grown(MIN_MARGIN + MARGIN_FRACTION * bounds.size());
    // Whole millimetres keep the ratio of the page's size to that of the view exact.
    let (left, top) = (page.min.x.floor(), (-page.max.y).floor());
    let [left, top, width, height] =
        [left, top, page.max.x.ceil() - left, (-page.min.y).ceil() - top].map(decimal);
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}mm" height="{height}mm" viewBox="{left} {top} {width} {height}">"#
    )?;
    for part in &document.parts {
        writeln!(out, r#"<g fill="none" stroke="black" stroke-width="{STROKE_WIDTH}">"#)?;
        // XML allows neither control characters nor these two.
        writeln!(
            out,
            "<title>{}</title>",
            escape(single_line(&part.name).replace(['\u{fffe}', '\u{ffff}'], " "))
        )?;
        for curve in &part.curves {
            write_shape(&Shape::of(&curve.piece, Unit::Millimetre), out)?;
        }
        writeln!(out, "</g>")?;
    }
    writeln!(out, "</svg>")
}

fn write_shape(shape: &Shape, out: &mut dyn Write) -> io::Result<()> {
    let pair = |point: &Vec2| format!("{} {}", decimal(point.x), decimal(-point.y));
    match shape {
        Shape::Circle { centre, radius } => {
            let [x, y, radius] = [centre.x, -centre.y, *radius].map(decimal);
            writeln!(out, r#"<circle cx="{x}" cy="{y}" r="{radius}"/>"#)
        }
        Shape::Path { start, steps, is_closed } => {
            write!(out, r#"<path d="M {}"#, pair(start))?;
            for Step { to, arc } in steps {
                match *arc {
                    Some((radius, angle)) => {
                        // The flags choose the longer of two arcs, and the one that is clockwise on the page.
                        let (radius, flags) =
                            (decimal(radius), [angle.abs() > PI, angle < 0.0].map(u8::from));
                        write!(out, " A {radius} {radius} 0 {} {} {}", flags[0], flags[1], pair(to))?;
                    }
                    None => write!(out, " L {}", pair(to))?,
                }
            }
            writeln!(out, r#"{}"/>"#, if *is_closed { " Z" } else { "" })
        }
    }
}
