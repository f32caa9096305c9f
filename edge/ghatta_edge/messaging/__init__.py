"""What a site and the bridge share to talk over MQTT."""
