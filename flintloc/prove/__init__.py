"""Trusted: every claim is decided here, in ball or exact arithmetic. See docs/method.md."""
