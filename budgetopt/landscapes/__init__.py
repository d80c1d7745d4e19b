"""Choose each keyword's max CPC from a table of what each bid would bring."""

from budgetopt.landscapes.model import LandscapeModel
from budgetopt.landscapes.plan import LandscapePlan
from budgetopt.landscapes.table import Landscapes

__all__ = ["LandscapeModel", "LandscapePlan", "Landscapes"]
