"""Working fluids of a subcritical Rankine cycle: saturation curves, and the vapour."""

from dataclasses import dataclass
from typing import NamedTuple

from fmus.fluids.fitting import Polynomial, differentiate, horner
from fmus.maths import Expr, clip, exp, log, sqrt


class Vapour(NamedTuple):
    temperature: Expr
    density: Expr
    pressure: Expr
    enthalpy: Expr
    entropy: Expr


@dataclass(frozen=True)
class VapourEquation:
    """A Helmholtz energy: a/RT = ln δ + c·ln τ + Σ n[i][j] δ^i τ^j.

    δ is density over the critical, τ the critical temperature over T, and j counts from
    `LOWEST_POWER`. All properties derive from it, so no error of the fit can break the second law.
    """

    critical_temperature: float
    critical_density: float
    gas_constant: float
    log_coefficient: float
    coefficients: tuple[tuple[float, ...], ...]

    LOWEST_POWER = -3

    def __call__(self, temperature: Expr, density: Expr) -> Vapour:
        tau, delta = self.critical_temperature / temperature, density / self.critical_density
        lowest = self.LOWEST_POWER
        scale = (temperature / self.critical_temperature) ** -lowest
        rows = [horner(row, tau) for row in self.coefficients]
        tau_rows = [
            horner([(lowest + j) * value for j, value in enumerate(row)], tau)
            for row in self.coefficients
        ]
        helmholtz = log(delta) + self.log_coefficient * log(tau) + scale * horner(rows, delta)
        energy = self.log_coefficient + scale * horner(tau_rows, delta)
        compressibility = 1 + scale * delta * horner(differentiate(rows), delta)
        thermal = self.gas_constant * temperature
        return Vapour(
            temperature,
            density,
            pressure=thermal * density * compressibility,
            enthalpy=thermal * (energy + compressibility),
            entropy=self.gas_constant * (energy - helmholtz),
        )


@dataclass(frozen=True)
class WorkingFluid:
    """A fluid that boils between `min_temperature` and `max_temperature`, in SI.

    The saturation curves take a temperature, and beyond that range keep their edge values.
    """

    name: str
    min_temperature: float
    max_temperature: float
    max_vapour_temperature: float
    vapour: VapourEquation
    _log_pressure: Polynomial
    _liquid_enthalpy: Polynomial
    _liquid_density: Polynomial
    _dew_enthalpy: Polynomial
    _log_dew_density: Polynomial
    _liquid_temperature: Polynomial
    _saturation_temperature: Polynomial

    def saturation_pressure(self, temperature: Expr) -> Expr:
        return exp(self._log_pressure(self._distance(temperature)))

    def saturation_temperature(self, pressure: Expr) -> Expr:
        curve = self._saturation_temperature
        return curve(clip(log(pressure), curve.low, curve.high))

    def liquid_enthalpy(self, temperature: Expr) -> Expr:
        return self._liquid_enthalpy(self._distance(temperature))

    def liquid_density(self, temperature: Expr) -> Expr:
        return self._liquid_density(self._distance(temperature))

    def dew_enthalpy(self, temperature: Expr) -> Expr:
        return self._dew_enthalpy(self._distance(temperature))

    def dew_density(self, temperature: Expr) -> Expr:
        return exp(self._log_dew_density(self._distance(temperature)))

    def liquid_temperature(self, enthalpy: Expr) -> Expr:
        """Of the saturated liquid with this enthalpy."""
        curve = self._liquid_temperature
        return curve(clip(enthalpy, curve.low, curve.high))

    def _distance(self, temperature: Expr) -> Expr:
        """From the critical point, as the root in which the saturation curves are smooth."""
        inside = clip(temperature, self.min_temperature, self.max_temperature)
        return sqrt(1 - inside / self.vapour.critical_temperature)

    def __str__(self) -> str:
        return self.name
