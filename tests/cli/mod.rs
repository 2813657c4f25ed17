//! The commands around `convert`: batches, measures, comparisons and pictures.

mod archives;
mod batch;
mod changes;
mod diff;
mod folders;
mod habits;
mod info;
mod pictures;
mod recipes;
mod unusual_inputs;
