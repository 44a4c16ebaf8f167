"""Objects, text and files, turned into exact problems that yield balls at any precision."""
