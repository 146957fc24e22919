"""Reading researchers' files, exports and the project file."""
