import numpy as np
import pytest
from scipy.integrate import solve_ivp

from rollcast.ships.coupled import CoupledShip
from rollcast.ships.integrator import integrate


def test_it_is_its_written_equation():
    def wave(t):
        return 2.5 * np.sin(0.38 * t) + np.sin(0.7 * t)

    def slope(t, y):
        x, v, z, w, m1, m2 = y
        eta = wave(t)
        stiffness = 0.1175 + 0.006 * (eta - z) + 0.0002 * (eta - z) ** 2
        roll = -0.006 * v - 0.02 * v * abs(v) - 0.03 * v**3 - m1 - stiffness * np.sin(x) + 0.075 * x**3
        heave = -0.4 * w - 0.64 * (z - 0.7 * eta) + 0.3 * x**2
        return (
            v,
            roll + 0.0032 * eta + 0.0008 * z,
            w,
            heave,
            m2 + 0.004 * v,
            -0.3 * m2 - 0.2 * m1 - 0.0012 * v,
        )

    time = np.arange(801) * 0.25
    exact = solve_ivp(slope, (0, 200), np.zeros(6), t_eval=time, rtol=1e-8, atol=1e-10).y[0]
    found = integrate(
        CoupledShip(), wave(time).astype(np.float32), 0.25, np.array([0]), np.array([800]), np.zeros((1, 2))
    )
    assert np.abs(exact).max() > 0.3
    assert found.roll == pytest.approx(exact, abs=2e-3)
