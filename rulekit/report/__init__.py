"""One document model, and a writer for each format. Nothing here knows what is being designed."""
