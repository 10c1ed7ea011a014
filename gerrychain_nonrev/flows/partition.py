"""A Partition that also carries the sampler's momenta."""

from ..user_code.partitions import MomentumPartition, _unpickle

__all__ = ["MomentumPartition", "_unpickle"]  # stored pickles name both
