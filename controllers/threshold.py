"""The state logic of Orosz (2012), eqs. D.63–D.166, with a real plant's protections."""

from controllers.language import Mode, StateMachine
from fmus import Input, Output, Parameter
from fmus.maths import all_of, any_of, not_


def _temperature(default: str, description: str) -> Parameter:
    return Parameter(default, "K", description, min=280, max=900)


def _band(default: float, description: str) -> Parameter:
    return Parameter(default, "K", description, min=0, max=100, difference=True)


def _sensor(description: str) -> Input:
    return Input("20 degC", "K", description, min=0, max=3000, sampled=True)


class ThresholdController(StateMachine):
    """Collect while the beam is strong, run the engine while the store is hot, and else rest."""

    beam_threshold = Parameter(200, "W/m2", "Beam on the aperture to collect at", min=0, max=1400)
    beam_band = Parameter(20, "W/m2", "Collecting ends this far below it", min=0, max=1400)
    start_temperature = _temperature("150 degC", "Store outlet at which the engine starts")
    start_band = _band(5, "The engine stops this far below it")
    max_temperature = _temperature("185 degC", "Collector outlet at which the mirrors defocus")
    defocus_band = _band(10, "They refocus this far below it")
    min_run_time = Parameter(900, "s", "Shortest run of the engine, bar trips", min=0, max=86400)
    min_rest_time = Parameter(900, "s", "Shortest rest of the engine", min=0, max=86400)
    working_fluid_flow = Parameter(0.15, "kg/s", "Flow asked of the engine", min=0, max=100)
    evaporating_temperature = _temperature("130 degC", "Evaporating temperature asked of it")

    dni = Input(0, "W/m2", "Direct normal irradiance", min=0, max=2000)
    incidence_cosine = Input(1, "1", "Cosine of the collector's incidence angle", sampled=True)
    collector_temperature = _sensor("Fluid at the collector's outlet")
    store_temperature = _sensor("Fluid at the store's outlet")
    engine_tripped = Input(False, bool, "The engine cannot carry its load", sampled=True)

    field = Mode("What the collector does", "resting", "collecting", "defocused")
    engine = Mode("What the engine is told", "stopped", "running")

    focus = Output("1", "Share of the mirrors in focus")
    bypass_share = Output("1", "Share of the flow that bypasses the collector")
    pump_speed = Output("1", "Share of the loop pump's full speed")
    engine_enable = Output(bool, "Command for the engine to run")
    flow_set_point = Output("kg/s", "Working fluid flow")
    evaporating_set_point = Output("K", "Evaporating temperature")

    def logic(self) -> None:
        sunny = self.hysteresis(
            self.dni * self.incidence_cosine,
            on=self.beam_threshold,
            off=self.beam_threshold - self.beam_band,
        )
        too_hot = self.hysteresis(
            self.collector_temperature,
            on=self.max_temperature,
            off=self.max_temperature - self.defocus_band,
        )
        self.field.transition(("collecting", "defocused"), "resting", when=not_(sunny))
        self.field.transition(("resting", "collecting"), "defocused", when=all_of(sunny, too_hot))
        self.field.transition(
            ("resting", "defocused"), "collecting", when=all_of(sunny, not_(too_hot))
        )
        self.set_by_state(
            self.field,
            {
                "resting": {"focus": 0, "bypass_share": 1},
                "collecting": {"focus": 1, "bypass_share": 0},
                "defocused": {"focus": 0, "bypass_share": 0},
            },
        )

        store_temperature = self.midstep(self.store_temperature)
        charged = store_temperature > self.start_temperature
        spent = store_temperature < self.start_temperature - self.start_band
        self.engine.transition("stopped", "running", when=charged, after=self.min_rest_time)
        self.engine.transition("running", "stopped", when=self.engine_tripped)
        self.engine.transition("running", "stopped", when=spent, after=self.min_run_time)

        self.engine_enable = self.engine.is_("running")
        self.pump_speed = any_of(self.field.is_("collecting", "defocused"), self.engine_enable)
        self.flow_set_point = self.working_fluid_flow
        self.evaporating_set_point = self.evaporating_temperature
