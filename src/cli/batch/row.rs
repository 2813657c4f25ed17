//! The result of one conversion: a line of the report.

use serde::{Deserialize, Serialize};

use crate::cli::tables::{Entry, Facts, Grade};

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Complete,
    Incomplete,
    #[default]
    Failed,
    Crashed,
    TimedOut,
    OutOfMemory,
}

impl Outcome {
    /// The word for it, as in the report.
    pub fn name(self) -> &'static str {
        ["complete", "incomplete", "failed", "crashed", "timed_out", "out_of_memory"][self as usize]
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Row {
    pub version: u32,
    pub input: String,
    /// The model's path within the input, if that is an archive of several models.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub model: Option<String>,
    pub outputs: Vec<String>,
    /// The files that an earlier run wrote for this input, and that this run has not replaced.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stale_outputs: Vec<String>,
    pub status: Outcome,
    /// Why nothing was written.
    pub error: Option<String>,
    /// Whether an earlier run did the work.
    pub resumed: bool,
    /// The version of cadconv that did the work, if it is not this one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub converted_by: Option<String>,
    pub seconds: f64,
    /// As in the report of `convert`.
    pub notes: Vec<serde_json::Value>,
    /// The notes as they are printed.
    pub messages: Vec<String>,
}

impl Row {
    pub const VERSION: u32 = 1;

    pub fn failure(status: Outcome, cause: impl ToString) -> Self {
        Self { status, error: Some(cause.to_string()), ..Self::default() }
    }

    /// Its row in the tables, for an input of this many bytes.
    pub fn entry(&self, bytes: u64, facts: Facts) -> Entry {
        let grade = match self.status {
            Outcome::Complete => Grade::Passed,
            Outcome::Incomplete => Grade::Failure,
            _ => Grade::Error,
        };
        Entry {
            name: self
                .model
                .as_ref()
                .map_or_else(|| self.input.clone(), |model| format!("{}: {model}", self.input)),
            status: self.status.name().to_owned(),
            grade,
            seconds: self.seconds,
            bytes: Some(bytes),
            facts,
            // The messages have the losses last.
            remarks: self.error.iter().chain(self.messages.iter().rev()).cloned().collect(),
        }
    }
}
