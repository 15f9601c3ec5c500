"""Topologies and traffic matrices in the field's file formats, recognized by content."""

from fewpath_adapters.files.loading import LoadedMatrix, LoadedTopology, load_matrix, load_topology
from fewpath_adapters.files.options import ReadOptions

__all__ = ["LoadedMatrix", "LoadedTopology", "ReadOptions", "load_matrix", "load_topology"]
