"""Passes over loops. `loop_form` gives a loop the shape that the others need."""
