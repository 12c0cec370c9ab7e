"""Regressions of the visited plants' condition on what the inventory knows, and on who visited them."""
