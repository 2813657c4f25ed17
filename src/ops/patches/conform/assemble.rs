//! The finished patches: of one degree along each side, as faces with shared edges, and as a record.

use std::sync::Arc;

use super::complex::{Cell, Complex};
use crate::geom::{BezierCurve, BezierPatch, CurvePiece, Interval, Surface, Vec3, Vec4, elevated};
use crate::model::parallel::*;
use crate::model::{
    Body, Cause, Coedge, ConformingPatch, Edge, EdgeId, Face, Loop, Neighbour, NoteKind, Report, Shell,
    ShellKind, VertexId,
};
use crate::ops::sets::DisjointSets;

/// The corners of the unit square, anticlockwise.
const CORNERS: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];

/// A body's patches, in the order of its shells and their faces.
pub(crate) struct Conformed {
    /// Each face is a whole patch.
    pub body: Body,
    /// For each of those, the place of the face that it came from.
    pub origins: Vec<usize>,
    /// Their neighbours are places in this list.
    pub records: Vec<ConformingPatch>,
}

pub(super) fn assemble(
    source: &Body,
    mut complex: Complex,
    failures: &[Option<&str>],
    tolerance: f64,
    report: &mut Report,
) -> Conformed {
    let mut ranks = vec![(0, 0); source.faces.len()];
    for (number, shell) in source.shells.iter().enumerate() {
        shell.faces.iter().enumerate().for_each(|(place, face)| ranks[face.index()] = (number, place));
    }
    complex.cells.retain(|cell| failures[cell.face].is_none());
    complex.cells.sort_by_key(|cell| ranks[cell.face]);
    let curves = curves(&complex);
    let finish = |cell: &Cell| finished(&complex, cell, &curves, source.faces[cell.face].same_sense);
    let patches: Vec<Finished> = complex.cells.par_iter().filter_map(finish).collect();
    report_on(source, &complex, &patches, failures, tolerance, report);

    let mut body = source.emptied();
    let is_whole = failures.iter().all(Option::is_none);
    let (mut vertices, mut edges) = (vec![None; complex.vertices.len()], vec![None; complex.sides.len()]);
    let (mut records, mut waiting) = (Vec::<ConformingPatch>::new(), vec![None; complex.sides.len()]);
    for (number, (cell, own)) in complex.cells.iter().zip(patches).enumerate() {
        if number == 0 || ranks[complex.cells[number - 1].face].0 != ranks[cell.face].0 {
            let kind = if is_whole { source.shells[ranks[cell.face].0].kind } else { ShellKind::Open };
            body.shells.push(Shell { kind, faces: Vec::new() });
        }
        let face = &source.faces[cell.face];
        let mut record =
            ConformingPatch::new(source, face, own.patch.degrees(), own.least_sine, own.error, own.has_cusp);
        let mut coedges = Vec::with_capacity(4);
        for (place, (side, forward)) in own.sides.into_iter().enumerate() {
            let edge = *edges[side].get_or_insert_with(|| {
                let ends: [VertexId; 2] = complex.sides[side]
                    .ends
                    .map(|end| *vertices[end].get_or_insert_with(|| body.add_vertex(complex.vertices[end])));
                let curve = BezierCurve::trusted(curves[side].clone()).to_nurbs().into();
                body.edges.push(Edge { curve, range: Interval::new(0.0, 1.0), ends });
                EdgeId(body.edges.len() as u32 - 1)
            });
            let [from, to] =
                [place, (place + 1) % 4].map(|corner| Vec3::new(CORNERS[corner][0], CORNERS[corner][1], 0.0));
            coedges.push(Coedge { edge, forward, pcurve: Some(Arc::new(CurvePiece::segment(from, to))) });
            // Sides 2 and 3 are gone through against their parameter.
            let rises = forward == (place < 2);
            match waiting[side].take() {
                None => waiting[side] = Some((number, place, rises)),
                Some((other, other_place, other_rises)) => {
                    let reversed = rises != other_rises;
                    record.neighbours[place] = Some(Neighbour { patch: other, side: other_place, reversed });
                    records.get_mut(other).unwrap_or(&mut record).neighbours[other_place] =
                        Some(Neighbour { patch: number, side: place, reversed });
                }
            }
        }
        let whole =
            Face::new(Arc::new(Surface::Nurbs(own.patch.to_nurbs())), vec![Loop { coedges }], face.source);
        body.add_face(Face { colour: face.colour, tags: face.tags.clone(), ..whole });
        records.push(record);
    }
    Conformed { body, origins: complex.cells.iter().map(|cell| cell.face).collect(), records }
}

/// Each side at the highest degree that any patch in its row needs, since opposite sides have one degree.
fn curves(complex: &Complex) -> Vec<Vec<Vec4>> {
    let (mut rows, mut degrees) = (DisjointSets::new(complex.sides.len()), vec![1; complex.sides.len()]);
    for cell in &complex.cells {
        (0..2).for_each(|axis| rows.join(cell.legs[axis].side, cell.legs[axis + 2].side));
    }
    for (cell, axis) in complex.cells.iter().flat_map(|cell| [(cell, 0), (cell, 1)]) {
        let degree = &mut degrees[rows.find(cell.legs[axis].side)];
        *degree = cell.patch.as_ref().map_or(1, |patch| patch.net.degrees[axis]).max(*degree);
    }
    let raised = |(number, side): (usize, &super::complex::Side)| {
        side.fit.as_ref().map_or(Vec::new(), |fit| elevated(&fit.points, degrees[rows.find(number)]))
    };
    complex.sides.iter().enumerate().map(raised).collect()
}

/// A patch that faces outward.
struct Finished {
    patch: BezierPatch,
    /// Anticlockwise from that along v = 0, each with whether the boundary runs with it.
    sides: [(usize, bool); 4],
    least_sine: f64,
    error: f64,
    has_cusp: bool,
}

fn finished(complex: &Complex, cell: &Cell, curves: &[Vec<Vec4>], same_sense: bool) -> Option<Finished> {
    let (own, sides) =
        (cell.patch.as_ref()?, [0, 1, 2, 3].map(|place| (cell.legs[place].side, cell.legs[place].forward)));
    let points = [0, 1, 2, 3].map(|place| -> Vec<Vec4> {
        let points = curves[sides[place].0].iter().copied();
        if sides[place].1 == (place < 2) { points.collect() } else { points.rev().collect() }
    });
    let patch = own.net.raised(points.each_ref().map(Vec::as_slice));
    let error = sides
        .iter()
        .filter_map(|side| complex.sides[side.0].fit.as_ref())
        .map(|fit| fit.error)
        .fold(own.error, f64::max);
    let (patch, sides) = if same_sense {
        (patch, sides)
    } else {
        (patch.transposed(), [3, 2, 1, 0].map(|place| (sides[place].0, !sides[place].1)))
    };
    Some(Finished {
        least_sine: own.net.patch().least_sine(),
        patch,
        sides,
        error,
        has_cusp: own.cusps.contains(&true),
    })
}

fn report_on(
    source: &Body,
    complex: &Complex,
    patches: &[Finished],
    failures: &[Option<&str>],
    tolerance: f64,
    report: &mut Report,
) {
    let (mut worst, mut has_patches) =
        (vec![[0.0f64; 2]; source.faces.len()], vec![false; source.faces.len()]);
    for (cell, own) in complex.cells.iter().zip(patches) {
        has_patches[cell.face] = true;
        let [error, gap] = worst[cell.face];
        worst[cell.face] =
            [error.max(own.error), gap.max(cell.patch.as_ref().map_or(0.0, |patch| patch.gap))];
    }
    for (((face, failure), [error, gap]), has_patches) in
        source.faces.iter().zip(failures).zip(&worst).zip(has_patches)
    {
        if let Some(cause) = failure {
            report.add(NoteKind::Lost, Cause::FaceFailed, face.source, format!("face: {cause}"));
        } else if !has_patches {
            let message = "a face thinner than the tolerance was closed up";
            report.add(NoteKind::Repaired, Cause::Gap, face.source, message);
        } else if *error > tolerance {
            report.add_approximation(
                Cause::Fitted,
                face.source,
                "patches were fitted to a face",
                *error,
                tolerance,
            );
        } else if *gap > tolerance {
            let message =
                "a face's edges miss its surface, so its patches leave that to meet their neighbours";
            report.add_measured(NoteKind::Repaired, Cause::Gap, face.source, message, *gap);
        }
    }
    let error = worst.iter().map(|own| own[0]).filter(|&own| own <= tolerance).fold(0.0, f64::max);
    report.add_approximation(
        Cause::Fitted,
        source.source,
        "conforming patches were fitted to a body",
        error,
        tolerance,
    );
}
