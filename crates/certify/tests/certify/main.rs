//! What `certify` accepts and refuses, whatever the search claims. No test here needs a JVM.

mod changes;
mod pairs;
mod support;
mod trusted_set;
mod writing;
