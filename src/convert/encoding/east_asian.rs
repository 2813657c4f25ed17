//! Telling Chinese, Japanese and Korean apart in text that is too short for a general detector.
//!
//! Their encodings use the same bytes, but a wrong one gives rare characters. The lists of common ones are
//! model-written: everyday characters, and those of the names of machine parts.

use std::ops::{Range, RangeInclusive};

use encoding_rs::{BIG5, EUC_JP, EUC_KR, Encoding, GBK, SHIFT_JIS};

/// With more bytes than this that are not ASCII, the general detector has enough to go by.
const SHORT_TEXT: usize = 120;

/// About the logarithm of how often one character occurs: a listed one, another of its encoding's first level,
/// and any other.
const COMMON: i32 = -7;
const ORDINARY: i32 = -11;
const RARE: i32 = -16;
/// What it counts for a language that the rest of the file has its script: as much as three listed characters.
const SAME_SCRIPT: i32 = 12;

const SIMPLIFIED: &str = include_str!("simplified.txt");
const TRADITIONAL: &str = include_str!("traditional.txt");
const KANJI: &str = include_str!("kanji.txt");
const HANGUL: &str = include_str!("hangul.txt");

#[derive(Clone, Copy, PartialEq)]
enum Script {
    Han,
    Kana,
    Hangul,
}

/// An encoding, the script that gives its language away, its common characters, and its first level's lead bytes.
struct Language(&'static Encoding, Script, &'static str, RangeInclusive<u8>);

fn script_of(character: char) -> Option<Script> {
    match character {
        '\u{3041}'..='\u{30ff}' => Some(Script::Kana),
        '\u{4e00}'..='\u{9fff}' => Some(Script::Han),
        '\u{ac00}'..='\u{d7a3}' => Some(Script::Hangul),
        _ => None,
    }
}

impl Language {
    /// Of each character that is not ASCII; `None` if the bytes are not in this encoding.
    fn likelihoods(&self, sample: &[u8]) -> Option<Vec<i32>> {
        let Self(encoding, script, common, first_level) = self;
        let likelihood = |character: char, lead: u8| match script_of(character) {
            _ if common.contains(character) => COMMON,
            Some(Script::Kana) if *script == Script::Kana => COMMON,
            _ if first_level.contains(&lead) => ORDINARY,
            _ => RARE,
        };
        // Character by character, since the first byte of each tells its level. None has over four.
        let (mut rest, mut likelihoods) = (sample, Vec::new());
        while let Some(&lead) = rest.first() {
            let decoded = |length| {
                Some((
                    length,
                    encoding.decode_without_bom_handling_and_without_replacement(rest.get(..length)?)?,
                ))
            };
            let (length, text) = (1..=4).find_map(decoded)?;
            likelihoods.extend(text.chars().filter(|own| !own.is_ascii()).map(|own| likelihood(own, lead)));
            rest = &rest[length..];
        }
        Some(likelihoods)
    }
}

/// The likeliest encoding of `sample`, which are the raw stretches of `file`, given the detector's `guess`.
pub(super) fn second_opinion(
    sample: &[u8],
    file: &[u8],
    in_utf8: &[Range<usize>],
    guess: &'static Encoding,
) -> &'static Encoding {
    if sample.iter().filter(|byte| !byte.is_ascii()).count() > SHORT_TEXT {
        return guess;
    }
    let languages = [
        Language(GBK, Script::Han, SIMPLIFIED, 0xb0..=0xd7),
        Language(SHIFT_JIS, Script::Kana, KANJI, 0x88..=0x97),
        Language(EUC_KR, Script::Hangul, HANGUL, 0xb0..=0xc8),
        Language(BIG5, Script::Han, TRADITIONAL, 0xa4..=0xc5),
        Language(EUC_JP, Script::Kana, KANJI, 0xb0..=0xcf),
    ];
    let elsewhere = script_elsewhere(file, in_utf8);
    let rival = guess.decode_without_bom_handling(sample).0;
    let (has_rival, has_symbols) =
        (reads_as_words(&rival), rival.chars().any(|own| !own.is_ascii() && !own.is_alphabetic()));
    let score = |language: &Language| {
        let each = language.likelihoods(sample)?;
        let is_all_likely = each.len() > 1 && each.iter().all(|&own| own > RARE) && each.contains(&COMMON);
        let is_all_common = each.len() > 1 && each.iter().all(|&own| own == COMMON);
        let is_possible =
            !guess.is_single_byte() || is_all_common && !has_rival || has_symbols && is_all_likely;
        let bonus = if elsewhere == Some(language.1) { SAME_SCRIPT } else { 0 };
        // Korean wins a tie, since it has far fewer common characters to share among.
        is_possible.then_some(((each.iter().sum::<i32>() + bonus, language.1 == Script::Hangul), language.0))
    };
    languages.iter().rev().filter_map(score).max_by_key(|(score, _)| *score).map_or(guess, |(_, own)| own)
}

/// Whether all that is not ASCII is letters, in lower case but at the start of a word.
fn reads_as_words(text: &str) -> bool {
    let before = std::iter::once(' ').chain(text.chars());
    text.chars().zip(before).all(|(own, before)| {
        own.is_ascii() || own.is_lowercase() || own.is_uppercase() && !before.is_alphabetic()
    })
}

/// The script of the file's other text, which is in UTF-8 or in STEP's escapes. Japanese has Han too.
fn script_elsewhere(file: &[u8], in_utf8: &[Range<usize>]) -> Option<Script> {
    let plain =
        in_utf8.iter().filter_map(|own| std::str::from_utf8(&file[own.clone()]).ok()).flat_map(str::chars);
    let escaped = memchr::memmem::find_iter(file, br"\X2\").flat_map(|start| {
        let code = |digits| char::from_u32(u32::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok()?);
        file[start + 4..].chunks(4).map_while(code)
    });
    let scripts: Vec<Script> = plain.chain(escaped).filter_map(script_of).collect();
    [Script::Hangul, Script::Kana, Script::Han].into_iter().find(|script| scripts.contains(script))
}
