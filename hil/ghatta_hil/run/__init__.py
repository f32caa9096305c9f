"""One run of the controller against the twin, with its files and its page."""
