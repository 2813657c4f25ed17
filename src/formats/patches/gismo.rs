//! Writes G+Smo's XML: a tensor-product geometry for each patch, one multi-patch that says how they meet, and a
//! labelled matrix of patch numbers for each face.
//!
//! G+Smo keeps the `name` of a boundary or an interface as its label, and finds a top-level object by its `label`. A
//! patch of a multi-patch has no label of its own there, which is why the faces are matrices. A geometry names its
//! face for other readers as `face`; as a `label`, that would hide the matrix from G+Smo's Python interface.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::placed::placed_patches;
use crate::formats::text::{push_numbers, xml_escaped};
use crate::geom::{NurbsSurface, projected};
use crate::model::{Contact, Document, Interface, PatchSide, PatchTopology, Unit};

/// The name of the interfaces between bodies, and the label of the matrix of their contacts.
const CONTACT: &str = "cadconv:contact";

/// The document's faces must be whole NURBS, of any number of spans, and its patch topology must be set.
pub(crate) fn write(document: &Document, unit: Unit, out: &mut impl Write) -> io::Result<()> {
    let patches = placed_patches(document, unit)?;
    let PatchTopology { interfaces, body_interfaces, contacts, boundary } = &document.patch_topology;
    let labels: Vec<String> = patches
        .iter()
        .map(|patch| match xml_escaped(patch.face.tags.name()) {
            name if name.is_empty() => patch.face.source.name().unwrap_or_else(|| "unnamed".to_owned()),
            name => name,
        })
        .collect();

    // A multi-patch must be of one type for its solvers.
    let is_rational = patches.iter().any(|patch| patch.surface.is_rational());
    writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<!-- cadconv, unit {unit} -->\n<xml>")?;
    for (number, (patch, label)) in patches.iter().zip(&labels).enumerate() {
        let kind = if is_rational { "TensorNurbs2" } else { "TensorBSpline2" };
        writeln!(out, "<Geometry type=\"{kind}\" id=\"{number}\" face=\"{label}\">")?;
        write_surface(&patch.surface, is_rational, out)?;
        writeln!(out, "</Geometry>")?;
    }

    writeln!(out, "<MultiPatch parDim=\"2\" id=\"{}\">", patches.len())?;
    writeln!(out, "<patches type=\"id_range\">0 {}</patches>", patches.len().saturating_sub(1))?;
    write_rows("interfaces", "", interfaces.iter().map(interface_row), out)?;
    write_rows(
        "interfaces",
        &format!(" name=\"{CONTACT}\""),
        body_interfaces.iter().map(interface_row),
        out,
    )?;
    for (label, sides) in by_label(boundary.iter().map(|&side| (labels[side.patch].as_str(), side))) {
        write_rows("boundary", &format!(" name=\"{label}\""), sides.into_iter().map(side_numbers), out)?;
    }
    writeln!(out, "</MultiPatch>")?;

    let rows =
        patches.iter().enumerate().map(|(number, patch)| (labels[number].as_str(), [number, patch.body]));
    for (label, rows) in by_label(rows) {
        write_matrix(label, rows, out)?;
    }
    write_matrix(CONTACT, contacts.iter().map(contact_row).collect(), out)?;
    writeln!(out, "</xml>")
}

/// Gathers items by their labels, in the order in which those first appear.
fn by_label<'a, T>(items: impl Iterator<Item = (&'a str, T)>) -> Vec<(&'a str, Vec<T>)> {
    let (mut groups, mut places) = (Vec::new(), FxHashMap::default());
    for (label, item) in items {
        let place = *places.entry(label).or_insert(groups.len());
        if place == groups.len() {
            groups.push((label, Vec::new()));
        }
        groups[place].1.push(item);
    }
    groups
}

/// G+Smo counts sides from 1.
fn side_numbers(side: PatchSide) -> [usize; 2] {
    [side.patch, side.side + 1]
}

/// Both sides; then for each of the first patch's parameters the second's that goes with it; then for each
/// whether the two grow the same way.
fn interface_row(&Interface { sides: [first, second], is_reversed }: &Interface) -> [usize; 8] {
    let turn = first.fixed_axis() ^ second.fixed_axis();
    let [u, v] = [0, 1]
        .map(|axis| if axis == first.fixed_axis() { first.end() != second.end() } else { !is_reversed });
    let [[a, b], [c, d]] = [first, second].map(side_numbers);
    [a, b, c, d, turn, 1 - turn, u.into(), v.into()]
}

/// Both patches, and then the same four numbers as for an interface.
fn contact_row(&Contact { patches, is_transposed, is_reversed }: &Contact) -> [usize; 6] {
    let (turn, [u, v]) =
        (usize::from(is_transposed), is_reversed.map(|is_reversed| usize::from(!is_reversed)));
    [patches[0], patches[1], turn, 1 - turn, u, v]
}

fn write_matrix<const N: usize>(label: &str, rows: Vec<[usize; N]>, out: &mut impl Write) -> io::Result<()> {
    let attributes = format!(" rows=\"{}\" cols=\"{N}\" label=\"{label}\"", rows.len());
    write_rows("Matrix", &attributes, rows.into_iter(), out)
}

/// Writes an element with a line of integers for each row, or nothing if there are no rows.
fn write_rows<const N: usize>(
    tag: &str,
    attributes: &str,
    rows: impl Iterator<Item = [usize; N]>,
    out: &mut impl Write,
) -> io::Result<()> {
    let text: String = rows.map(|row| row.map(|number| number.to_string()).join(" ") + "\n").collect();
    if text.is_empty() { Ok(()) } else { writeln!(out, "<{tag}{attributes}>\n{text}</{tag}>") }
}

/// Writes the basis, with its knots scaled to run from 0 to 1, and the control points.
fn write_surface(surface: &NurbsSurface, is_rational: bool, out: &mut impl Write) -> io::Result<()> {
    let mut text = Vec::new();
    if is_rational {
        writeln!(text, "<Basis type=\"TensorNurbsBasis2\">")?;
    }
    writeln!(text, "<Basis type=\"TensorBSplineBasis2\">")?;
    for (axis, knots) in surface.knots().iter().enumerate() {
        let (degree, domain) = (knots.degree(), knots.domain());
        write!(text, "<Basis type=\"BSplineBasis\" index=\"{axis}\"><KnotVector degree=\"{degree}\">0")?;
        push_numbers(&mut text, knots.values()[1..].iter().map(|knot| (knot - domain.min) / domain.length()));
        writeln!(text, "</KnotVector></Basis>")?;
    }
    writeln!(text, "</Basis>")?;

    // G+Smo lists control points with u fastest.
    let transposed = surface.transposed();
    if is_rational {
        write!(text, "<weights>")?;
        push_numbers(&mut text, transposed.points().iter().map(|point| point.w));
        writeln!(text, "</weights>\n</Basis>")?;
    }
    writeln!(text, "<coefs geoDim=\"3\">")?;
    for &point in transposed.points() {
        push_numbers(&mut text, projected(point).iter().copied());
        text.push(b'\n');
    }
    writeln!(text, "</coefs>")?;
    out.write_all(&text)
}
