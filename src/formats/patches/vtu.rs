//! Writes a VTK unstructured grid of rational Bezier quadrilaterals, which ParaView 5.9 and later show.
//!
//! VTK's surface filter, which ParaView draws with, tells a cell's degrees from its number of points, and so takes
//! (1, 5) for (5, 1). Each patch is therefore raised to one degree in both directions, which leaves its shape as it
//! is. Patches that have a side in common get the same degree, so that they still share its points.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::placed::all_patches;
use crate::formats::text::push_numbers;
use crate::geom::{BezierPatch, Vec4, projected};
use crate::model::{Document, Source, Unit};

const BEZIER_QUADRILATERAL: usize = 77;

/// The document's faces must be whole NURBS. Patches of one body share their equal control points.
pub(crate) fn write(document: &Document, unit: Unit, out: &mut impl Write) -> io::Result<()> {
    let patches = all_patches(document, unit)?;
    let sides: Vec<[Side; 4]> = patches.iter().map(|(body, _, patch)| Side::all_of(*body, patch)).collect();
    let degrees = cell_degrees(patches.iter().map(|(.., patch)| patch), &sides);
    let (mut grid, mut cells) = (Grid::default(), Vec::new());
    for (((body, _, patch), sides), &degree) in patches.iter().zip(&sides).zip(&degrees) {
        cells.push(grid.add_cell(*body, patch, sides, degree)?);
    }
    let points = grid.points;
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
        degrees.iter().map(|&degree| [degree as f64, degree as f64, 0.0]),
    )?;
    array(out, ("Int64", "Body", 1), patches.iter().map(|(body, ..)| [*body as f64]))?;
    array(out, ("Int64", "Face", 1), patches.iter().map(|(_, face, _)| [number_of(face.source)]))?;
    array(out, ("Float64", "ScaledJacobian", 1), patches.iter().map(|(.., patch)| [patch.least_sine()]))?;
    writeln!(out, "</CellData>\n<Points>")?;
    array(out, ("Float64", "Points", 3), points.iter().map(|&point| <[f64; 3]>::from(projected(point))))?;
    writeln!(out, "</Points>\n<Cells>")?;
    array(
        out,
        ("Int64", "connectivity", 1),
        cells.iter().map(|cell| cell.iter().map(|&point| point as f64)),
    )?;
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

/// A weighted point, as a key.
type Bits = [u64; 4];

/// Adding 0 makes -0 into 0.
fn bits(point: Vec4) -> Bits {
    point.map(|x| (x + 0.0).to_bits()).into()
}

/// One side of a patch.
struct Side {
    /// The body and the control points, in an order that does not depend on the patch.
    key: (usize, Vec<Bits>),
    /// Whether the patch's parameter runs against that order.
    is_reversed: bool,
}

impl Side {
    /// In VTK's order.
    fn all_of(body: usize, patch: &BezierPatch) -> [Self; 4] {
        side_indices(patch.degrees()).map(|indices| {
            let forward: Vec<Bits> = indices.into_iter().map(|index| bits(patch.points()[index])).collect();
            let backward: Vec<Bits> = forward.iter().rev().copied().collect();
            Self { is_reversed: backward < forward, key: (body, forward.min(backward)) }
        })
    }

    fn is_collapsed(&self) -> bool {
        self.key.1.iter().all(|point| *point == self.key.1[0])
    }
}

/// The control points of the sides v = 0, u = 1, v = 1 and u = 0, each with its parameter rising.
fn side_indices([m, n]: [usize; 2]) -> [Vec<usize>; 4] {
    let along_u = |j: usize| (0..=m).map(|i| i * (n + 1) + j).collect();
    let along_v = |i: usize| (0..=n).map(|j| i * (n + 1) + j).collect();
    [along_u(0), along_v(m), along_u(n), along_v(0)]
}

/// Each patch gets the highest degree of all those that it is joined to by common sides.
fn cell_degrees<'a>(patches: impl Iterator<Item = &'a BezierPatch>, sides: &[[Side; 4]]) -> Vec<usize> {
    let mut degrees: Vec<usize> = patches.map(|patch| patch.degrees()[0].max(patch.degrees()[1])).collect();
    let mut users = FxHashMap::<_, Vec<usize>>::default();
    for (index, sides) in sides.iter().enumerate() {
        for side in sides.iter().filter(|side| !side.is_collapsed()) {
            users.entry(&side.key).or_default().push(index);
        }
    }
    // The highest degrees spread first, so each side needs to be crossed only once.
    let mut pending: Vec<usize> = (0..degrees.len()).collect();
    pending.sort_by_cached_key(|&index| degrees[index]);
    while let Some(index) = pending.pop() {
        for neighbour in sides[index].iter().filter_map(|side| users.remove(&side.key)).flatten() {
            degrees[neighbour] = degrees[neighbour].max(degrees[index]);
            pending.push(neighbour);
        }
    }
    degrees
}

#[derive(Default)]
struct Grid<'a> {
    points: Vec<Vec4>,
    /// By their bodies and values.
    numbers: FxHashMap<(usize, Bits), usize>,
    /// The inner points of the sides so far, in their keys' order. Two patches raise the degree of their common side
    /// with different round-off, so the second takes the first one's points.
    side_points: FxHashMap<&'a (usize, Vec<Bits>), Vec<usize>>,
}

impl<'a> Grid<'a> {
    fn number(&mut self, body: usize, point: Vec4) -> usize {
        *self.numbers.entry((body, bits(point))).or_insert_with(|| {
            self.points.push(point);
            self.points.len() - 1
        })
    }

    /// Gives the cell's points: the corners anticlockwise, the insides of the sides, and the inside with u fastest.
    fn add_cell(
        &mut self,
        body: usize,
        patch: &BezierPatch,
        sides: &'a [Side; 4],
        degree: usize,
    ) -> io::Result<Vec<usize>> {
        let [m, n] = patch.degrees();
        let raised = if m == n && n == degree {
            patch.clone()
        } else {
            patch.elevated([degree; 2]).map_err(io::Error::other)?
        };
        let corners = [0, m * (n + 1), m * (n + 1) + n, n];
        let mut cell = Vec::from(corners.map(|index| self.number(body, patch.points()[index])));
        for (side, indices) in sides.iter().zip(side_indices([degree; 2])) {
            let in_order = |mut numbers: Vec<usize>| {
                if side.is_reversed {
                    numbers.reverse();
                }
                numbers
            };
            if side.is_collapsed() {
                let pole = self.number(body, side.key.1[0].map(f64::from_bits).into());
                cell.extend(std::iter::repeat_n(pole, degree - 1));
            } else if let Some(known) = self.side_points.get(&side.key) {
                cell.extend(in_order(known.clone()));
            } else {
                let inner: Vec<usize> = indices[1..degree]
                    .iter()
                    .map(|&index| self.number(body, raised.points()[index]))
                    .collect();
                cell.extend(&inner);
                self.side_points.insert(&side.key, in_order(inner));
            }
        }
        let inside = (1..degree).flat_map(|j| (1..degree).map(move |i| i * (degree + 1) + j));
        cell.extend(inside.map(|index| self.number(body, raised.points()[index])));
        Ok(cell)
    }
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
