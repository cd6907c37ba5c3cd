"""Each page, and how a template is rendered."""
