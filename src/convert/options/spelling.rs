//! The library's messages name options as Rust does. This rewrites those names for the other front ends.

use super::flag::{ChoiceFlag, Flag};
use super::table::{Definition, TABLE};

const PREFIX: &str = "Options::";
/// The names of options that Python reserves as keywords.
const PYTHON_KEYWORDS: [&str; 2] = ["from", "except"];

/// How a front end writes the names of options.
///
/// ```
/// use cadconv::Spelling;
///
/// let message = "raise Options::max_depth";
/// assert_eq!(Spelling::Flags.apply(message), "raise --max-depth");
/// assert_eq!(Spelling::JavaScript.apply(message), "raise maxDepth");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spelling {
    /// The command's flags: `--max-depth`.
    Flags,
    /// Python's keywords: `max_depth`, and `from_` where the name is reserved.
    Python,
    /// JavaScript's properties: `maxDepth`.
    JavaScript,
}

impl Spelling {
    /// The message of an error or a note, with the options in it spelled this way. Other text stays as it is.
    pub fn apply(self, message: &str) -> String {
        let mut pieces = message.split(PREFIX);
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let name_end = piece.find(|c: char| !(c.is_alphanumeric() || c == '_')).unwrap_or(piece.len());
            let (name, rest) = piece.split_at(name_end);
            text += &self.field(name).unwrap_or_else(|| format!("{PREFIX}{name}"));
            text += rest;
        }
        for option in TABLE {
            let Flag::PerChoice(_, choices) = option.flag else { continue };
            for choice in choices {
                if text.contains(choice.variant) {
                    text = text.replace(choice.variant, &self.choice(option, choice));
                }
            }
        }
        text
    }

    /// `None` if this front end has nothing that stands for that field of `Options`.
    pub(super) fn field(self, name: &str) -> Option<String> {
        // A deadline is not in the table, since front ends take a duration and compute it from that.
        if name == "deadline" {
            return match self {
                Self::Flags => Some("--timeout".to_owned()),
                Self::Python => Some("timeout".to_owned()),
                Self::JavaScript => None,
            };
        }
        let option = TABLE.iter().find(|option| option.name == name)?;
        match self {
            Self::Flags => {
                let longs = option.flag.longs(name);
                (!longs.is_empty()).then(|| format!("--{}", longs.join(" or --")))
            }
            Self::Python if PYTHON_KEYWORDS.contains(&name) => Some(format!("{name}_")),
            Self::Python => Some(name.to_owned()),
            Self::JavaScript => Some(camel_case(name)),
        }
    }

    fn choice(self, option: &Definition, choice: &ChoiceFlag) -> String {
        match self {
            Self::Flags => format!("--{}", choice.long),
            Self::Python => format!("{}=\"{}\"", option.name, choice.word),
            Self::JavaScript => format!("{}: \"{}\"", camel_case(option.name), choice.word),
        }
    }
}

fn camel_case(name: &str) -> String {
    let mut words = name.split('_');
    let mut text = words.next().unwrap_or_default().to_owned();
    for word in words {
        let mut letters = word.chars();
        text.extend(letters.next().map(|initial| initial.to_ascii_uppercase()));
        text.extend(letters);
    }
    text
}
