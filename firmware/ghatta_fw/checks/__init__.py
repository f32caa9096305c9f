"""Small rules that run every tick and overrule the governor and the sequencer."""
