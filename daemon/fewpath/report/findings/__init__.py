"""What a report finds out beyond the plan: what a change relieves, and what no plan can cure."""
