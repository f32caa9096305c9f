"""`ghatta circuit`: a site's power stage, as parts, a drawing and a netlist."""
