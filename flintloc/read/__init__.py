"""Whatever the user holds, as a problem. Trusted as far as it was used."""
