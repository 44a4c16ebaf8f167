"""The file formats and literal syntaxes, one to a module."""
