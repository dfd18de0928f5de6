"""The classes of the public Python API, which `suphx` itself exports."""
