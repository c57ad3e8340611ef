//! Each algorithm against a slow, obvious twin.
