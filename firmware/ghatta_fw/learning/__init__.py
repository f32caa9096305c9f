"""What each appliance is really like, from the load that the four sensors show."""
