"""The values of `Gauge.source` in words."""

from chargeend import sources

_WORDS = {  # for the CSV and the plot; and in full, for the summary
    sources.NONE: ("count", "something that the gauge did not name"),
    sources.CHARGE_END: ("charge end", "the voltage and current near the end of a charge"),
    sources.OCV: ("open-circuit voltage", "the open-circuit voltage"),
    sources.FULL: ("full", "the battery being found full"),
    sources.CUT_OFF: ("cut-off", "the lowest cell reaching the cut-off"),
    sources.USABLE_CAPACITY: ("usable capacity", "a change of the usable capacity with load or temperature"),
    sources.RESTART: ("restart", "a restart from the voltage, which ruled the SOC out"),
    sources.PLATEAU_STEP: ("plateau step", "the step between LFP's two voltage plateaus"),
}
SOURCE_NAMES = {source: name for source, (name, _) in _WORDS.items()}
SOURCE_CAUSES = {source: cause for source, (_, cause) in _WORDS.items()}
