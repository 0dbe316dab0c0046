"""Isolate-Detect as Anastasiou & Fryzlewicz (2022) published it, without our additions."""
