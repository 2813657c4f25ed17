//! How an option appears on the command line.

// Without the command, only the flags' names are read.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

/// The form of an option's flag. The last field of each form is its help text.
#[derive(Clone, Copy)]
pub(crate) enum Flag {
    /// `--name VALUE`, with the placeholder that the help shows for the value.
    Value(Section, &'static str, &'static str),
    /// `--name`, which turns the option on.
    Switch(Section, &'static str),
    /// `--no-name`, which turns the option off.
    Negated(Section, &'static str),
    /// One flag for each choice other than the default. These flags exclude each other.
    PerChoice(Section, &'static [ChoiceFlag]),
    /// The command has no flag for this option.
    LibraryOnly,
}

/// A flag that selects one choice of an option.
pub(crate) struct ChoiceFlag {
    /// The flag, without its leading hyphens.
    pub long: &'static str,
    /// The option's value, as JSON gives it.
    pub word: &'static str,
    /// The name of the choice in Rust, and so in the library's messages.
    pub variant: &'static str,
    pub help: &'static str,
}

/// A section of the command's help.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Section {
    Accuracy,
    Output,
    Placing,
    Web,
    Formats,
    ExactSurfaces,
    Curves,
    Pictures,
    Input,
    Limits,
}

impl Section {
    pub fn heading(self) -> &'static str {
        match self {
            Self::Accuracy => "Accuracy",
            Self::Output => "Output",
            Self::Placing => "Placing, in this order",
            Self::Web => "Light glTF",
            Self::Formats => "Choices within a format",
            Self::ExactSurfaces => "Exact surfaces",
            Self::Curves => "Curves",
            Self::Pictures => "Pictures",
            Self::Input => "Input",
            Self::Limits => "Limits",
        }
    }
}

impl Flag {
    pub fn section(self) -> Option<Section> {
        match self {
            Self::Value(section, ..)
            | Self::Switch(section, _)
            | Self::Negated(section, _)
            | Self::PerChoice(section, _) => Some(section),
            Self::LibraryOnly => None,
        }
    }

    /// The flags of the option `name`, without their leading hyphens.
    pub fn longs(self, name: &str) -> Vec<String> {
        let hyphenated = name.replace('_', "-");
        match self {
            Self::Value(..) | Self::Switch(..) => vec![hyphenated],
            Self::Negated(..) => vec![format!("no-{hyphenated}")],
            Self::PerChoice(_, choices) => choices.iter().map(|choice| choice.long.to_owned()).collect(),
            Self::LibraryOnly => Vec::new(),
        }
    }
}
