"""The safety core: the reflex and the gate. It uses measured signals only, and no estimate."""
