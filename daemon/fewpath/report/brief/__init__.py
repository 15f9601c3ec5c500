"""A plan or a preview on one screen."""
