"""Numbers and containers of Python and of other libraries."""
