//! A file's instances by number.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::sync::OnceLock;

use memchr::memchr_iter;
use rustc_hash::FxHashMap;

use super::resources::Reference;
use super::scan::{Record, exchange_file, statement_end};
use super::squeeze::Squeezer;
use super::{Entity, Fault, Id, Kind, Parsed};
use crate::formats::Malformed;

/// Numbers up to the file's length over this are places in a list. Some files count in tens, and an instance
/// takes some sixty bytes.
const BYTES_A_NUMBER: usize = 4;
/// From this many bytes on, memory counts for more than the time that squeezing takes.
const LARGE: usize = 32 << 20;

/// A STEP file's instances by number.
pub(crate) struct ExchangeFile<'a> {
    bytes: &'a [u8],
    /// The records by number, and those whose numbers are too large for that.
    dense: Vec<Record>,
    sparse: FxHashMap<Id, Record>,
    /// The instances that are looked for by kind, not by number: all but geometry and topology.
    others: Vec<(Id, Record)>,
    /// Numbers that name two different instances; the first counts.
    pub ambiguous: Vec<Id>,
    /// The numbers that stand for instances of other files, in order.
    pub references: Vec<Reference>,
    /// The instances that other files may refer to, with their names.
    pub anchors: Vec<(String, Id)>,
    line_ends: OnceLock<Vec<usize>>,
}

impl<'a> ExchangeFile<'a> {
    /// Large bytes that it is given to own are [squeezed](Squeezer).
    pub fn new(bytes: &'a mut Cow<[u8]>) -> Result<Self, Malformed> {
        let squeezes = bytes.len() >= LARGE && matches!(bytes, Cow::Owned(_));
        Self::indexed(bytes, squeezes)
    }

    fn indexed(bytes: &'a mut Cow<[u8]>, squeezes: bool) -> Result<Self, Malformed> {
        // For each chunk, the numbers in the file's order. Most follow one another. One list would leave copies behind.
        let mut in_order: Vec<Box<[RangeInclusive<Id>]>> = Vec::new();
        let mut file = Self {
            bytes: &[],
            // Growing would leave copies behind, and room that is not used takes no memory.
            dense: Vec::with_capacity(if squeezes { bytes.len() / BYTES_A_NUMBER / 4 } else { 0 }),
            sparse: FxHashMap::default(),
            others: Vec::new(),
            ambiguous: Vec::new(),
            references: Vec::new(),
            anchors: Vec::new(),
            line_ends: OnceLock::new(),
        };
        exchange_file(bytes, |chunk| {
            file.add(bytes, &chunk.records);
            if squeezes {
                let counts = |&&(id, record): &&(Id, Record)| file.record(id) == Some(record);
                let mut runs: Vec<RangeInclusive<Id>> = Vec::new();
                for &(id, _) in chunk.records.iter().filter(counts) {
                    match runs.last_mut() {
                        Some(run) if run.end().checked_add(1) == Some(id) => *run = *run.start()..=id,
                        _ => runs.push(id..=id),
                    }
                }
                in_order.push(runs.into());
            }
            file.references.extend(chunk.references);
            file.anchors.extend(chunk.anchors);
        })?;
        file.references.sort_by_cached_key(|reference| reference.id);
        if squeezes {
            file.squeeze(bytes.to_mut(), in_order.into_iter().flatten().flatten());
        }
        Ok(Self { bytes, ..file })
    }

    fn squeeze(&mut self, bytes: &mut Vec<u8>, in_order: impl Iterator<Item = Id>) {
        let (mut squeezer, mut others) = (Squeezer::new(bytes), self.others.iter_mut().peekable());
        for id in in_order {
            let in_list = usize::try_from(id).ok().and_then(|place| self.dense.get_mut(place));
            if let Some(record) = in_list.or_else(|| self.sparse.get_mut(&id)) {
                *record = squeezer.take(*record);
                others.next_if(|other| other.0 == id).into_iter().for_each(|other| other.1 = *record);
            }
        }
        squeezer.finish();
    }

    fn add(&mut self, bytes: &[u8], records: &[(Id, Record)]) {
        let limit = (bytes.len() / BYTES_A_NUMBER) as Id;
        let highest = records.iter().map(|own| own.0).filter(|&id| id < limit).max().unwrap_or(0);
        self.dense.resize(self.dense.len().max(highest as usize + 1), Record::NONE);
        let source = |record: Record| {
            &bytes[record.offset()..statement_end(bytes, record.offset()).unwrap_or(record.offset())]
        };
        for &(id, record) in records {
            let first = if id < limit {
                &mut self.dense[id as usize]
            } else {
                self.sparse.entry(id).or_insert(Record::NONE)
            };
            if *first == Record::NONE {
                *first = record;
                if record.kind() <= Kind::Item || record.kind() >= Kind::Solid {
                    self.others.push((id, record));
                }
            } else if first.kind().max(record.kind()) != Kind::Unknown && source(*first) != source(record) {
                self.ambiguous.push(id);
            }
        }
    }

    #[inline]
    fn record(&self, id: Id) -> Option<Record> {
        match usize::try_from(id).ok().and_then(|place| self.dense.get(place)) {
            Some(&record) => (record != Record::NONE).then_some(record),
            None => self.sparse_record(id),
        }
    }

    #[inline(never)]
    fn sparse_record(&self, id: Id) -> Option<Record> {
        self.sparse.get(&id).copied()
    }

    #[inline(always)]
    pub fn get(&self, id: Id) -> Parsed<Entity<'a>> {
        match self.record(id) {
            Some(record) => Ok(record.entity(id, self.bytes)),
            None => Err(self.missing(id)),
        }
    }

    #[cold]
    fn missing(&self, id: Id) -> Fault {
        match self.references.binary_search_by_key(&id, |reference| reference.id) {
            Ok(place) => {
                let name = &self.references[place].file;
                Fault::new(
                    id,
                    format!(
                        "it is in {name:?}, and only products, their shapes and placements are taken from other files"
                    ),
                )
            }
            Err(_) => Fault::new(id, "the file has no such entity"),
        }
    }

    /// Unknown also if there is no such instance.
    pub fn kind(&self, id: Id) -> Kind {
        self.record(id).map_or(Kind::Unknown, Record::kind)
    }

    /// The instances of these kinds, in the file's order. For kinds from [`Kind::Solid`] on.
    pub fn all<'s>(&'s self, kinds: &'s [Kind]) -> impl Iterator<Item = Entity<'a>> + 's {
        self.all_but_geometry().filter(|entity| kinds.contains(&entity.kind))
    }

    /// The numbers of the instances of these kinds, in order. Unlike [`Self::all`], this looks at every instance.
    pub fn scan_for(&self, kinds: &[Kind]) -> Vec<Id> {
        let all = (0..).zip(&self.dense).chain(self.sparse.iter().map(|(id, record)| (*id, record)));
        let wanted = all.filter(|(_, record)| **record != Record::NONE && kinds.contains(&record.kind()));
        let mut ids: Vec<Id> = wanted.map(|(id, _)| id).collect();
        ids.sort_unstable();
        ids
    }

    /// The instances that are no geometry or topology of a known kind, in the file's order.
    pub fn all_but_geometry(&self) -> impl Iterator<Item = Entity<'a>> {
        self.others.iter().map(|&(id, record)| record.entity(id, self.bytes))
    }

    /// Such as `line 12, #40`.
    pub fn place(&self, id: Id) -> String {
        let Some(record) = self.record(id) else { return format!("#{id}") };
        let ends = self.line_ends.get_or_init(|| {
            let end = if memchr::memchr(b'\n', self.bytes).is_some() { b'\n' } else { b'\r' };
            memchr_iter(end, self.bytes).collect()
        });
        format!("line {}, #{id}", 1 + ends.partition_point(|&end| end < record.offset()))
    }
}

#[cfg(test)]
mod tests {
    use super::super::stand_ins::REPEAT;
    use super::*;

    #[test]
    fn a_squeezed_file_has_the_same_instances_on_the_same_lines() {
        let odd = "#900000000 = LINE ( 'a;b', #1, #2 ) ;#5001=\nPLANE/* = */('',#1);#5001=LINE('',#1,#2);\n#5002=_(1);";
        let repeats = "#5003=DIRECTION('a;b',\n(1.,0.));#5004=DIRECTION('a;c',\n(1.,0.));\r\n#5005=DIRECTION('a;b',\n(1.,0.));\n\
            #5006=CARTESIAN_POINT('a;b',\n(1.,0.));#5007=(A()\nB(1));#5008=(A()\nB(1));#5009=(\nA());#5010=(\nA());\n\
            #5011=PLANE('',#1);ENDSEC;END-ISO-10303-21;";
        let sample = include_str!("../../../../samples/bracket.step");
        let text = [sample.rsplit_once("ENDSEC").unwrap().0, odd, repeats].concat();
        let [mut plain, mut short] = [Cow::from(text.as_bytes()), Cow::from(text.as_bytes())];
        let files = [ExchangeFile::indexed(&mut plain, false), ExchangeFile::indexed(&mut short, true)]
            .map(Result::unwrap);
        assert!(files[1].bytes.len() < text.len() * 4 / 5);
        let is_cut = |id| files[1].record(id).unwrap().list_start() == REPEAT;
        assert!((5003..5011).filter(|&id| is_cut(id)).eq([5005, 5006, 5008]));
        for id in (0..5012).chain([900_000_000]) {
            let [a, b] = files
                .each_ref()
                .map(|file| (file.place(id), format!("{:?}", file.get(id).and_then(|own| own.parsed()))));
            assert_eq!(a, b);
        }
        let [a, b] = files.map(|file| Vec::from_iter(file.all_but_geometry().map(|own| own.keywords())));
        assert_eq!(a, b);
    }
}
