"""The memory budget, what is charged to it, and the stages that a study keeps."""
