"""Many seeded runs of one site, and what they say of it together."""
