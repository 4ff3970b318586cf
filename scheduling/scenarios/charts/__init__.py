"""Plotly figures of stored scenarios."""
