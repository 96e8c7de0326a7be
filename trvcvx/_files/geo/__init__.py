"""Georeferenced rasters. GDAL defines them, so rasterio interprets and encodes what they say."""
