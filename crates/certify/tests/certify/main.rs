//! What `certify` accepts and refuses, whatever the search claims. No test here needs a JVM.

mod changes;
mod in_place;
mod pairs;
mod splits;
mod support;
mod trusted_set;
mod writing;
