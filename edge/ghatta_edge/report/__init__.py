"""`ghatta report`: what a site did in a month, from its stored samples."""
