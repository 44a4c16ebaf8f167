"""Pictures of results. They are drawn from midpoints in doubles, and prove nothing."""
