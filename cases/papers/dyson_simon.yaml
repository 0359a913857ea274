description: |-
  Constant heat capacities for the ammonia bed's check case, which are made up but near the true ones at 700 K.
  The enthalpies give -52.6 kJ for a mole of NH3 at 700 K. The rate law has its own equilibrium constant, so the
  entropies are only for reports: they give that constant at 700 K.

units: {energy: J, quantity: mol}

species:
- name: N2
  composition: {N: 2}
  thermo: {model: constant-cp, T0: 700, h0: 0, s0: 0, cp0: 30.8}
- name: H2
  composition: {H: 2}
  thermo: {model: constant-cp, T0: 700, h0: 0, s0: 0, cp0: 29.4}
- name: NH3
  composition: {N: 1, H: 3}
  thermo: {model: constant-cp, T0: 700, h0: -52600, s0: -114.4895, cp0: 48.4}
- name: Ar
  composition: {Ar: 1}
  thermo: {model: constant-cp, T0: 700, h0: 0, s0: 0, cp0: 20.8}
