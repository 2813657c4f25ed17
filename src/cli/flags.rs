//! The flags that several commands take. Those that set an option are built from the table of options.

use std::marker::PhantomData;
use std::num::NonZeroUsize;
use std::path::Path;

use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command};

use crate::convert::options::flag::{Flag, Section};
use crate::convert::options::table::{Definition, Name, TABLE};
use crate::convert::options::value::{Given, Kind};
use crate::{IgesBodies, Operation, Options};

use super::messages::say;
use super::watchdog::Watchdog;

// The flags of a command that converts. Clap would show a doc comment here as the description of the command.
#[derive(clap::Args)]
pub struct Flags {
    #[command(flatten)]
    options: OptionFlags<AllOptions>,
    /// Print errors and losses only
    #[arg(long, short)]
    pub quiet: bool,
    #[command(flatten)]
    pub resources: Resources,
}

impl Flags {
    pub fn options(&self) -> Options {
        self.options.options()
    }
}

// The limits on the process's time, memory and threads.
#[derive(clap::Args)]
pub struct Resources {
    #[command(flatten)]
    pub watchdog: Watchdog,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    threads: Option<NonZeroUsize>,
}

impl Resources {
    pub fn threads(&self) -> usize {
        self.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
    }

    /// Starts the threads for work on `input`. Past a limit, the process ends with `status`.
    pub fn start(&self, input: &Path, status: u8) {
        let input = input.to_owned();
        self.watchdog.watch(move |exceeded| {
            say(format_args!("{}: {exceeded}", input.display()));
            status.into()
        });
        self.start_threads();
    }

    pub fn start_threads(&self) {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(0, NonZeroUsize::get));
        // If the host program has started rayon's pool already, that pool does the work.
        let _ = pool.use_current_thread().build_global();
    }
}

/// Which options a command has flags for.
pub trait OptionSet {
    fn contains(option: &Definition) -> bool;
}

pub struct AllOptions;

impl OptionSet for AllOptions {
    /// `cadconv curves` and `cadconv diff` add the flags that only they have a use for.
    fn contains(option: &Definition) -> bool {
        option.flag.section() != Some(Section::Curves) && option.used_by != [Operation::Compare]
    }
}

/// Whether the option describes or limits the input, and so suits any command that reads a file.
pub fn is_for_input(option: &Definition) -> bool {
    option.used_by.contains(&Operation::Read)
        && matches!(option.flag.section(), Some(Section::Input | Section::Limits))
}

/// The flags for a set of options. Each flag's id is its long name, as in `mut_arg("max-degree", ..)`.
pub struct OptionFlags<S>(Options, PhantomData<S>);

impl<S: OptionSet> OptionFlags<S> {
    pub fn options(&self) -> Options {
        self.0.clone()
    }

    fn definitions() -> impl Iterator<Item = &'static Definition> {
        TABLE.iter().filter(|option| S::contains(option))
    }
}

impl<S: OptionSet> clap::Args for OptionFlags<S> {
    fn augment_args(command: Command) -> Command {
        command.args(Self::definitions().flat_map(arguments))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<S: OptionSet> clap::FromArgMatches for OptionFlags<S> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = Self(Options::default(), PhantomData);
        flags.update_from_arg_matches(matches)?;
        Ok(flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        let options = &mut self.0;
        for option in Self::definitions() {
            if let Some(value) = given_value(option, matches) {
                let invalid = |cause| clap::Error::raw(clap::error::ErrorKind::InvalidValue, cause);
                option.set(options, value).map_err(invalid)?;
            }
        }
        // The command has one flag for the degree, so that flag lifts the second bound on bare IGES too.
        if options.iges_bodies == IgesBodies::Bare && options.is_set(Name::max_degree) {
            options.max_bare_degree = options.max_bare_degree.max(options.max_degree);
        }
        Ok(())
    }
}

/// The option's flags. None has a default value for clap to fill in, since a flag that is absent must stay unset.
fn arguments(option: &'static Definition) -> Vec<Arg> {
    let longs = option.flag.longs(option.name);
    let heading = option.flag.section().map(Section::heading);
    let named = |long: &String| Arg::new(long.clone()).long(long.clone()).help_heading(heading);
    let switch = |long: &String, help: &'static str| named(long).action(ArgAction::SetTrue).help(help);
    match option.flag {
        Flag::LibraryOnly => Vec::new(),
        Flag::Switch(_, help) | Flag::Negated(_, help) => vec![switch(&longs[0], help)],
        Flag::PerChoice(_, choices) => {
            let others =
                |long: &String| longs.iter().filter(|other| *other != long).cloned().collect::<Vec<_>>();
            let flags = longs.iter().zip(choices);
            flags.map(|(long, choice)| switch(long, choice.help).conflicts_with_all(others(long))).collect()
        }
        Flag::Value(_, placeholder, _) => {
            let argument = named(&longs[0])
                .help(option.help())
                .value_name(placeholder)
                .value_parser(ValueCheck(option))
                .hide_possible_values(true)
                .action(if option.kind == Kind::Names { ArgAction::Append } else { ArgAction::Set });
            vec![match option.id {
                // An azimuth or a distance may be negative. So may a mistaken scale, which gets a message of its own.
                Name::view | Name::translate | Name::scale => argument.allow_hyphen_values(true),
                Name::sew_tolerance => argument.conflicts_with("no-sew"),
                _ => argument,
            }]
        }
    }
}

/// What the command line gives for the option, if anything.
fn given_value<'a>(option: &Definition, matches: &'a ArgMatches) -> Option<Given<'a>> {
    let longs = option.flag.longs(option.name);
    let long = longs.first()?;
    match option.flag {
        Flag::LibraryOnly => None,
        Flag::Switch(..) => matches.get_flag(long).then_some(Given::Text("true")),
        Flag::Negated(..) => matches.get_flag(long).then_some(Given::Text("false")),
        Flag::PerChoice(_, choices) => {
            choices.iter().find(|choice| matches.get_flag(choice.long)).map(|choice| Given::Text(choice.word))
        }
        Flag::Value(..) if option.kind == Kind::Names => {
            matches.get_many::<String>(long).map(|names| Given::Json(names.cloned().collect()))
        }
        Flag::Value(..) => matches.get_one::<String>(long).map(|text| Given::Text(text)),
    }
}

/// Checks a flag's value, so that clap reports a wrong one, and lists its choices for shell completion.
#[derive(Clone)]
struct ValueCheck(&'static Definition);

impl TypedValueParser for ValueCheck {
    type Value = String;

    fn parse_ref(
        &self,
        command: &Command,
        flag: Option<&Arg>,
        value: &std::ffi::OsStr,
    ) -> Result<String, clap::Error> {
        let option = self.0;
        let check =
            move |text: String| option.set(&mut Options::default(), Given::Text(&text)).map(|()| text);
        StringValueParser::new().try_map(check).parse_ref(command, flag, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let Kind::Choice(words) = self.0.kind else { return None };
        Some(Box::new(words.iter().map(PossibleValue::new)))
    }
}
