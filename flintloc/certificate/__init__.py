"""The saved form of results, and a checker that needs only the standard library."""
