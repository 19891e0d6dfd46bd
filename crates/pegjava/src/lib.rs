//! pegjava
