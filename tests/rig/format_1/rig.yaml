# A rig file of format 1, with most of its keys in use.
format: 1
name: Format 1
task: {function: 1 + 2*x + x^2, x: [1, 3], input_deg: [30, 120], output_deg: [50, 140]}
synthesis:
  {method: minimax, points: 5, ground_mm: 120, free_start_angles: false, min_transmission_deg: 30,
   max_link_ratio: 10, min_length_mm: 20, max_length_mm: 300, round_to_mm: 0.5}
linkage:
  ground_mm: 120
  crank_mm: 68.077
  coupler_mm: 104.696
  rocker_mm: 65.784
  branch: open
  input_offset_deg: 0
  output_offset_deg: 0
  output_link: rocker
  chain: stephenson-3
  points:
    P: {link: coupler, fraction: 0.5, x_mm: 2, y_mm: 30, tracked: true}
    Q: {link: ground, x_mm: 60, y_mm: 250}
  dyads:
    - {pin: R, links: [tie, arm], bases: [P, Q], lengths_mm: [130, 120], branch: crossed}
masses:
  crank: {mass_kg: 0.003, inertia_kg_m2: 0.000002, centre_mm: [30, 1]}
  coupler: {width_mm: 12, thickness_mm: 3, material: acrylic}
  rocker: {width_mm: 12, thickness_mm: 3, density_kg_m3: 900}
gravity_m_s2: 9.81
loads:
  - {link: rocker, force_n: [0, -0.01], at_mm: [60, 0], torque_nm: 0.001}
friction:
  - {joint: [ground, crank], coulomb_nm: 0.001, viscous_nm_s_rad: 0.0001}
motion: {input_deg: [30, 120], period_s: 0.6, cycles: 1}
tolerances: {length_mm: 0.1, angle_deg: 0.05, zero_deg: 0.1, backlash_deg: 0.1}
search:
  free:
    - {dimensions: [coupler], range_mm: [104, 106], step_mm: 0.5}
    - {dimensions: [output_offset], range_deg: [-1, 1], step_deg: 0.5}
  point: P
  direction_deg: 0
  min_travel_mm: 50
  max_deviation_mm: 50
  max_tilt_deg: 60
  min_transmission_deg: 20
  max_error_deg: 1
  samples: 31
motor:
  {full_steps_per_turn: 200, microsteps: 16, gear_ratio: 1, gear_efficiency: 1, reversed: true,
   driver: a4988, holding_torque_nm: 0.28, curve_rpm_nm: [[0, 0.28], [600, 0.1]],
   rotor_inertia_kg_m2: 0.0000054}
encoders:
  input: {type: as5600, counts_per_turn: 4096, reversed: false, error_rms_deg: 0.9}
  output: {type: as5047p, reversed: true}
safety:
  {min_transmission_deg: 15, lock_margin_deg: 1, soft_limits_deg: [25, 125], max_speed_rpm: 120,
   torque_factor: 1.5, approach_speed_deg_s: 60, following_error_deg: 5,
   limit_switches: normally-closed, home_deg: 24, release_on_fault: false}
port: {name: sim}
simulation:
  seed: 4
  ideal: false
  length_errors_mm: {coupler: 0.05}
  backlash_deg: 0.05
  start_deg: 31
  input_encoder: {error_rms_deg: 0.9, noise_deg: 0.03, delay_s: 0.0003, zero_error_deg: 100}
  output_encoder: {zero_error_deg: -40}
