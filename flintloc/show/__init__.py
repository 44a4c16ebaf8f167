"""Results as text, HTML, LaTeX, JSON and plots. Whatever is printed is itself an enclosure."""
