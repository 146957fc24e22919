"""The figures: each function takes data and returns a plotly figure."""
