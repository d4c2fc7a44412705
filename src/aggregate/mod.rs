//! Aggregated trees (AMBTS).
