//! The scripts write the page of figures as they should, and the page has a block for each step.

use crate::support::jvm::{in_project, output_of};
use std::process::Command;

#[test]
fn the_scripts_keep_the_page_of_figures() {
    output_of(Command::new("python3").arg(in_project("jdk-tests/figures_test.py")));
}
