"""Infragravity waves and undertow across a beach (Smith and Svendsen 1996)."""
