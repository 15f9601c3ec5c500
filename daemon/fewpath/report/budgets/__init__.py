"""What is said about the size of a plan: the trade-off, and advice on a plan that is large or overloaded."""
