"""Smart plugs: the board decides, and the host carries its commands over MQTT."""
