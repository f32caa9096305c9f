"""From sensor values to flow, load, supply and reserve."""
