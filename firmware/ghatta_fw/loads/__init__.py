"""What the planner keeps of each appliance, feeder and motor."""
