"""`ghatta transient`: reading a case, sweeping it, and writing what came of it."""
