"""The forces and the steps in time. Body axes are at G: x forward, y to port and z up."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from panel_fleet.waves import FIELDS, GRAVITY, LEVELS, STEP

DENSITY = 1025.0
CAPSIZE_ANGLE = 1.2  # rad
# Rows of the state. The velocities are in body axes, leave out the mean speed, and lag by half a step.
PLACE, VELOCITY, ACCELERATION, INNER = range(4)
SLOPE, SLOPE_RATE, RUDDER = range(3)  # in the inner row: the tank's surface against the deck, and the helm
_LARGEST_SLOPE = 0.35  # rad, near which the tank's water reaches its top
_HELM, _HELM_RATE, _HELM_LAG = 0.6, 0.08, 1.5  # rad, rad/s and s
_AUTOPILOT = 3.0, 6.0  # helm for each rad of yaw, and for each rad/s
_SLIPSTREAM = 2.0  # m/s at the rudder of a ship at rest
_F = np.float32


class Body(NamedTuple):
    panels: np.ndarray  # rows of centre (3), area (3), and half extent (y, z)
    strips: np.ndarray  # x, added mass in sway and heave, damping in both, lift, bilge keels' drag
    mass: float
    thrust: float  # it balances the panels' error in still water
    inertia: np.ndarray
    inverse_mass: np.ndarray  # with the added mass
    springs: np.ndarray  # in surge, sway and yaw
    dampers: np.ndarray
    roll_damping: float
    height: float  # of G above the still water
    draught: float
    side_force_height: float  # above G, as are the next two
    rudder_height: float
    bilge_height: float
    bilge_breadth: float
    rudder_place: float
    rudder_lift: float  # N for each rad and (m/s)²
    tank_moment: float  # N m for each rad of its slope
    tank_frequency: float
    tank_damping: float
    spacing: float
    along: int
    across: int


@njit(inline="always")
def _spline(place, nodes):
    """The first of three nodes, their weights, and the place between them. Beyond the grid its edge holds."""
    place = min(max(place + _F(0.5) * _F(nodes - 2), _F(0)), _F(nodes) - _F(2.001))
    first = np.int32(place)
    t = place - _F(first)
    low, high = _F(0.5) * (_F(1) - t) * (_F(1) - t), _F(0.5) * t * t
    return first, low, _F(1) - low - high, high, t


@njit(inline="always")
def _across(line, node, field, a, b, c):
    at = np.uint32(node * FIELDS + field)
    return a * line[at] + b * line[at + np.uint32(FIELDS)] + c * line[at + np.uint32(2 * FIELDS)]


@njit(cache=True, fastmath=True, error_model="numpy")
def pressure(panels, turn, height, draught, heads, tilts):
    """The force and moment of the water's pressure, given each panel's three heads and their lateral slope."""
    yy, yz, zx, zy, zz = _F(turn[1, 1]), _F(turn[1, 2]), _F(turn[2, 0]), _F(turn[2, 1]), _F(turn[2, 2])
    fx = fy = fz = mx = my = mz = _F(0)
    for i in range(panels.shape[1]):
        x, y, z, ax, ay, az = (
            panels[0, i],
            panels[1, i],
            panels[2, i],
            panels[3, i],
            panels[4, i],
            panels[5, i],
        )
        ty, tz = panels[6, i], panels[7, i]
        above = _F(height) + zx * x + zy * y + zz * z
        depth = max(heads[0, i] - above, _F(0))  # below the wave's own surface: Wheeler's stretching
        u = depth / (depth + _F(draught)) * _F(1 / LEVELS[1])
        first, second = heads[1, i] - heads[0, i], heads[2, i] - _F(2) * heads[1, i] + heads[0, i]
        head = heads[0, i] + u * (first + _F(0.5) * (u - _F(1)) * second) - above
        # The head is linear round the girth, and the wet part of the panel is integrated.
        change = tilts[i] * (yy * ty + yz * tz) - zy * ty - zz * tz
        reach = abs(change) + _F(0.2)  # m more, as a panel also slopes along the hull
        wet = min(max(head / reach, _F(-1)), _F(1))
        mean = _F(0.25) * reach * (wet + _F(1)) * (wet + _F(1)) + max(head - reach, _F(0))
        couple = change * (_F(2) + wet * (_F(3) - wet * wet)) * _F(1 / 12)
        fx, fy, fz = fx + mean * ax, fy + mean * ay, fz + mean * az
        mx += mean * (y * az - z * ay) + couple * (ty * az - tz * ay)
        my += mean * (z * ax - x * az)
        mz += mean * (x * ay - y * ax)
    weight = -DENSITY * GRAVITY
    return weight * fx, weight * fy, weight * fz, weight * mx, weight * my, weight * mz


@njit(cache=True, fastmath=True)
def rotation(roll, pitch, yaw, turn):
    sr, cr, sp, cp = math.sin(roll), math.cos(roll), math.sin(pitch), math.cos(pitch)
    sy, cy = math.sin(yaw), math.cos(yaw)
    turn[0, 0], turn[0, 1], turn[0, 2] = cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr
    turn[1, 0], turn[1, 1], turn[1, 2] = sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr
    turn[2, 0], turn[2, 1], turn[2, 2] = -sp, cp * sr, cp * cr


@njit(cache=True, fastmath=True, error_model="numpy")
def advance(body, speed, fields, state):
    """The six movements at each sample of the fields, up to a capsize, by leapfrog steps that change `state`."""
    panels, strips, across = body.panels, body.strips, body.across
    place, velocity, acceleration, inner = state[PLACE], state[VELOCITY], state[ACCELERATION], state[INNER]
    count, width, per_metre = panels.shape[1], across * FIELDS, _F(1 / body.spacing)
    girth, inertia, springs, dampers = count // len(strips), body.inertia, body.springs, body.dampers
    moved, turn, force = np.empty((len(fields), 6)), np.empty((3, 3)), np.empty(6)
    heads, tilts, line = np.empty((3, count), _F), np.empty(count, _F), np.empty(width, _F)
    inverse_mass = body.inverse_mass
    for sample in range(len(fields)):
        moved[sample] = place
        if not abs(place[3]) < CAPSIZE_ANGLE:
            return moved[: sample + 1]
        rotation(place[3], place[4], place[5], turn)
        for i in range(6):
            force[i] = velocity[i] + STEP / 2 * acceleration[i]
        u, v, w, p, q, r = force[0], force[1], force[2], force[3], force[4], force[5]
        yy, yz, zy, zz = turn[1, 1], turn[1, 2], turn[2, 1], turn[2, 2]
        fy = fz = mx = my = mz = inflow = 0.0
        for strip in range(len(strips)):
            x = strips[strip, 0]
            node, a, b, c, _ = _spline(_F(place[0] + turn[0, 0] * x) * per_metre, body.along)
            start = np.uint64(node * width)
            for i in range(np.uint64(width)):
                at = start + i
                line[i] = (
                    a * fields[sample, at]
                    + b * fields[sample, at + np.uint64(width)]
                    + c * fields[sample, at + np.uint64(2 * width)]
                )
            centre = _F(place[1] + turn[1, 0] * x)
            node, a, b, c, t = _spline(centre * per_metre, across)
            tilt = _across(line, node, 1, t - _F(1), _F(1) - _F(2) * t, t) * per_metre
            surface, deep = _across(line, node, 0, a, b, c), _across(line, node, 2, a, b, c)
            flow_y, flow_z = _across(line, node, 3, a, b, c), _across(line, node, 4, a, b, c)
            for i in range(np.uint64(strip * girth), np.uint64((strip + 1) * girth)):
                lateral = centre + _F(yy) * panels[1, i] + _F(yz) * panels[2, i]
                node, a, b, c, _ = _spline(lateral * per_metre, across)
                for level in range(3):
                    heads[level, i] = _across(line, node, level, a, b, c)
                tilts[i] = tilt

            # In place of diffraction and radiation, each strip resists the water's motion past it.
            push_y = -GRAVITY * tilt
            push_z = -GRAVITY * (surface - deep) * (1 - LEVELS[2]) / (LEVELS[2] * body.draught)
            past_y = yy * flow_y + zy * flow_z - (v + r * x - p * body.side_force_height)
            past_z = yz * flow_y + zz * flow_z - (w - q * x)
            sunk = min(max(1 + (surface - place[2] - turn[2, 0] * x) / body.draught, 0.2), 1.8)
            drift = past_y - speed * turn[0, 1]
            side = strips[strip, 1] * (yy * push_y + zy * push_z) + strips[strip, 3] * past_y
            side += strips[strip, 5] * speed * drift * sunk
            up = strips[strip, 2] * (yz * push_y + zz * push_z) + strips[strip, 4] * past_z * sunk
            mx -= body.side_force_height * side
            if strip == 1:
                inflow = drift + p * (body.rudder_height - body.side_force_height)
            if strips[strip, 6]:
                for sign in (-1.0, 1.0):
                    y, z = sign * body.bilge_breadth, body.bilge_height
                    node, a, b, c, _ = _spline(_F(centre + yy * y + yz * z) * per_metre, across)
                    flow_y, flow_z = _across(line, node, 3, a, b, c), _across(line, node, 4, a, b, c)
                    past_y = yy * flow_y + zy * flow_z - (v + r * x - p * z)
                    past_z = yz * flow_y + zz * flow_z - (w - q * x + p * y)
                    past = (past_y + sign * past_z) * math.sqrt(0.5)  # the keels stand out at 45°
                    drag = strips[strip, 6] * past * abs(past) * math.sqrt(0.5)
                    side, up, mx = side + drag, up + sign * drag, mx + (sign * y - z) * drag
            fy, fz, my, mz = fy + side, fz + up, my - x * up, mz + x * side

        wanted = min(max(_AUTOPILOT[0] * place[5] + _AUTOPILOT[1] * r, -_HELM), _HELM)
        inner[RUDDER] += STEP * min(max((wanted - inner[RUDDER]) / _HELM_LAG, -_HELM_RATE), _HELM_RATE)
        stream = math.sqrt(speed**2 + _SLIPSTREAM**2)
        attack = inner[RUDDER] + inflow / stream
        lift = body.rudder_lift * stream**2 * attack / math.sqrt(1 + (attack / _HELM) ** 2)  # it stalls
        fy, mx, mz = fy + lift, mx - body.rudder_height * lift, mz + body.rudder_place * lift

        # The tank's first mode of sloshing follows the apparent gravity.
        slope, rate, frequency = inner[SLOPE], inner[SLOPE_RATE], body.tank_frequency
        loss = STEP * (body.tank_damping * frequency + 0.5 * abs(rate))
        level = zy + (acceleration[1] + r * u - p * w) / GRAVITY
        inner[SLOPE_RATE] = (rate * (1 - loss) + STEP * frequency**2 * (level - slope)) / (1 + loss)
        inner[SLOPE] += STEP * inner[SLOPE_RATE]
        mx += body.tank_moment * slope / math.sqrt(1 + (slope / _LARGEST_SLOPE) ** 2) - body.roll_damping * p

        hold_x = -springs[0] * place[0] - dampers[0] * (turn[0, 0] * u + turn[0, 1] * v + turn[0, 2] * w)
        hold_y = -springs[1] * place[1] - dampers[1] * (turn[1, 0] * u + yy * v + yz * w)
        hold_yaw = -springs[2] * place[5] - dampers[2] * (zy * q + zz * r)
        water = pressure(panels, turn, body.height + place[2], body.draught, heads, tilts)
        mass = body.mass
        force[0], force[1] = body.thrust - mass * (q * w - r * v), fy - mass * (r * u - p * w)
        force[2], force[3] = fz - mass * (p * v - q * u), mx - (inertia[2] - inertia[1]) * q * r
        force[4], force[5] = my - (inertia[0] - inertia[2]) * p * r, mz - (inertia[1] - inertia[0]) * p * q
        for i in range(3):
            force[i] += water[i] + turn[0, i] * hold_x + turn[1, i] * hold_y - turn[2, i] * mass * GRAVITY
            force[3 + i] += water[3 + i] + turn[2, i] * hold_yaw
        for i in range(6):
            acceleration[i] = 0.0
            for j in range(6):
                acceleration[i] += inverse_mass[i, j] * force[j]
            velocity[i] += STEP * acceleration[i]

        roll, pitch = place[3] + STEP / 2 * velocity[3], place[4] + STEP / 2 * velocity[4]
        rotation(roll, pitch, place[5] + STEP / 2 * velocity[5], turn)
        for i in range(3):
            place[i] += STEP * (
                turn[i, 0] * velocity[0] + turn[i, 1] * velocity[1] + turn[i, 2] * velocity[2]
            )
        level_squared = 1 - turn[2, 0] ** 2
        yaw_rate = (turn[2, 1] * velocity[4] + turn[2, 2] * velocity[5]) / level_squared
        place[3] += STEP * (velocity[3] - turn[2, 0] * yaw_rate)
        place[4] += STEP * (turn[2, 2] * velocity[4] - turn[2, 1] * velocity[5]) / math.sqrt(level_squared)
        place[5] += STEP * yaw_rate
    return moved
