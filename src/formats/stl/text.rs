//! Text STL. The functions carry the names of the rules in `grammars/stl.ebnf`.

use super::welder::Welder;
use crate::formats::Malformed;
use crate::formats::text::{decode, line_of};
use crate::formats::words::{keyword, number, split_line, unexpected, without_mark, word};
use crate::geom::{Vec3, triangulate_polygon};
use crate::model::interrupt::checkpoint;
use crate::model::{Cause, Mesh, NoteKind, Report, Source};

/// A checkpoint may read the clock, which would slow the reading of each facet.
const FACETS_A_CHECKPOINT: usize = 4096;

/// The input at which reading stopped, and what should have stood there.
type Stop<'a> = (&'a [u8], &'static str);

pub(super) fn starts_solid(bytes: &[u8]) -> bool {
    expect(without_mark(bytes), "solid").is_ok()
}

pub(super) fn file(bytes: &[u8], report: &mut Report) -> Result<Vec<Mesh>, Malformed> {
    let (mut input, mut meshes) = (without_mark(bytes), Vec::new());
    while word(gap(input)).is_ok() {
        let (rest, mesh) = solid(input, report).map_err(|(at, wanted)| {
            let place = Source::Line(line_of(bytes, bytes.len() - gap(at).len()));
            match word(gap(at)) {
                Ok((rest, _)) if !rest.is_empty() => Malformed::new(place, unexpected(gap(at), wanted)),
                _ => Malformed::new(place, format!("the file is cut short: expected {wanted}")),
            }
        })?;
        meshes.push(mesh);
        input = rest;
    }
    Ok(meshes)
}

fn solid<'a>(input: &'a [u8], report: &mut Report) -> Result<(&'a [u8], Mesh), Stop<'a>> {
    let (mut input, title) = name(expect(input, "solid")?);
    let (mut welder, mut corners) = (Welder::default(), Vec::new());
    loop {
        if let Ok(rest) = expect(input, "facet") {
            if welder.mesh.triangles.len().is_multiple_of(FACETS_A_CHECKPOINT) {
                checkpoint();
            }
            input = facet(rest, &mut corners)?;
            let mut vertex = |point: Vec3| welder.vertex(point.into(), |x: f64| (x + 0.0).to_bits());
            if let [a, b, c] = corners[..] {
                let triangle = [a, b, c].map(&mut vertex);
                welder.mesh.triangles.push(triangle);
            } else {
                let ids: Vec<u32> = corners.iter().copied().map(vertex).collect();
                triangulate_polygon(&corners, |triangle| {
                    welder.mesh.triangles.push(triangle.map(|i| ids[i]))
                });
            }
        } else if let Ok(rest) = end(input, "endsolid").or_else(|stop| glued_end(input).ok_or(stop)) {
            return Ok((name(rest).0, Mesh { name: title, ..welder.mesh }));
        } else if expect(input, "solid").is_ok() {
            report.add(NoteKind::Repaired, Cause::FileStructure, Source::Unknown, "a solid has no endsolid");
            return Ok((input, Mesh { name: title, ..welder.mesh }));
        } else {
            return Err((input, "facet or endsolid"));
        }
    }
}

/// The rest of the line; less if the next statement stands on it too.
fn name(input: &[u8]) -> (&[u8], String) {
    let (line, after_line) = split_line(input);
    let starts_facet = |at| expect(at, "facet").and_then(|rest| expect(rest, "normal")).is_ok();
    let (mut rest, mut next) = (line, after_line);
    while let Ok((after, found)) = word(rest) {
        let here = &input[line.len() - rest.len()..];
        if found.starts_with(b"#") {
            break;
        }
        // A name may hold any words, so a statement must show that it is one.
        if starts_facet(here)
            && memchr::memmem::find(&after[..after.len().min(200)].to_ascii_lowercase(), b"loop").is_some()
        {
            next = here;
            break;
        }
        rest = after;
    }
    (next, decode(line[..line.len() - rest.len()].trim_ascii()))
}

/// What follows the word `facet`. The normal is passed over: the corners' order tells the side.
fn facet<'a>(mut input: &'a [u8], corners: &mut Vec<Vec3>) -> Result<&'a [u8], Stop<'a>> {
    checkpoint();
    if let Ok(rest) = expect(input, "normal") {
        input = rest;
        for _ in 0..3 {
            if expect(input, "outer").is_err() {
                input = word(input).map_err(|_| (input, "a normal"))?.0;
            }
        }
    }
    input = expect(expect(input, "outer")?, "loop")?;
    corners.clear();
    while let Ok(rest) = expect(input, "vertex") {
        let corner;
        (input, corner) = vertex(rest)?;
        corners.push(corner);
    }
    if corners.len() < 3 {
        return Err((input, "vertex"));
    }
    Ok(remark(end(end(input, "endloop")?, "endfacet")?))
}

/// Passes over the words that some programs put after `endfacet` on its line, such as a colour.
#[inline]
fn remark(input: &[u8]) -> &[u8] {
    if matches!(input.first(), Some(b'\n' | b'\r')) {
        return input;
    }
    let is_keyword = |found: &[u8]| {
        let starts = |start: &str| {
            found.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start.as_bytes()))
        };
        ["#", "facet", "end", "solid", "outer", "vertex"].into_iter().any(starts)
    };
    let mut rest = input;
    while let Ok((after, found)) = word(rest) {
        let blanks = &rest[..rest.len() - after.len() - found.len()];
        if is_keyword(found) || blanks.iter().any(|byte| matches!(byte, b'\n' | b'\r')) {
            break;
        }
        rest = after;
    }
    rest
}

/// `endsolid` with the name joined to it.
fn glued_end(input: &[u8]) -> Option<&[u8]> {
    let (start, rest) = gap(input).split_at_checked("endsolid".len())?;
    start.eq_ignore_ascii_case(b"endsolid").then_some(rest)
}

fn vertex(mut input: &[u8]) -> Result<(&[u8], Vec3), Stop<'_>> {
    let mut point = Vec3::zeros();
    for coordinate in &mut point {
        (input, *coordinate) = number(input).map_err(|_| (input, "a finite number"))?;
    }
    Ok((input, point))
}

/// A closing keyword, as one word or as two.
fn end<'a>(input: &'a [u8], whole: &'static str) -> Result<&'a [u8], Stop<'a>> {
    let (first, second) = whole.split_at("end".len());
    expect(input, whole)
        .or_else(|stop| expect(input, first).and_then(|rest| expect(rest, second)).or(Err(stop)))
}

#[inline]
fn expect<'a>(input: &'a [u8], wanted: &'static str) -> Result<&'a [u8], Stop<'a>> {
    keyword(wanted)(gap(input)).map(|(rest, _)| rest).map_err(|_| (input, wanted))
}

/// Passes over white space and comments.
#[inline]
fn gap(mut input: &[u8]) -> &[u8] {
    loop {
        input = input.trim_ascii_start();
        if !input.starts_with(b"#") {
            return input;
        }
        input = split_line(input).1;
    }
}
