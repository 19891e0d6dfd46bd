"""Generates pairs of small Java programs that exercise the validator's normal forms."""
