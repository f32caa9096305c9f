"""The templates and the drawing that all pages share. No page needs a network."""
