"""Plotly figures as plain dictionaries, which `static/js/charts.js` draws."""
