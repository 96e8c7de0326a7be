"""Weighing a fill against its rivals, pixel by pixel."""
