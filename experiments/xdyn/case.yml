# xdyn's input for one piece of a run. pieces.py fills in the names that follow a dollar sign.
# xdyn's axes are x forward, y to starboard and z down.
rotations convention: [psi, theta', phi'']
environmental constants:
  g: {value: 9.81, unit: m/s^2}
  rho: {value: 1025, unit: kg/m^3}
  nu: {value: 1.18e-6, unit: m^2/s}
environment models:
  - model: waves
    spectra from a list of rays:
      - model: airy
        depth: {value: 0, unit: m}  # deep water
        stretching: {delta: 1, h: {value: 0, unit: m}}  # none
        rays:
          a: {values: $amplitude, unit: m}
          psi: {values: $direction, unit: rad}
          omega: {values: $frequency, unit: rad/s}
          k: {values: $wave_number, unit: 1/m}
          phase: {values: $phase, unit: rad}
    output:  # a gauge at the mooring's centre
      frame of reference: NED
      mesh:
        xmin: {value: 0, unit: m}
        xmax: {value: 0, unit: m}
        nx: 1
        ymin: {value: 0, unit: m}
        ymax: {value: 0, unit: m}
        ny: 1
bodies:
  - name: hull
    mesh: $mesh
    position of body frame relative to mesh:
      frame: mesh
      x: {value: 9.355, unit: m}
      y: {value: 0, unit: m}
      z: {value: -3.21, unit: m}
      phi: {value: 0, unit: rad}
      theta: {value: 0, unit: rad}
      psi: {value: 0, unit: rad}
    initial position of body frame relative to NED:
      frame: NED
      x: {value: $x, unit: m}
      y: {value: $y, unit: m}
      z: {value: $z, unit: m}
      phi: {value: $phi, unit: rad}
      theta: {value: $theta, unit: rad}
      psi: {value: $psi, unit: rad}
    initial velocity of body frame relative to NED:
      frame: hull
      u: {value: $u, unit: m/s}
      v: {value: $v, unit: m/s}
      w: {value: $w, unit: m/s}
      p: {value: $p, unit: rad/s}
      q: {value: $q, unit: rad/s}
      r: {value: $r, unit: rad/s}
    dynamics:
      hydrodynamic forces calculation point in body frame:
        x: {value: 0.696, unit: m}
        y: {value: 0, unit: m}
        z: {value: 1.418, unit: m}
      centre of inertia:
        frame: hull
        x: {value: 0.258, unit: m}
        y: {value: 0, unit: m}
        z: {value: 0.432, unit: m}
      rigid body inertia matrix at the center of gravity and projected in the body frame:
        row 1: [253310, 0, 0, 0, 0, 0]
        row 2: [0, 253310, 0, 0, 0, 0]
        row 3: [0, 0, 253310, 0, 0, 0]
        row 4: [0, 0, 0, 1.522e6, 0, 0]
        row 5: [0, 0, 0, 0, 8.279e6, 0]
        row 6: [0, 0, 0, 0, 0, 7.676e6]
      added mass matrix at the center of gravity and projected in the body frame:
        row 1: [3.519e4, 0, 0, 0, 0, 0]
        row 2: [0, 3.023e5, 0, 0, 0, 0]
        row 3: [0, 0, 1.98e5, 0, 0, 0]
        row 4: [0, 0, 0, 3.189e5, 0, 0]
        row 5: [0, 0, 0, 0, 8.866e6, 0]
        row 6: [0, 0, 0, 0, 0, 6.676e6]
    external forces:
      - model: gravity
      - model: non-linear hydrostatic (exact)
      - model: non-linear Froude-Krylov
      - model: linear damping
        damping matrix at the center of gravity projected in the body frame:
          row 1: [0, 0, 0, 0, 0, 0]
          row 2: [0, 0, 0, 0, 0, 0]
          row 3: [0, 0, 1.9e5, 0, 0, 0]
          row 4: [0, 0, 0, 1.74e4, 0, 0]
          row 5: [0, 0, 0, 0, 4.67e6, 0]
          row 6: [0, 0, 0, 0, 0, 0]
      - model: quadratic damping
        damping matrix at the center of gravity projected in the body frame:
          row 1: [0, 0, 0, 0, 0, 0]
          row 2: [0, 0, 0, 0, 0, 0]
          row 3: [0, 0, 0, 0, 0, 0]
          row 4: [0, 0, 0, 1.45e6, 0, 0]
          row 5: [0, 0, 0, 0, 0, 0]
          row 6: [0, 0, 0, 0, 0, 0]
      # Springs and dampers: soft in surge and sway, and stiff enough in yaw to keep the hull beam on.
      - model: simple station-keeping controller
        name: mooring
        T_x: {value: 40, unit: s}
        ksi_x: 0.3
        T_y: {value: 40, unit: s}
        ksi_y: 0.3
        T_psi: {value: 3, unit: s}
        ksi_psi: 0.5
commands:
  - name: mooring
    t: $times
    x_co: {values: $mooring, unit: m}
    y_co: {values: [0, 0], unit: m}
    psi_co: {values: [0, 0], unit: rad}
output:
  - format: csv
    filename: motions.csv
    data: $columns
