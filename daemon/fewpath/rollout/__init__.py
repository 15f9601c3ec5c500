"""Moving routers from one set of LSPs to another, and back."""
