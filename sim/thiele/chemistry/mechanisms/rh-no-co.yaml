description: |-
  NO reduction by CO on rhodium, from tables 1 to 3 and equations 15 to 26 of Aikawa, Yamashita and
  Yamamoto (2007). One site takes 4e-20 m^2. N2 and O2 desorb at first order in coverage, and sticking has no
  Motz-Wise correction. The gas is GRI-Mech 3.0, where the paper has 2.11.
  Every step is irreversible, so the adsorbates' thermodynamic data are placeholders that no rate uses.

units: {length: m, quantity: mol, activation-energy: kJ/mol}

phases:
- name: gas
  thermo: ideal-gas
  species: [{gri30.yaml/species: all}]
  kinetics: gas
  reactions: [{gri30.yaml/reactions: all}]
  transport: mixture-averaged
  state: {T: 750, P: 1 atm, X: {N2: 1}}
- name: rhodium
  thermo: ideal-surface
  adjacent-phases: [gas]
  species: [Rh(s), NO(s), CO(s), N(s), O(s)]
  kinetics: surface
  reactions: [surface-reactions]
  site-density: 4.151347668e-05
  state: {T: 750, P: 1 atm, coverages: {O(s): 0.9, Rh(s): 0.1}}

species:
- {name: Rh(s), composition: {Rh: 1}, thermo: {model: constant-cp}}
- {name: NO(s), composition: {Rh: 1, N: 1, O: 1}, thermo: {model: constant-cp}}
- {name: CO(s), composition: {Rh: 1, C: 1, O: 1}, thermo: {model: constant-cp}}
- {name: N(s), composition: {Rh: 1, N: 1}, thermo: {model: constant-cp}}
- {name: O(s), composition: {Rh: 1, O: 1}, thermo: {model: constant-cp}}

surface-reactions:
- equation: NO + Rh(s) => NO(s)  # A(NO)
  sticking-coefficient: {A: 0.8, b: 0, Ea: 0}
- equation: CO + Rh(s) => CO(s)  # A(CO)
  sticking-coefficient: {A: 0.8, b: 0, Ea: 0}
- equation: O2 + 2 Rh(s) => 2 O(s)  # A(O2)
  sticking-coefficient: {A: 0.01, b: 0, Ea: 0}
- equation: NO(s) => NO + Rh(s)  # D(NO)
  rate-constant: {A: 1.0e+13, b: 0, Ea: 113}
- equation: CO(s) => CO + Rh(s)  # D(CO)
  rate-constant: {A: 1.0e+14, b: 0, Ea: 159}
- equation: 2 O(s) => O2 + 2 Rh(s)  # D(O2)
  rate-constant: {A: 5.0e+12, b: 0, Ea: 217.5}
  orders: {O(s): 1}
- equation: 2 N(s) => N2 + 2 Rh(s)  # D(N2)
  rate-constant: {A: 1.0e+11, b: 0, Ea: 118}
  orders: {N(s): 1}
# In these two, A is 1e13 1/s over the site density.
- equation: CO(s) + O(s) => CO2 + 2 Rh(s)  # D(CO2)
  rate-constant: {A: 2.408856304e+17, b: 0, Ea: 109}
- equation: NO(s) + Rh(s) => N(s) + O(s)  # R(1)
  rate-constant: {A: 2.408856304e+17, b: 0, Ea: 79.4}
