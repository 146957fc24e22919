"""The app's frame, state, jobs and shared widgets."""
