# What other packages may import from here. Each module is loaded on first use.
from .campaign_file import draft_campaign
from .columns import radiometer_columns
from .method_choice import Suggestion, method_titles, suggest_method

__all__ = ["Suggestion", "draft_campaign", "method_titles", "radiometer_columns", "suggest_method"]
