//! Detecting decimal commas, which split a number into two parameters and so shift all the later ones.

use super::{File, Id, Record, parameters};

/// The entities that hold coordinates, and how many parameters each has, where that is fixed.
const GEOMETRY_SIZES: [(u32, Option<usize>); 7] =
    [(100, Some(7)), (106, None), (110, Some(6)), (116, Some(4)), (124, Some(12)), (126, None), (128, None)];

/// Up to this many of those entities are examined for decimal commas.
const MAX_SAMPLED_ENTITIES: usize = 64;

/// Which of an entity's parameters are real numbers, and where its parameters end.
struct ParameterRanges {
    /// The index of the first real number, and the index after the last.
    reals: (usize, usize),
    /// The index after the last parameter, without the optional parameters and with them.
    ends: [usize; 2],
}

impl ParameterRanges {
    /// `None` for an entity that holds no real numbers that the shape depends on.
    fn of(kind: u32, form: i32, record: &Record) -> Option<Self> {
        let count = |index| record.count(index).ok();
        let reals = |first, end| Self { reals: (first, end), ends: [end; 2] };
        // Form 1 of the analytic surfaces adds pointers after the sizes.
        let analytic = |first, end, more| Self {
            ends: [end + if form == 1 { more } else { 0 }, end + more],
            ..reals(first, end)
        };
        Some(match kind {
            100 => reals(1, 8),
            104 => reals(1, 12),
            106 => reals(
                3,
                [4 + 2 * count(2)?, 3 + 3 * count(2)?, 3 + 6 * count(2)?]
                    .get(count(1)?.checked_sub(1)?)
                    .copied()?,
            ),
            108 => reals(1, 10),
            110 => reals(1, 7),
            112 => reals(5, 18 + 13 * count(4)?),
            114 => {
                let (columns, rows) = (count(3)?, count(4)?);
                reals(
                    5,
                    (columns + 1).checked_mul(rows + 1)?.checked_mul(48)?.checked_add(7 + columns + rows)?,
                )
            }
            116 => Self { ends: [4, 5], ..reals(1, 4) },
            120 => reals(3, 5),
            122 => reals(2, 5),
            123 => reals(1, 4),
            124 => reals(1, 13),
            126 => {
                let end = 10 + 5 * (count(1)? + 1) + count(2)?;
                Self { ends: [end, end + 3], ..reals(7, end + 3) }
            }
            128 => {
                let (columns, rows) = (count(1)? + 1, count(2)? + 1);
                let knots = columns + rows + count(3)? + count(4)? + 2;
                reals(10, columns.checked_mul(rows)?.checked_mul(4)?.checked_add(14 + knots)?)
            }
            130 => reals(6, 15),
            140 => Self { ends: [6; 2], ..reals(1, 5) },
            192 => analytic(3, 4, 1),
            194 | 198 => analytic(3, 5, 1),
            196 => analytic(2, 3, 2),
            408 => reals(2, 6),
            _ => return None,
        })
    }
}

impl File<'_> {
    /// Whether a record has more parameters than its entity takes, and two of them look like one number.
    ///
    /// Real files have surplus parameters too, and whole numbers for reals, but seldom both in one record.
    pub(super) fn has_split_number(&self, record: &Record, text: &[u8]) -> bool {
        let (entry, values) = (self.entry(record.id), record.values());
        let ranges = ParameterRanges::of(entry.kind, entry.form, record)
            .filter(|_| self.global.delimiters.parameter == b',');
        let Some(ParameterRanges { reals: (first, last), ends }) =
            ranges.filter(|ranges| values.len() > ranges.ends[0])
        else {
            return false;
        };
        let text = &text[..memchr::memchr(self.global.delimiters.record, text).unwrap_or(text.len())];
        // Only pointers follow the reals, and those have no point.
        let are_whole = |from: usize| {
            let mut tail = text.rsplit(|&byte| byte == b',').take(values.len().saturating_sub(from));
            tail.all(|word| !word.contains(&b'.'))
        };
        let ends_at = |end: usize| {
            values.get(end..).is_some_and(|rest| self.are_pointer_lists(rest)) && are_whole(end.min(last))
        };
        if ends.into_iter().any(ends_at) {
            return false;
        }
        let words: Vec<&[u8]> = text.split(|&byte| byte == b',').map(<[u8]>::trim_ascii).collect();
        words.windows(2).take(last).skip(first).any(|pair| is_whole_part(pair[0]) && is_fraction(pair[1]))
    }

    /// If the file uses commas within numbers as well as between parameters, an entity that shows this.
    ///
    /// In such a file, many geometric entities have too many parameters, all of them whole numbers. Or the geometry
    /// has no decimal point anywhere, and the scale in the global section is split too.
    pub(super) fn has_decimal_commas(&self) -> Option<Id> {
        let size = |id: Id| GEOMETRY_SIZES.iter().find(|row| row.0 == self.entry(id).kind).map(|row| row.1);
        let mut geometry =
            self.ids().filter(|&id| size(id).is_some() && self.global.delimiters.parameter == b',');
        let has_point = |id: Id| self.lines_of(id).iter().any(|line| line.contains(&b'.'));
        if self.global.is_shifted && !geometry.clone().any(has_point) {
            return geometry.next();
        }
        let fixed: Vec<_> =
            geometry.filter_map(|id| Some((id, size(id)??))).take(MAX_SAMPLED_ENTITIES).collect();
        let has_strays = |&&(id, size): &&(Id, usize)| {
            let record =
                parameters::record(id, &self.lines_of(id).concat(), self.global.delimiters, self.encoding);
            let is_whole = record.values().iter().all(|value| value.fract() == 0.0);
            is_whole
                && record.values().first() == Some(&f64::from(self.entry(id).kind))
                && !self.are_pointer_lists(record.values().get(size + 1..).unwrap_or_default())
        };
        let mut stray = fixed.iter().filter(has_strays);
        stray.nth(fixed.len() / 4).map(|&(id, _)| id)
    }

    /// Whether these are the two counted lists of pointers that may follow any entity's own parameters.
    fn are_pointer_lists(&self, mut values: &[f64]) -> bool {
        for _ in 0..2 {
            let Some((&count, rest)) = values.split_first() else { return true };
            match rest.split_at_checked(count as usize) {
                Some((list, rest)) if list.iter().all(|&pointer| self.resolve(pointer).is_some()) => {
                    values = rest
                }
                _ => return false,
            }
        }
        values.iter().all(|&padding| padding == 0.0)
    }
}

/// Digits, perhaps after a sign.
fn is_whole_part(word: &[u8]) -> bool {
    let digits = word.strip_prefix(b"-").or(word.strip_prefix(b"+")).unwrap_or(word);
    !digits.is_empty() && digits.iter().all(u8::is_ascii_digit)
}

/// Digits, perhaps before an exponent; or nothing, as the comma leaves of `5.`.
fn is_fraction(word: &[u8]) -> bool {
    !word.contains(&b'.') && !matches!(word.first(), Some(b'-' | b'+'))
}
