"""The way from a picture to its result: survey, cut, solve, put together, report. Knows no task."""
