//! Writes a VTK unstructured grid of rational Bezier quadrilaterals, which ParaView 5.9 and later show.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::placed::all_patches;
use crate::formats::text::push_numbers;
use crate::geom::{Vec4, projected};
use crate::model::{Document, Source, Unit};

const BEZIER_QUADRILATERAL: usize = 77;

/// The document's faces must be whole NURBS. Patches of one body share their equal control points.
pub(crate) fn write(document: &Document, unit: Unit, out: &mut impl Write) -> io::Result<()> {
    let patches = all_patches(document, unit);
    let (mut points, mut numbers, mut cells) = (Vec::<Vec4>::new(), FxHashMap::default(), Vec::new());
    for (body, _, patch) in &patches {
        let number = |place: usize| {
            let point = patch.points()[place];
            *numbers.entry((body, point.map(f64::to_bits))).or_insert_with(|| {
                points.push(point);
                points.len() - 1
            }) as f64
        };
        cells.push(node_order(patch.degrees()).map(number).collect::<Vec<f64>>());
    }
    writeln!(out, "<?xml version=\"1.0\"?>\n<!-- cadconv, unit {unit} -->")?;
    writeln!(
        out,
        "<VTKFile type=\"UnstructuredGrid\" version=\"2.2\" byte_order=\"LittleEndian\">\n<UnstructuredGrid>"
    )?;
    writeln!(out, "<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">", points.len(), cells.len())?;
    writeln!(out, "<PointData RationalWeights=\"RationalWeights\">")?;
    array(out, ("Float64", "RationalWeights", 1), points.iter().map(|point| [point.w]))?;
    writeln!(out, "</PointData>\n<CellData HigherOrderDegrees=\"HigherOrderDegrees\">")?;
    array(
        out,
        ("Int32", "HigherOrderDegrees", 3),
        patches.iter().map(|own| own.2.degrees()).map(|[m, n]| [m as f64, n as f64, 0.0]),
    )?;
    array(out, ("Int64", "Body", 1), patches.iter().map(|own| [own.0 as f64]))?;
    array(out, ("Int64", "Face", 1), patches.iter().map(|own| [number_of(own.1.source)]))?;
    array(out, ("Float64", "ScaledJacobian", 1), patches.iter().map(|own| [own.2.least_sine()]))?;
    writeln!(out, "</CellData>\n<Points>")?;
    array(out, ("Float64", "Points", 3), points.iter().map(|&point| <[f64; 3]>::from(projected(point))))?;
    writeln!(out, "</Points>\n<Cells>")?;
    array(out, ("Int64", "connectivity", 1), cells.iter().cloned())?;
    let ends = cells.iter().scan(0, |end, cell| {
        *end += cell.len();
        Some([*end as f64])
    });
    array(out, ("Int64", "offsets", 1), ends)?;
    array(out, ("UInt8", "types", 1), cells.iter().map(|_| [BEZIER_QUADRILATERAL as f64]))?;
    writeln!(out, "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}

/// The entity, directory line or line that a face was read from; -1 if none.
fn number_of(source: Source) -> f64 {
    match source {
        Source::Unknown => -1.0,
        Source::Entity(id) => f64::from(id as u32),
        Source::Directory(line) => line.into(),
        Source::Line(number) | Source::Item(number) => number as f64,
    }
}

/// The corners anticlockwise; the insides of the sides v = 0, u = 1, v = 1 and u = 0, each with its parameter
/// rising; and the inside, with u fastest.
fn node_order([m, n]: [usize; 2]) -> impl Iterator<Item = usize> {
    let (along_u, along_v) = (move |j| (1..m).map(move |i| (i, j)), move |i| (1..n).map(move |j| (i, j)));
    let sides = along_u(0).chain(along_v(m)).chain(along_u(n)).chain(along_v(0));
    let all = [(0, 0), (m, 0), (m, n), (0, n)].into_iter().chain(sides).chain((1..n).flat_map(along_u));
    all.map(move |(i, j)| i * (n + 1) + j)
}

fn array<R: IntoIterator<Item = f64>>(
    out: &mut impl Write,
    (kind, name, width): (&str, &str, usize),
    rows: impl Iterator<Item = R>,
) -> io::Result<()> {
    writeln!(
        out,
        "<DataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{width}\" format=\"ascii\">"
    )?;
    let mut line = Vec::new();
    for row in rows {
        line.clear();
        push_numbers(&mut line, row);
        line.push(b'\n');
        out.write_all(&line[1..])?;
    }
    writeln!(out, "</DataArray>")
}
