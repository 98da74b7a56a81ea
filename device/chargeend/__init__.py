"""A battery gauge whose SOC reaches 100 % just when the pack is full. Integers in, integers out."""

from .config import load_config as load_config
from .config import make_config as make_config
from .corrector import Corrector as Corrector
from .gauge import Gauge as Gauge
from .sample import AC as AC
from .sample import DC as DC
from .sample import IDLE as IDLE
from .sample import Sample as Sample
from .schema import ConfigError as ConfigError
