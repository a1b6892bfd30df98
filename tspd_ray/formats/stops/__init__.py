"""A planner's own table of stops."""
