//! Runs the command on real classes, with a JVM as the judge.

mod bad_input;
mod class_path;
mod command_line;
mod compiler_habits;
mod determinism;
mod gradle;
mod hazards;
mod idioms;
mod jars;
mod learning;
mod limits;
mod long_methods;
mod maven;
mod optimizations;
mod outputs;
mod pages;
mod referee;
mod rule_checks;
mod rules;
mod same_interface;
mod selection;
mod support;
mod templates;
mod terminal;
mod validate_options;
mod verdicts;
