"""Weights under which a given plan is typical in shape. Nothing here sees a vote."""
