"""Sunlight on a fixed, tilted plane."""

from math import pi
from typing import NamedTuple

from fmus.components import common
from fmus.declaration.accounts import Gain
from fmus.declaration.component import Component
from fmus.declaration.variables import Input, Parameter
from fmus.maths import Expr, clip, cos, maximum, minimum, sin, where

SOLAR_CONSTANT = 1366.1
LOWEST_SUN = 0.01745  # the cosine of 89°


class Irradiance(NamedTuple):
    """W/m² on the plane, with the incidence modifier applied to `effective`."""

    total: Expr
    effective: Expr


class TiltedPlane(Component):
    """Hay and Davies's sky, and ASHRAE's incidence modifier. A subclass uses the light."""

    tilt = Parameter("30 deg", "rad", "Tilt from the horizontal", min=0, max=pi / 2)
    azimuth = Parameter(
        "0 deg",
        "rad",
        "Azimuth from facing the equator, positive towards the west",
        min=-pi,
        max=pi,
    )
    albedo = common.share(0.2, "Ground albedo")
    incidence_loss = common.share(
        0.05, "b₀ in the incidence angle modifier, IAM = 1 − b₀ (1/cos θ − 1)"
    )

    dni = common.dni()
    dhi = Input(0, "W/m2", "Diffuse horizontal irradiance (DHI)", min=0, max=2000)
    sun_zenith = common.sun_zenith()
    sun_azimuth = common.sun_azimuth()
    latitude = Input(0.6, "rad", "Of the site, to find the equator", min=-pi / 2, max=pi / 2)
    air_temperature = common.air_temperature()

    sunlight = Gain("Plane-of-array irradiation", role="sunlight")

    def irradiance(self) -> Irradiance:
        facing = where(self.latitude < 0, -self.azimuth, pi + self.azimuth)
        height = cos(self.sun_zenith)
        across = sin(self.sun_zenith) * cos(self.sun_azimuth - facing)
        incidence = maximum(height * cos(self.tilt) + across * sin(self.tilt), 0)

        near_sun = minimum(self.dni / SOLAR_CONSTANT, 1)
        beam = (self.dni + self.dhi * near_sun / maximum(height, LOWEST_SUN)) * incidence
        sky = self.dhi * (1 - near_sun) * (1 + cos(self.tilt)) / 2
        ground = self.albedo * (self.dni * maximum(height, 0) + self.dhi) * (1 - cos(self.tilt)) / 2
        modifier = clip(1 - self.incidence_loss * (1 / maximum(incidence, 1e-6) - 1), 0, 1)
        # Diffuse light acts as a beam at 60°.
        effective = beam * modifier + (sky + ground) * (1 - self.incidence_loss)
        return Irradiance(beam + sky + ground, effective)
