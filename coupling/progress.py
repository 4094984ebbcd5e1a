"""Progress of long work, as INFO records of the logger "hybridwave.progress"."""

import logging

report = logging.getLogger("hybridwave.progress").info
