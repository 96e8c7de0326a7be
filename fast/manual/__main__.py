"""``python -m fast.manual`` redraws the pictures of the README, the tasks and the extensions."""

from pathlib import Path

from . import examples, parameters, shapes

if __name__ == "__main__":
    images = Path(__file__).parents[2] / "docs" / "images"
    parameters.draw(images)
    examples.draw(images)
    shapes.draw(images)
