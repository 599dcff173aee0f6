"""The parts that plants are made of."""

from fmus.components.loop.pipe import Pipe
from fmus.components.loop.pump import Pump
from fmus.components.loop.tees import Diverter, Mixer
from fmus.components.orc.engine import OrganicRankineCycle
from fmus.components.packed_bed import PackedBed
from fmus.components.trough.collector import Trough

__all__ = ["Diverter", "Mixer", "OrganicRankineCycle", "PackedBed", "Pipe", "Pump", "Trough"]
