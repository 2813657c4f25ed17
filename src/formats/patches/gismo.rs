//! Writes G+Smo's XML: a tensor-product geometry for each patch, and one multi-patch that says how they meet.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::placed::all_patches;
use crate::formats::text::push_numbers;
use crate::geom::{BezierPatch, projected};
use crate::model::{Document, Unit};

/// A patch's number, and G+Smo's number of a side less one: u = 0, u = 1, v = 0, v = 1.
type Side = (usize, usize);

/// The document's faces must be whole NURBS.
pub(crate) fn write(document: &Document, unit: Unit, out: &mut impl Write) -> io::Result<()> {
    let patches = all_patches(document, unit)?;
    // A multi-patch must be of one type for its solvers.
    let is_rational = patches.iter().any(|(.., patch)| patch.is_rational());
    writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<!-- cadconv, unit {unit} -->\n<xml>")?;
    for (number, (.., patch)) in patches.iter().enumerate() {
        geometry(number, patch, is_rational, out)?;
    }
    let (mut waiting, mut interfaces) = (FxHashMap::<_, Side>::default(), String::new());
    let mut boundary = Vec::new();
    for (number, (body, _, patch)) in patches.iter().enumerate() {
        for side in 0..4 {
            let forward = (*body, side_bits(patch, side));
            let backward = (*body, forward.1.iter().rev().copied().collect());
            let partner = [(&backward, false), (&forward, true)]
                .into_iter()
                .find_map(|(key, agrees)| Some((waiting.remove(key)?, agrees)));
            match partner {
                // A collapsed side meets nothing.
                _ if forward.1.iter().all(|point| *point == forward.1[0]) => boundary.push((number, side)),
                Some((other, agrees)) => interfaces += &interface(other, (number, side), agrees),
                None => _ = waiting.insert(forward, (number, side)),
            }
        }
    }
    boundary.extend(waiting.into_values());
    boundary.sort_unstable();
    let boundary: String =
        boundary.into_iter().map(|(patch, side)| format!("{patch} {}\n", side + 1)).collect();
    writeln!(out, "<MultiPatch parDim=\"2\" id=\"{}\">", patches.len())?;
    writeln!(out, "<patches type=\"id_range\">0 {}</patches>", patches.len().saturating_sub(1))?;
    for (tag, text) in
        [("interfaces", interfaces), ("boundary", boundary)].iter().filter(|own| !own.1.is_empty())
    {
        writeln!(out, "<{tag}>\n{text}</{tag}>")?;
    }
    writeln!(out, "</MultiPatch>\n</xml>")
}

fn side_bits(patch: &BezierPatch, side: usize) -> Vec<[u64; 4]> {
    let [m, n] = patch.degrees();
    let (first, step, count) = [(0, 1, n), (m * (n + 1), 1, n), (0, n + 1, m), (n, n + 1, m)][side];
    (0..=count).map(|i| patch.points()[first + i * step].map(|x| (x + 0.0).to_bits()).into()).collect()
}

/// Both sides; then for each of the first patch's parameters the second's that goes with it; then for each
/// whether the two grow the same way.
fn interface(first: Side, second: Side, agrees: bool) -> String {
    let (across, is_turned) = (first.1 / 2, first.1 / 2 != second.1 / 2);
    let [u, v] =
        [0, 1].map(|axis| u8::from(if axis == across { first.1 % 2 != second.1 % 2 } else { agrees }));
    let map = if is_turned { "1 0" } else { "0 1" };
    format!("{} {} {} {} {map} {u} {v}\n", first.0, first.1 + 1, second.0, second.1 + 1)
}

fn geometry(number: usize, patch: &BezierPatch, is_rational: bool, out: &mut impl Write) -> io::Result<()> {
    let kind = if is_rational { "TensorNurbs2" } else { "TensorBSpline2" };
    writeln!(out, "<Geometry type=\"{kind}\" id=\"{number}\">")?;
    if is_rational {
        writeln!(out, "<Basis type=\"TensorNurbsBasis2\">")?;
    }
    writeln!(out, "<Basis type=\"TensorBSplineBasis2\">")?;
    for (axis, degree) in patch.degrees().into_iter().enumerate() {
        let knots = "0 ".repeat(degree + 1) + "1 ".repeat(degree + 1).trim_end();
        writeln!(
            out,
            "<Basis type=\"BSplineBasis\" index=\"{axis}\"><KnotVector degree=\"{degree}\">{knots}</KnotVector></Basis>"
        )?;
    }
    // G+Smo lists control points with u fastest.
    let (transposed, mut text) = (patch.transposed(), b"</Basis>\n".to_vec());
    if is_rational {
        text.extend_from_slice(b"<weights>");
        push_numbers(&mut text, transposed.points().iter().map(|point| point.w));
        text.extend_from_slice(b"</weights>\n</Basis>\n");
    }
    text.extend_from_slice(b"<coefs geoDim=\"3\">\n");
    for &point in transposed.points() {
        push_numbers(&mut text, projected(point).iter().copied());
        text.push(b'\n');
    }
    out.write_all(&text)?;
    writeln!(out, "</coefs>\n</Geometry>")
}
