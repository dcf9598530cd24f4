"""The pages by their paths, and where the navigation offers each."""

TITLES = {
    "data": "Data",
    "batch": "Batch effects",
    "design": "Design",
    "factors": "Factors",
    "genes": "Genes",
    "sets": "Gene sets",
    "cell_types": "Cell types",
    "compare": "Methods",
    "overlap": "Comparisons",
    "groups": "Studies",
    "export": "Export",
    "analyses": "My analyses",
    "guide": "Guide",
    "simulate": "Simulate",
}
# Each tab's pages. It opens on the first.
TABS = {
    "Data": ("data", "batch"),
    "Design": ("design",),
    "Factors": ("factors",),
    "Genes": ("genes",),
    "Gene sets": ("sets",),
    "Compare": ("cell_types", "compare", "overlap", "groups"),
    "Export": ("export",),
}
IN_THE_MENU = ("analyses", "guide", "simulate")
