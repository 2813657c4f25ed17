//! An instance's attributes, read one after another straight from the file's bytes.

use super::stand_ins::STAND_IN;
use super::tokens::{self, Token, blank};
use super::{Kind, strings};
use crate::formats::words::short_integer;

/// An instance's number.
pub(crate) type Id = u64;

const COMMA_HINT: &str = "; are numbers written with decimal commas?";

/// What is wrong with one instance.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fault {
    pub entity: Id,
    pub cause: Box<str>,
}

pub(crate) type Parsed<T> = Result<T, Fault>;

impl Fault {
    #[cold]
    pub fn new(entity: Id, cause: impl ToString) -> Self {
        Self { entity, cause: cause.to_string().into() }
    }
}

/// One instance, not yet parsed.
#[derive(Clone, Copy)]
pub(crate) struct Entity<'a> {
    pub id: Id,
    pub kind: Kind,
    /// From the instance's keyword, or the bracket of a complex one, to the end of the file.
    pub(super) text: &'a [u8],
    /// How far into `text` a simple instance's parameters start.
    pub(super) list_start: usize,
}

impl<'a> Entity<'a> {
    pub fn fault(&self, cause: impl ToString) -> Fault {
        Fault::new(self.id, cause)
    }

    #[inline]
    pub fn is_complex(&self) -> bool {
        self.text[0] == b'('
    }

    /// The keywords of the instance, or of all its parts.
    pub fn keywords(&self) -> String {
        let names: Vec<_> = self.records().map(|(name, _)| String::from_utf8_lossy(name)).collect();
        names.join(" ")
    }

    /// A fault for an instance that stands where something else belongs.
    #[cold]
    pub fn is_not(&self, wanted: &str) -> Fault {
        self.fault(format_args!("{} is not {wanted} that cadconv reads", self.keywords()))
    }

    pub(super) fn records(&self) -> impl Iterator<Item = (&'a [u8], &'a [u8])> + use<'a> {
        let (mut rest, kind) = (&self.text[usize::from(self.is_complex())..], self.kind);
        std::iter::from_fn(move || {
            let found;
            (rest, found) = tokens::record(rest).ok()?;
            Some(if found.0 == STAND_IN && kind != Kind::Unknown {
                (kind.name().as_bytes(), found.1)
            } else {
                found
            })
        })
    }

    /// Whether the instance is of that very kind, or has it as a part.
    pub fn has(&self, kind: Kind) -> bool {
        self.kind == kind || self.is_complex() && self.records().any(|(name, _)| Kind::named(name) == kind)
    }

    /// The attributes that `kind` declares. The instance must be of that kind or a subtype of it.
    #[inline]
    pub fn own(&self, kind: Kind) -> Parsed<Attributes<'a>> {
        if self.is_complex() {
            return self.part(kind);
        }
        let mut attributes = Attributes { id: self.id, rest: blank(&self.text[self.list_start..]) };
        for _ in 0..kind.inherited() {
            attributes.skip()?;
        }
        Ok(attributes)
    }

    #[inline(never)]
    fn part(&self, kind: Kind) -> Parsed<Attributes<'a>> {
        let declares = |name: &[u8]| name.eq_ignore_ascii_case(kind.name().as_bytes());
        let found = self.records().find(|(name, _)| declares(name));
        let found = found.or_else(|| self.records().find(|(name, _)| Kind::named(name) == kind));
        let (_, inside) = found
            .ok_or_else(|| self.fault(format_args!("the complex entity has no {} record", kind.name())))?;
        Ok(Attributes { id: self.id, rest: blank(inside) })
    }

    /// Like [`Entity::own`], for an instance that must be of that very kind.
    #[inline(always)]
    pub fn expect(&self, kind: Kind) -> Parsed<Attributes<'a>> {
        if self.kind == kind { self.own(kind) } else { self.expect_part(kind) }
    }

    #[cold]
    fn expect_part(&self, kind: Kind) -> Parsed<Attributes<'a>> {
        if self.has(kind) { self.own(kind) } else { Err(self.is_not(&format!("a {}", kind.name()))) }
    }

    /// The name of a representation item; empty if it has none, or a word that exporters write for none.
    pub fn item_name(&self) -> String {
        let Ok(mut own) = self.own(Kind::Item) else { return String::new() };
        if own.rest.starts_with(b"'',") || own.rest.starts_with(b"'NONE',") {
            return String::new();
        }
        let name = own.text().unwrap_or_default();
        if name.eq_ignore_ascii_case("none") { String::new() } else { name }
    }
}

/// A cursor in a list of parameters. Each method takes one, and the comma after it.
#[derive(Clone)]
pub(crate) struct Attributes<'a> {
    id: Id,
    rest: &'a [u8],
}

impl<'a> Attributes<'a> {
    /// The parameters of an entity of the header, which has no number.
    pub(super) fn of_header(inside: &'a [u8]) -> Self {
        Self { id: 0, rest: blank(inside) }
    }

    #[cold]
    fn expected(&self, what: &str) -> Fault {
        let end = self.rest.iter().take(24).position(|c| matches!(c, b';' | b'\r' | b'\n'));
        let found = String::from_utf8_lossy(&self.rest[..end.unwrap_or(self.rest.len().min(24))]);
        let hint = if self.peek() == b',' { COMMA_HINT } else { "" };
        Fault::new(self.id, format_args!("expected {what} at \"{}\"{hint}", found.escape_debug()))
    }

    #[inline(always)]
    fn advance(&mut self, rest: &'a [u8]) -> Parsed<()> {
        self.rest = blank(rest);
        match self.rest {
            [b',', rest @ ..] => self.rest = blank(rest),
            [b')', ..] => {}
            _ => return Err(self.expected("a comma or a closing bracket")),
        }
        Ok(())
    }

    #[inline(always)]
    fn take<T>(&mut self, what: &str, token: impl Fn(&'a [u8]) -> Token<'a, T>) -> Parsed<T> {
        let (rest, value) = token(self.rest).map_err(|_| self.expected(what))?;
        self.advance(rest)?;
        Ok(value)
    }

    /// The first byte of the next parameter, which tells its type; `)` after the last.
    #[inline]
    pub fn peek(&self) -> u8 {
        self.rest.first().copied().unwrap_or(0)
    }

    #[inline(always)]
    pub fn skip(&mut self) -> Parsed<&mut Self> {
        match tokens::after_plain_parameter(self.rest) {
            Some(rest) => self.rest = blank(rest),
            None => self.skip_any()?,
        }
        Ok(self)
    }

    #[inline(never)]
    fn skip_any(&mut self) -> Parsed<()> {
        self.take("a parameter", tokens::parameter)
    }

    #[inline(always)]
    pub fn reference(&mut self) -> Parsed<Id> {
        self.take("a reference", tokens::entity_name)
    }

    pub fn references(&mut self) -> Parsed<Vec<Id>> {
        self.collect(Self::reference)
    }

    /// A number, bare or typed.
    #[inline(always)]
    pub fn real(&mut self) -> Parsed<f64> {
        if !self.peek().is_ascii_alphabetic() {
            return self.take("a finite number", tokens::real);
        }
        self.typed_parameter(|inner| inner.take("a finite number", tokens::real))
    }

    /// A whole number that is not negative.
    pub fn count(&mut self) -> Parsed<usize> {
        if let Some((value, length)) = short_integer(self.rest)
            && matches!(self.rest.get(length), Some(b',' | b')'))
        {
            return self.advance(&self.rest[length..]).map(|()| value as usize);
        }
        let before = self.clone();
        let value = self.real()?;
        let whole = value >= 0.0 && value.fract() == 0.0 && value <= f64::from(u32::MAX);
        if whole { Ok(value as usize) } else { Err(before.expected("a count")) }
    }

    pub fn enumeration(&mut self) -> Parsed<&'a [u8]> {
        self.take("an enumeration", tokens::enumeration)
    }

    /// A boolean; unknown counts as true.
    #[inline]
    pub fn flag(&mut self) -> Parsed<bool> {
        if let [b'.', letter @ (b'T' | b'F'), b'.', rest @ ..] = self.rest {
            return self.advance(rest).map(|()| *letter == b'T');
        }
        Ok(!matches!(self.enumeration()?, [b'F' | b'f', ..]))
    }

    /// A string, bare or typed, without the spaces around it; empty for `$`.
    pub fn text(&mut self) -> Parsed<String> {
        let bare = |own: &mut Self| own.optional(|own| own.take("a string", tokens::string));
        let raw = if self.peek().is_ascii_alphabetic() { self.typed_parameter(bare)? } else { bare(self)? };
        Ok(raw.map(strings::decode).unwrap_or_default().trim().to_owned())
    }

    /// `None` for `$`, `*`, or a parameter missing from the end.
    #[inline]
    pub fn optional<T>(&mut self, value: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<Option<T>> {
        match self.peek() {
            b')' => Ok(None),
            b'$' | b'*' => self.advance(&self.rest[1..]).map(|()| None),
            _ => value(self).map(Some),
        }
    }

    #[inline(never)]
    fn typed_parameter<T>(&mut self, value: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let (rest, (_, inside)) = tokens::record(self.rest).map_err(|_| self.expected("a typed value"))?;
        let mut inside = Self { id: self.id, rest: blank(inside) };
        let value = value(&mut inside)?;
        inside.no_more_numbers()?;
        self.advance(rest)?;
        Ok(value)
    }

    /// Calls `item` for each member of a list; it must take one parameter. `$` counts as an empty list.
    #[inline]
    pub fn list(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<()>) -> Parsed<()> {
        match self.peek() {
            b'(' => {
                self.rest = blank(&self.rest[1..]);
                while self.peek() != b')' {
                    item(self)?;
                }
            }
            b'$' => {}
            _ => return Err(self.expected("a list")),
        }
        self.advance(&self.rest[1..])
    }

    #[inline]
    pub fn collect<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        self.list(|list| item(list).map(|value| items.push(value)))?;
        Ok(items)
    }

    /// About how many references the next parameter has, at any depth.
    pub fn count_references(&self) -> usize {
        let length = tokens::parameter(self.rest).map_or(0, |(after, ())| self.rest.len() - after.len());
        memchr::memchr_iter(b'#', &self.rest[..length]).count()
    }

    /// The references in a list that may hold other values too.
    pub fn references_among(&mut self) -> Parsed<Vec<Id>> {
        let found = self.collect(|list| {
            if list.peek() == b'#' { list.reference().map(Some) } else { list.skip().map(|_| None) }
        })?;
        Ok(found.into_iter().flatten().collect())
    }

    /// Checks that no number follows the last one read, which would then have been cut at a decimal comma.
    #[inline]
    pub fn no_more_numbers(&self) -> Parsed<()> {
        if self.peek().is_ascii_digit() { Err(self.surplus()) } else { Ok(()) }
    }

    #[cold]
    fn surplus(&self) -> Fault {
        Fault::new(self.id, format_args!("it has too many numbers{COMMA_HINT}"))
    }

    /// A list of two or three numbers; the third is 0 if it is missing.
    #[inline]
    pub fn triple(&mut self) -> Parsed<[f64; 3]> {
        let (mut values, mut count) = ([0.0; 3], 0);
        self.list(|list| {
            *values.get_mut(count).ok_or_else(|| list.surplus())? = list.real()?;
            count += 1;
            Ok(())
        })?;
        if count < 2 { Err(Fault::new(self.id, "it has fewer than two coordinates")) } else { Ok(values) }
    }
}
