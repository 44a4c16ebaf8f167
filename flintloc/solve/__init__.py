"""From a problem to its claims, through the one precision loop."""
