"""Views of a study and a result that the pages and the report share."""
