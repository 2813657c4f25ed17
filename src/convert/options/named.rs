//! Setting and inspecting options by name, for the command and for front ends in other languages.

use serde_json::{Map, Value};

use super::flag::Flag;
use super::operation::Operation;
use super::table::{Definition, Name, Options, TABLE};
use super::value::{Given, Kind};
use crate::convert::error::Error;

impl Options {
    /// The options in a JSON object, whose keys are this type's fields. `null` leaves one unset.
    ///
    /// Choices are the words that the command takes, and `time` is in seconds from 1970.
    ///
    /// ```
    /// let options = cadconv::Options::from_json(r#"{"tolerance": 0.01, "to": "glb"}"#)?;
    /// assert_eq!((options.tolerance, options.to), (Some(0.01), Some(cadconv::Format::Glb)));
    /// # Ok::<(), cadconv::Error>(())
    /// ```
    pub fn from_json(json: &str) -> Result<Self, Error> {
        let values: Map<String, Value> = serde_json::from_str(json)
            .map_err(|error| Error::Usage(format!("the options are not a JSON object: {error}")))?;
        let mut options = Self::default();
        for (name, value) in values.into_iter().filter(|(_, value)| !value.is_null()) {
            options.set_named(&name, Given::Json(value))?;
        }
        options.check()?;
        Ok(options)
    }

    /// Sets the field `name` from text, written as on the command line; a switch is `true` or `false`.
    ///
    /// Unlike an assignment, this counts as setting the option even if the value is the default. That matters for
    /// [`max_degree`](Self::max_degree), and for the notes on options that do nothing.
    ///
    /// ```
    /// let mut options = cadconv::Options::default();
    /// options.set("size", "800x600")?;
    /// assert_eq!(options.size, [800, 600]);
    /// # Ok::<(), cadconv::Error>(())
    /// ```
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), Error> {
        self.set_named(name, Given::Text(value))
    }

    /// Fails with [`Error::Usage`] if an option is set that `operation` does not use.
    ///
    /// The calls themselves accept such an option and report it in a note. This is for a front end that has no way to
    /// show that note.
    pub fn check_used_by(&self, operation: Operation) -> Result<(), Error> {
        match self.set_options().find(|option| !option.used_by.contains(&operation)) {
            Some(option) => Err(Error::Usage(option.does_nothing_for(operation))),
            None => Ok(()),
        }
    }

    fn set_named(&mut self, name: &str, value: Given) -> Result<(), Error> {
        let Some(option) = TABLE.iter().find(|option| option.name == name) else {
            return Err(Error::Usage(format!("there is no option {name:?}")));
        };
        option.set(self, value).map_err(|cause| Error::Usage(format!("Options::{name}: {cause}")))
    }

    /// Whether the caller chose this option's value: by name, or by assigning another value than the default.
    ///
    /// Where the answer changes an output, and not only a note, [`Options::settings`] must include the option.
    pub(crate) fn is_set(&self, name: Name) -> bool {
        let option = name.definition();
        !(option.has_default_value)(self) || self.set_to_default.contains(&name) && !option.is_blank(self)
    }

    pub(crate) fn set_options(&self) -> impl Iterator<Item = &'static Definition> {
        TABLE.iter().filter(|option| self.is_set(option.id))
    }

    /// The names and values of the options that can make an output differ from that of the defaults.
    #[cfg(feature = "cli")]
    pub(crate) fn settings(&self) -> impl Iterator<Item = (&'static str, String)> {
        let is_conforming = self.surfaces.is_conforming();
        let changes_output = move |option: &&Definition| {
            !(option.has_default_value)(self) || option.id == Name::max_degree && is_conforming
        };
        self.set_options().filter(changes_output).map(|option| (option.name, (option.text)(self)))
    }
}

impl Definition {
    /// The error says what a valid value is.
    pub fn set(&self, options: &mut Options, value: Given) -> Result<(), String> {
        (self.assign)(options, value)?;
        options.set_to_default.retain(|name| *name != self.id);
        if (self.has_default_value)(options) {
            options.set_to_default.push(self.id);
        }
        Ok(())
    }

    /// Whether the value is a switch that is off, or an empty list. Those ask for nothing, so they count as unset.
    fn is_blank(&self, options: &Options) -> bool {
        matches!((self.kind, &*(self.text)(options)), (Kind::Switch, "false") | (Kind::Names, ""))
    }

    /// The help text of the option's flag, with its default value. Empty unless it has exactly one flag.
    #[cfg(any(test, feature = "cli"))]
    pub fn help(&self) -> String {
        let default = (self.text)(&Options::default());
        match self.flag {
            Flag::Value(.., help) if !default.is_empty() && !help.contains("[default:") => {
                format!("{help} [default: {default}]")
            }
            Flag::Value(.., help) | Flag::Switch(_, help) | Flag::Negated(_, help) => help.to_owned(),
            Flag::PerChoice(..) | Flag::LibraryOnly => String::new(),
        }
    }

    /// How a message names the option: as its present choice if that has a flag of its own, else as its field.
    pub fn rust_name(&self, options: &Options) -> String {
        let choices = if let Flag::PerChoice(_, choices) = self.flag { choices } else { &[] };
        let choice = choices.iter().find(|choice| choice.word == (self.text)(options));
        choice.map_or_else(|| format!("Options::{}", self.name), |choice| choice.variant.to_owned())
    }

    /// The message for an option that `operation` does not use.
    pub fn does_nothing_for(&self, operation: Operation) -> String {
        let users: Vec<String> = self.used_by.iter().map(Operation::to_string).collect();
        format!("Options::{} does nothing for {operation}; it is for {}", self.name, users.join(", "))
    }
}
