"""The steps of scripts/release. They run on Python 3.9, which is what macOS has."""
