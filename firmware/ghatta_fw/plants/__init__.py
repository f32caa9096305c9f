"""From sensor values to flow, load, supply and reserve. Each kind of plant has a package here."""
