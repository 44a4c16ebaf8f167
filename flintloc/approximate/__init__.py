"""Untrusted: approximations. A fault here can cost time, but never makes a false enclosure."""
