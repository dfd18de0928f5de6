"""A model file without its oracle inputs, made without torch."""

from suphx.models import container


def without_oracle(data: bytes, source: str) -> bytes:
    tensors, details = container.unpack("model", data, source)
    kept = {name: array for name, array in tensors.items() if ".oracle." not in name}
    return data if len(kept) == len(tensors) else container.pack("model", kept, details)
