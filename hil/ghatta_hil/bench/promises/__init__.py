"""The seven promises, checked on the twin's true state. Each has a module."""
