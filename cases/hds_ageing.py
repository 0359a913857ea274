"""Coke and metals in a hydrodesulfurization catalyst after a year (Idei, Takahashi and Kai 2002)."""

import thiele as th
from papers import idei

catalyst = th.AgeingCatalyst(pore_volume="0.61 cm^3/g", correction=1.5)  # the pore volume is assumed
deposits = [
    th.Deposit(name="coke", loading="15.4 %", specific_volume="0.8 cm^3/g", thiele_modulus=0.01),
    th.Deposit(name="V", loading="19.7 %", specific_volume="0.4 cm^3/g", thiele_modulus=4),
    th.Deposit(name="Ni", loading="6.9 %", specific_volume="0.4 cm^3/g", thiele_modulus=4),
]
uneven = th.ageing(catalyst, deposits)
even = th.ageing(catalyst, [each.replace(thiele_modulus=0.01) for each in deposits])
print(f"Coke alone: {uneven.deposits[0]['mouth_blockage']:.3f} of the pore radius (paper: 0.16)")
print(f"All, with the metals even: {even.mouth_blockage:.3f} (paper: about 0.3)")
print(f"All, at the mouth, with the metals at modulus 4: {uneven.mouth_blockage:.3f} (paper: about 0.7)")

figures = uneven.save("out/hds_ageing") / "figures.png"
idei.draw(catalyst, deposits, even, uneven, figures)
print(f"Figures 2 to 10 are in {figures}")
