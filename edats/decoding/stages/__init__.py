"""Every stage that a model file may name. A new one is a class and a line here."""

from edats.decoding.stages.base import Tagged
from edats.decoding.stages.branches import Branches
from edats.decoding.stages.channel_features import ChannelFeatures
from edats.decoding.stages.clouds import Clouds
from edats.decoding.stages.desktop_features import EntropyFeatures, WaveletFeatures
from edats.decoding.stages.elementwise import Activation, Log, Scale
from edats.decoding.stages.evidence import Evidence
from edats.decoding.stages.latch import Latch
from edats.decoding.stages.maps import Kernel, Linear, Products, Select, WeakestDuel
from edats.decoding.stages.raw_features import Hjorth, LogCovariance

# Tags 1 to 15 are window stages, 16 and up are vector stages.
STAGE_TYPES: tuple[type[Tagged], ...] = (
    ChannelFeatures,
    EntropyFeatures,
    WaveletFeatures,
    Hjorth,
    LogCovariance,
    Scale,
    Log,
    Activation,
    Linear,
    Select,
    Products,
    Kernel,
    WeakestDuel,
    Branches,
    Latch,
    Clouds,
    Evidence,
)
