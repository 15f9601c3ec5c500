"""Slow, plain programs that the planner is checked against. They share only its types."""
