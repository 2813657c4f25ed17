//! XML as a tree that is walked once, with the namespaces that 3MF uses. Errors are causes, in words.
//!
//! The caller asks an element for its next child, and whatever it does not descend into is skipped. So an element
//! of an unknown namespace is ignored with all that it holds, as 3MF Core 2.3.3.1 asks.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use crate::formats::Malformed;
use crate::formats::text::line_of;
use crate::formats::threemf::{CADCONV_NAMESPACE, CORE_NAMESPACE, MATERIALS_NAMESPACE};
use crate::model::Colour;
use crate::model::interrupt::checkpoint;

/// A checkpoint may read the clock, which takes as long as parsing an element.
const ELEMENTS_A_CHECKPOINT: usize = 4096;
/// Each element is looked up among the declarations in force. Real files have about ten.
const MAX_DECLARATIONS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Namespace {
    Core,
    Materials,
    Production,
    Alternatives,
    Slices,
    TriangleSets,
    /// An extension of 3MF that adds shape or changes it, and is not read.
    UnreadShape,
    Cura,
    Cadconv,
    Unknown,
}

impl Namespace {
    pub fn of_uri(uri: &str) -> Self {
        // The extensions' names are a common start, a word and a date.
        let extension =
            ["http://schemas.microsoft.com/3dmanufacturing/", "http://schemas.3mf.io/3dmanufacturing/"]
                .iter()
                .find_map(|start| uri.strip_prefix(start))
                .map(|rest| rest.trim_end_matches(|c: char| c == '/' || c.is_ascii_digit()));
        match (uri, extension) {
            ("" | CORE_NAMESPACE, _) => Self::Core,
            (MATERIALS_NAMESPACE, _) => Self::Materials,
            (CADCONV_NAMESPACE, _) => Self::Cadconv,
            ("http://software.ultimaker.com/xml/cura/3mf/2015/10", _) => Self::Cura,
            (_, Some("production")) => Self::Production,
            (_, Some("production/alternatives")) => Self::Alternatives,
            (_, Some("slice")) => Self::Slices,
            (_, Some("trianglesets")) => Self::TriangleSets,
            (_, Some("beamlattice" | "booleanoperations" | "displacement" | "volumetric" | "mirroring")) => {
                Self::UnreadShape
            }
            _ => Self::Unknown,
        }
    }

    /// Scripts often use the specifications' own prefixes without declaring them, and slicers accept that.
    fn of_undeclared_prefix(prefix: &str) -> Self {
        match prefix {
            "" => Self::Core,
            "m" => Self::Materials,
            "p" => Self::Production,
            "b" => Self::UnreadShape,
            "cura" => Self::Cura,
            _ => Self::Unknown,
        }
    }
}

/// The text of a member, and whether any bytes had to be replaced. 3MF asks for UTF-8, and UTF-16 is read too.
pub(super) fn decode(bytes: &[u8]) -> (Cow<'_, str>, bool) {
    let encoding: &Encoding = match bytes {
        [b'<', 0, ..] => UTF_16LE,
        [0, b'<', ..] => UTF_16BE,
        _ => UTF_8,
    };
    // A byte-order mark overrides the encoding that is given here.
    let (text, _, has_replacements) = encoding.decode(bytes);
    (text, has_replacements)
}

pub(super) struct Element<'a> {
    start: BytesStart<'a>,
    pub namespace: Namespace,
    /// The root's is 1.
    depth: usize,
    is_empty: bool,
}

impl Element<'_> {
    /// Without its prefix.
    pub fn name(&self) -> &str {
        self.start.local_name().into_inner()
    }

    /// The values of the attributes with exactly these names, as they are written.
    #[inline]
    pub fn attributes<const N: usize>(&self, names: [&str; N]) -> Result<[Option<Cow<'_, str>>; N], String> {
        let mut values = [const { None }; N];
        for attribute in self.start.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| error.to_string())?;
            if let Some(index) = names.iter().position(|name| *name == attribute.key.into_inner()) {
                values[index] = Some(attribute.value);
            }
        }
        Ok(values)
    }
}

struct Declaration {
    prefix: String,
    uri: String,
    namespace: Namespace,
    /// That of the element that declares it.
    depth: usize,
}

pub(super) struct Xml<'a> {
    text: &'a str,
    reader: Reader<&'a [u8]>,
    /// How many elements are open.
    depth: usize,
    elements_read: usize,
    declarations: Vec<Declaration>,
    /// Whether any text had a bare `&` or `<`, which was taken as it stands.
    pub has_bare_markup: bool,
}

impl<'a> Xml<'a> {
    /// Gives the root element to `read`, and the line to its errors. `name` is the member's.
    pub fn walk<T>(
        name: &str,
        text: &'a str,
        read: impl FnOnce(&mut Self, &Element) -> Result<T, String>,
    ) -> Result<T, Malformed> {
        let mut reader = Reader::from_str(text);
        reader.config_mut().allow_dangling_amp = true;
        let mut xml = Self {
            text,
            reader,
            depth: 0,
            elements_read: 0,
            declarations: Vec::new(),
            has_bare_markup: false,
        };
        let result = xml.next_below(0).and_then(|root| read(&mut xml, &root.ok_or("it is no XML")?));
        let line = || line_of(text.as_bytes(), text.len() - xml.reader.get_ref().len());
        result.map_err(|cause| Malformed::new(format!("{name}, line {}", line()), cause))
    }

    /// The next element directly in `parent`.
    #[inline]
    pub fn child(&mut self, parent: &Element) -> Result<Option<Element<'a>>, String> {
        if parent.is_empty { Ok(None) } else { self.next_below(parent.depth) }
    }

    /// The next element directly in `parent` that has this namespace and name.
    pub fn child_named(
        &mut self,
        parent: &Element,
        namespace: Namespace,
        name: &str,
    ) -> Result<Option<Element<'a>>, String> {
        while let Some(child) = self.child(parent)? {
            if child.namespace == namespace && child.name() == name {
                return Ok(Some(child));
            }
        }
        Ok(None)
    }

    fn next_below(&mut self, parent_depth: usize) -> Result<Option<Element<'a>>, String> {
        while self.depth >= parent_depth {
            let (start, is_empty) = match self.reader.read_event().map_err(|error| error.to_string())? {
                Event::Start(start) => (start, false),
                Event::Empty(start) => (start, true),
                Event::End(_) => {
                    self.depth = self.depth.saturating_sub(1);
                    continue;
                }
                Event::Eof if parent_depth == 0 => break,
                Event::Eof => return Err("it is cut short".to_owned()),
                _ => continue,
            };
            self.elements_read += 1;
            if self.elements_read.is_multiple_of(ELEMENTS_A_CHECKPOINT) {
                checkpoint();
            }
            let depth = self.depth + 1;
            self.depth += usize::from(!is_empty);
            if depth == parent_depth + 1 {
                self.declare_namespaces(&start, depth)?;
                let prefix = start.name().into_inner().split_once(':').map_or("", |(prefix, _)| prefix);
                return Ok(Some(Element { namespace: self.namespace(prefix), start, depth, is_empty }));
            }
        }
        Ok(None)
    }

    /// Drops the declarations of elements that have ended, and adds this one's.
    fn declare_namespaces(&mut self, start: &BytesStart, depth: usize) -> Result<(), String> {
        while self.declarations.pop_if(|declaration| declaration.depth >= depth).is_some() {}
        if !start.attributes_raw().contains("xmlns") {
            return Ok(());
        }
        for attribute in start.attributes().with_checks(false).flatten() {
            let prefix = match attribute.key.into_inner().strip_prefix("xmlns") {
                Some("") => "",
                Some(rest) if rest.starts_with(':') => &rest[1..],
                _ => continue,
            };
            // The root's default namespace counts as the core, since drafts of 3MF had other names for it.
            let uri = attribute.value.trim().to_owned();
            let is_core = depth == 1 && prefix.is_empty();
            let namespace = if is_core { Namespace::Core } else { Namespace::of_uri(&uri) };
            self.declarations.push(Declaration { prefix: prefix.to_owned(), uri, namespace, depth });
        }
        if self.declarations.len() > MAX_DECLARATIONS {
            return Err(format!("it declares over {MAX_DECLARATIONS} namespaces"));
        }
        Ok(())
    }

    fn declaration(&self, prefix: &str) -> Option<&Declaration> {
        self.declarations.iter().rfind(|declaration| declaration.prefix == prefix)
    }

    /// What a prefix stands for in the latest element.
    pub fn namespace(&self, prefix: &str) -> Namespace {
        self.declaration(prefix)
            .map_or_else(|| Namespace::of_undeclared_prefix(prefix), |found| found.namespace)
    }

    /// The name of a prefix's namespace, for messages.
    pub fn uri<'s>(&'s self, prefix: &'s str) -> &'s str {
        self.declaration(prefix).map_or(prefix, |declaration| &declaration.uri)
    }

    /// An extension's attribute of the latest element.
    pub fn extension_attribute(
        &mut self,
        element: &Element,
        namespace: Namespace,
        name: &str,
    ) -> Option<String> {
        let is_wanted = |key: &str| {
            key.split_once(':')
                .is_some_and(|(prefix, rest)| rest == name && self.namespace(prefix) == namespace)
        };
        let mut attributes = element.start.attributes();
        let found =
            attributes.with_checks(false).flatten().find(|found| is_wanted(found.key.into_inner()))?;
        Some(self.unescaped(&found.value))
    }

    /// An attribute that holds words. It is empty if it is missing.
    pub fn text_attribute(&mut self, element: &Element, name: &str) -> Result<String, String> {
        let [value] = element.attributes([name])?;
        Ok(self.unescaped(&value.unwrap_or_default()))
    }

    /// The text in the latest element. All up to its end tag counts, so that a title with a bare `<` costs nothing.
    pub fn text_in(&mut self, element: &Element) -> String {
        if element.is_empty {
            return String::new();
        }
        let rest = self.text.get(self.text.len() - self.reader.get_ref().len()..).unwrap_or_default();
        let Some(end) = rest.find(&format!("</{}", element.start.name().into_inner())) else {
            return String::new();
        };
        *self.reader.get_mut() = &rest.as_bytes()[end..];
        let text = rest[..end].trim();
        match text.strip_prefix("<![CDATA[").and_then(|inner| inner.strip_suffix("]]>")) {
            Some(literal) => literal.to_owned(),
            None => self.unescaped(text),
        }
    }

    fn unescaped(&mut self, text: &str) -> String {
        let unescaped = quick_xml::escape::unescape(text);
        self.has_bare_markup |= unescaped.is_err() || text.contains('<');
        unescaped.map_or_else(|_| text.to_owned(), Cow::into_owned)
    }
}

/// An attribute that must be a whole number.
#[inline]
pub(super) fn whole(name: &str, value: Option<Cow<str>>) -> Result<u32, String> {
    let text = value.ok_or_else(|| format!("{name} is missing"))?;
    text.trim().parse().map_err(|_| format!("{name} is {text:?}, not a whole number"))
}

#[inline]
pub(super) fn number(text: &str) -> Result<f64, String> {
    let parsed = fast_float2::parse(text.trim()).ok().filter(|x: &f64| x.is_finite());
    parsed.ok_or_else(|| format!("{text:?} is not a finite number"))
}

/// `#RRGGBB` or `#RRGGBBAA`.
pub(super) fn colour(code: &str) -> Option<Colour> {
    let digits = code.trim().strip_prefix('#')?;
    let value = u32::from_str_radix(digits, 16).ok()?;
    let bytes = match digits.len() {
        6 => (value << 8 | 0xff).to_be_bytes(),
        8 => value.to_be_bytes(),
        _ => return None,
    };
    let [red, green, blue, alpha] = bytes.map(|byte| f64::from(byte) / 255.0);
    Some(Colour::new([red, green, blue]).with_alpha(alpha))
}
