"""The public calls and result classes, which alone know all the other packages."""
