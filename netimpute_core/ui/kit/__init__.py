"""Widgets, guards and layout that several pages share."""
