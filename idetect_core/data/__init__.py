"""Series in: files, transforms, simulation and examples."""
