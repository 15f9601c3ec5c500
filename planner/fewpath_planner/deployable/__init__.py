"""From the LP's fractions to a few LSPs with weights that routers can run."""
