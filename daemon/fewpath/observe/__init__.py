"""Reads the inputs, and doubts them. Nothing here can write to a router."""
