//! The number by which a graph records a rule, without knowing what rules are.

pegjava_peg::index_type!(#[doc = "The position of a rule in its `RuleSet`."] pub RuleId, "rule");
