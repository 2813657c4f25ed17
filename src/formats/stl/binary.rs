//! Binary STL: a header of 80 bytes, a count, and 50 bytes for each triangle.

use std::io::Cursor;

use super::welder::Welder;
use crate::formats::Malformed;
use crate::model::interrupt::checkpoint;
use crate::model::{Cause, Colour, FaceRun, Mesh, NoteKind, Report, Source};

const HEADER: usize = 80;
const RECORD: usize = 50;
/// What a program leaves in the count's place when it cannot seek back to it; 0 needs no special care.
const UNFILLED_COUNTS: [u32; 2] = [u32::from_le_bytes(*b"    "), u32::MAX];
/// How many triangles are decoded at a time; their copy stays in the cache.
const TRIANGLES_AT_ONCE: usize = 4096;

/// The declared number of triangles, and the bytes that hold them.
fn count_and_records(bytes: &[u8]) -> Option<(usize, &[u8])> {
    let (count, records) = bytes.get(HEADER..)?.split_first_chunk()?;
    Some((u32::from_le_bytes(*count) as usize, records))
}

/// Whether the file is just as long as its count says.
pub(crate) fn has_exact_size(bytes: &[u8]) -> bool {
    count_and_records(bytes).is_some_and(|(count, records)| count.checked_mul(RECORD) == Some(records.len()))
}

pub(super) fn read(bytes: &[u8], report: &mut Report) -> Result<Mesh, Malformed> {
    let stripped = without_payloads(bytes, report);
    let all = stripped.as_deref().map_or_else(|| records(bytes, report), Ok)?;
    let (mut welder, mut batch) = (Welder::default(), Vec::new());
    welder.reserve(all.len() / RECORD);
    for records in all.chunks(TRIANGLES_AT_ONCE * RECORD) {
        checkpoint();
        // stl_io takes any header that begins "solid" for text, so it gets an empty one.
        batch.clear();
        batch.resize(HEADER, b'\n');
        batch.extend_from_slice(&((records.len() / RECORD) as u32).to_le_bytes());
        batch.extend_from_slice(records);
        let broken = |error: std::io::Error| Malformed::new("", error.to_string());
        for triangle in stl_io::create_stl_reader(&mut Cursor::new(&batch)).map_err(broken)? {
            let corners = triangle.map_err(broken)?.vertices.map(|vertex| vertex.0);
            if !corners.as_flattened().iter().all(|x| x.is_finite()) {
                let place = format!("triangle {}", welder.mesh.triangles.len() + 1);
                return Err(Malformed::new(place, "a coordinate is not a finite number"));
            }
            let triangle = corners.map(|corner| welder.vertex(corner, |x: f32| (x + 0.0).to_bits()));
            welder.mesh.triangles.push(triangle);
        }
    }
    let colour = header_colour(&bytes[..HEADER]);
    let mut mesh = Mesh { colour, runs: facet_colours(all, colour.is_some()), ..welder.mesh };
    mesh.gather_colour();
    Ok(mesh)
}

/// A triangle's last two bytes may hold five bits each of red, green and blue. Magics, known by its header, has red
/// lowest and clears the top bit to say so; VisCAM and SolidView have blue lowest and set it.
fn facet_colours(records: &[u8], is_magics: bool) -> Vec<FaceRun> {
    let words =
        records.chunks_exact(RECORD).map(|own| u16::from_le_bytes([own[RECORD - 2], own[RECORD - 1]]));
    // Most programs fill these bytes with one value that means nothing.
    if [0, u16::MAX, u16::from_le_bytes(*b"  ")]
        .iter()
        .any(|&filler| words.clone().all(|word| word == filler))
    {
        return Vec::new();
    }
    let mut runs: Vec<FaceRun> = Vec::new();
    for (word, end) in words.zip(1..) {
        let shifts = if is_magics { [0, 5, 10] } else { [10, 5, 0] };
        let own = || Colour::new(shifts.map(|shift| f64::from(word >> shift & 31) / 31.0));
        let colour = ((word >> 15 == 0) == is_magics).then(own);
        match runs.last_mut() {
            Some(run) if run.colour == colour => run.end = end,
            _ => runs.push(FaceRun { end, colour, ..FaceRun::default() }),
        }
    }
    runs
}

/// The first description of STL has a triangle's last two bytes count further bytes that follow it. Gives the
/// plain records of a file that is exactly as long as those counts make it.
fn without_payloads(bytes: &[u8], report: &mut Report) -> Option<Vec<u8>> {
    let (count, mut rest) = count_and_records(bytes).filter(|_| !has_exact_size(bytes))?;
    let mut plain = Vec::new();
    for _ in 0..count {
        let (record, after) = rest.split_first_chunk::<RECORD>()?;
        let (numbers, payload) = record.split_last_chunk()?;
        rest = after.get(usize::from(u16::from_le_bytes(*payload))..)?;
        plain.extend(numbers.iter().chain(&[0, 0]));
    }
    rest.is_empty().then(|| {
        report.add(NoteKind::Omitted, Cause::NotShape, Source::Unknown, "the data that follow each triangle");
        plain
    })
}

/// The bytes of the triangles, once the count has been checked against them.
fn records<'a>(bytes: &'a [u8], report: &mut Report) -> Result<&'a [u8], Malformed> {
    let (declared, records) = count_and_records(bytes)
        .ok_or_else(|| Malformed::new("", "the file is not text STL, and is too short for binary STL"))?;
    let present = records.len() / RECORD;
    // Text has no NUL, and a file that was cut seldom ends with a whole triangle.
    if UNFILLED_COUNTS.contains(&(declared as u32)) && records.len() % RECORD == 0 && records.contains(&0) {
        let message = format!("the header's count was never filled in; all {present} triangles were read");
        report.add(NoteKind::Repaired, Cause::FileStructure, Source::Unknown, message);
        return Ok(records);
    }
    if declared > present {
        let cause = format!(
            "the file is cut short, or is not STL: it declares {declared} triangles and holds {present}"
        );
        return Err(Malformed::new("", cause));
    }
    let (counted, rest) = records.split_at(declared * RECORD);
    if rest.iter().all(|&byte| byte <= b' ') {
        Ok(counted)
    } else if rest.len() % RECORD == 0 {
        let message = format!("the header declares {declared} triangles; all {present} were read");
        report.add(NoteKind::Repaired, Cause::FileStructure, Source::Unknown, message);
        Ok(records)
    } else {
        let kind = if rest.len() < RECORD { NoteKind::Omitted } else { NoteKind::Lost };
        report.add(
            kind,
            Cause::FileStructure,
            Source::Unknown,
            format!("{} bytes after the last declared triangle", rest.len()),
        );
        Ok(counted)
    }
}

/// The colour of the whole object, as Materialise Magics and others put it in the header.
fn header_colour(header: &[u8]) -> Option<Colour> {
    let start = memchr::memmem::find(header, b"COLOR=")? + b"COLOR=".len();
    let rgb: &[u8; 3] = header[start..].first_chunk()?;
    Some(Colour::new(rgb.map(|channel| f64::from(channel) / 255.0)))
}
